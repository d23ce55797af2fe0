//! `Settings::bind`, by the CPUs that handlers really run on.
#![cfg(target_os = "linux")]

use warpbench_engine::{Bind, Context, Layout, LpId, Model, Platform, Settings, host, run};

fn allowed_cpus() -> String {
    let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
    let mut lines = status.lines();
    let list = lines.find_map(|line| line.strip_prefix("Cpus_allowed_list:"));
    list.unwrap().trim().to_owned()
}

/// Each worker reports where it may run, when it stops.
struct Whereabouts(u32);

impl Model for Whereabouts {
    type State = ();
    type Event = ();
    type Undo = ();
    type Output = String;

    fn layout(&self) -> Layout {
        Layout::Ranges { lps: self.0.into() }
    }

    fn start(&self, context: &mut Context<Self>) {
        context.send(context.id(), 1.0, ());
    }

    fn process(&self, _: &mut (), _: (), _: &mut Context<Self>) {}

    fn stop(&self, _: LpId, _: &(), cpus: &mut String) {
        *cpus = allowed_cpus();
    }
}

/// Each worker's CPUs, and whether the outcome calls it bound.
fn observe(bind: Bind, workers: Option<u32>) -> Vec<(String, bool)> {
    let mut settings = Settings::until(2.0);
    settings.bind = bind;
    let platform = workers.map_or(Platform::Sequential, |workers| Platform::Threads {
        workers,
    });
    let outcome = run(&Whereabouts(workers.unwrap_or(1)), &settings, &platform).unwrap();
    let bound = outcome.workers.iter().map(|worker| worker.is_bound);
    outcome.outputs.iter().cloned().zip(bound).collect()
}

#[test]
fn the_policy_is_the_same_for_any_number_of_workers() {
    let (before, cores) = (allowed_cpus(), host::allowed_cores());
    let is_free = |(cpus, is_bound): &(String, bool)| *cpus == before && !is_bound;
    let is_bound = |(cpus, is_bound): &(String, bool)| cpus.parse::<u32>().is_ok() && *is_bound;
    for workers in [None, Some(1), Some(cores)] {
        let mut bound = observe(Bind::Cores, workers);
        assert!(bound.iter().all(is_bound), "{bound:?}");
        bound.dedup();
        assert_eq!(bound.len() as u32, workers.unwrap_or(1));
        assert!(observe(Bind::None, workers).iter().all(is_free));
        // Other tests may have claimed the CPUs.
        let auto = observe(Bind::Auto, workers);
        assert!(auto.iter().all(|seen| is_bound(seen) || is_free(seen)));
    }
    assert!(observe(Bind::Auto, Some(8 * cores + 1)).iter().all(is_free));
    assert_eq!(allowed_cpus(), before);
}
