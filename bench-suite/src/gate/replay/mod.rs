//! Error rates of the real sampler, on noise recorded from a binary gated against itself.
//!
//! `cargo test --lib replay::tests -- --nocapture` prints the table in docs/regression.md.

mod tests;
mod year;

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::Result;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::comparison::{CaseResult, Metric, Side, Verdict};
use super::pairs::{Bench, Cores, Fault, Reading};
use super::sampler::{Goal, Plan, RISK, sample};
use super::suite::Case;

/// Each line is a pair, in the order measured. `tests/gate/noise/record` makes them.
const IDLE: &str = include_str!("../../../tests/gate/noise/idle.csv");
const BURSTS: &str = include_str!("../../../tests/gate/noise/bursts.csv");

const PLAN: Plan = Plan {
    metric: Metric::EventRate,
    goal: Goal::Verdict,
    threshold: 0.03,
    budget: Duration::from_secs(180),
};

#[derive(Clone, Copy)]
struct Run {
    rate: f64,
    seconds: f64,
    cores: Option<f64>,
}

impl Run {
    fn at_speed(self, speed: f64) -> Run {
        Run {
            rate: self.rate * speed,
            seconds: self.seconds / speed,
            ..self
        }
    }

    /// As if it had been kept from its cores for all but `share` of its time.
    fn kept_to(self, share: f64) -> Run {
        Run {
            cores: self.cores.map(|cores| cores * share),
            ..self.at_speed(share)
        }
    }
}

/// Each case's runs.
type Tapes = BTreeMap<String, Vec<Run>>;

fn tapes(noise: &str) -> Tapes {
    let mut tapes = Tapes::new();
    for line in noise.lines().skip(1) {
        let fields: Vec<&str> = line.split(',').collect();
        let number = |column: usize| fields[column].parse::<f64>().unwrap();
        let runs = [0, 1].map(|place| Run {
            rate: number(1 + place),
            seconds: number(3) / 2.0,
            cores: Some(number(4 + place)),
        });
        tapes.entry(fields[0].into()).or_default().extend(runs);
    }
    tapes
}

fn cases(tapes: &Tapes) -> Vec<Case> {
    let case = |name: &String| Case {
        name: name.clone(),
        ..Case::default()
    };
    tapes.keys().map(case).collect()
}

/// Plays the runs in their order, whichever side asks, so that bursts and drift are kept.
struct Replay<'a, F> {
    tapes: &'a Tapes,
    /// Where to start, as a share of each tape. A tape that ends starts again.
    start: f64,
    played: BTreeMap<&'a str, usize>,
    seconds: f64,
    /// Changes a run, given the case, the side and how many runs of the case came before.
    effect: F,
}

impl<'a, F> Replay<'a, F> {
    fn new(tapes: &'a Tapes, start: f64, effect: F) -> Self {
        Replay {
            tapes,
            start,
            played: BTreeMap::new(),
            seconds: 0.0,
            effect,
        }
    }
}

impl<F: Fn(Run, &str, Side, usize) -> Run> Bench for Replay<'_, F> {
    fn run(&mut self, case: &Case, side: Side) -> Result<Result<Reading, Fault>> {
        let (name, tape) = self.tapes.get_key_value(&case.name).unwrap();
        let played = self.played.entry(name).or_default();
        let start = 2 * (self.start * (tape.len() / 2) as f64) as usize;
        let run = (self.effect)(tape[(start + *played) % tape.len()], name, side, *played);
        *played += 1;
        self.seconds += run.seconds;
        Ok(Ok(Reading {
            value: run.rate,
            cores: Cores {
                recorded: None,
                observed: run.cores,
            },
            ..Reading::default()
        }))
    }

    fn elapsed(&self) -> Duration {
        Duration::from_secs_f64(self.seconds)
    }
}

struct Gates {
    results: Vec<Vec<CaseResult>>,
    /// Sorted.
    seconds: Vec<f64>,
}

impl Gates {
    fn play(
        tapes: &Tapes,
        count: u64,
        plan: Plan,
        effect: impl Fn(Run, &str, Side, usize) -> Run,
    ) -> Gates {
        let cases = cases(tapes);
        let gate = |seed| {
            let mut random = SmallRng::seed_from_u64(seed);
            let mut replay = Replay::new(tapes, random.random(), &effect);
            let results = sample(&mut replay, &cases, plan, &mut random).unwrap();
            (results, replay.seconds)
        };
        let (results, mut seconds): (_, Vec<f64>) = (0..count).map(gate).unzip();
        seconds.sort_by(f64::total_cmp);
        Gates { results, seconds }
    }

    fn share(&self, verdict: Verdict) -> f64 {
        let worst = |cases: &Vec<CaseResult>| cases.iter().map(|case| case.verdict).max();
        let matching = self
            .results
            .iter()
            .filter(|cases| worst(cases) == Some(verdict));
        matching.count() as f64 / self.results.len() as f64
    }

    fn percentile(&self, percent: usize) -> f64 {
        self.seconds[self.seconds.len() * percent / 100]
    }

    fn print(self, noise: &str, head: &str) -> Gates {
        let [passed, inconclusive, regressed] =
            [Verdict::Passed, Verdict::Inconclusive, Verdict::Regressed]
                .map(|v| 100.0 * self.share(v));
        println!(
            "| {noise} | {head} | {} | {passed:.1}% | {inconclusive:.1}% | {regressed:.1}% | {:.0} s | {:.0} s |",
            self.seconds.len(),
            self.percentile(50),
            self.percentile(95),
        );
        self
    }
}

/// Head runs at `speed` in the case that is named, or else in all.
fn head_at(speed: f64, only: Option<&str>) -> impl Fn(Run, &str, Side, usize) -> Run {
    move |run, case, side, _| match side == Side::Head && only.is_none_or(|only| only == case) {
        true => run.at_speed(speed),
        false => run,
    }
}
