//! The dragonfly against its closed forms, and under more traffic than it can carry.

use warpbench_engine::{Platform, Settings};
use warpbench_workloads::{Deliveries, Dragonfly, Paths, Pattern};

use crate::{assert_alike_everywhere, assert_near};

const KINDS: [(Paths, Pattern); 4] = [
    (Paths::Minimal, Pattern::Uniform),
    (Paths::Minimal, Pattern::NextGroup),
    (Paths::Valiant, Pattern::Uniform),
    (Paths::Valiant, Pattern::NextGroup),
];

/// Nine groups of four routers, each with two terminals and two global links.
fn network(paths: Paths, pattern: Pattern, load: f64) -> Dragonfly {
    let mut model = Dragonfly::default();
    (model.terminals, model.routers) = (2, 4);
    (model.global_links, model.groups) = (2, 9);
    (model.paths, model.pattern, model.load) = (paths, pattern, load);
    model
}

fn deliveries(model: Dragonfly, end: f64) -> Deliveries {
    let (_, delivered) = (model.run(&Settings::until(end), &Platform::Sequential)).unwrap();
    delivered
}

fn throughput(model: Dragonfly, end: f64) -> f64 {
    deliveries(model, end).packets() as f64 / model.all_terminals() as f64 / (end / 2.0)
}

#[test]
fn minimal_paths_have_the_mean_length() {
    let uniform = deliveries(network(Paths::Minimal, Pattern::Uniform, 0.4), 3000.0);
    assert_near(uniform.mean_hops(), 166.0 / 71.0, 0.012);
    for groups in [9, 6] {
        let mut model = network(Paths::Minimal, Pattern::NextGroup, 0.1);
        model.groups = groups;
        let between_groups = 1.0 + 2.0 * 3.0 / 4.0;
        assert_near(deliveries(model, 5000.0).mean_hops(), between_groups, 0.02);
    }
}

#[test]
fn at_a_low_load_the_latency_is_the_sum_of_the_delays() {
    let mut model = network(Paths::Minimal, Pattern::NextGroup, 1e-4);
    (model.terminal_delay, model.local_delay, model.global_delay) = (0.5, 3.0, 20.0);
    let delivered = deliveries(model, model.steady_end());
    let latency = |local_hops: f64| 2.0 * 1.5 + local_hops * 4.0 + 21.0;
    assert_near(
        delivered.latency().mean(),
        latency(delivered.mean_hops() - 1.0),
        0.005,
    );
    assert_near(delivered.latency().quantile(0.99), latency(2.0), 0.3);
}

/// A terminal's link serves a Poisson stream in a fixed time. With two terminals, nothing else waits.
#[test]
fn a_terminal_is_an_m_d_1_queue() {
    let mut model = network(Paths::Minimal, Pattern::Uniform, 0.6);
    (model.routers, model.groups) = (1, 1);
    let wait = 0.6 / (2.0 * (1.0 - 0.6));
    assert_near(deliveries(model, 2e5).latency().mean(), 4.0 + wait, 0.03);
}

#[test]
fn below_saturation_the_default_end_gives_the_load_as_throughput() {
    for (paths, pattern) in KINDS {
        let model = network(paths, pattern, 0.01);
        assert_near(throughput(model, model.steady_end()), 0.01, 0.0005);
    }
    let heavy = network(Paths::Minimal, Pattern::Uniform, 0.8);
    assert_near(throughput(heavy, 1000.0), 0.8, 0.02);
    assert_eq!(
        throughput(network(Paths::Minimal, Pattern::Uniform, 0.0), 10.0),
        0.0
    );
}

#[test]
fn traffic_to_the_next_group_saturates_its_links_unless_paths_are_valiant() {
    let mut minimal = network(Paths::Minimal, Pattern::NextGroup, 0.6);
    assert_near(throughput(minimal, 2000.0), 1.0 / 8.0, 0.001);
    // Each pair of three groups has four links.
    minimal.groups = 3;
    assert_near(throughput(minimal, 4000.0), 4.0 / 8.0, 0.01);
    for load in [0.6, 1.0] {
        let valiant = throughput(network(Paths::Valiant, Pattern::NextGroup, load), 2000.0);
        assert!((0.44..=0.505).contains(&valiant), "{valiant}");
    }
}

/// With one place in each buffer, a circle of channels would soon stop all traffic.
#[test]
fn past_saturation_packets_keep_arriving_and_the_buffers_bound_those_under_way() {
    for (paths, pattern) in KINDS {
        for groups in [9, 4] {
            let mut model = network(paths, pattern, 1.0);
            (model.buffer, model.groups) = (1, groups);
            let (early, late) = (throughput(model, 1500.0), throughput(model, 6000.0));
            assert!(late > 0.004 && late < 0.3, "{late}");
            assert_near(late, early, 0.15 * early);

            let mut settings = Settings::until(1500.0);
            settings.trace = true;
            let (outcome, _) = model.run(&settings, &Platform::Sequential).unwrap();
            let count = |words: [&str; 2]| {
                let matches = |text: &str| words.iter().all(|word| text.contains(word));
                outcome
                    .trace
                    .iter()
                    .filter(|event| matches(&event.event))
                    .count()
            };
            let entered = count(["Arrive", "hops: 0"]);
            let places = groups as usize * 4 * (2 + 3 * (3 + 2));
            let under_way = entered - count(["Deliver", ""]);
            assert!(under_way > 0 && under_way <= places, "{under_way}");
        }
    }
}

#[test]
fn every_platform_gives_the_sequential_result() {
    for (paths, pattern) in KINDS {
        let mut model = network(paths, pattern, 0.7);
        (model.buffer, model.groups, model.global_delay) = (3, 6, 2.5);
        assert_alike_everywhere(100.0, |settings, platform| {
            model.run(settings, platform).unwrap()
        });
    }
}
