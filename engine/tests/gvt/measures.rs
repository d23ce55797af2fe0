//! Latency and accuracy: how they grow, and that the probes agree with the exact GVT.

use warpbench_engine::Algorithm;

use crate::support::{Trial, micros};

const HOP: u64 = 200;
const SEND: u64 = 5;

/// Mean latency in microseconds, with rounds back to back and short steps.
fn latency(algorithm: Algorithm, workers: u32, message_cost: u64, network: u64) -> f64 {
    let mut trial = Trial::new(algorithm, workers, 2.0);
    (trial.settings.gvt.quantum, trial.settings.batch) = (micros(1), Some(4));
    trial.cluster.event_cost = micros(4);
    (trial.cluster.message_cost, trial.cluster.latency) = (micros(message_cost), micros(network));
    trial.run().gvt.quality.unwrap().latency().mean() / 1e3
}

#[test]
fn where_hops_are_dear_latency_is_constant_logarithmic_or_linear() {
    for workers in [8, 32, 128] {
        let hops = |algorithm| latency(algorithm, workers, 0, HOP) / HOP as f64;
        let (n, log_n) = (f64::from(workers), f64::from(workers.ilog2()));
        for (algorithm, expected) in [
            (Algorithm::Target, 2.0..5.0),
            (Algorithm::Broadcast, 3.0..10.0),
            (Algorithm::Bellenot, 3.0 * log_n..9.0 * log_n),
            (Algorithm::Token, n..5.0 * n),
        ] {
            let hops = hops(algorithm);
            assert!(expected.contains(&hops), "{algorithm:?}, {workers}: {hops}");
        }
    }
}

#[test]
fn where_sends_are_dear_broadcast_is_linear_and_the_graph_is_not() {
    let sends =
        |algorithm| [32, 256].map(|workers| latency(algorithm, workers, SEND, 0) / SEND as f64);
    let (broadcast, graph) = (sends(Algorithm::Broadcast), sends(Algorithm::Bellenot));
    assert!(
        broadcast[1] > 2.0 * 256.0 && broadcast[1] > 5.0 * broadcast[0],
        "{broadcast:?}"
    );
    assert!(
        graph[1] < 3.0 * graph[0] && graph[1] < broadcast[1],
        "{graph:?}"
    );
}

#[test]
fn a_timed_algorithm_is_half_a_quantum_late_on_average() {
    for algorithm in [Algorithm::Reduction, Algorithm::FastAsynchronous] {
        let mut trial = Trial::new(algorithm, 4, 200.0);
        trial.settings.gvt.quantum = micros(4000);
        let outcome = trial.run();
        let quality = outcome.gvt.quality.unwrap();
        let quanta = quality.latency().mean() / 4e6;
        assert!((0.45..0.6).contains(&quanta), "{algorithm:?}: {quanta}");
        // GVT moves at a steady pace, so the lag is the latency in simulated time.
        let lag = 0.004 * quanta * 200.0 / outcome.elapsed.as_secs_f64();
        assert!(
            (quality.lag / lag - 1.0).abs() < 0.1,
            "{} {lag}",
            quality.lag
        );
    }
}

#[test]
fn accuracy_falls_as_quanta_or_bulks_grow() {
    for &algorithm in Algorithm::ALL {
        let [often, seldom] = [250, 2000].map(|size| {
            let mut trial = Trial::new(algorithm, 4, 30.0);
            (trial.settings.gvt.quantum, trial.settings.gvt.bulk) = (micros(size), size as u32);
            trial.run().gvt.quality.unwrap()
        });
        assert!(0.0 < seldom.accuracy && seldom.accuracy < often.accuracy && often.accuracy < 1.0);
        assert!(seldom.lag > often.lag, "{algorithm:?}");
        let is_safe = |&(_, exact, estimate): &(f64, f64, f64)| estimate <= exact;
        assert!(often.timeline.iter().all(is_safe));
    }
}
