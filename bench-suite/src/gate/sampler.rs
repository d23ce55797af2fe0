//! Chooses what to run next and when to stop.

use std::time::Duration;

use anyhow::Result;

use super::comparison::{CaseResult, Metric, Pair, Side, Verdict};
use super::estimate::Ratios;
use super::suite::Case;

/// The chance that any interval of a suite misses at any look.
pub const RISK: f64 = 0.01;

/// Where runs happen: real processes, or recorded noise in the tests.
pub trait Bench {
    /// An error ends the whole comparison; a [`Fault`] ends only the case.
    fn run(&mut self, case: &Case, side: Side) -> Result<Result<Reading, Fault>>;
    /// The time since measuring began.
    fn elapsed(&self) -> Duration;
    /// Called after each round.
    fn show_progress(&mut self, _so_far: &[CaseResult]) {}
}

pub struct Reading {
    /// In the units of the [`Metric`]; positive.
    pub value: f64,
    pub digest: String,
}

pub enum Fault {
    /// The binary refused the flags.
    Refused(String),
    Broken(String),
}

/// When a case has been sampled enough.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// It has passed or regressed.
    Verdict,
    /// Its interval is no wider than the threshold, so it can be set beside other commits'.
    Precision,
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
    random: &mut fastrand::Rng,
) -> Result<Vec<CaseResult>> {
    let mut results: Vec<CaseResult> = cases.iter().map(unsampled).collect();
    let mut open = Vec::new();
    for (index, case) in cases.iter().enumerate() {
        if bench.elapsed() < plan.budget {
            match warm_up(bench, case)? {
                Ok(digest) => open.push((index, digest)),
                Err(halt) => halt.record(&mut results[index]),
            }
        }
    }

    let no_ratios = |_| match plan.metric {
        Metric::EventRate => Ratios::noisy(RISK / open.len() as f64),
        Metric::InstructionsPerEvent => Ratios::steady(),
    };
    let mut ratios: Vec<Ratios> = cases.iter().map(no_ratios).collect();
    let mut deadline = plan.budget;
    while !open.is_empty() && bench.elapsed() < deadline {
        random.shuffle(&mut open);
        for (index, digest) in std::mem::take(&mut open) {
            if bench.elapsed() >= deadline {
                break;
            }
            let result = &mut results[index];
            match block(bench, &cases[index], &digest, random)? {
                Ok(pairs) => {
                    for pair in pairs {
                        ratios[index].push(pair.ratio(plan.metric));
                        result.pairs.push(pair);
                    }
                }
                Err(halt) => {
                    halt.record(result);
                    continue;
                }
            }
            if !plan.judge(result, &ratios[index]) {
                open.push((index, digest));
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
    /// Updates the estimate and the verdict, and tells whether the goal is met.
    fn judge(&self, result: &mut CaseResult, ratios: &Ratios) -> bool {
        result.speed = ratios.estimate();
        let Some(speed) = result.speed else {
            return false;
        };
        result.verdict = Verdict::of(speed, self.threshold);
        match self.goal {
            Goal::Verdict => result.verdict != Verdict::Inconclusive,
            Goal::Precision => speed.is_within(self.threshold),
        }
    }
}

fn unsampled(case: &Case) -> CaseResult {
    CaseResult {
        name: case.name.clone(),
        config: case.config.clone(),
        verdict: Verdict::Inconclusive,
        speed: None,
        note: None,
        pairs: Vec::new(),
    }
}

/// A reason why a case has no speed.
struct Halt(Verdict, String);

impl Halt {
    fn failed(side: Side, why: &str) -> Halt {
        let side = if side == Side::Base { "base" } else { "head" };
        Halt(Verdict::Failed, format!("{side}: {why}"))
    }

    fn record(self, result: &mut CaseResult) {
        result.verdict = self.0;
        result.note = Some(self.1);
        result.speed = None;
        result.pairs.clear();
    }
}

/// Runs each side once, uncounted, and returns the digest that they share.
fn warm_up(bench: &mut impl Bench, case: &Case) -> Result<Result<String, Halt>> {
    let base = bench.run(case, Side::Base)?;
    let head = bench.run(case, Side::Head)?;
    Ok(match (base, head) {
        (Err(Fault::Broken(why)), _) => Err(Halt::failed(Side::Base, &why)),
        (_, Err(Fault::Broken(why) | Fault::Refused(why))) => Err(Halt::failed(Side::Head, &why)),
        (Err(Fault::Refused(why)), Ok(_)) => Err(Halt(
            Verdict::Skipped,
            format!("base does not know this case: {why}"),
        )),
        (Ok(base), Ok(head)) if base.digest != head.digest => Err(Halt(
            Verdict::Changed,
            format!("the digest went from {} to {}", base.digest, head.digest),
        )),
        (Ok(base), Ok(_)) => Ok(base.digest),
    })
}

/// Two pairs, one in each order, so that any gain from going first or second cancels.
fn block(
    bench: &mut impl Bench,
    case: &Case,
    digest: &str,
    random: &mut fastrand::Rng,
) -> Result<Result<Vec<Pair>, Halt>> {
    let mut orders = [[Side::Base, Side::Head], [Side::Head, Side::Base]];
    random.shuffle(&mut orders);
    let mut pairs = Vec::new();
    for order in orders {
        let start = bench.elapsed();
        let mut values = [0.0; 2];
        for side in order {
            values[side as usize] = match bench.run(case, side)? {
                Ok(reading) if reading.digest == digest => reading.value,
                Ok(reading) => {
                    let why = format!("one run gave digest {digest}, another {}", reading.digest);
                    return Ok(Err(Halt::failed(side, &why)));
                }
                Err(Fault::Refused(why) | Fault::Broken(why)) => {
                    return Ok(Err(Halt::failed(side, &why)));
                }
            };
        }
        pairs.push(Pair {
            base: values[Side::Base as usize],
            head: values[Side::Head as usize],
            first: order[0],
            seconds: (bench.elapsed() - start).as_secs_f64(),
        });
    }
    Ok(Ok(pairs))
}
