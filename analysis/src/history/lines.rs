//! Values with intervals over positions, drawn to read well whether they are five or thousands.

use crate::chart::{Axis, Look, Mark, Scale, Series};
use crate::stats::Estimate;
use crate::units::Unit;

/// A line whose name ends in this is drawn and listed as modelled.
pub const MODELLED: &str = " (modelled)";
/// Up to so many positions get markers and bars; more get dots and a band.
pub(super) const FEW: usize = 40;
/// Of a wide chart, in points.
pub(super) const WIDTH: f64 = 660.0;
const TICKS: usize = 8;

/// One value with its interval.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    /// Where it lies; for a `History`, an index into its positions.
    pub position: usize,
    /// The value.
    pub value: f64,
    /// The lower end of the interval.
    pub low: f64,
    /// The upper end of the interval.
    pub high: f64,
    /// The interval's confidence from 0 to 1, if it has one.
    pub confidence: Option<f64>,
    /// How many runs the value comes from.
    pub runs: usize,
}

/// A line on a chart of so many `positions`.
pub(super) fn series(label: &str, style: usize, points: &[Point], positions: usize) -> Series {
    let mark = |point: &Point| {
        let estimate = Estimate {
            value: point.value,
            low: point.low,
            high: point.high,
            confidence: point.confidence,
            runs: point.runs,
        };
        Mark::new(point.position as f64, estimate)
    };
    Series {
        label: label.to_owned(),
        look: if positions <= FEW {
            Look::Line
        } else {
            Look::Band
        },
        style: Some(style),
        modelled: label.ends_with(MODELLED),
        marks: points.iter().map(mark).collect(),
        ..Series::default()
    }
}

/// An axis that names a few of `places`, evenly spread. They must be in order.
pub(super) fn axis(label: &str, places: &[(usize, &str)]) -> Axis {
    let [first, last] = [places.first(), places.last()].map(|end| end.map_or(0, |end| end.0));
    let stride = ((last - first) / (TICKS - 1)).max(1);
    // From the last, which is the one that readers look for.
    let wanted = (first..=last).rev().step_by(stride);
    let found = wanted.filter_map(|at| places.get(places.partition_point(|place| place.0 < at)));
    let mut ticks = Vec::from_iter(found.map(|&(at, name)| (at as f64, name.to_owned())));
    ticks.reverse();
    ticks.dedup();
    let margin = ((last - first) as f64 * 0.01).max(0.4);
    Axis {
        ticks,
        range: [Some(first as f64 - margin), Some(last as f64 + margin)],
        ..Axis::new(label, Scale::Fitted, Unit::Plain)
    }
}
