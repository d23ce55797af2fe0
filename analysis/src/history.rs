//! A chart of values with intervals over labelled positions, such as commits.

use crate::File;
use crate::chart::{Axis, Chart, Look, Mark, Panel, Scale, Series};
use crate::stats::Estimate;
use crate::units::Unit;

/// A line whose name ends in this is drawn and listed as modelled.
pub const MODELLED: &str = " (modelled)";

/// Lines over labelled positions.
#[derive(Clone, Debug, Default)]
pub struct History {
    /// The heading.
    pub title: String,
    /// The footnote: say what the points and bars are.
    pub note: String,
    /// What the positions are, such as `Commit`.
    pub x_label: String,
    /// What the values are, with their unit.
    pub y_label: String,
    /// The label of each position, from left to right.
    pub positions: Vec<String>,
    /// Each line's name and points.
    pub lines: Vec<(String, Vec<Point>)>,
}

/// One value with its interval.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    /// An index into [`History::positions`].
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

impl History {
    /// Draws `STEM.svg`, `STEM.png` and `STEM.csv`.
    pub fn files(&self, stem: &str) -> [File; 3] {
        let mark = |&Point {
                        position,
                        value,
                        low,
                        high,
                        confidence,
                        runs,
                    }: &Point| {
            Mark::new(
                position as f64,
                Estimate {
                    value,
                    low,
                    high,
                    confidence,
                    runs,
                },
            )
        };
        let series = self
            .lines
            .iter()
            .enumerate()
            .map(|(style, (label, points))| Series {
                label: label.clone(),
                look: Look::Line,
                style: Some(style),
                modelled: label.ends_with(MODELLED),
                marks: points.iter().map(mark).collect(),
                ..Series::default()
            });
        let chart = Chart {
            title: self.title.clone(),
            subtitle: String::new(),
            notes: vec![self.note.clone()],
            x: Axis::categories(&self.x_label, self.positions.clone()),
            y: Axis::new(&self.y_label, Scale::Linear, Unit::Large),
            panels: vec![Panel {
                title: String::new(),
                series: series.collect(),
            }],
            ..Chart::default()
        };
        chart.files(stem)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_line_that_is_named_so_is_listed_as_modelled() {
        let point = Point {
            position: 0,
            value: 1.0,
            low: 1.0,
            high: 1.0,
            confidence: None,
            runs: 1,
        };
        let is_modelled = |name: &str| {
            let history = History {
                positions: vec!["a".into()],
                lines: vec![(name.into(), vec![point])],
                ..History::default()
            };
            let [_, _, csv] = history.files("history");
            String::from_utf8(csv.bytes).unwrap().contains("true")
        };
        assert!(is_modelled("ring (modelled)") && !is_modelled("ring"));
    }
}
