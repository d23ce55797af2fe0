//! Tests on recorded noise that the findings keep their stated level, and still see a real difference.

use serde_json::json;

use super::{diagnosis, findings};
use crate::results::judge::LEVEL;
use crate::results::loss::{Cause, Loss};
use crate::results::sections;
use crate::schema::{EngineResult, Phases, Record, Workers};

const TRIALS: u32 = 200;

/// Rates that are drawn at random from one recording.
struct Machine {
    rates: Vec<f64>,
    state: u64,
}

impl Machine {
    fn all() -> impl Iterator<Item = Machine> {
        let lines = include_str!("noise.txt").lines();
        lines
            .filter(|line| !line.starts_with('#'))
            .map(|line| Machine {
                rates: line.split(' ').map(|rate| rate.parse().unwrap()).collect(),
                state: 1,
            })
    }

    /// A run that loses a quarter of its time to waiting, and none to GVT.
    fn run(&mut self, key: &str, value: &str, speed: f64) -> Record {
        self.state =
            (self.state.wrapping_mul(6364136223846793005)).wrapping_add(1442695040888963407);
        let worker = Workers {
            count: 1,
            seconds: Phases {
                events: 3.0,
                idle: 1.0,
                ..Phases::default()
            },
            ..Workers::default()
        };
        Record {
            config: serde_json::from_value(
                json!({"workload": "phold", "on": "threads", "workers": 2, key: value}),
            )
            .unwrap(),
            event_rate: speed * self.rates[(self.state >> 33) as usize % self.rates.len()],
            engine: Some(EngineResult {
                workers: vec![worker; 2],
                ..EngineResult::default()
            }),
            ..Record::default()
        }
    }

    /// The share of studies that name a winner or blame GVT, if the first value has `speed`.
    fn claims(&mut self, key: &str, values: &[&str], repeats: usize, speed: f64) -> f64 {
        let mut claims = 0;
        for _ in 0..TRIALS {
            let mut records = Vec::new();
            for (index, value) in values.iter().enumerate() {
                let speed = if index == 0 { speed } else { 1.0 };
                records.extend((0..repeats).map(|_| self.run(key, value, speed)));
            }
            let folders = [(String::new(), &records[..])];
            let section = &sections(&folders)[0];
            let mut words = findings::of_section(section);
            words.extend(diagnosis::sentence(
                &[section],
                &diagnosis::losses(&[section]),
            ));
            let signs = [
                "the fastest of",
                "GVT costs",
                "mode is faster",
                "times as fast",
            ];
            let names_one = signs.iter().any(|sign| words.concat().contains(sign));
            let mut losses = section.points.iter().filter_map(Loss::of);
            claims += u32::from(names_one || losses.any(|loss| loss.to(Cause::Gvt) > 0.0));
        }
        f64::from(claims) / f64::from(TRIALS)
    }
}

const ALGORITHMS: [&str; 7] = ["a", "b", "c", "d", "e", "f", "g"];
const MODES: [&str; 2] = ["conservative", "optimistic"];

#[test]
fn noise_names_a_winner_or_a_cause_no_more_often_than_the_level() {
    for mut machine in Machine::all() {
        for repeats in [2, 3, 4, 5, 10] {
            for (key, values) in [
                ("gvt", &ALGORITHMS[..2]),
                ("gvt", &ALGORITHMS),
                ("sync", &MODES),
            ] {
                let share = machine.claims(key, values, repeats, 1.0);
                println!("{} x {repeats}: {share}", values.len());
                assert!(share <= LEVEL, "{values:?}, {repeats} repeats: {share}");
            }
        }
    }
}

#[test]
fn half_the_speed_is_seen_in_five_repeats_on_a_quiet_machine() {
    let mut machine = Machine::all().next().unwrap();
    for (key, values) in [("gvt", &ALGORITHMS[..]), ("sync", &MODES)] {
        let share = machine.claims(key, values, 5, 0.5);
        assert!(share >= 0.9, "{values:?}: {share}");
    }
}
