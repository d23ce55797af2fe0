//! A handler may put another random stream in its LP's place, which no number of steps back undoes.

use warpbench_engine::{Context, Layout, Model, Platform, Random, Settings, run};

use crate::all_schemes;
use crate::common::virtual_cluster;

struct Reseeder;

impl Model for Reseeder {
    type State = ();
    type Event = u64;
    type Undo = ();
    type Output = ();

    const REVERSIBLE: bool = true;

    fn layout(&self) -> Layout {
        Layout::Ranges { lps: 12 }
    }

    fn start(&self, lp: &mut Context<Self>) {
        lp.send(lp.id(), 0.0, lp.id());
    }

    fn process(&self, _: &mut (), seed: u64, lp: &mut Context<Self>) {
        match lp.random().below(3) {
            0 => *lp.random() = Random::new(seed, 7),
            1 => {
                let before = lp.random().clone();
                lp.random().bits();
                *lp.random() = before;
            }
            _ => {}
        }
        let (to, delay) = (lp.random().below(12), lp.random().exponential());
        let seed = lp.random().bits() ^ seed;
        lp.send(to, delay, seed);
    }
}

#[test]
fn a_rollback_brings_the_old_stream_back() {
    let expected = run(&Reseeder, &Settings::until(200.0), &Platform::Sequential).unwrap();
    for settings in all_schemes(200.0) {
        let outcome = run(&Reseeder, &settings, &virtual_cluster(3)).unwrap();
        assert_eq!(outcome.digest, expected.digest, "{settings:?}");
        assert!(outcome.counts.rolled_back > 100);
    }
}
