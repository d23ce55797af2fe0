//! GVT must move on when workers cannot: out of memory, idle, late, or holding a failed event.

use std::time::Duration;

use warpbench_engine::{Algorithm, Footprint, Outcome, Platform, Settings, VirtualCluster, run};

use crate::common::faulty::{assert_mistakes_end_the_run, assert_mistakes_roll_back};
use crate::common::virtual_cluster;
use crate::support::{Ring, Trial, micros, must_end, settings};

fn run_ring(model: Ring, settings: &Settings, platform: &Platform) -> Outcome<()> {
    let (settings, platform) = (settings.clone(), platform.clone());
    must_end(&format!("{settings:?} {platform:?}"), move || {
        let outcome = run(&model, &settings, &platform).unwrap();
        let plain = Settings::until(settings.end);
        let expected = run(&model, &plain, &Platform::Sequential).unwrap();
        assert_eq!(outcome.digest, expected.digest);
        outcome
    })
}

#[test]
fn a_budget_just_above_the_pending_events_is_enough() {
    let (lps, population) = (24, 1);
    let model = Ring { lps, population };
    for &algorithm in Algorithm::ALL {
        let mut settings = settings(algorithm, 60.0, micros(500));
        let roomy = run_ring(model, &settings, &virtual_cluster(3));
        // Room for all events to gather on one worker, and for next to no history.
        settings.memory = Some(Footprint::of(&model).bytes);
        let tight = run_ring(model, &settings, &virtual_cluster(3));
        assert!(tight.gvt.rounds > 2 * roomy.gvt.rounds, "{algorithm:?}");
        for workers in [1, 3] {
            run_ring(model, &settings, &Platform::Threads { workers });
        }
    }
}

#[test]
fn a_held_failure_commits_or_is_rolled_back() {
    for &algorithm in Algorithm::ALL {
        for platform in [virtual_cluster(3), Platform::Threads { workers: 3 }] {
            let settings = settings(algorithm, 20.0, micros(100));
            must_end(&format!("{algorithm:?} {platform:?}"), move || {
                assert_mistakes_end_the_run(&settings, &platform);
                assert_mistakes_roll_back(&settings, &platform, Duration::ZERO);
            });
        }
    }
}

#[test]
fn no_round_ends_before_a_slow_starter_has_started() {
    for &algorithm in Algorithm::ALL {
        let mut trial = Trial::new(algorithm, 6, 4.0);
        let prompt = trial.run();
        trial.cluster.slow_start = Duration::from_millis(200);
        let late = trial.run();
        assert_eq!(late.digest, prompt.digest);
        assert!(late.elapsed > trial.cluster.slow_start);
        assert!(late.gvt.rounds < 50, "{algorithm:?}: {:?}", late.gvt.rounds);
    }
}

#[test]
fn idle_workers_cause_rounds_but_no_flood() {
    let (lps, population, workers) = (2, 2, 128);
    let mut cluster = VirtualCluster::default();
    cluster.event_cost = micros(100);
    for &algorithm in Algorithm::ALL {
        let settings = settings(algorithm, 100.0, micros(1000));
        let platform = Platform::Virtual { workers, cluster };
        let outcome = run_ring(Ring { lps, population }, &settings, &platform);
        let (gvt, quanta) = (&outcome.gvt, outcome.elapsed.as_millis() as u64);
        assert!(
            // One for each quantum, and an early one that ends the run.
            (quanta / 4..=quanta + 1).contains(&gvt.rounds),
            "{algorithm:?}: {} of {quanta}",
            gvt.rounds
        );
        // The reduction needs most: log N messages per worker, at least twice a round.
        let per_worker = if algorithm == Algorithm::Reduction {
            21
        } else {
            6
        };
        let most = per_worker * u64::from(workers) * quanta;
        assert!(
            gvt.messages.values().sum::<u64>() < most,
            "{algorithm:?}: {:?}",
            gvt.messages
        );
    }
}

#[test]
fn an_end_time_of_zero_and_artificial_rollbacks_are_no_trouble() {
    let (lps, population) = (16, 4);
    let model = Ring { lps, population };
    for &algorithm in Algorithm::ALL {
        run_ring(
            model,
            &settings(algorithm, 0.0, micros(10)),
            &virtual_cluster(3),
        );
        let mut settings = settings(algorithm, 20.0, micros(10));
        (settings.artificial_rollback, settings.batch) = (0.2, Some(3));
        let outcome = run_ring(model, &settings, &virtual_cluster(1));
        assert!(outcome.counts.rolled_back > 0);
    }
}

#[test]
fn a_long_quantum_does_not_hold_workers_back() {
    let mut trial = Trial::new(Algorithm::TimeQuantum, 2, 1500.0);
    let short = trial.run().elapsed;
    trial.settings.gvt.quantum = Duration::from_millis(200);
    assert!(trial.run().elapsed < short.mul_f64(1.02));
}
