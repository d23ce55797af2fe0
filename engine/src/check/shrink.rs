//! Makes a failing case smaller: fewer flags, fewer workers and an earlier end.

use std::time::{Duration, Instant};

use super::failure::{Failure, FailureKind};
use super::trial::{END, SEED, Trial, WORKERS};
use crate::settings::flag::Values;

/// Any change makes another schedule, which may miss a race by luck. So each is tried with more seeds.
const OTHER_SEEDS: u64 = 24;
/// An end time is halved no further than to this share of the first.
const LEAST_SHARE_OF_END: f64 = 1.0 / 64.0;

/// Takes each step that keeps the kind of failure, until none does or `longest` has passed.
pub(super) fn shrink(
    trial: &Trial,
    mut smallest: Failure,
    longest: Duration,
    mut watch: impl FnMut(&Values),
) -> Failure {
    let (started, kind) = (Instant::now(), smallest.kind);
    if kind == FailureKind::Refused {
        return smallest;
    }
    let number = |case: &Values, flag: &str| case.get(flag)?.parse::<f64>().ok();
    let least_end = number(&smallest.case, END).unwrap_or(0.0) * LEAST_SHARE_OF_END;
    let other_seeds = if trial.fixed.contains_key(SEED) {
        0
    } else {
        OTHER_SEEDS
    };
    // Gives `flag` another value, or drops it.
    let mut step = |smallest: &mut Failure, flag: &str, value: Option<f64>| {
        let mut case = smallest.case.clone();
        case.remove(flag);
        case.extend(value.map(|value| (flag.to_owned(), value.to_string())));
        for next_seed in 1..=other_seeds + 1 {
            if trial.fixed.contains_key(flag) || started.elapsed() > longest {
                break;
            }
            watch(&case);
            match trial.attempt_within_memory(case.clone()) {
                Err(failure) if failure.kind == kind => {
                    *smallest = failure;
                    return true;
                }
                Err(failure) if failure.kind == FailureKind::Refused => break,
                _ => _ = case.insert(SEED.into(), next_seed.to_string()),
            }
        }
        false
    };
    loop {
        let workers = number(&smallest.case, WORKERS).unwrap_or(1.0);
        let fewer = [1.0, 2.0, 3.0, 4.0, 8.0]
            .into_iter()
            .filter(|&fewer| fewer < workers);
        let mut has_shrunk = { fewer }.any(|fewer| step(&mut smallest, WORKERS, Some(fewer)));
        for flag in trial.optional(&smallest.case) {
            has_shrunk |= step(&mut smallest, &flag, None);
        }
        let half = number(&smallest.case, END).map(|end| end / 2.0);
        if half.is_some_and(|half| half > least_end) {
            has_shrunk |= step(&mut smallest, END, half);
        }
        if !has_shrunk {
            return smallest;
        }
    }
}
