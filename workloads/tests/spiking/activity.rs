//! A grid's activity neither dies out nor runs away.

use warpbench_engine::{Platform, Settings};
use warpbench_workloads::{Keep, NeuronKind};

use crate::{KINDS, grid};

#[test]
fn every_second_of_a_long_run_has_a_moderate_rate() {
    let shapes = [
        (1, 1, 4),
        (1, 2, 4),
        (3, 2, 9),
        (5, 5, 0),
        (6, 6, 1),
        (9, 9, 4),
        (7, 7, 255),
    ];
    for kind in KINDS {
        for (columns, rows, radius) in shapes {
            for seed in 1..=3 {
                let (model, mut settings) =
                    (grid(columns, rows, radius, kind), Settings::until(3000.0));
                settings.seed = seed;
                let (_, spikes) = model
                    .run(Keep::List, &settings, &Platform::Sequential)
                    .unwrap();
                let mut counts = [0; 3];
                spikes
                    .list
                    .iter()
                    .for_each(|spike| counts[(spike.time / 1000.0) as usize] += 1);
                let rates = counts.map(|count| count / (columns * rows));
                assert!(
                    rates.iter().all(|hz| (10..200).contains(hz)),
                    "{model:?}, seed {seed}: {rates:?} Hz"
                );
            }
        }
    }
}

#[test]
fn the_seed_changes_the_network() {
    for kind in KINDS {
        let [first, second] = [1, 2].map(|seed| {
            let mut settings = Settings::until(30.0);
            settings.seed = seed;
            grid(6, 6, 2, kind)
                .run(Keep::List, &settings, &Platform::Sequential)
                .unwrap()
                .1
        });
        assert_ne!(first, second);
    }
}

#[test]
fn committed_events_are_inputs_and_firings_alone() {
    let mut settings = Settings::until(100.0);
    settings.trace = true;
    let (outcome, spikes) = grid(9, 9, 4, NeuronKind::IntFire2)
        .run(Keep::List, &settings, &Platform::Sequential)
        .unwrap();
    let inputs = outcome
        .trace
        .iter()
        .filter(|traced| traced.event.starts_with("Input"))
        .count() as u64;
    // No delay is as long as 4 ms.
    let delivered = spikes
        .list
        .iter()
        .filter(|spike| spike.time <= 96.0)
        .count() as u64;
    assert!((48 * delivered..=48 * spikes.count).contains(&inputs));
    assert_eq!(outcome.counts.committed, inputs + spikes.count);
    assert!(outcome.counts.superseded > 0);
}
