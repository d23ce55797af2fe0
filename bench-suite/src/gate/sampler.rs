//! Chooses what to run next and when to stop.

use std::time::Duration;

use anyhow::Result;
use rand::Rng;
use rand::seq::SliceRandom;

use super::comparison::{CaseResult, Metric, Pair, Verdict, is_drop};
use super::estimate::Estimate;
use super::evidence::Evidence;
use super::pairs::{Bench, first_pair, next_pair};
use super::suite::Case;

/// The chance that any interval of a suite misses at any look.
pub const RISK: f64 = 0.01;

/// A modelled case regresses before any other has a pair. They get this long to show their speed.
const LEAST_AFTERMATH: Duration = Duration::from_secs(20);

/// When a case has been sampled enough.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// It has passed or regressed.
    Verdict,
    /// Its interval is no wider than the threshold, so it can be set beside other commits'.
    Precision,
    /// [`is_drop`] can tell.
    Drop,
}

#[derive(Clone, Copy)]
pub struct Plan {
    pub metric: Metric,
    pub goal: Goal,
    pub threshold: f64,
    pub budget: Duration,
}

/// Samples every case until it meets the goal or time is up.
pub fn sample(
    bench: &mut impl Bench,
    cases: &[Case],
    plan: Plan,
    random: &mut impl Rng,
) -> Result<Vec<CaseResult>> {
    let mut results: Vec<CaseResult> = cases.iter().map(unsampled).collect();
    let mut open = Vec::new();
    for (index, case) in cases.iter().enumerate() {
        if bench.elapsed() < plan.budget {
            // It only warms up a case that is not modelled.
            match first_pair(bench, case, &mut results[index])? {
                Some(pair) if case.modelled => plan.settle(&mut results[index], pair),
                Some(_) => open.push(index),
                None => {}
            }
        }
    }

    let no_evidence = |_| Evidence::new(plan.metric, RISK / open.len() as f64);
    let mut evidence: Vec<Evidence> = cases.iter().map(no_evidence).collect();
    let mut deadline = plan.budget;
    if plan.goal == Goal::Verdict
        && results
            .iter()
            .any(|case| case.verdict == Verdict::Regressed)
    {
        deadline = deadline.min(LEAST_AFTERMATH.max(2 * bench.elapsed()));
    }
    while !open.is_empty() && bench.elapsed() < deadline {
        open.shuffle(random);
        for index in std::mem::take(&mut open) {
            if bench.elapsed() >= deadline {
                break;
            }
            let result = &mut results[index];
            let Some(mut pair) = next_pair(bench, &cases[index], result, random)? else {
                continue;
            };
            pair.disturbed = evidence[index].push(&pair);
            result.pairs.push(pair);
            if !plan.judge(result, &evidence[index]) {
                open.push(index);
            } else if plan.goal == Goal::Verdict && result.verdict == Verdict::Regressed {
                // The gate has failed. The other cases get as long again, to show how far it goes.
                deadline = deadline.min(2 * bench.elapsed());
            }
        }
        bench.show_progress(&results);
    }

    let why = if deadline < plan.budget {
        "stopped early, as another case regressed"
    } else {
        "the budget ran out; raise --budget or use a quieter machine"
    };
    for result in &mut results {
        if result.verdict == Verdict::Inconclusive {
            result.note = Some(why.into());
        }
    }
    Ok(results)
}

impl Plan {
    /// Decides a modelled case by its one pair.
    fn settle(&self, result: &mut CaseResult, pair: Pair) {
        let speed = Estimate::exactly(pair.ratio(self.metric));
        result.verdict = Verdict::of(speed, self.threshold);
        result.speed = Some(speed);
        result.pairs.push(pair);
    }

    /// Updates the estimate and the verdict, and tells whether the goal is met.
    fn judge(&self, result: &mut CaseResult, evidence: &Evidence) -> bool {
        // A single count has no range.
        let Some((speed, calm_only)) = evidence.estimate().filter(|_| result.pairs.len() > 1)
        else {
            return false;
        };
        (result.speed, result.calm_only) = (Some(speed), calm_only);
        result.verdict = Verdict::of(speed, self.threshold);
        match self.goal {
            Goal::Verdict => result.verdict != Verdict::Inconclusive,
            Goal::Precision => speed.is_within(self.threshold),
            Goal::Drop => is_drop(speed, self.threshold).is_some(),
        }
    }
}

fn unsampled(case: &Case) -> CaseResult {
    CaseResult {
        name: case.name.clone(),
        config: case.config.clone(),
        modelled: case.modelled,
        verdict: Verdict::Inconclusive,
        speed: None,
        calm_only: false,
        note: None,
        pairs: Vec::new(),
        runs: Default::default(),
        per_run: false,
    }
}
