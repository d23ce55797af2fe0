//! The figures that a workload or another program gives of its own.

use std::collections::BTreeMap;

use super::Figure;
use super::sweep::Sweep;
use crate::chart::{Axis, Scale};
use crate::results::Section;
use crate::schema::{Measurement, Owner};

/// A model may give a figure for each of its regions, and summary.csv has them all.
const MOST_CHARTS: usize = 16;

pub fn figures(section: &Section, x: &str) -> Vec<Figure> {
    let runs = section.points.iter().flat_map(|point| &point.runs);
    let mut described = BTreeMap::new();
    for run in runs {
        let figures = run.own_figures().map(|(name, _)| name.to_owned());
        let histograms = (run
            .histograms()
            .filter(|(_, one, _)| one.owner == Owner::Workload))
        .flat_map(|(name, ..)| [format!("{name}_p50"), format!("{name}_p99")]);
        for key in figures.chain(histograms) {
            described
                .entry(key)
                .or_insert_with_key(|key| run.describe(key));
        }
    }
    let chart = |(key, what): (&String, &Measurement)| {
        let y = Axis::new(&what.axis_label(), Scale::Linear, what.notation());
        let sweep = Sweep::new(section, x, |point| point.figure(key));
        sweep.figure(&format!("figure-{key}"), &what.label, y)
    };
    Vec::from_iter(described.iter().take(MOST_CHARTS).filter_map(chart))
}
