//! The verdicts on two folders of results.
//!
//! These types are the `--json` output, named as the gate's are: add fields, but never rename one.

use std::collections::BTreeMap;

use serde::Serialize;
use warpbench_analysis::compare::{Comparison, Difference, MatchedPoint};
use warpbench_analysis::report::Source;
use warpbench_analysis::units::count;

use crate::gate::comparison::Verdict;
use crate::gate::estimate::{Estimate, Interval};

const FORMAT: u32 = 1;

#[derive(Serialize)]
pub struct Judgement {
    format: u32,
    pub verdict: Verdict,
    /// The folders' paths.
    pub base: String,
    pub head: String,
    pub threshold: f64,
    pub cases: Vec<Case>,
    pub only_in_base: Vec<String>,
    pub only_in_head: Vec<String>,
    pub differences: Vec<Difference>,
    /// About the runs as a whole, such as that some failed.
    pub notes: Vec<String>,
    /// What the runs that have no record make of the verdict.
    #[serde(skip)]
    of_lacking_runs: Verdict,
}

/// A point that both folders have.
#[derive(Serialize)]
pub struct Case {
    pub name: String,
    part: Option<String>,
    settings: BTreeMap<String, String>,
    pub modelled: bool,
    /// Whether the speeds are runs a second, of a program that tells only its time.
    pub per_run: bool,
    pub base: Side,
    pub head: Side,
    pub speed: Option<Estimate>,
    /// The chance that the interval of `speed` holds; absent if it is exact.
    pub confidence: Option<f64>,
    pub verdict: Verdict,
    /// Why there is no speed or no decision.
    pub note: Option<String>,
}

#[derive(Serialize)]
pub struct Side {
    /// The median.
    pub speed: f64,
    pub runs: usize,
    disturbed: usize,
}

impl Judgement {
    pub fn new(
        comparison: &Comparison,
        [base, head]: [&str; 2],
        sources: &[Source],
        threshold: f64,
    ) -> Judgement {
        let [only_in_base, only_in_head] = comparison.unmatched.clone();
        // A point that the head should have, and has not, must not pass by its absence.
        let of_lacking_runs = if !sources[1].failed.is_empty() {
            Verdict::Failed
        } else if !only_in_base.is_empty() && unfinished(&sources[1]) > 0 {
            Verdict::Inconclusive
        } else {
            Verdict::Passed
        };
        let case = |point| Case::new(point, threshold);
        let mut judgement = Judgement {
            format: FORMAT,
            verdict: Verdict::Passed,
            base: base.to_owned(),
            head: head.to_owned(),
            threshold,
            cases: comparison.points.iter().map(case).collect(),
            only_in_base,
            only_in_head,
            differences: comparison.differences.clone(),
            notes: notes(comparison, sources),
            of_lacking_runs,
        };
        judgement.verdict = judgement.verdicts().max().unwrap_or(Verdict::Passed);
        judgement
    }

    pub fn verdicts(&self) -> impl Iterator<Item = Verdict> {
        let of_cases = self.cases.iter().map(|case| case.verdict);
        of_cases.chain([self.of_lacking_runs])
    }
}

impl Case {
    fn new(point: &MatchedPoint, threshold: f64) -> Case {
        let estimate = |ratio: f64, ends: Option<[f64; 2]>| Estimate {
            ratio,
            interval: ends.map(|[low, high]| Interval { low, high }),
        };
        let speed = point
            .ratio
            .map(|ratio| estimate(ratio.value, ratio.interval));
        let joint = point
            .ratio
            .map(|ratio| estimate(ratio.value, ratio.joint_interval));
        let judge = |speed: Option<Estimate>| speed.map(|speed| Verdict::of(speed, threshold));
        // All points must pass, which needs no allowance for their number. But one alone can raise
        // the alarm, so it must stand out among them all.
        let (verdict, note) = match (judge(speed), judge(joint)) {
            _ if point.changed => (Verdict::Changed, point.note.clone()),
            (Some(Verdict::Regressed), Some(Verdict::Inconclusive)) => (
                Verdict::Inconclusive,
                Some("slower, but among so many points that may be chance".to_owned()),
            ),
            (verdict, _) => (verdict.unwrap_or(Verdict::Inconclusive), point.note.clone()),
        };
        let [base, head] = [0, 1].map(|side| Side {
            speed: point.speeds[side],
            runs: point.runs[side],
            disturbed: point.disturbed[side],
        });
        let owned = |(key, value): (&str, &str)| (key.to_owned(), value.to_owned());
        Case {
            name: point.name.clone(),
            part: point.part().map(str::to_owned),
            settings: point.settings().map(owned).collect(),
            modelled: point.modelled,
            per_run: point.per_run,
            base,
            head,
            speed,
            confidence: point.ratio.and_then(|ratio| ratio.confidence),
            verdict,
            note,
        }
    }
}

fn unfinished(source: &Source) -> usize {
    source.missing.len() + source.skipped.len()
}

fn notes(comparison: &Comparison, sources: &[Source]) -> Vec<String> {
    let mut notes = Vec::new();
    for (index, (side, source)) in ["base", "head"].into_iter().zip(sources).enumerate() {
        if let Some((id, reason)) = source.failed.first() {
            let runs = count(source.failed.len(), "run");
            notes.push(format!(
                "{runs} of the {side} failed, such as {id}: {reason}"
            ));
        }
        let points = comparison.points.iter();
        let disturbed = points.map(|point| point.disturbed[index]).sum();
        for (number, what) in [
            (unfinished(source), "unfinished or unreadable"),
            (disturbed, "disturbed"),
        ] {
            if number > 0 {
                notes.push(format!(
                    "The {side} has {}.",
                    count(number, &format!("{what} run"))
                ));
            }
        }
    }
    notes
}
