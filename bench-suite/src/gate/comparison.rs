//! What comparing two binaries found, and the rule that turns an estimate into a verdict.
//!
//! These types are the `--json` output and the files that `history` keeps: add fields, with
//! defaults, but never rename one.

use serde::{Deserialize, Serialize};
use warpbench_analysis::schema::Config;

use super::estimate::{Estimate, median};

pub const FORMAT: u32 = 1;

/// What is measured in each run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Metric {
    EventRate,
    InstructionsPerEvent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Base,
    Head,
}

/// Ordered so that the verdict of a suite is the greatest among its cases.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// The base does not know the case.
    Skipped,
    Passed,
    Inconclusive,
    /// The digests differ, so the two did different work.
    Changed,
    /// A run crashed, hung or printed no usable record.
    Failed,
    Regressed,
}

impl Verdict {
    /// `threshold` is the loss of speed that matters, such as 0.05.
    pub fn of(estimate: Estimate, threshold: f64) -> Verdict {
        let limit = 1.0 - threshold;
        match estimate.interval {
            Some(interval) if interval.high < 1.0 && estimate.ratio < limit => Verdict::Regressed,
            Some(interval) if interval.low >= limit => Verdict::Passed,
            _ => Verdict::Inconclusive,
        }
    }

    pub fn words(self) -> &'static str {
        match self {
            Verdict::Skipped => "skipped",
            Verdict::Passed => "passed",
            Verdict::Inconclusive => "inconclusive",
            Verdict::Changed => "changed behaviour",
            Verdict::Failed => "failed",
            Verdict::Regressed => "regressed",
        }
    }
}

/// Two runs, back to back, in the units of the [`Metric`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pair {
    pub base: f64,
    pub head: f64,
    pub first: Side,
    /// Wall time of both processes.
    pub seconds: f64,
    /// What base and head had of their cores, where the run was timed: a share if both records
    /// tell it, or else processor time over wall time.
    #[serde(default)]
    pub cores: Option<[f64; 2]>,
    /// Whether either had clearly less than the case's best runs so far.
    #[serde(default)]
    pub disturbed: bool,
}

impl Pair {
    /// The speed of head over that of base.
    pub fn ratio(&self, metric: Metric) -> f64 {
        match metric {
            Metric::EventRate => self.head / self.base,
            Metric::InstructionsPerEvent => self.base / self.head,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CaseResult {
    pub name: String,
    pub config: Config,
    /// Whether the rates are the virtual cluster's. Those are exact, so there is one pair.
    #[serde(default)]
    pub modelled: bool,
    pub verdict: Verdict,
    /// Absent when no speed was, or may be, compared.
    pub speed: Option<Estimate>,
    /// Whether `speed` leaves out the disturbed pairs.
    #[serde(default)]
    pub calm_only: bool,
    /// Why there is no speed or no decision.
    pub note: Option<String>,
    pub pairs: Vec<Pair>,
}

impl CaseResult {
    /// The pairs that `speed` rests on.
    pub fn counted(&self) -> impl Iterator<Item = &Pair> {
        let pairs = self.pairs.iter();
        pairs.filter(|pair| !(self.calm_only && pair.disturbed))
    }

    /// One side's median reading.
    pub fn typical(&self, side: Side) -> Option<f64> {
        let reading = |pair: &Pair| match side {
            Side::Base => pair.base,
            Side::Head => pair.head,
        };
        let mut readings: Vec<f64> = self.counted().map(reading).collect();
        readings.sort_by(f64::total_cmp);
        median(&readings)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Comparison {
    pub format: u32,
    pub verdict: Verdict,
    /// A revision, the working tree or a path, for people to read.
    pub base: String,
    pub head: String,
    pub metric: Metric,
    pub threshold: f64,
    /// The chance that all intervals hold; absent for instruction counts, which give their range.
    pub confidence: Option<f64>,
    /// Time spent measuring, builds excluded.
    pub seconds: f64,
    /// The processor that ran both sides.
    pub machine: String,
    pub cases: Vec<CaseResult>,
}

/// Having compared nothing is no success.
pub fn compares_nothing(cases: &[CaseResult]) -> bool {
    cases.iter().all(|case| case.verdict == Verdict::Skipped)
}

#[cfg(test)]
mod tests {
    use super::super::estimate::Interval;
    use super::*;

    #[test]
    fn verdicts_follow_the_rule() {
        for (low, ratio, high, expected) in [
            (0.85, 0.90, 0.99, Verdict::Regressed),
            (0.80, 0.90, 1.01, Verdict::Inconclusive),
            (0.94, 0.97, 0.99, Verdict::Inconclusive),
            (0.96, 0.97, 0.99, Verdict::Passed),
            (0.96, 1.00, 1.04, Verdict::Passed),
            (1.50, 2.00, 2.50, Verdict::Passed),
        ] {
            let interval = Some(Interval { low, high });
            assert_eq!(Verdict::of(Estimate { ratio, interval }, 0.05), expected);
        }
    }
}
