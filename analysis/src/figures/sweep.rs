//! The commonest chart: a figure of each point against one swept key.

use super::split::{self, Group};
use super::{Figure, RANGE, RATIOS, in_step};
use crate::chart::{Axis, Look, Mark, Scale, Series};
use crate::compat;
use crate::results::setting::{FOLDER, Setting, TIMING, WORKERS};
use crate::results::{Point, Section, values};
use crate::stats::Estimate;
use crate::units::{Unit, capitalised};

/// Swept values that span this factor get a log axis.
const WIDE_SWEEP: f64 = 8.0;

/// With a zero among them, values that span this factor are spaced evenly.
const VERY_WIDE_SWEEP: f64 = 30.0;

type Metric<'p> = Box<dyn Fn(&Point) -> Option<Estimate> + 'p>;

pub struct Sweep<'p> {
    section: &'p Section<'p>,
    pub key: &'p str,
    metric: Metric<'p>,
    /// Those that have both the key and the figure.
    pub points: Vec<&'p Point<'p>>,
    values: Vec<&'p Setting>,
    numeric: bool,
    /// Whether each value lies at its number, and not at its rank.
    to_scale: bool,
    range: &'static str,
}

impl<'p> Sweep<'p> {
    pub fn new(
        section: &'p Section,
        key: &'p str,
        metric: impl Fn(&Point) -> Option<Estimate> + 'p,
    ) -> Sweep<'p> {
        let has_both = |point: &&Point| point.get(key).is_some() && metric(point).is_some();
        let points: Vec<_> = section.points.iter().filter(has_both).collect();
        let values = values(&points, key);
        // Seeds are numbers, but a line through them would mean nothing.
        let numeric = key != "seed" && values.iter().all(|value| value.number.is_some());
        // A log axis has no place for a zero, and a linear one would crowd the small values.
        let crowded = match Vec::from_iter(values.iter().filter_map(|value| value.number))[..] {
            [0.0, least, .., most] => most / least >= VERY_WIDE_SWEEP,
            _ => false,
        };
        Sweep {
            section,
            key,
            metric: Box::new(metric),
            to_scale: numeric && !crowded,
            points,
            values,
            numeric,
            range: RANGE,
        }
    }

    /// For a figure that divides one point's runs by another's.
    pub fn of_ratios(self) -> Sweep<'p> {
        Sweep {
            range: RATIOS,
            ..self
        }
    }

    /// The same points with another of their figures.
    pub fn showing(self, metric: impl Fn(&Point) -> Option<Estimate> + 'p) -> Sweep<'p> {
        Sweep {
            metric: Box::new(metric),
            ..self
        }
    }

    pub fn x(&self, point: &Point) -> Option<f64> {
        let value = point.get(self.key)?;
        if self.to_scale {
            value.number
        } else {
            Some(self.values.binary_search(&value).ok()? as f64)
        }
    }

    /// The keys that tell its series apart.
    pub fn series_keys(&self) -> Vec<&'p str> {
        // A key in step with x would leave one point in each series. But nothing may join points
        // of two folders, or measured to modelled, or hide a setting behind the worker count.
        let follows_x = |key: &str| {
            ![FOLDER, TIMING].contains(&key)
                && self.key != WORKERS
                && in_step(&self.points, self.key, key)
        };
        let keys = self.section.varied().into_iter();
        keys.filter(|&key| key == TIMING || key != self.key && !follows_x(key))
            .collect()
    }

    pub fn series(&self, group: &Group) -> Series {
        let mark = |point: &&Point| Some(Mark::new(self.x(point)?, (self.metric)(point)?));
        let mut marks: Vec<Mark> = group.points.iter().filter_map(mark).collect();
        marks.sort_by(|a, b| a.x.total_cmp(&b.x));
        group.series(if self.numeric { Look::Line } else { Look::Dots }, marks)
    }

    pub fn figure(&self, name: &str, title: &str, y: Axis) -> Option<Figure> {
        self.with_guides(name, title, y, |_| Vec::new())
    }

    /// `guides` adds lines to a panel, given the groups in it.
    pub fn with_guides(
        &self,
        name: &str,
        title: &str,
        y: Axis,
        guides: impl Fn(&[Group]) -> Vec<Series>,
    ) -> Option<Figure> {
        let panels = split::panels(self.section, &self.points, &self.series_keys(), |groups| {
            let mut series = Vec::from_iter(groups.iter().map(|group| self.series(group)));
            let guides = guides(groups);
            // A lone series needs no name, but a legend of guides alone would seem to name it.
            if let ([only], false) = (&mut series[..], guides.is_empty())
                && only.label.is_empty()
            {
                let point = groups[0].points[0];
                only.label = match (point.is_ours(), point.conservative()) {
                    (true, true) => "Conservative",
                    (true, false) => "Time Warp",
                    (false, _) => &self.section.study,
                }
                .to_owned();
            }
            [series, guides].concat()
        });
        let figure = Figure::new(
            name,
            title,
            (self.section, &self.points),
            (self.axis(), y),
            panels,
        )?;
        Some(figure.note_statistics(self.range))
    }

    fn axis(&self) -> Axis {
        let first = self.points.first();
        let mut label = match self.key {
            "gvt" => "GVT algorithm",
            "bulk" => "Bulk size (events)",
            "on" => "Runs on",
            "sync" => "Mode",
            FOLDER => "Results",
            key => first
                .and_then(|point| compat::axis_label(key, point.runs[0]))
                .unwrap_or(key),
        }
        .to_owned();
        label = capitalised(&label)
            + first.map_or("", |point| self.section.per_worker(point, self.key));
        let series_keys = self.series_keys();
        let mut followers = self.section.varied();
        followers.retain(|key| {
            *key != self.key && !series_keys.contains(key) && values(&self.points, key).len() > 1
        });
        if !followers.is_empty() {
            label += &format!(" (with {} in step)", followers.join(", "));
        }
        if !self.to_scale {
            return Axis::categories(
                &label,
                self.values.iter().map(|value| value.pretty()).collect(),
            );
        }
        let ticks: Vec<_> = self
            .values
            .iter()
            .filter_map(|value| Some((value.number?, value.pretty())))
            .collect();
        let wide = ticks
            .first()
            .zip(ticks.last())
            .is_some_and(|((low, _), (high, _))| *low > 0.0 && high / low >= WIDE_SWEEP);
        let scale = if wide || self.key == WORKERS {
            Scale::Log
        } else {
            Scale::Fitted
        };
        let timed = ticks
            .iter()
            .any(|(value, text)| *value > 0.0 && *text == Unit::Seconds.tick(*value));
        Axis {
            label,
            scale,
            unit: if timed { Unit::Seconds } else { Unit::Plain },
            ticks,
            ..Axis::default()
        }
    }
}
