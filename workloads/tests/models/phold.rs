//! PHOLD and its shapes against their closed forms.

use std::f64::consts::FRAC_2_PI;

use warpbench_engine::{Platform, Settings, SyncMode};
use warpbench_workloads::{Phold, ShapedPhold};

use crate::{assert_alike_everywhere, assert_near, cluster};

fn plain(lps: u64, remote: f64) -> Phold {
    Phold {
        lps,
        population: 4,
        remote,
        groups: 1,
        mean: 1.0,
        lookahead: 0.1,
        work: 0,
    }
}

fn shaped(lps: u64, remote: f64) -> ShapedPhold {
    plain(lps, remote).into()
}

/// The committed events, and those at a hot LP.
fn counts(model: ShapedPhold, end: f64) -> (f64, f64) {
    let (outcome, hot) = (model.run(&Settings::until(end), &Platform::Sequential)).unwrap();
    (outcome.counts.committed as f64, hot as f64)
}

/// The case for which ROSS, Devastator and Charades each commit 29,219 events.
#[test]
fn the_count_of_events_is_that_of_renewal_theory() {
    let model = Phold {
        population: 15,
        mean: 1000.0,
        lookahead: 100.0,
        ..plain(1024, 0.25)
    };
    // A chain has an nth event if n exponentials fit into what n lookaheads leave of the run.
    let has_event = |n: u32| {
        let room = (2000.0 - 100.0 * f64::from(n)) / 900.0;
        let poisson = |k: u32| (1..=k).fold((-room).exp(), |term, i| term * room / f64::from(i));
        1.0 - (0..n).map(poisson).sum::<f64>()
    };
    let expected = 1024.0 * 15.0 * (1..20).map(has_event).sum::<f64>();
    assert_near(expected, 29_261.0, 1.0);

    let committed = |seed| {
        let mut settings = Settings::until(2000.0);
        settings.seed = seed;
        let outcome = model.run(&settings, &Platform::Sequential).unwrap();
        outcome.counts.committed as f64
    };
    assert_eq!(committed(1), 29_288.0);
    // One run deviates by 160, and so the mean of 25 by 32.
    assert_near((1..=25).map(committed).sum::<f64>() / 25.0, expected, 96.0);
}

#[test]
fn a_gaussian_crosses_workers_by_its_mean_distance() {
    for (deviation, workers) in [(8.0, 4), (30.0, 2)] {
        let mut settings = Settings::until(100.0);
        settings.sync = SyncMode::Conservative;
        let model = shaped(1024, 1.0).with_spread(deviation);
        let counts = model.run(&settings, &cluster(workers)).unwrap().0.counts;
        // Each LP's first events are its own.
        let sent = counts.committed as f64 - 4.0 * 1024.0;
        let expected = deviation * FRAC_2_PI.sqrt() / f64::from(1024 / workers);
        assert_near(
            counts.remote_events as f64 / sent,
            expected,
            0.04 * expected,
        );
    }
}

#[test]
fn a_hot_spot_draws_its_share_of_the_events() {
    for (remote, period) in [(1.0, None), (0.25, None), (1.0, Some(3.0))] {
        let (all, hot) = counts(shaped(100, remote).with_hot_spot(10, 0.4, period), 1000.0);
        assert_near(hot / all, 0.4 + 0.6 * 10.0 / 100.0, 0.006);
    }
}

#[test]
fn a_hot_spot_moves_by_the_golden_section_and_wraps() {
    let mut settings = Settings::until(40.0);
    settings.trace = true;
    let model = shaped(1000, 1.0).with_hot_spot(300, 1.0, Some(10.0));
    let (outcome, _) = model.run(&settings, &Platform::Sequential).unwrap();
    for (period, first) in [(1.0, 382), (2.0, 764), (3.0, 146)] {
        // An LP's first events, which are its own, are not drawn.
        let drawn = outcome.trace.iter().filter(|event| {
            (event.key.time() / 10.0).floor() == period && event.key.sender() != event.lp
        });
        let places = Vec::from_iter(drawn.map(|event| (event.lp + 1000 - first) % 1000));
        let range = (places.iter().min(), places.iter().max());
        assert_eq!(range, (Some(&0), Some(&299)));
    }
}

#[test]
fn every_second_phase_has_fewer_events() {
    let model = shaped(64, 0.25).with_phases(200.0, 4.0);
    for (end, fast, slow) in [(200.0, 1.0, 0.0), (400.0, 1.0, 1.0), (1000.0, 3.0, 2.0)] {
        let expected = 64.0 * 4.0 * 200.0 * (fast + slow / 4.0);
        assert_near(counts(model, end).0, expected, 0.015 * expected);
    }
}

#[test]
fn shapes_that_change_nothing_keep_the_digest() {
    let digest = |model: ShapedPhold| {
        let (outcome, _) = (model.run(&Settings::until(20.0), &Platform::Sequential)).unwrap();
        outcome.digest
    };
    let model = shaped(64, 0.5);
    assert_eq!(digest(model.with_phases(3.0, 1.0)), digest(model));
    assert_eq!(digest(model.with_hot_spot(4, 0.0, None)), digest(model));
    assert_ne!(digest(model.with_hot_spot(4, 0.1, None)), digest(model));
}

#[test]
fn every_platform_gives_the_sequential_result() {
    // A deviation above the number of LPs wraps many times.
    for deviation in [5.0, 500.0] {
        let gaussian = shaped(60, 0.8).with_spread(deviation).with_phases(4.0, 3.0);
        for model in [gaussian, gaussian.with_hot_spot(7, 0.3, Some(5.0))] {
            assert_alike_everywhere(20.0, |settings, platform| {
                model.run(settings, platform).unwrap()
            });
        }
    }
}
