//! Runs base and head back to back, and checks that both did the same work.

use std::time::Duration;

use anyhow::Result;
use rand::Rng;

use super::comparison::{CaseResult, Pair, Runs, Side, Verdict, Work};
use super::suite::Case;

/// Where runs happen: real processes, or recorded noise in the tests.
pub trait Bench {
    /// An error ends the whole comparison; a [`Fault`] ends only the case.
    fn run(&mut self, case: &Case, side: Side) -> Result<Result<Reading, Fault>>;
    /// The time since measuring began.
    fn elapsed(&self) -> Duration;
    /// Called after each round.
    fn show_progress(&mut self, _so_far: &[CaseResult]) {}
}

#[derive(Default)]
pub struct Reading {
    /// In the units of the [`Metric`]; positive.
    pub value: f64,
    /// Whether it counts runs, for want of events.
    pub is_per_run: bool,
    pub work: Work,
    pub cores: Cores,
}

/// What a timed run had of its cores.
#[derive(Clone, Copy, Default)]
pub struct Cores {
    /// The share that its record gives. An old binary's gives none.
    pub recorded: Option<f64>,
    /// The processor time of its processes, over their wall time.
    pub observed: Option<f64>,
}

impl Cores {
    /// The better measure of those that both runs have, as two measures cannot be compared.
    fn of_both(base: Cores, head: Cores) -> Option<[f64; 2]> {
        let both = base.recorded.zip(head.recorded);
        both.or(base.observed.zip(head.observed)).map(Into::into)
    }
}

pub enum Fault {
    /// The binary refused the flags.
    Refused(String),
    Broken(String),
}

/// Leaves a case with no speed, and with the reason.
fn halt(result: &mut CaseResult, verdict: Verdict, why: String) {
    (result.verdict, result.note, result.speed) = (verdict, Some(why), None);
    result.pairs.clear();
}

fn fail(result: &mut CaseResult, side: Side, why: &str) {
    let name = if side == Side::Base { "base" } else { "head" };
    halt(result, Verdict::Failed, format!("{name}: {why}"));
}

/// Runs each side once, and notes in `result` how they did. Gives a pair if they did the same work.
pub fn first_pair(
    bench: &mut impl Bench,
    case: &Case,
    result: &mut CaseResult,
) -> Result<Option<Pair>> {
    let start = bench.elapsed();
    let base = bench.run(case, Side::Base)?;
    let head = bench.run(case, Side::Head)?;
    result.runs = [&base, &head].map(|run| match run {
        Ok(reading) => Runs::Did(reading.work.clone()),
        Err(Fault::Refused(_)) => Runs::Refused,
        Err(Fault::Broken(_)) => Runs::Failed,
    });
    match (base, head) {
        (_, Err(Fault::Broken(why) | Fault::Refused(why))) => fail(result, Side::Head, &why),
        (Err(Fault::Broken(why)), _) => fail(result, Side::Base, &why),
        (Err(Fault::Refused(why)), _) => {
            let why = format!("base does not know this case: {why}");
            halt(result, Verdict::Skipped, why);
        }
        (Ok(base), Ok(head)) if base.work != head.work => {
            let (name, from, to) = (head.work.name(), base.work, head.work);
            let why = format!("the {name} went from {from} to {to}");
            halt(result, Verdict::Changed, why);
        }
        (Ok(base), Ok(head)) => {
            result.per_run = head.is_per_run;
            let time = bench.elapsed() - start;
            return Ok(Some(pair(&base, &head, Side::Base, time)));
        }
    }
    Ok(None)
}

/// One more pair, or else `result` says what went wrong.
///
/// A coin decides which side goes first, for each pair anew. Between equal binaries, which of them
/// wins a pair is then that coin's doing, whatever the noise and however it is correlated. The
/// interval rests on this alone. Pairs that took turns would win and lose together under drift.
pub fn next_pair(
    bench: &mut impl Bench,
    case: &Case,
    result: &mut CaseResult,
    random: &mut impl Rng,
) -> Result<Option<Pair>> {
    let order = match random.random() {
        true => [Side::Base, Side::Head],
        false => [Side::Head, Side::Base],
    };
    let start = bench.elapsed();
    let mut readings = [Reading::default(), Reading::default()];
    for side in order {
        let why = match (bench.run(case, side)?, &result.runs[side as usize]) {
            (Ok(Reading { work, .. }), Runs::Did(first)) if work != *first => {
                format!("one run gave {} {first}, another {work}", first.name())
            }
            (Ok(reading), _) => {
                readings[side as usize] = reading;
                continue;
            }
            (Err(Fault::Refused(why) | Fault::Broken(why)), _) => why,
        };
        result.runs[side as usize] = Runs::Failed;
        fail(result, side, &why);
        return Ok(None);
    }
    let [base, head] = &readings;
    Ok(Some(pair(base, head, order[0], bench.elapsed() - start)))
}

fn pair(base: &Reading, head: &Reading, first: Side, time: Duration) -> Pair {
    Pair {
        base: base.value,
        head: head.value,
        first,
        seconds: time.as_secs_f64(),
        cores: Cores::of_both(base.cores, head.cores),
        disturbed: false,
    }
}
