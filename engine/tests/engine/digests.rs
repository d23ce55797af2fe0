//! Time Warp on threads commits what the sequential engine does.

use std::time::Duration;

use warpbench_engine::{Advance, Layout, Masters, Phase, Platform, Settings};

use crate::common::{ALL_DELAYS, Delays, Tangle, run_like_sequential, virtual_cluster};

#[test]
fn on_any_number_of_threads() {
    for workers in [1, 2, 3, 7, 16] {
        let mut rolled_back = 0;
        for delays in ALL_DELAYS {
            for lps in [1, 5, 101] {
                let outcome = run_like_sequential(
                    &Tangle::new(lps, delays),
                    &Settings::until(20.0),
                    &Platform::Threads { workers },
                );
                assert_eq!(
                    outcome.workers.iter().map(|worker| worker.lps).sum::<u64>(),
                    lps
                );
                rolled_back += outcome.counts.rolled_back;
            }
        }
        assert_eq!(
            rolled_back > 0,
            workers > 1,
            "{workers} workers rolled back {rolled_back} events"
        );
    }
}

#[test]
fn under_every_layout_and_batch_size() {
    let layouts = [
        Layout::Strips {
            columns: 5,
            rows: 9,
        },
        Layout::Blocks {
            columns: 7,
            rows: 9,
        },
    ];
    for (layout, batch) in layouts
        .into_iter()
        .flat_map(|layout| [1, 7, 100_000].map(|batch| (layout, batch)))
    {
        let mut settings = Settings::until(20.0);
        settings.batch = Some(batch);
        let model = Tangle {
            layout,
            ..Tangle::new(1, Delays::Coarse)
        };
        run_like_sequential(&model, &settings, &Platform::Threads { workers: 4 });
        assert!(
            run_like_sequential(&model, &settings, &virtual_cluster(6))
                .counts
                .rolled_back
                > 0
        );
    }
}

#[test]
fn under_every_arrangement_of_masters() {
    for (masters, dedicated) in [(Masters::Shared, 0), (Masters::Dedicated, 4 + 2 + 1)] {
        for advance in [Advance::Clock, Advance::Master] {
            let mut settings = Settings::until(20.0);
            (
                settings.gvt.masters,
                settings.gvt.advance,
                settings.gvt.fan_in,
            ) = (masters, advance, 2);
            settings.gvt.quantum = Duration::from_micros(100);
            let outcome = run_like_sequential(
                &Tangle::new(60, Delays::Smooth(0.5)),
                &settings,
                &Platform::Threads { workers: 7 },
            );
            assert_eq!(outcome.gvt.masters, dedicated);
            assert_eq!(
                outcome.gvt.messages.contains_key("tick"),
                advance == Advance::Master
            );
        }
    }
}

#[test]
fn with_nothing_to_do() {
    for (end, walkers_per_lp) in [(0.0, 2), (10.0, 0)] {
        let model = Tangle {
            walkers_per_lp,
            ..Tangle::new(4, Delays::Equal)
        };
        let outcome = run_like_sequential(
            &model,
            &Settings::until(end),
            &Platform::Threads { workers: 3 },
        );
        assert_eq!(outcome.counts.committed, 0);
    }
}

#[test]
fn phases_add_up_to_the_run() {
    let outcome = run_like_sequential(
        &Tangle::new(50, Delays::Coarse),
        &Settings::until(20.0),
        &Platform::Threads { workers: 2 },
    );
    let phases = [
        Phase::Events,
        Phase::Rollback,
        Phase::Messages,
        Phase::Gvt,
        Phase::Blocked,
        Phase::Fossil,
        Phase::Idle,
    ];
    let totals = outcome.workers.iter().map(|worker| {
        phases
            .iter()
            .map(|&phase| worker.time_in(phase))
            .sum::<Duration>()
    });
    assert_eq!(totals.max(), Some(outcome.elapsed));
}
