//! Speed-up and efficiency, and what they are relative to.
//!
//! Speed-up is a ratio of committed event rates. Under strong scaling both runs commit the same
//! events, so it is the ratio of their times. Under weak scaling the baseline has one worker's
//! share, so it is the scaled speed-up. Either way, efficiency is speed-up per worker.

use std::collections::BTreeMap;

use super::Point;
use super::setting::{FOLDER, GVT_FLAGS, TIMING, WORKERS};
use crate::record::Scaling;
use crate::stats::Estimate;
use crate::units::count;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reference {
    pub rate: Estimate,
    /// `None` for the sequential engine; otherwise the fewest workers in the point's own series.
    pub workers: Option<f64>,
}

impl Point<'_> {
    pub fn speed_up(&self) -> Option<Estimate> {
        let reference = self.reference?;
        match reference.workers {
            None => self.rate.over(reference.rate),
            Some(fewest) if Some(fewest) == self.workers() => {
                Some(Estimate::plain(fewest, self.rate.runs))
            }
            Some(fewest) => Some(self.rate.over(reference.rate)?.times(fewest)),
        }
    }

    pub fn efficiency(&self) -> Option<Estimate> {
        Some(self.speed_up()?.times(1.0 / self.workers()?))
    }

    /// `sequential` or `2 workers`.
    pub fn relative_to(&self) -> Option<String> {
        let workers = self.reference?.workers;
        Some(workers.map_or("sequential".to_owned(), |workers| {
            count(workers as usize, "worker")
        }))
    }

    /// Whether this is a sequential run of the model in `parallel`, timed the same way.
    pub(super) fn is_baseline_of(&self, parallel: &Point, scaling: Scaling) -> bool {
        let agree = |key: &str| self.get(key) == parallel.get(key);
        if !self.sequential() || parallel.sequential() || !agree(FOLDER) || !agree(TIMING) {
            return false;
        }
        if let Some(tag) = self.runs[0].study.as_ref().filter(|tag| tag.baseline) {
            // Busy work leaves the digest alone, so a study may not have made it part of the tag.
            return tag.point.keys().all(|key| agree(key)) && agree("work");
        }
        const ENGINE_FLAGS: [&str; 7] = [
            "on",
            "undo",
            "fossil",
            "batch",
            "memory",
            "partition",
            "proxies",
        ];
        let matters = |key: &&String| match key.as_str() {
            "groups" => scaling == Scaling::Strong,
            "artificial-rollback" => false,
            key => !ENGINE_FLAGS.contains(&key) && !GVT_FLAGS.contains(&key),
        };
        // `groups` is the one flag of a model that may be left out.
        let same_groups = scaling == Scaling::Weak || agree("groups");
        same_groups && self.settings.keys().filter(matters).all(|key| agree(key))
    }
}

/// Gives each parallel point its reference. `varied` are the keys that tell `points` apart.
pub fn assign(points: &mut [Point], baselines: &[Point], varied: &[&str], scaling: Scaling) {
    let sequential: Vec<&Point> = baselines
        .iter()
        .chain(&*points)
        .filter(|point| point.sequential())
        .collect();
    let others: Vec<&str> = varied
        .iter()
        .copied()
        .filter(|&key| key != WORKERS)
        .collect();
    let mut series: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (index, point) in points
        .iter()
        .enumerate()
        .filter(|(_, point)| !point.sequential())
    {
        series.entry(point.values(&others)).or_default().push(index);
    }
    let mut references = vec![None; points.len()];
    for members in series.values() {
        let baseline = |&index: &usize| {
            let matching = sequential
                .iter()
                .filter(|other| other.is_baseline_of(&points[index], scaling));
            // Of several sequential configurations, the fastest is the fair one.
            let fastest = matching.max_by(|a, b| a.rate.value.total_cmp(&b.rate.value))?;
            Some(Reference {
                rate: fastest.rate,
                workers: None,
            })
        };
        let mut found: Vec<_> = members.iter().map(baseline).collect();
        if members.len() > 1 && found.iter().all(Option::is_none) {
            let fewest = members
                .iter()
                .map(|&index| &points[index])
                .min_by_key(|point| point.get(WORKERS));
            found.fill(fewest.and_then(|point| {
                Some(Reference {
                    rate: point.rate,
                    workers: Some(point.workers()?),
                })
            }));
        }
        for (&index, reference) in members.iter().zip(found) {
            references[index] = reference.filter(|reference| reference.rate.value > 0.0);
        }
    }
    for (point, reference) in points.iter_mut().zip(references) {
        point.reference = reference;
    }
}
