//! Finds a track's drops and recoveries, and the pairs of commits whose levels raise a doubt.
//!
//! Each commit is set beside the one before it, for a sudden drop, and beside the fastest since the
//! last drop, for a slow decline or a lost gain. A drop then becomes the level to hold, so that it
//! is found once.

use std::collections::BTreeMap;

use super::series::Series;
use super::track::{Level, Track};

/// The newest commit is compared with the peak once it seems to have lost this share of the threshold.
const SUSPICIOUS_DECLINE: f64 = 0.6;
/// A drop is gradual if its largest step is less than this share of it.
const SUDDEN: f64 = 0.67;

/// All positions are the series'.
#[derive(Clone, Debug, PartialEq)]
pub struct Fall {
    /// It is slower at `until` than at `since`.
    pub since: usize,
    pub until: usize,
    pub ratio: f64,
    /// The step that is named: the last commit measured before it, and the one after.
    pub step: [usize; 2],
    pub is_gradual: bool,
    pub recovered: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Suspicion {
    /// The level has fallen from one measured commit to the next.
    Step,
    /// It has fallen below the peak, or is too vague to tell.
    Decline,
    Recovery,
    /// Two neighbours are in different groups, but may do the same work.
    Unjoined,
}

#[derive(Default)]
pub struct Review {
    pub falls: Vec<Fall>,
    /// Each has the earlier commit first.
    pub doubts: Vec<(Suspicion, [usize; 2])>,
    /// The neighbours between which a loss lies, or may lie.
    pub steps: Vec<[usize; 2]>,
}

/// The commits of one group since its last drop.
struct Stretch {
    /// Those with a level, in order.
    points: Vec<usize>,
    /// The fastest that can still be run, and the level that it is taken to have.
    peak: Option<(usize, f64)>,
}

/// `newest` is the commit that the night is to judge.
pub fn review(series: &Series, track: &Track, newest: usize) -> Review {
    let mut scan = Scan {
        track,
        threshold: series.threshold,
        newest,
        review: Review::default(),
    };
    let (mut stretches, mut last) = (BTreeMap::new(), None::<(usize, usize)>);
    for (now, level) in series.points(track) {
        if let Some((before, group)) = last.replace((now, level.group)) {
            let works = track.spots[before].work().zip(track.spots[now].work());
            if group != level.group && works.is_none_or(|(one, other)| one == other) {
                scan.doubt(Suspicion::Unjoined, before, now);
            }
        }
        let stretch = stretches.entry(level.group).or_insert(Stretch {
            points: Vec::new(),
            peak: None,
        });
        if let Some(&before) = stretch.points.last() {
            scan.look_for_recovery(before, now);
            scan.look_for_loss(stretch, before, now);
        }
        stretch.points.push(now);
        let height = height(level);
        if series.is_usable(track, now) && stretch.peak.is_none_or(|(_, peak)| height > peak) {
            stretch.peak = Some((now, height));
        }
    }
    scan.review
}

/// A little below the level: the highest of many noisy levels is too high.
fn height(level: &Level) -> f64 {
    level.value / level.speed.width().sqrt().sqrt()
}

struct Scan<'a> {
    track: &'a Track,
    threshold: f64,
    newest: usize,
    review: Review,
}

impl Scan<'_> {
    fn value(&self, commit: usize) -> f64 {
        self.track.level(commit).map_or(1.0, |level| level.value)
    }

    fn doubt(&mut self, suspicion: Suspicion, earlier: usize, later: usize) {
        if self.track.judge(earlier, later, self.threshold).is_none() {
            self.review.doubts.push((suspicion, [earlier, later]));
        }
    }

    fn look_for_loss(&mut self, stretch: &mut Stretch, before: usize, now: usize) {
        let (track, threshold) = (self.track, self.threshold);
        let judge = |earlier| track.judge(earlier, now, threshold);
        let has_stepped = self.value(now) < self.value(before) * (1.0 - threshold / 2.0);
        if has_stepped && judge(before).is_none_or(|(_, is_drop)| is_drop) {
            self.review.steps.push([before, now]);
            self.doubt(Suspicion::Step, before, now);
        }
        let compared = track.spots[now].trials.iter().map(|trial| trial.commits[0]);
        let compared = compared.filter(|earlier| stretch.points.binary_search(earlier).is_ok());
        let earlier = compared
            .chain([before])
            .chain(stretch.peak.map(|(peak, _)| peak));
        let faster = earlier.filter_map(|since| match judge(since)? {
            (speed, true) => Some((since, speed.ratio)),
            _ => None,
        });
        if let Some((since, ratio)) = faster.max_by_key(|&(since, _)| since) {
            stretch.points.retain(|&point| point >= since);
            stretch.points.push(now);
            let fall = self.fall(&stretch.points, ratio);
            self.review.falls.push(fall);
            stretch.points.clear();
            stretch.peak = None;
        } else if let Some((peak, height)) = &mut stretch.peak {
            let mut confirming = track.trials(*peak, now).filter(|trial| trial.confirming);
            // Levels that have misled once, as after a change of machine, would do so every night.
            if let Some(speed) = confirming.find_map(|trial| trial.speed()) {
                *height = self.value(now) / speed.ratio;
            }
            let loss = (1.0 - self.value(now) / *height) / threshold;
            let is_vague = || {
                track
                    .level(now)
                    .is_some_and(|now| !now.speed.is_within(threshold))
            };
            let is_unsure = || track.trials(*peak, now).any(|trial| trial.confirming);
            if loss > 1.0
                || now == self.newest && (loss > SUSPICIOUS_DECLINE || is_vague() || is_unsure())
            {
                self.doubt(Suspicion::Decline, *peak, now);
            }
        }
    }

    /// From the first of `points` to the last.
    fn fall(&self, points: &[usize], ratio: f64) -> Fall {
        let (since, until) = (points[0], points[points.len() - 1]);
        // Measuring its two ends again may have shown a step to be noise.
        let size = |&[from, to]: &[usize; 2]| {
            let direct = self.track.trials(from, to).find_map(|trial| trial.speed());
            -direct
                .map_or(self.value(to) / self.value(from), |speed| speed.ratio)
                .ln()
        };
        let last = [points[points.len() - 2], until];
        let steps = points.windows(2).map(|pair| [pair[0], pair[1]]);
        let largest = steps.max_by(|one, other| size(one).total_cmp(&size(other)));
        let largest = largest.unwrap_or(last);
        let is_gradual = points.len() > 2 && size(&largest) < SUDDEN * -ratio.ln();
        let levels = largest
            .iter()
            .filter_map(|&commit| self.track.level(commit));
        let noise: f64 = levels.map(|level| level.speed.width().ln() / 2.0).sum();
        // The largest of many steps that are all within the noise may be anywhere.
        let step = if is_gradual && size(&largest) < noise {
            last
        } else {
            largest
        };
        Fall {
            since,
            until,
            ratio,
            step,
            is_gradual,
            recovered: None,
        }
    }

    /// A drop has recovered when half of it is regained, and what is left is below the threshold.
    fn look_for_recovery(&mut self, before: usize, now: usize) {
        let group = |commit| self.track.level(commit).map(|level| level.group);
        let has_risen = self.value(now) > self.value(before) * (1.0 + self.threshold / 2.0);
        for index in 0..self.review.falls.len() {
            let Fall {
                since,
                ratio,
                recovered,
                ..
            } = self.review.falls[index];
            if recovered.is_some() || group(since) != group(now) {
                continue;
            }
            let bar = ratio.sqrt().max(1.0 - self.threshold);
            match self.track.judge(since, now, self.threshold) {
                Some((speed, false)) if speed.ratio > bar => {
                    self.review.falls[index].recovered = Some(now);
                }
                None if (has_risen || now == self.newest)
                    && self.value(now) > self.value(since) * bar =>
                {
                    self.review.doubts.push((Suspicion::Recovery, [since, now]));
                }
                _ => {}
            }
        }
    }
}
