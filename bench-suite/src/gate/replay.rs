//! Error rates of the real sampler, on noise recorded from a binary gated against itself.
//!
//! `cargo test --bin warpbench replay -- --nocapture` prints the table in docs/regression.md.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::Result;

use super::comparison::{CaseResult, Metric, Side, Verdict};
use super::sampler::{Bench, Fault, Goal, Plan, Reading, sample};
use super::suite::Case;

/// Lines of `case,first run's rate,second run's rate,seconds for both`, in the order measured.
const NOISE: &str = include_str!("../../tests/gate/noise.csv");

const PLAN: Plan = Plan {
    metric: Metric::EventRate,
    goal: Goal::Verdict,
    threshold: 0.05,
    budget: Duration::from_secs(180),
};

/// Each case's runs as `(rate, seconds)`.
type Tapes = BTreeMap<String, Vec<(f64, f64)>>;

fn tapes() -> Tapes {
    let mut tapes = Tapes::new();
    for line in NOISE.lines().skip(1) {
        let fields: Vec<&str> = line.split(',').collect();
        let number = |column: usize| fields[column].parse::<f64>().unwrap();
        let runs = [1, 2].map(|column| (number(column), number(3) / 2.0));
        tapes.entry(fields[0].into()).or_default().extend(runs);
    }
    tapes
}

/// Plays the runs in their order, whichever side asks, so that bursts and drift are kept.
struct Replay<'a, F> {
    tapes: &'a Tapes,
    /// Where to start, as a share of each tape. A tape that ends starts again.
    start: f64,
    played: BTreeMap<String, usize>,
    seconds: f64,
    /// Scales the rate, given the case, the side and how many runs of the case came before.
    effect: F,
}

impl<F: Fn(&str, Side, usize) -> f64> Bench for Replay<'_, F> {
    fn run(&mut self, case: &Case, side: Side) -> Result<Result<Reading, Fault>> {
        let tape = &self.tapes[&case.name];
        let played = self.played.entry(case.name.clone()).or_default();
        let start = 2 * (self.start * (tape.len() / 2) as f64) as usize;
        let (rate, seconds) = tape[(start + *played) % tape.len()];
        let factor = (self.effect)(&case.name, side, *played);
        *played += 1;
        self.seconds += seconds / factor;
        let digest = String::new();
        Ok(Ok(Reading {
            value: rate * factor,
            digest,
        }))
    }

    fn elapsed(&self) -> Duration {
        Duration::from_secs_f64(self.seconds)
    }
}

struct Gates {
    results: Vec<Vec<CaseResult>>,
    seconds: Vec<f64>,
}

impl Gates {
    fn play(count: u64, plan: Plan, effect: impl Fn(&str, Side, usize) -> f64) -> Gates {
        let tapes = tapes();
        let case = |name: &String| Case {
            name: name.clone(),
            ..Case::default()
        };
        let cases: Vec<Case> = tapes.keys().map(case).collect();
        let gate = |seed| {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut replay = Replay {
                tapes: &tapes,
                start: random.f64(),
                played: BTreeMap::new(),
                seconds: 0.0,
                effect: &effect,
            };
            (
                sample(&mut replay, &cases, plan, &mut random).unwrap(),
                replay.seconds,
            )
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

    fn print(&self, title: &str) {
        let count = self.seconds.len();
        let [passed, inconclusive, regressed] =
            [Verdict::Passed, Verdict::Inconclusive, Verdict::Regressed]
                .map(|v| 100.0 * self.share(v));
        println!(
            "| {title} | {count} | {passed:.1}% | {inconclusive:.1}% | {regressed:.1}% | {:.0} s | {:.0} s |",
            self.seconds[count / 2],
            self.seconds[count * 95 / 100],
        );
    }
}

fn head_at(speed: f64) -> impl Fn(&str, Side, usize) -> f64 {
    move |_, side, _| if side == Side::Head { speed } else { 1.0 }
}

#[test]
fn no_change_raises_at_most_one_alarm_in_a_hundred_and_nearly_always_passes() {
    let gates = Gates::play(1000, PLAN, head_at(1.0));
    gates.print("No change");
    assert!(gates.share(Verdict::Regressed) <= 0.01);
    assert!(gates.share(Verdict::Passed) >= 0.95);
}

#[test]
fn a_tenth_lost_in_any_one_case_is_found_nineteen_times_in_twenty() {
    for slow in tapes().keys() {
        let effect = |case: &str, side, _| {
            if case == slow {
                head_at(0.9)(case, side, 0)
            } else {
                1.0
            }
        };
        let gates = Gates::play(300, PLAN, effect);
        gates.print(&format!("10% lost in `{slow}` alone"));
        assert!(gates.share(Verdict::Regressed) >= 0.95, "{slow}");
    }
}

#[test]
fn a_tenth_lost_everywhere_is_found() {
    let gates = Gates::play(300, PLAN, head_at(0.9));
    gates.print("10% lost in every case");
    assert!(gates.share(Verdict::Regressed) >= 0.99);
}

#[test]
fn a_gain_raises_no_alarm() {
    let gates = Gates::play(300, PLAN, head_at(1.1));
    gates.print("10% gained in every case");
    assert_eq!(gates.share(Verdict::Passed), 1.0);
}

#[test]
fn neither_drift_nor_a_penalty_for_going_second_raises_an_alarm() {
    let plan = Plan {
        budget: Duration::from_secs(30),
        ..PLAN
    };
    let drift = Gates::play(100, plan, |_, _, played| 1.0 / (1.0 + played as f64 / 20.0));
    let penalty = Gates::play(100, plan, |_, _, played| [1.0, 0.8][played % 2]);
    assert!(drift.share(Verdict::Regressed) <= 0.01);
    assert!(penalty.share(Verdict::Regressed) <= 0.01);
    for case in penalty.results.iter().flatten() {
        let base_first = case.pairs.iter().filter(|pair| pair.first == Side::Base);
        assert_eq!(2 * base_first.count(), case.pairs.len());
    }
}

#[test]
fn a_short_budget_is_kept_and_decides_nothing() {
    let plan = Plan {
        budget: Duration::from_secs(2),
        ..PLAN
    };
    let gates = Gates::play(20, plan, head_at(0.9));
    assert_eq!(gates.share(Verdict::Inconclusive), 1.0);
    assert!(gates.seconds.iter().all(|&seconds| seconds < 3.0));
}
