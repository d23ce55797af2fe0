//! The oracle by itself, and the probes against it.

use std::time::Duration;

use super::oracle::Oracle;
use super::{VirtualCluster, simulate};
use crate::worker::Plan;
use crate::{Algorithm, Context, Error, Layout, Model, Settings, platform, warp};

/// One event on each LP, and each goes anywhere.
pub(crate) struct Scatter {
    pub lps: u64,
}

impl Model for Scatter {
    type State = ();
    type Event = ();
    type Undo = ();
    type Output = ();

    fn layout(&self) -> Layout {
        Layout::Ranges { lps: self.lps }
    }

    fn start(&self, lp: &mut Context<Self>) {
        self.process(&mut (), (), lp);
    }

    fn process(&self, _: &mut (), _: (), lp: &mut Context<Self>) {
        let (to, delay) = (lp.random().below(self.lps), lp.random().exponential());
        lp.send(to, delay, ());
    }
}

impl Scatter {
    pub fn plan<T>(&self, settings: &Settings, workers: u32, run: impl FnOnce(Plan) -> T) -> T {
        let partition = platform::partition(self.layout(), workers).unwrap();
        let kernel = |worker| warp::start(self, settings, partition, worker);
        run(Plan::new(settings, workers, partition, &kernel))
    }
}

/// Two workers at 4 and 8. At 100 ns the first has moved on to 9, and sent a batch at 5, which the
/// second has taken in and run by 300 ns.
fn oracle_with_a_batch_in_transit() -> Oracle {
    let mut oracle = Oracle::new(2, 10.0);
    oracle.clock_set(0, 0, 4.0);
    oracle.clock_set(1, 0, 8.0);
    oracle.advance(0).unwrap();
    oracle.batch_sent(1, 1, 5.0);
    oracle.clock_set(0, 100, 9.0);
    oracle.advance(200).unwrap();
    oracle.batch_received(1, 1, 5.0);
    oracle.clock_set(1, 300, 8.0);
    oracle
}

#[test]
fn a_batch_holds_gvt_until_its_receivers_step_has_ended() {
    let mut oracle = oracle_with_a_batch_in_transit();
    oracle.estimate_adopted(0, 299, 5.0f64.next_up());
    let error = oracle.finish().err().unwrap();
    assert!(matches!(
        error,
        Error::UnsafeGvt {
            processor: 0,
            exact: 5.0,
            nanoseconds: 299,
            ..
        }
    ));
}

#[test]
fn accuracy_is_the_mean_over_time_and_workers() {
    let mut oracle = oracle_with_a_batch_in_transit();
    oracle.estimate_adopted(0, 300, 8.0);
    oracle.clock_set(1, 400, 10.0);
    let accuracy = oracle.finish().unwrap().unwrap();
    // GVT is 4, 5, 5 and 8 for 100 ns each, and only in the last does one of the two know it.
    assert_eq!((accuracy.ratio, accuracy.lag), (0.5 / 4.0, 18.0 / 4.0));
}

#[test]
fn the_probes_find_the_exact_accuracy_and_lag() {
    for &algorithm in Algorithm::ALL {
        for quantum in [300, 3000] {
            let mut settings = Settings::until(60.0);
            settings.gvt.algorithm = algorithm;
            settings.gvt.quantum = Duration::from_micros(quantum);
            let run = |plan: Plan| simulate(&plan, &VirtualCluster::default());
            let (summary, exact) = Scatter { lps: 2000 }.plan(&settings, 5, run).unwrap();
            let (probed, exact) = (summary.gvt.quality.unwrap(), exact.unwrap());
            let errors = (probed.accuracy - exact.ratio, probed.lag / exact.lag - 1.0);
            assert!(
                errors.0.abs() < 0.01 && errors.1.abs() < 0.05,
                "{algorithm:?}: {errors:?}"
            );
        }
    }
}
