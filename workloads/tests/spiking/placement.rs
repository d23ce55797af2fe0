//! Workers, partitions, proxies and engine settings change nothing that is simulated.

use serde_json::{Value, json};
use warpbench_engine::{Platform, Random, Settings};
use warpbench_workloads::{Keep, NeuronKind, Partition};

use crate::{KINDS, assert_same, cluster, engine_settings, grid, network, sequential};

#[test]
fn grids_give_the_sequential_result() {
    for kind in KINDS {
        let mut model = grid(11, 7, 3, kind);
        let expected = model
            .run(Keep::List, &Settings::until(50.0), &Platform::Sequential)
            .unwrap();
        assert!(expected.1.count > 100);
        for settings in engine_settings(50.0) {
            let mut rolled_back = 0;
            for (partition, platform) in [
                (Partition::Strip, Platform::Threads { workers: 2 }),
                (Partition::Strip, cluster(3)),
                (Partition::Block, cluster(6)),
                // More workers than columns.
                (Partition::Strip, cluster(13)),
            ] {
                model.grid.partition = partition;
                let run = model.run(Keep::List, &settings, &platform).unwrap();
                assert_same(&run, &expected, &(model, &settings, platform));
                assert_eq!(run.0.counts.relays > 0, settings.proxies);
                rolled_back += run.0.counts.rolled_back;
            }
            assert!(rolled_back > 0, "{settings:?}");
        }
    }
}

/// Few distinct delays, zero among them, and identical neurons that fire in step.
fn network_of_ties(seed: u64) -> Value {
    let (mut random, count) = (Random::new(seed, 0), 24);
    let neurons: Vec<_> = (0..count)
        .map(|_| match random.below(4) {
            0 => json!({"model": "intfire1", "tau_m": 10, "refractory": 2}),
            1 => json!({"model": "intfire1", "tau_m": 10, "refractory": 0}),
            2 => json!({"model": "intfire2", "tau_m": 10, "tau_s": 20, "bias": 1.5}),
            _ => json!({"model": "intfire2", "tau_m": 4, "tau_s": 5, "bias": 1.25}),
        })
        .collect();
    let synapses: Vec<_> = (0..6 * count)
        .map(|_| {
            let (from, to) = (random.below(count), random.below(count));
            let scale = if neurons[to as usize]["model"] == "intfire1" {
                1.0
            } else {
                0.05
            };
            let weight = scale * [-0.75, 0.5, 1.25][random.below(3) as usize];
            json!({"from": from, "to": to, "weight": weight, "delay": random.below(3)})
        })
        .collect();
    let stimuli: Vec<_> = (0..10 * count)
        .map(|_| json!({"to": random.below(count), "time": random.below(30), "weight": 0.75}))
        .collect();
    json!({"neurons": neurons, "synapses": synapses, "stimuli": stimuli})
}

#[test]
fn equal_and_zero_delays_give_the_sequential_result() {
    for seed in 0..6 {
        let network = network(&network_of_ties(seed));
        let expected = sequential(&network, 40.0);
        let ties = expected
            .1
            .list
            .windows(2)
            .filter(|pair| pair[0].time == pair[1].time);
        assert!(ties.count() > 30);
        for settings in engine_settings(40.0) {
            let mut rolled_back = 0;
            for platform in [cluster(2), cluster(5), Platform::Threads { workers: 3 }] {
                let run = network.run(Keep::List, &settings, &platform).unwrap();
                assert_same(&run, &expected, &(seed, &settings, platform));
                rolled_back += run.0.counts.rolled_back;
            }
            assert!(rolled_back > 0, "{settings:?}");
        }
    }
}

#[test]
fn every_undo_passes_artificial_rollback() {
    for kind in KINDS {
        let model = grid(6, 6, 2, kind);
        let expected = model
            .run(Keep::List, &Settings::until(80.0), &Platform::Sequential)
            .unwrap();
        for mut settings in engine_settings(80.0).filter(|settings| settings.proxies) {
            settings.artificial_rollback = 1.0;
            let run = model.run(Keep::List, &settings, &cluster(1)).unwrap();
            assert_same(&run, &expected, &settings);
            assert!(run.0.counts.rolled_back > run.0.counts.committed / 2);
        }
    }
}

#[test]
fn proxies_cut_remote_events_fivefold() {
    for partition in [Partition::Strip, Partition::Block] {
        let mut model = grid(32, 32, 4, NeuronKind::IntFire2);
        model.grid.partition = partition;
        let [with, without] = [true, false].map(|proxies| {
            let mut settings = Settings::until(40.0);
            settings.proxies = proxies;
            model
                .run(Keep::Count, &settings, &cluster(4))
                .unwrap()
                .0
                .counts
        });
        assert_eq!(with.remote_events, with.relays);
        assert!(
            with.relays > 0 && without.remote_events >= 5 * with.remote_events,
            "{with:?} {without:?}"
        );
    }
}

#[test]
fn counting_needs_no_list() {
    let run = |keep| {
        grid(8, 8, 2, NeuronKind::IntFire2)
            .run(keep, &Settings::until(50.0), &cluster(2))
            .unwrap()
    };
    let (counted, listed) = (run(Keep::Count), run(Keep::List));
    assert!(counted.1.list.is_empty());
    assert_eq!(
        (counted.0.digest, counted.1.count),
        (listed.0.digest, listed.1.list.len() as u64)
    );
}
