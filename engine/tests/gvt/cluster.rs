//! The virtual cluster itself: its seed, its costs and what it refuses.

use std::time::Duration;

use warpbench_engine::{Algorithm, Error, Outcome, Phase, Platform, VirtualCluster};

use crate::support::{Trial, micros};

/// All but the time that the host took to set up.
fn record(mut outcome: Outcome<()>) -> String {
    outcome.setup = Duration::ZERO;
    format!("{outcome:?}")
}

#[test]
fn one_seed_gives_one_outcome() {
    for &algorithm in Algorithm::ALL {
        let mut trial = Trial::new(algorithm, 7, 5.0);
        trial.cluster.jitter = micros(50);
        trial.cluster.clock_skew = micros(300);
        trial.cluster.slow_start = micros(700);
        trial.cluster.reorder = !algorithm.needs_fifo();
        assert_eq!(record(trial.run()), record(trial.run()), "{algorithm:?}");
    }
}

#[test]
fn every_cost_changes_the_schedule_and_none_the_digest() {
    let changes: [fn(&mut VirtualCluster); 8] = [
        |cluster| cluster.event_cost *= 2,
        |cluster| cluster.message_cost *= 2,
        |cluster| cluster.latency *= 2,
        |cluster| cluster.bandwidth /= 100,
        |cluster| cluster.jitter *= 2,
        |cluster| cluster.clock_skew = micros(500),
        |cluster| cluster.slow_start = micros(500),
        |cluster| cluster.reorder = true,
    ];
    let mut base = Trial::new(Algorithm::Mattern, 5, 8.0);
    base.cluster.jitter = micros(40);
    // Messages must follow each other closely for any to overtake.
    base.settings.batch = Some(2);
    let before = base.run();
    for change in changes {
        let mut trial = base.clone();
        change(&mut trial.cluster);
        let after = trial.run();
        assert_eq!(after.digest, before.digest);
        assert_ne!(after.elapsed, before.elapsed, "{:?}", trial.cluster);
    }
}

#[test]
fn modelled_time_is_the_costs_times_the_counts() {
    let mut trial = Trial::new(Algorithm::Broadcast, 5, 8.0);
    (trial.cluster.event_cost, trial.cluster.message_cost) = (micros(7), micros(3));
    let outcome = trial.run();
    let counts = outcome.counts;
    let control: u64 = outcome.gvt.messages.values().sum();
    let messages = counts.event_messages + counts.hint_messages;
    for (phase, expected) in [
        (Phase::Events, 7 * (counts.committed + counts.rolled_back)),
        (Phase::Rollback, 7 * counts.rolled_back),
        (Phase::Messages, 2 * 3 * messages),
        (Phase::Gvt, 2 * 3 * control),
    ] {
        let time: Duration = outcome.workers.iter().map(|w| w.time_in(phase)).sum();
        // Each step also takes 1 ns.
        let ratio = time.as_secs_f64() / micros(expected).as_secs_f64();
        assert!((ratio - 1.0).abs() < 0.002, "{phase:?}: {ratio}");
    }
}

#[test]
fn control_messages_do_not_wait_behind_batches() {
    let mut trial = Trial::new(Algorithm::TimeQuantum, 4, 2.0);
    // A report takes a third of a quantum, and one burst's batches several quanta.
    trial.cluster.bandwidth = 100_000;
    trial.settings.batch = Some(1000);
    let outcome = trial.run();
    assert!(outcome.gvt.rounds + 2 >= outcome.elapsed.as_millis() as u64);
}

#[test]
fn reordering_is_refused_where_fifo_is_needed() {
    let mut cluster = VirtualCluster::default();
    cluster.reorder = true;
    for &algorithm in Algorithm::ALL {
        let workers = 2;
        let settings = Trial::new(algorithm, workers, 1.0).settings;
        let refusal = Platform::Virtual { workers, cluster }.check(&settings);
        let refused = matches!(refusal, Err(Error::Settings(why)) if why.contains("FIFO"));
        assert_eq!(refused, algorithm == Algorithm::TimeQuantum);
    }
}
