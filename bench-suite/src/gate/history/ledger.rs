//! What no measurement can tell: how far the last night got, and which drops the user knows of.

use serde::{Deserialize, Serialize};

use super::drops::Fall;
use super::series::Series;
use crate::gate::comparison::Metric;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Ledger {
    /// The commits after this one are new.
    pub tip: Option<String>,
    /// The last night's, by which `--accept` alone finds the same drops.
    pub metric: Option<Metric>,
    pub threshold: Option<f64>,
    pub drops: Vec<Known>,
}

/// A drop that has raised its alarm, or has been accepted.
#[derive(Clone, Serialize, Deserialize)]
pub struct Known {
    pub case: String,
    pub metric: Option<Metric>,
    pub since: String,
    pub until: String,
    #[serde(default)]
    pub accepted: bool,
}

impl Ledger {
    /// From a `history.json`, whose drops have the same fields.
    pub fn of_report(report: &[u8]) -> Ledger {
        serde_json::from_slice(report).unwrap_or_default()
    }

    /// For each of a case's falls, its index in `drops`, if it is known.
    ///
    /// Bisection narrows a drop, so any overlap makes it the same one. But it may also turn out to
    /// be two, and then the second is news.
    pub fn find(&self, series: &Series, case: &str, falls: &[Fall]) -> Vec<Option<usize>> {
        let is_of_case = |known: &Known| {
            known.case == case && known.metric.is_none_or(|metric| metric == series.metric)
        };
        let mut unmatched = Vec::from_iter((0..self.drops.len()).filter_map(|index| {
            let known = Some(&self.drops[index]).filter(|known| is_of_case(known))?;
            let until = series.position(&known.until)?;
            Some((index, series.position(&known.since).unwrap_or(0), until))
        }));
        let mut take = |fall: &Fall| {
            let mut spans = unmatched.iter();
            let place =
                spans.position(|&(_, since, until)| since < fall.until && fall.since < until);
            Some(unmatched.remove(place?).0)
        };
        falls.iter().map(&mut take).collect()
    }

    /// Notes a drop as it is now, in place of the entry that [`Ledger::find`] gave.
    pub fn note(&mut self, index: Option<usize>, known: Known) {
        match index {
            Some(index) => self.drops[index] = known,
            None => self.drops.push(known),
        }
    }
}
