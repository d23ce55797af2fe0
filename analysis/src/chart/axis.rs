//! Fits an axis to its data.

use super::{Axis, Scale, font, style, ticks};
use crate::units::Unit;

/// Zeros are left off a log axis only if the other values span more than this factor.
const WORTH_A_LOG_AXIS: f64 = 50.0;

/// Values beyond this size, or below its inverse, would overflow the arithmetic of an axis.
const EXTREME: f64 = 1e100;

/// An axis with its range and ticks settled.
#[derive(Clone)]
pub struct Ruler {
    scale: Scale,
    /// The ends, as [`stretch`] gives them.
    ends: (f64, f64),
    pub ticks: Vec<(f64, String)>,
    pub minor_ticks: Vec<f64>,
}

impl Ruler {
    /// Covers `values`, with room for about `labels` labels.
    pub fn fit(axis: &Axis, values: &[f64], labels: usize) -> Ruler {
        if axis.scale == Scale::Categories {
            let ends = (-0.5, axis.ticks.len().max(1) as f64 - 0.5);
            return Ruler {
                scale: axis.scale,
                ends,
                ticks: axis.ticks.clone(),
                minor_ticks: Vec::new(),
            };
        }
        let [from, to] = axis.range;
        let within = |value: &f64| {
            from.is_none_or(|from| from <= *value) && to.is_none_or(|to| *value <= to)
        };
        let usable = || {
            let values = values.iter().copied().filter(within).chain(from).chain(to);
            values.filter(|value| value.abs() < EXTREME)
        };
        let (low, high) = range(usable()).unwrap_or((0.0, 0.0));
        if axis.scale == Scale::Percentile {
            let ends = (-0.1, stretch(axis.scale, high).max(1.0) + 0.15);
            return Ruler {
                scale: axis.scale,
                ends,
                ticks: Vec::new(),
                minor_ticks: Vec::new(),
            }
            .labelled(axis, Vec::new());
        }
        match range(usable().filter(|&value| value > 1.0 / EXTREME)) {
            Some((least, _))
                if axis.scale == Scale::AlwaysLog
                    || axis.scale == Scale::Log
                        && from.is_none_or(|from| from > 0.0)
                        && (least == low || high / least > WORTH_A_LOG_AXIS) =>
            {
                Ruler::log(axis, least, high, labels)
            }
            _ => {
                let whole = usable().all(|value| value.fract() == 0.0) && axis.unit == Unit::Plain;
                Ruler::linear(axis, low, high, labels, whole)
            }
        }
    }

    fn log(axis: &Axis, low: f64, high: f64, labels: usize) -> Ruler {
        let (low, high) = (libm::log10(low), libm::log10(high));
        // At least a factor of two, so that noise does not look like a trend.
        let margin = ((high - low) * 0.06).max((0.3 - (high - low)) / 2.0);
        let ends = held(axis, Scale::Log, (low - margin, high + margin));
        let (round, minor_ticks) = ticks::log(libm::exp10(ends.0), libm::exp10(ends.1), labels);
        Ruler {
            scale: Scale::Log,
            ends,
            ticks: Vec::new(),
            minor_ticks,
        }
        .labelled(axis, round)
    }

    fn linear(axis: &Axis, mut low: f64, mut high: f64, labels: usize, whole: bool) -> Ruler {
        let starts_at_zero = axis.scale != Scale::Fitted && axis.range[0].is_none();
        if starts_at_zero || high - low <= high.abs() * 1e-6 {
            (low, high) = (low.min(0.0), high.max(0.0));
        }
        if high - low < 1.0 / EXTREME {
            high = 1.0;
        }
        let mut round = ticks::linear(
            low,
            high,
            labels.clamp(3, 7) as f64,
            whole && (high > 1.0 || axis.scale == Scale::Fitted),
        );
        let (first, last) = (round[0], round[round.len() - 1]);
        // The axis ends on a round number, unless that would leave much of it empty.
        let spare = (high - low) * 0.12;
        let bottom = if low - first > spare { low } else { first };
        let top = if last - high > spare { high } else { last };
        // Markers stay clear of the frame.
        let margin = (top - bottom) * 0.04;
        let on_zero = bottom == 0.0 && axis.scale == Scale::Linear && axis.ticks.is_empty();
        let ends = (
            if on_zero {
                0.0
            } else {
                bottom.min(low - margin)
            },
            top.max(high + margin),
        );
        let ends = held(axis, Scale::Linear, ends);
        round.retain(|value| (ends.0..=ends.1).contains(value));
        Ruler {
            scale: Scale::Linear,
            ends,
            ticks: Vec::new(),
            minor_ticks: Vec::new(),
        }
        .labelled(axis, round)
    }

    fn labelled(mut self, axis: &Axis, round: Vec<f64>) -> Ruler {
        let on_axis = |(value, _): &&(f64, String)| self.covers(*value);
        let given: Vec<_> = axis.ticks.iter().filter(on_axis).cloned().collect();
        if (1..=20).contains(&given.len()) {
            self.ticks = given;
            self.minor_ticks.clear();
        } else {
            self.ticks = round
                .into_iter()
                .map(|value| (value, axis.unit.tick(value)))
                .collect();
        }
        self
    }

    /// How far along the axis `value` is, from 0 to 1, if the axis can show it.
    pub fn place(&self, value: f64) -> Option<f64> {
        let shown = value.abs() < EXTREME && (self.scale != Scale::Log || value > 1.0 / EXTREME);
        let position = stretch(self.scale, value);
        shown.then(|| (position - self.ends.0) / (self.ends.1 - self.ends.0))
    }

    pub fn is_log(&self) -> bool {
        self.scale == Scale::Log
    }

    /// Whether `value` lies between the ends.
    pub fn covers(&self, value: f64) -> bool {
        self.place(value)
            .is_some_and(|place| (-1e-9..=1.0 + 1e-9).contains(&place))
    }

    pub fn widest_label(&self) -> f64 {
        let widths = self
            .ticks
            .iter()
            .map(|(_, label)| font::width(label, style::TICK.size));
        widths.fold(0.0, f64::max)
    }

    /// Keeps every n-th label, and any with room between those, so that none touch on an axis
    /// `length` long.
    /// `extent` gives a label's size along the axis.
    pub fn thin(&mut self, length: f64, extent: impl Fn(&str) -> f64) {
        let span = |(value, label): &(f64, String)| {
            let (middle, half) = (
                self.place(*value).unwrap_or(0.0) * length,
                extent(label) / 2.0,
            );
            (middle - half, middle + half)
        };
        let spans: Vec<_> = self.ticks.iter().map(span).collect();
        let clear = |&stride: &usize| {
            let kept: Vec<_> = spans.iter().step_by(stride).collect();
            kept.windows(2).all(|pair| pair[0].1 <= pair[1].0)
        };
        let stride = (1..=spans.len()).find(clear).unwrap_or(1);
        let mut taken = f64::NEG_INFINITY;
        for (index, (_, label)) in self.ticks.iter_mut().enumerate() {
            let (start, end) = spans[index];
            let next = spans.get(index.next_multiple_of(stride));
            if index % stride == 0 || taken <= start && next.is_none_or(|next| end <= next.0) {
                taken = end;
            } else {
                label.clear();
            }
        }
    }
}

/// `ends`, but for those that the axis fixes.
fn held(axis: &Axis, scale: Scale, ends: (f64, f64)) -> (f64, f64) {
    let [from, to] = axis.range.map(|end| {
        end.map(|end| stretch(scale, end))
            .filter(|end| end.abs() < EXTREME)
    });
    let held = (from.unwrap_or(ends.0), to.unwrap_or(ends.1));
    if held.1 - held.0 > held.1.abs() * 1e-7 {
        held
    } else {
        ends
    }
}

fn stretch(scale: Scale, value: f64) -> f64 {
    match scale {
        Scale::Log | Scale::AlwaysLog => libm::log10(value),
        Scale::Percentile => -libm::log10(1.0 - value / 100.0),
        Scale::Linear | Scale::Fitted | Scale::Categories => value,
    }
}

fn range(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}
