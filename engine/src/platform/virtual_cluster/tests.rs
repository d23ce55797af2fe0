//! What only the exact GVT can check: the probes, and the rule that the TQ paper prints.

use std::time::Duration;

use super::simulate;
use crate::gvt::{Retire, printed_time_quantum};
use crate::kernel::{Mode, partition, start_kernel};
use crate::model::{Context, Layout, Model};
use crate::outcome::Error;
use crate::settings::{Algorithm, Masters, Settings, VirtualCluster};
use crate::worker::Plan;

/// One event on each LP, and each goes anywhere.
struct Scatter {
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
        let partition = partition(self.layout(), None, workers).unwrap();
        let kernel = |seat| start_kernel(self, settings, seat, Mode::Optimistic);
        run(Plan::new(settings, workers, partition, None, &kernel))
    }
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

const QUANTUM: u64 = 20_000;

fn run_listing(rule: Retire, seed: u64) -> Result<(), Error> {
    let (mut settings, workers) = (Settings::until(100.0), 3);
    settings.gvt.masters = Masters::Dedicated;
    settings.seed = seed;
    let cluster = VirtualCluster {
        jitter: Duration::from_nanos(4 * QUANTUM),
        ..VirtualCluster::default()
    };
    Scatter { lps: 6 }.plan(&settings, workers, |mut plan| {
        plan.gvt = printed_time_quantum(rule, workers, QUANTUM);
        super::run(&plan, &cluster).map(drop)
    })
}

#[test]
fn the_virtual_cluster_catches_the_printed_rule_and_passes_the_corrected_one() {
    let mut caught = 0;
    for seed in 0..40 {
        run_listing(Retire::AtZeroOnceAllHaveReported, seed).unwrap();
        if let Err(error) = run_listing(Retire::AtZero, seed) {
            assert!(
                matches!(error, Error::UnsafeGvt { estimate, exact, .. } if estimate > exact),
                "{error}"
            );
            assert_eq!(run_listing(Retire::AtZero, seed), Err(error));
            caught += 1;
        }
    }
    assert!(caught > 0);
}
