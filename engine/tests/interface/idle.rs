//! LPs that fall idle neither keep their history nor wait for the end to commit.

use warpbench_engine::{Context, Layout, Model, Place, Time, run};

use crate::all_schemes;
use crate::common::virtual_cluster;

const LPS: u64 = 2000;
const END: Time = 100_000.0;

/// Every LP runs one event at time 1. Only the first and the last go on.
struct MostlyIdle;

impl Model for MostlyIdle {
    type State = ();
    type Event = ();
    type Undo = ();
    /// The times of the worker's commits, in the order they were made.
    type Output = Vec<Time>;

    const REVERSIBLE: bool = true;

    fn layout(&self) -> Layout {
        Layout::Ranges { lps: LPS }
    }

    fn start(&self, lp: &mut Context<Self>) {
        lp.send(lp.id(), 1.0, ());
    }

    fn process(&self, _: &mut (), _: (), lp: &mut Context<Self>) {
        if [0, LPS - 1].contains(&lp.id()) {
            lp.send(lp.id(), 1.0, ());
        }
    }

    fn commit(&self, _: (), _: (), at: Place, times: &mut Vec<Time>) {
        times.push(at.time);
    }
}

#[test]
fn idle_lps_commit_long_before_the_end() {
    for settings in all_schemes(END) {
        for times in run(&MostlyIdle, &settings, &virtual_cluster(2))
            .unwrap()
            .outputs
        {
            assert_eq!(
                times.iter().filter(|&&time| time == 1.0).count() as u64,
                LPS / 2
            );
            // A record is freed as it commits, so this bounds the memory too.
            let last_idle = times.iter().rposition(|&time| time == 1.0).unwrap();
            assert!(
                last_idle < times.len() / 5,
                "commit {last_idle} of {}: {settings:?}",
                times.len()
            );
        }
    }
}
