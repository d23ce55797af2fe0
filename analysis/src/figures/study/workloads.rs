//! Speed-up by workload.

use std::collections::BTreeSet;

use super::{Largest, figure};
use crate::chart::{Axis, Look, Mark, Scale, Series};
use crate::plot::{self, Figure, RATIOS};
use crate::results::setting::{FOLDER, TIMING, WORKERS};
use crate::results::{Point, Section};
use crate::units::Unit;

/// More than this would be unreadable in one panel.
const MOST_MARKS: usize = 96;

/// The series that have a speed-up, if they are of several workloads.
pub fn across_workloads<'p>(sections: &[&'p Section<'p>]) -> Option<Vec<Largest<'p>>> {
    let mut all = Largest::all(sections);
    all.retain(|one| one.point.is_ours() && one.point.speed_up().is_some());
    let workloads: BTreeSet<_> = all.iter().map(Largest::workload).collect();
    (workloads.len() > 1).then_some(all)
}

pub fn speed_up_by_workload(sections: &[&Section]) -> Option<Figure> {
    let all = across_workloads(sections)?;
    let several = |key| {
        let values = all.iter().map(|one| one.point.get(key));
        values.collect::<BTreeSet<_>>().len() > 1
    };
    let in_legend = Vec::from_iter(
        [FOLDER, TIMING, "on", WORKERS]
            .into_iter()
            .filter(|k| several(k)),
    );
    let legend = |one: &Largest| match one.section.label(one.point, &in_legend) {
        more if more.is_empty() => one.mode().to_owned(),
        more => format!("{}, {more}", one.mode()),
    };
    // A workload gets as long a name as it takes to give each of its series a place of its own.
    let name = |one: &Largest, detail: usize| {
        let flags = one.label(&[&in_legend[..], &["workload", "sync", WORKERS]].concat());
        let part = one.section.part.clone().unwrap_or_default();
        let mut words = vec![one.workload(), flags, part];
        words.truncate(detail + 1);
        words.retain(|word| !word.is_empty());
        words.dedup();
        words.join(", ")
    };
    let column = |one: &Largest| {
        let same = || {
            all.iter()
                .filter(|other| other.workload() == one.workload())
        };
        let suffices = |&detail: &usize| {
            let places = same().map(|other| (name(other, detail), legend(other)));
            places.collect::<BTreeSet<_>>().len() == same().count()
        };
        name(one, (0..2).find(suffices).unwrap_or(2))
    };
    if all.len() > MOST_MARKS {
        return None;
    }
    let placed = Vec::from_iter(all.iter().map(|one| (column(one), one)));
    let columns = Vec::from_iter(BTreeSet::from_iter(
        placed.iter().map(|(name, _)| name.clone()),
    ));
    let legends: BTreeSet<_> = all
        .iter()
        .map(|one| (one.point.conservative(), legend(one), one.point.modelled()))
        .collect();
    let series = |(style, (_, label, modelled)): (usize, (bool, String, bool))| {
        let mark = |(column, one): &(String, &Largest)| {
            let x = columns.binary_search(column).ok()?;
            (legend(one) == label).then_some(Mark::new(x as f64, one.point.speed_up()?))
        };
        Series {
            marks: placed.iter().filter_map(mark).collect(),
            label,
            look: Look::Dots,
            style: Some(style),
            modelled,
            ..Series::default()
        }
    };
    let mut series = Vec::from_iter(legends.into_iter().enumerate().map(series));
    let points = Vec::from_iter(all.iter().map(|one| one.point));
    let sequential = |point: &&Point| point.reference.is_some_and(|to| to.workers.is_none());
    let level = if points.iter().all(sequential) {
        "Sequential"
    } else {
        "Speed-up of 1"
    };
    let modelled = points.iter().all(|point| point.modelled());
    series.push(Series::level(level, 1.0, modelled));

    let mut facts = vec![sections[0].study.clone()];
    facts.extend((!several(WORKERS)).then(|| all[0].section.label(points[0], &[WORKERS])));
    let axes = (
        Axis::categories("Workload", columns),
        Axis::new("Speed-up", Scale::Linear, Unit::Plain),
    );
    let heading = ["Speed-up by workload", &facts.join(" · ")];
    let rows = Vec::from_iter(all.iter().map(Largest::row));
    let figure = figure("speed-up-by-workload", heading, axes, series).note_statistics(RATIOS);
    Some(figure.note(plot::definition(&points, plot::problem(&rows))))
}
