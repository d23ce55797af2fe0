//! The memory budget.

use std::time::Duration;

use warpbench_engine::{
    Algorithm, Context, Error, Footprint, FossilScheme, Layout, Model, Platform, Settings, run,
};

use crate::common::{ALL_DELAYS, Tangle, run_like_sequential, virtual_cluster};

/// Each event sends this many to its own LP.
struct Breeder(u32);

impl Model for Breeder {
    type State = ();
    type Event = ();
    type Undo = ();
    type Output = ();

    fn layout(&self) -> Layout {
        Layout::Ranges { lps: 100 }
    }

    fn start(&self, lp: &mut Context<Self>) {
        lp.send(lp.id(), 1.0, ());
    }

    fn process(&self, _: &mut (), _: (), lp: &mut Context<Self>) {
        for _ in 0..self.0 {
            let delay = lp.random().exponential();
            lp.send(lp.id(), delay, ());
        }
    }
}

fn with_budget(end: f64, bytes: u64) -> Settings {
    let mut settings = Settings::until(end);
    settings.memory = Some(bytes);
    settings.gvt.quantum = Duration::from_micros(50);
    settings
}

#[test]
fn the_pending_events_fit_to_the_byte_or_the_size_is_named() {
    let needed = Footprint::of(&Breeder(1)).bytes;
    let expected = run(&Breeder(1), &Settings::until(20.0), &Platform::Sequential)
        .unwrap()
        .digest;
    for (platform, workers) in [
        (Platform::Sequential, 1),
        (Platform::Threads { workers: 2 }, 2),
        (virtual_cluster(4), 4),
    ] {
        let needed = needed / workers;
        assert_eq!(
            run(&Breeder(1), &with_budget(20.0, needed), &platform)
                .unwrap()
                .digest,
            expected
        );
        let error = run(&Breeder(1), &with_budget(20.0, needed - 1), &platform).unwrap_err();
        assert_eq!(
            error,
            Error::Memory {
                worker: 0,
                needed,
                budget: needed - 1,
                time: 0.0
            }
        );
    }
}

#[test]
fn a_model_that_outgrows_its_budget_fails() {
    for platform in [
        Platform::Sequential,
        Platform::Threads { workers: 2 },
        virtual_cluster(4),
    ] {
        let error = run(&Breeder(2), &with_budget(1e6, 50_000), &platform).unwrap_err();
        let Error::Memory { needed, time, .. } = error else {
            panic!("{error}")
        };
        assert!((50_001..500_000).contains(&needed) && time > 0.0, "{error}");
    }
}

#[test]
fn a_tight_budget_changes_only_the_speed() {
    for delays in ALL_DELAYS {
        for fossil in [FossilScheme::Log, FossilScheme::Local] {
            let model = Tangle::new(40, delays);
            let mut settings = with_budget(15.0, 2 * Footprint::of(&model).bytes);
            settings.fossil = fossil;
            run_like_sequential(&model, &settings, &Platform::Threads { workers: 3 });
            settings.gvt.quantum = Duration::from_millis(5);
            let tight = run_like_sequential(&model, &settings, &virtual_cluster(3));
            settings.memory = None;
            let ample = run_like_sequential(&model, &settings, &virtual_cluster(3));
            assert!(ample.measurements.get("memory_wait_share").is_none());
            assert!(tight.measurements.get("memory_wait_share").is_some());
        }
    }
}

#[test]
fn a_worker_that_is_out_of_memory_does_not_wait_out_the_quantum() {
    let model = Breeder(1);
    for &algorithm in Algorithm::ALL.iter() {
        for workers in [1, 4] {
            let budget = Footprint::of(&model).bytes / u64::from(workers) + 8192;
            let mut settings = with_budget(200.0, budget);
            (settings.gvt.algorithm, settings.gvt.quantum) = (algorithm, Duration::from_secs(1));
            // No bulk can fill.
            settings.gvt.bulk = 100_000;
            let outcome = run(&model, &settings, &virtual_cluster(workers)).unwrap();
            assert!(outcome.gvt.rounds > 10, "{algorithm:?}");
            assert!(
                outcome.elapsed < Duration::from_millis(100),
                "{algorithm:?} on {workers}: {:?}",
                outcome.elapsed
            );
        }
    }
}
