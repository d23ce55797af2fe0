//! `commit` runs exactly once per event, in order for each LP, and `stop` once per LP after it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use warpbench_engine::{Context, Layout, LpId, Model, Place, Platform, Settings, Time, run};

use crate::all_schemes;
use crate::common::virtual_cluster;

const LPS: u64 = 13;

/// Each LP numbers the events that it runs. The last LP never gets one.
struct Numbering;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Event {
    Hop,
    Note { from: LpId },
    Stale,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Call {
    Commit {
        number: u64,
        time: Time,
        event: Event,
    },
    Stop {
        events: u64,
    },
}

impl Model for Numbering {
    type State = u64;
    type Event = Event;
    type Undo = u64;
    type Output = BTreeMap<LpId, Vec<Call>>;

    const REVERSIBLE: bool = true;

    fn layout(&self) -> Layout {
        Layout::Ranges { lps: LPS }
    }

    fn start(&self, lp: &mut Context<Self>) -> u64 {
        for _ in 0..2 {
            let to = lp.random().below(LPS - 1);
            lp.send(to, 0.0, Event::Hop);
        }
        0
    }

    fn process(&self, events: &mut u64, event: Event, lp: &mut Context<Self>) -> u64 {
        let number = *events;
        match event {
            Event::Hop => {
                for event in [Event::Hop, Event::Note { from: lp.id() }, Event::Stale] {
                    let (to, delay) = (
                        lp.random().below(LPS - 1),
                        lp.random().below(4) as f64 / 4.0,
                    );
                    lp.send(to, delay, event);
                }
                *events += 1;
            }
            Event::Note { .. } => *events += 1,
            Event::Stale => lp.supersede(),
        }
        number
    }

    fn undo(&self, events: &mut u64, event: Event, _: u64, _: Place) {
        *events -= u64::from(event != Event::Stale);
    }

    fn commit(&self, event: Event, number: u64, at: Place, calls: &mut Self::Output) {
        calls.entry(at.lp).or_default().push(Call::Commit {
            number,
            time: at.time,
            event,
        });
    }

    fn stop(&self, lp: LpId, &events: &u64, calls: &mut Self::Output) {
        calls.entry(lp).or_default().push(Call::Stop { events });
    }
}

/// Checks the promise, and gives the calls of all workers and the number of events undone.
fn calls(settings: &Settings, platform: &Platform) -> (BTreeMap<LpId, Vec<Call>>, u64) {
    let outcome = run(&Numbering, settings, platform).unwrap();
    let lps: Vec<_> = outcome.outputs.into_iter().flatten().collect();
    assert_eq!(
        lps.iter().map(|(lp, _)| *lp).collect::<Vec<_>>(),
        Vec::from_iter(0..LPS)
    );
    let mut total = 0;
    for (lp, calls) in &lps {
        let (last, commits) = calls.split_last().unwrap();
        assert_eq!(
            *last,
            Call::Stop {
                events: commits.len() as u64
            },
            "LP {lp}"
        );
        for (expected, call) in (0..).zip(commits) {
            let in_turn = matches!(*call, Call::Commit { number, event, .. } if number == expected && event != Event::Stale);
            assert!(
                in_turn,
                "call {expected} of LP {lp} is {call:?}: {settings:?} {platform:?}"
            );
        }
        total += commits.len() as u64;
    }
    assert_eq!(total, outcome.counts.committed);
    assert!(total > 1000 && outcome.counts.superseded > 500);
    (lps.into_iter().collect(), outcome.counts.rolled_back)
}

#[test]
fn once_and_in_order_despite_rollbacks() {
    let (expected, _) = calls(&Settings::until(60.0), &Platform::Sequential);
    for mut settings in all_schemes(60.0) {
        assert!(calls(&settings, &Platform::Threads { workers: 3 }).0 == expected);
        for (workers, chance, memory) in [
            (2, 0.0, None),
            (20, 0.0, None),
            (3, 0.0, Some(16 << 10)),
            (1, 0.3, None),
        ] {
            (settings.artificial_rollback, settings.memory) = (chance, memory);
            let (actual, rolled_back) = calls(&settings, &virtual_cluster(workers));
            assert!(
                actual == expected && rolled_back > 0,
                "{settings:?} on {workers}"
            );
        }
    }
}
