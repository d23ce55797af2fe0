//! How long workers wait to learn that GVT has moved.

use std::collections::BTreeMap;

use super::sweep::Sweep;
use super::{Figure, split};
use crate::chart::{Axis, Look, Mark, Scale};
use crate::results::{Latencies, Section, metric};
use crate::stats::Estimate;
use crate::units::Unit;

const BINS_PER_DECADE: f64 = 8.0;
const MOST_NINES: u8 = 4;

pub fn figures(section: &Section, x: &str) -> Vec<Figure> {
    let y = Axis::new("Mean latency", Scale::Log, Unit::Seconds);
    let mean = Sweep::new(section, x, metric::gvt_mean_latency).figure(
        "gvt-latency",
        "Mean GVT latency",
        y,
    );

    let points = split::in_detail(section, |point| Latencies::of(point).is_some());
    let distribution = |name, title, axes, look, marks: fn(&Latencies) -> Vec<Mark>| {
        let draw = |groups: &[split::Group]| {
            let series = |group: &split::Group| {
                Some(group.series(look, marks(&Latencies::of(group.points[0])?)))
            };
            groups.iter().filter_map(series).collect()
        };
        let panels = match look {
            Look::Steps => split::untangled(section, &points, draw),
            _ => split::panels(section, &points, &section.varied(), draw),
        };
        let figure = Figure::new(name, title, (section, &points), axes, panels)?;
        let (runs, _) = figure.runs();
        Some(figure.note(format!(
            "Time from GVT passing a value until a worker learns so. All samples of {runs}."
        )))
    };
    let latency = Axis::new("Latency", Scale::Log, Unit::Seconds);
    let axes = (
        latency.clone(),
        Axis::new("Share of samples", Scale::Linear, Unit::Share),
    );
    let histogram = distribution(
        "gvt-latency-histogram",
        "Histogram of GVT latency",
        axes,
        Look::Steps,
        histogram,
    );
    let ticks = [50.0, 90.0, 99.0, 99.9, 99.99].map(|percent| (percent, format!("{percent}%")));
    let axes = (
        Axis {
            ticks: ticks.into(),
            ..Axis::new("Percentile", Scale::Percentile, Unit::Plain)
        },
        latency,
    );
    let curve = distribution(
        "gvt-latency-percentiles",
        "Percentiles of GVT latency",
        axes,
        Look::Curve,
        percentiles,
    );
    [mean, histogram, curve].into_iter().flatten().collect()
}

/// Bins of equal width on a log axis, between two empty ones that close the outline.
fn histogram(latencies: &Latencies) -> Vec<Mark> {
    let mut counts = BTreeMap::new();
    for (latency, count) in latencies.bins() {
        let bin = (libm::log10(latency.max(1e-9)) * BINS_PER_DECADE).floor() as i32;
        *counts.entry(bin).or_insert(0.0) += count;
    }
    let Some((first, last)) = counts.keys().next().zip(counts.keys().next_back()) else {
        return Vec::new();
    };
    let mark = |bin: i32| {
        let share = counts.get(&bin).unwrap_or(&0.0) / latencies.samples();
        Mark::new(
            libm::exp10(f64::from(bin) / BINS_PER_DECADE),
            Estimate::plain(share, latencies.runs),
        )
    };
    (first - 1..=last + 2).map(mark).collect()
}

/// Ten steps for each nine, as far as the samples reach.
fn percentiles(latencies: &Latencies) -> Vec<Mark> {
    let tails = (0..=MOST_NINES * 10).map(|step| libm::exp10(-f64::from(step) / 10.0));
    let mark = |tail: f64| {
        Mark::new(
            100.0 * (1.0 - tail),
            Estimate::plain(latencies.quantile(1.0 - tail), latencies.runs),
        )
    };
    tails
        .take_while(|tail| tail * latencies.samples() > 0.999)
        .map(mark)
        .collect()
}
