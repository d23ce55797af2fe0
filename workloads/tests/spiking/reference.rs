//! The networks in `neuron/` give NEURON's spikes.

use warpbench_engine::Platform;
use warpbench_workloads::{Keep, SpikingNetwork};

use crate::{assert_same, cluster, engine_settings, sequential};

const TOLERANCE_MS: f64 = 1e-6;

fn check(json: &str, csv: &str) {
    let network = SpikingNetwork::from_json(json).unwrap();
    let end = network.end().unwrap();
    let expected = sequential(&network, end);
    let rows: Vec<_> = csv
        .lines()
        .skip(1)
        .map(|row| row.split_once(',').unwrap())
        .collect();
    assert!(rows.len() > 10);
    assert_eq!(expected.1.list.len(), rows.len());
    for (spike, (time, neuron)) in expected.1.list.iter().zip(rows) {
        assert_eq!(spike.neuron.to_string(), neuron);
        assert!(
            (spike.time - time.parse::<f64>().unwrap()).abs() < TOLERANCE_MS,
            "{spike:?} is not at {time}"
        );
    }
    for settings in engine_settings(end) {
        for platform in [Platform::Threads { workers: 3 }, cluster(3)] {
            let run = network.run(Keep::List, &settings, &platform).unwrap();
            assert_same(&run, &expected, &(&settings, platform));
        }
    }
}

macro_rules! references {
    ($($test:ident: $name:literal,)*) => {$(
        #[test]
        fn $test() {
            check(
                include_str!(concat!("neuron/", $name, ".json")),
                include_str!(concat!("neuron/", $name, ".spikes.csv")),
            );
        }
    )*};
}

references! {
    intfire1_single: "intfire1-single",
    intfire1_network: "intfire1-network",
    intfire2_single: "intfire2-single",
    intfire2_tonic: "intfire2-tonic",
    intfire2_network: "intfire2-network",
}
