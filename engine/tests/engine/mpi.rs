//! The engine on MPI. Each test launches this test binary again, as the ranks.

use std::process::Command;
use std::time::Duration;

use warpbench_engine::{Algorithm, FossilScheme, Masters, Mpi, Platform, Settings, UndoScheme};

use crate::common::faulty::{MISTAKES, assert_mistakes_end_the_run, assert_mistakes_roll_back};
use crate::common::{ALL_DELAYS, Delays, Tangle, run_like_sequential};
use crate::faults::assert_panics_anywhere_end_the_run;

/// Set in the ranks.
const IS_RANK: &str = "WARPBENCH_TEST_RANK";

/// Runs `body` on each rank of a job of each size. `MPIRUN` names the launcher.
fn on_ranks(sizes: &[u32], body: impl Fn(&Mpi, &Platform)) {
    if std::env::var_os(IS_RANK).is_some() {
        let mpi = Mpi::start().unwrap();
        assert!(
            sizes.contains(&mpi.ranks()),
            "the launcher belongs to another MPI"
        );
        body(&mpi, &Platform::Mpi(mpi.clone()));
        return println!("rank done");
    }
    let test = std::thread::current().name().unwrap().to_owned();
    for &ranks in sizes {
        let output = Command::new("timeout")
            .args([
                "200",
                &std::env::var("MPIRUN").unwrap_or("mpirun".into()),
                "-np",
                &ranks.to_string(),
            ])
            .arg(std::env::current_exe().unwrap())
            .args(["--ignored", "--exact", "--nocapture", &test])
            .env(IS_RANK, "1")
            .output()
            .unwrap();
        let text =
            String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{ranks} ranks: {text}");
        assert_eq!(text.matches("rank done").count(), ranks as usize, "{text}");
    }
}

fn algorithms() -> impl Iterator<Item = Algorithm> {
    Algorithm::ALL
        .iter()
        .copied()
        .filter(|algorithm| !algorithm.needs_shared_memory())
}

#[test]
#[ignore = "needs mpirun"]
fn any_number_of_ranks_commits_what_the_sequential_engine_does() {
    on_ranks(&[1, 2, 3, 4, 5], |mpi, platform| {
        let mut rolled_back = 0;
        for (delays, lps) in ALL_DELAYS
            .into_iter()
            .flat_map(|delays| [(delays, 3), (delays, 101)])
        {
            let mut settings = Settings::until(15.0);
            if lps == 3 {
                (settings.undo, settings.fossil) = (UndoScheme::Reverse, FossilScheme::Local);
            }
            let outcome = run_like_sequential(&Tangle::new(lps, delays), &settings, platform);
            assert_eq!(
                outcome.outputs.len() as u32,
                if mpi.rank() == 0 { mpi.ranks() } else { 0 }
            );
            rolled_back += outcome.counts.rolled_back;
        }
        assert_eq!(rolled_back > 0, mpi.ranks() > 1);
    });
}

#[test]
#[ignore = "needs mpirun"]
fn every_algorithm_copes_with_idle_ranks_a_slow_starter_and_little_memory() {
    on_ranks(&[2, 4], |_, platform| {
        for algorithm in algorithms() {
            let mut settings = Settings::until(10.0);
            settings.gvt.algorithm = algorithm;
            settings.gvt.quantum = Duration::from_micros(200);
            run_like_sequential(&Tangle::new(1, Delays::Coarse), &settings, platform);
            run_like_sequential(&Tangle::new(61, Delays::Smooth(0.5)), &settings, platform);
            // Worker 0 spends this long in its first event, while the others ask for GVT.
            assert_mistakes_roll_back(&settings, platform, Duration::from_millis(10));
            settings.memory = Some(8000);
            run_like_sequential(&Tangle::new(20, Delays::Smooth(0.5)), &settings, platform);
        }
    });
}

#[test]
#[ignore = "needs mpirun"]
fn dedicated_masters_are_the_last_ranks() {
    on_ranks(&[3, 6], |mpi, platform| {
        let mut settings = Settings::until(15.0);
        (settings.gvt.masters, settings.gvt.fan_in) = (Masters::Dedicated, 2);
        let outcome = run_like_sequential(&Tangle::new(50, Delays::Coarse), &settings, platform);
        let expected = if mpi.ranks() == 3 { (2, 1) } else { (3, 3) };
        assert_eq!((outcome.workers.len(), outcome.gvt.masters), expected);
    });
}

#[test]
#[ignore = "needs mpirun"]
fn a_flood_of_events_does_not_deadlock() {
    on_ranks(&[2], |_, platform| {
        let model = Tangle {
            walkers_per_lp: 5000,
            ..Tangle::new(20, Delays::Equal)
        };
        assert!(
            run_like_sequential(&model, &Settings::until(2.5), platform)
                .counts
                .remote_events
                > 50_000
        );
    });
}

#[test]
#[ignore = "needs mpirun"]
fn mistakes_end_every_rank_only_if_they_commit() {
    on_ranks(&[2, 3], |mpi, platform| {
        assert_mistakes_end_the_run(&Settings::until(1e12), platform);
        assert_panics_anywhere_end_the_run(platform);
        let seen =
            assert_mistakes_roll_back(&Settings::until(10.0), platform, Duration::from_millis(300));
        assert!(mpi.rank() != 1 || (1..=MISTAKES.len()).contains(&seen));
    });
}
