//! Single neurons follow their equations, corner cases included.

use serde_json::{Value, json};
use warpbench_engine::{Error, Platform, Random, Settings};
use warpbench_workloads::Keep;

use crate::{network, sequential};

const NO_SPIKES: [f64; 0] = [];

/// The spike times of one neuron under `(time, weight)` stimuli.
fn spike_times(neuron: Value, stimuli: &[(f64, f64)], end: f64) -> Vec<f64> {
    let stimuli: Vec<_> = stimuli
        .iter()
        .map(|(time, weight)| json!({"to": 0, "time": time, "weight": weight}))
        .collect();
    let (_, spikes) = sequential(
        &network(&json!({"neurons": [neuron], "stimuli": stimuli})),
        end,
    );
    spikes.list.iter().map(|spike| spike.time).collect()
}

fn intfire1(refractory: f64) -> Value {
    json!({"model": "intfire1", "tau_m": 10, "refractory": refractory})
}

fn intfire2(tau_m: f64, tau_s: f64, bias: f64) -> Value {
    json!({"model": "intfire2", "tau_m": tau_m, "tau_s": tau_s, "bias": bias})
}

/// IntFire2 by Runge-Kutta steps, which share nothing with the closed form.
fn integrate(tau_m: f64, tau_s: f64, bias: f64, stimuli: &[(f64, f64)], end: f64) -> Vec<f64> {
    let slope = |[m, i]: [f64; 2]| [(i - m) / tau_m, (bias - i) / tau_s];
    let step = |y: [f64; 2], h: f64| {
        let along = |k: [f64; 2], h: f64| [y[0] + h * k[0], y[1] + h * k[1]];
        let a = slope(y);
        let b = slope(along(a, h / 2.0));
        let c = slope(along(b, h / 2.0));
        let d = slope(along(c, h));
        along(
            [0, 1].map(|n| a[n] + 2.0 * b[n] + 2.0 * c[n] + d[n]),
            h / 6.0,
        )
    };
    let (mut now, mut y, mut spikes) = (0.0, [0.0, bias], Vec::new());
    for &(until, weight) in stimuli.iter().chain([&(end, 0.0)]) {
        while now < until {
            let mut h = (tau_m / 200.0).min(until - now);
            let fires = step(y, h)[0] >= 1.0;
            if fires {
                let mut below = 0.0;
                for _ in 0..50 {
                    let middle = h.midpoint(below);
                    *(if step(y, middle)[0] < 1.0 {
                        &mut below
                    } else {
                        &mut h
                    }) = middle;
                }
            }
            (now, y) = (now + h, step(y, h));
            if fires {
                y[0] = 0.0;
                spikes.push(now);
            }
        }
        y[1] += weight;
    }
    spikes
}

#[test]
fn intfire2_agrees_with_numerical_integration_for_any_time_constants() {
    let mut compared = 0;
    for (case, ratio) in (0..).zip([1.0 + 1e-12, 1.001, 1.5, 2.0, 2.0 + 1e-9, 3.0, 10.0]) {
        let mut random = Random::new(1, case);
        for bias in [-0.5, 0.0, 0.8, 1.0, 1.1, 3.0] {
            let (tau_m, mut time) = (2.0 + 10.0 * random.uniform(), 0.0);
            let stimuli: Vec<_> = (0..25)
                .map(|_| {
                    time += 8.0 * random.exponential();
                    (time, 3.0 * random.uniform() - 1.0)
                })
                .collect();
            let (tau_s, end) = (ratio * tau_m, time + 50.0);
            let solved = spike_times(intfire2(tau_m, tau_s, bias), &stimuli, end);
            let integrated = integrate(tau_m, tau_s, bias, &stimuli, end);
            assert_eq!(solved.len(), integrated.len(), "ratio {ratio}, bias {bias}");
            for (a, b) in solved.iter().zip(&integrated) {
                assert!(
                    (a - b).abs() < 1e-6,
                    "ratio {ratio}, bias {bias}: {a} is not {b}"
                );
            }
            compared += solved.len();
        }
    }
    assert!(compared > 1000);
}

#[test]
fn a_bias_of_exactly_one_never_fires() {
    for tau_s in [20.0, 30.0] {
        assert_eq!(
            spike_times(intfire2(10.0, tau_s, 1.0), &[(1e4, -0.1)], 1e6),
            NO_SPIKES
        );
    }
}

#[test]
fn a_removed_prediction_is_counted_apart() {
    let stimuli = [
        json!({"to": 0, "time": 1, "weight": 3}),
        json!({"to": 0, "time": 2, "weight": -3}),
    ];
    let network = network(&json!({"neurons": [intfire2(10.0, 20.0, 0.0)], "stimuli": stimuli}));
    let (outcome, spikes) = sequential(&network, 100.0);
    assert_eq!(
        (
            spikes.count,
            outcome.counts.committed,
            outcome.counts.superseded
        ),
        (0, 2, 1)
    );
}

#[test]
fn inhibition_at_the_instant_of_a_firing_comes_too_late() {
    for tau_s in [20.0, 25.0] {
        // A stimulus sorts before a prediction of the same time.
        let neuron = intfire2(10.0, tau_s, 1.5);
        let first = spike_times(neuron.clone(), &[], 20.0)[0];
        assert_eq!(spike_times(neuron, &[(first, -5.0)], 20.0), [first]);
    }
}

#[test]
fn a_late_stimulus_fires_despite_coarse_times() {
    let early = spike_times(intfire2(10.0, 20.0, 0.0), &[(0.0, 6.0)], 1e3);
    let late = spike_times(intfire2(10.0, 20.0, 0.0), &[(1e9, 6.0)], 2e9);
    assert!(early.len() > 3 && early.len() == late.len());
    assert!(
        early
            .iter()
            .zip(late)
            .all(|(early, late)| (late - 1e9 - early).abs() < 1e-4)
    );
}

#[test]
fn intfire1_fires_above_the_threshold_and_not_at_it() {
    assert_eq!(
        spike_times(intfire1(5.0), &[(1.0, 0.5), (1.0, 0.5)], 9.0),
        NO_SPIKES
    );
    assert_eq!(
        spike_times(intfire1(5.0), &[(1.0, 0.5), (1.0, 0.51)], 9.0),
        [1.0]
    );
}

#[test]
fn intfire1_takes_input_again_as_its_refractory_period_ends() {
    let stimuli = [(0.0, 2.0), (4.99, 2.0), (5.0, 2.0)];
    assert_eq!(spike_times(intfire1(5.0), &stimuli, 20.0), [0.0, 5.0]);
}

#[test]
fn tied_stimuli_act_in_the_order_of_the_file() {
    assert_eq!(
        spike_times(intfire1(5.0), &[(1.0, 1.5), (1.0, -1.0)], 9.0),
        [1.0]
    );
    assert_eq!(
        spike_times(intfire1(5.0), &[(1.0, -1.0), (1.0, 1.5)], 9.0),
        NO_SPIKES
    );
}

#[test]
fn a_loop_of_zero_delays_ends() {
    let synapse = |from: u32, to: u32| json!({"from": from, "to": to, "weight": 2, "delay": 0});
    let network = network(&json!({
        "neurons": [intfire1(0.0), intfire1(0.0)],
        "synapses": [synapse(0, 1), synapse(1, 0), synapse(1, 1)],
        "stimuli": [{"to": 0, "time": 0, "weight": 2}],
    }));
    assert_eq!(sequential(&network, 10.0).1.count, 2);
}

#[test]
fn runaway_excitation_fails_and_names_the_neuron() {
    let network = network(&json!({
        "neurons": [intfire1(5.0), intfire2(10.0, 20.0, 1.5)],
        "synapses": [{"from": 1, "to": 1, "weight": 50, "delay": 1}],
    }));
    for platform in [Platform::Sequential, Platform::Threads { workers: 2 }] {
        let result = network.run(Keep::Count, &Settings::until(1000.0), &platform);
        let Err(Error::Model(fault)) = result else {
            panic!("{result:?}")
        };
        assert!(fault.lp == 1 && fault.cause.contains("run away"), "{fault}");
    }
}
