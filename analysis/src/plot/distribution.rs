//! Histograms and percentile curves.

use std::collections::BTreeMap;

use crate::chart::{Axis, Mark, Scale};
use crate::keys::Samples;
use crate::stats::Estimate;
use crate::units::Unit;

const BINS_PER_DECADE: f64 = 8.0;
const LINEAR_BINS: f64 = 32.0;
/// Samples that span less than this factor would fill too few bins of a log axis.
const WIDE_SPREAD: f64 = 10.0;
const MOST_NINES: u8 = 4;

/// The bins that all of a plot's histograms share.
#[derive(Clone, Copy)]
pub enum Bins {
    Log,
    /// Of this width.
    Linear(f64),
}

impl Bins {
    pub fn fitting(all: &[Samples], unit: Unit, linear: bool) -> Bins {
        let values = || {
            all.iter()
                .flat_map(|samples| &samples.bins)
                .map(|bin| bin.0)
        };
        let (low, high) = (
            values().fold(f64::MAX, f64::min),
            values().fold(f64::MIN, f64::max),
        );
        // A duration of zero is only one below the clock's resolution.
        if !linear && (unit == Unit::Seconds || low > 0.0 && high / low >= WIDE_SPREAD) {
            return Bins::Log;
        }
        let width = (high / LINEAR_BINS - low / LINEAR_BINS).max(high.abs().max(low.abs()) * 1e-3);
        match values().all(|value| value.fract() == 0.0) {
            true => Bins::Linear(width.ceil().max(1.0)),
            false => Bins::Linear(width.max(f64::MIN_POSITIVE)),
        }
    }

    pub fn scale(self) -> Scale {
        match self {
            Bins::Log => Scale::Log,
            Bins::Linear(_) => Scale::Fitted,
        }
    }

    /// The start of each bin and its share, between two empty ones that close the outline.
    pub fn histogram(self, samples: &Samples) -> Vec<Mark> {
        let mut counts = BTreeMap::new();
        for &(value, count) in &samples.bins {
            let bin = match self {
                Bins::Log => libm::log10(value.max(1e-9)) * BINS_PER_DECADE,
                Bins::Linear(width) => value / width,
            };
            *counts.entry(bin.floor() as i32).or_insert(0.0) += count;
        }
        let Some((first, last)) = counts.keys().next().zip(counts.keys().next_back()) else {
            return Vec::new();
        };
        let all = samples.count();
        let mark = |bin: i32| {
            let start = match self {
                Bins::Log => libm::exp10(f64::from(bin) / BINS_PER_DECADE),
                Bins::Linear(width) => f64::from(bin) * width,
            };
            Mark::new(
                start,
                Estimate::plain(counts.get(&bin).unwrap_or(&0.0) / all, samples.runs),
            )
        };
        (first - 1..=last + 2).map(mark).collect()
    }
}

pub fn percentile_axis() -> Axis {
    let ticks = [50.0, 90.0, 99.0, 99.9, 99.99].map(|percent| (percent, format!("{percent}%")));
    Axis {
        ticks: ticks.into(),
        ..Axis::new("Percentile", Scale::Percentile, Unit::Plain)
    }
}

/// Ten steps for each nine, as far as the samples reach.
pub fn percentiles(samples: &Samples) -> Vec<Mark> {
    let tails = (0..=MOST_NINES * 10).map(|step| libm::exp10(-f64::from(step) / 10.0));
    let mark = |tail: f64| {
        let value = Estimate::plain(samples.quantile(1.0 - tail), samples.runs);
        Mark::new(100.0 * (1.0 - tail), value)
    };
    let count = samples.count();
    tails
        .take_while(|tail| tail * count > 0.999)
        .map(mark)
        .collect()
}
