//! What each measurement of a run is, and the data of those that are more than a number.

use serde::{Deserialize, Serialize};

use super::{Owner, Record, measure};
use crate::compat::marks::is_mark;
use crate::units::Unit;

/// Which way a measurement should go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Better {
    /// More is better.
    Higher,
    /// Less is better.
    Lower,
}

/// A number, whose value is in [`Record::figures`], a histogram or a series.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Measurement {
    /// What an axis or a column calls it.
    pub label: String,
    /// `s` for seconds, `share` for a ratio from 0 to 1, any other word, or empty.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub unit: String,
    /// Absent if neither way is better.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub better: Option<Better>,
    /// Who measured it.
    pub owner: Owner,
    /// Its samples, merged over the workers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub histogram: Option<Histogram>,
    /// Its values over time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub series: Option<Series>,
}

/// A distribution of at least one sample. The mean and the percentiles have three significant digits.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Histogram {
    /// The number of samples.
    pub count: u64,
    /// The mean.
    pub mean: f64,
    /// The least sample.
    pub min: f64,
    /// The median.
    pub p50: f64,
    /// The 90th percentile.
    pub p90: f64,
    /// The 99th percentile.
    pub p99: f64,
    /// The greatest sample.
    pub max: f64,
    /// `(value, count)` for each filled bin, in order. They are coarser if the samples spread widely.
    pub bins: Vec<(f64, u64)>,
}

/// The time along which a series runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Clock {
    /// The model's time.
    #[default]
    Simulated,
    /// Seconds since the start of the run; modelled on the virtual cluster.
    Wall,
}

/// Values over time.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Series {
    /// What the times are.
    pub clock: Clock,
    /// `(time, value)`, in order.
    pub points: Vec<(f64, f64)>,
}

type Statistic = (&'static str, &'static str, fn(&Histogram) -> f64);

/// What follows a histogram's name in the key of each of its numbers, and what follows its label.
const STATISTICS: [Statistic; 5] = [
    ("_mean", "mean", |histogram| histogram.mean),
    ("_p50", "median", |histogram| histogram.p50),
    ("_p90", "90th percentile", |histogram| histogram.p90),
    ("_p99", "99th percentile", |histogram| histogram.p99),
    ("_max", "maximum", |histogram| histogram.max),
];

impl Measurement {
    /// How an axis writes its values.
    pub fn notation(&self) -> Unit {
        match self.unit.as_str() {
            "s" => Unit::Seconds,
            "share" => Unit::Share,
            "" => Unit::Large,
            _ => Unit::Plain,
        }
    }

    /// The label, and the unit unless the [`notation`](Self::notation) shows it.
    pub fn axis_label(&self) -> String {
        match self.notation() {
            Unit::Plain => format!("{} ({})", self.label, self.unit),
            _ => self.label.clone(),
        }
    }

    /// A value with three digits and its unit.
    pub fn write(&self, value: f64) -> String {
        match self.notation() {
            Unit::Plain => format!("{} {}", Unit::Plain.figure(value), self.unit),
            Unit::Large => Unit::Plain.figure(value),
            notation => notation.figure(value),
        }
    }
}

impl Record {
    /// The figures of the workload or the other program, without warpbench's own.
    pub fn own_figures(&self) -> impl Iterator<Item = (&str, f64)> {
        let all = self.figures.iter().map(|(key, &value)| (&**key, value));
        all.filter(|(key, _)| self.describe(key).owner == Owner::Workload)
    }

    /// Each histogram with its name and description.
    pub fn histograms(&self) -> impl Iterator<Item = (&str, &Measurement, &Histogram)> {
        let all = self.measurements.iter();
        all.filter_map(|(name, one)| Some((&**name, one, one.histogram.as_ref()?)))
    }

    /// Each figure, and each statistic of each histogram: the median under the histogram's own
    /// name, and then `NAME_mean`, `NAME_p50`, `NAME_p90`, `NAME_p99` and `NAME_max`.
    pub fn numbers(&self) -> impl Iterator<Item = (String, f64)> {
        let figures = self.figures.iter().filter(|(key, _)| !is_mark(key));
        let statistics = self.histograms().flat_map(|(name, _, histogram)| {
            let named = STATISTICS.map(|(suffix, _, of)| (name.to_owned() + suffix, of(histogram)));
            [(name.to_owned(), histogram.p50)].into_iter().chain(named)
        });
        (figures.map(|(key, &value)| (key.clone(), value)))
            .chain(statistics.filter(|(key, _)| !self.figures.contains_key(key)))
    }

    /// One of [`numbers`](Self::numbers).
    pub fn number(&self, key: &str) -> Option<f64> {
        self.figures.get(key).copied().or_else(|| {
            let (measurement, (_, _, of)) = self.statistic(key)?;
            measurement.histogram.as_ref().map(of)
        })
    }

    /// The label, unit and owner of one of [`numbers`](Self::numbers) or of a series, without its
    /// data. One that the record does not describe has its key for a label.
    pub fn describe(&self, key: &str) -> Measurement {
        let (described, label) = match (self.statistic(key), self.measurements.get(key)) {
            (Some((of, (_, words, _))), _) => (of, format!("{}, {words}", of.label)),
            (None, Some(described)) => (described, described.label.clone()),
            (None, None) => {
                let is_ours = measure::is_reserved(key);
                return Measurement {
                    label: key.to_owned(),
                    owner: if is_ours {
                        Owner::Engine
                    } else {
                        Owner::Workload
                    },
                    ..Measurement::default()
                };
            }
        };
        Measurement {
            label,
            unit: described.unit.clone(),
            histogram: None,
            series: None,
            ..*described
        }
    }

    fn statistic(&self, key: &str) -> Option<(&Measurement, Statistic)> {
        let histogram = |name| (self.measurements.get(name)).filter(|one| one.histogram.is_some());
        let suffixed = |one: Statistic| Some((histogram(key.strip_suffix(one.0)?)?, one));
        let found = histogram(key).map(|own| (own, STATISTICS[1]));
        let found = found.or_else(|| STATISTICS.into_iter().find_map(suffixed));
        found.filter(|_| !self.figures.contains_key(key))
    }
}
