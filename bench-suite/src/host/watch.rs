//! What keeps another program from its cores, seen from outside.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::Duration;

use warpbench_analysis::schema::measure;
use warpbench_engine::host::{Interference, Meter, ThreadUse};

/// A thread's counters end with it, so they are read while it lives. Each look takes a core from
/// the program for a moment, so looks grow rarer.
const FIRST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_millis(500);

/// Watches a process that has just been started, and its descendants on this host.
pub struct Watch {
    running: mpsc::Sender<()>,
    watcher: Option<JoinHandle<Interference>>,
}

impl Watch {
    pub fn start(process: u32) -> Watch {
        let (running, done) = mpsc::channel();
        let watcher = std::thread::Builder::new().spawn(move || watch(process, &done));
        Watch {
            running,
            watcher: watcher.ok(),
        }
    }

    /// Call it when the process has ended. Gives the [`figures`] of its worst-off thread, as
    /// shares of the whole time. They miss what came after the last look, up to a fifth of it.
    pub fn finish(self) -> BTreeMap<String, f64> {
        drop(self.running);
        let found = self.watcher.and_then(|watcher| watcher.join().ok());
        figures(found.unwrap_or_default())
    }
}

/// The shares under their keys in a record.
pub fn figures(interference: Interference) -> BTreeMap<String, f64> {
    let shares = [
        (measure::RUN_QUEUE_SHARE, interference.run_queue),
        (measure::STEAL_SHARE, interference.steal),
        (measure::THROTTLED_SHARE, interference.throttled),
        (measure::STOPPED_SHARE, interference.stopped),
    ];
    let known = |(key, share): (&str, Option<f64>)| Some((key.into(), share?));
    shares.into_iter().filter_map(known).collect()
}

fn watch(root: u32, done: &mpsc::Receiver<()>) -> Interference {
    let meter = Meter::start();
    let (mut family, mut threads) = (Family::of(root), BTreeMap::new());
    let (mut watched, mut stopped) = (Duration::ZERO, Duration::ZERO);
    loop {
        let pause = (watched / 4).clamp(FIRST_PAUSE, LONGEST_PAUSE);
        if done.recv_timeout(pause) != Err(RecvTimeoutError::Timeout) {
            break;
        }
        watched += pause;
        let members = family.members();
        if members.iter().any(|&process| is_stopped(process)) {
            stopped += pause;
        }
        for &process in members {
            for thread in numbered_in(&format!("/proc/{process}/task")) {
                threads.extend(ThreadUse::of(process, thread).map(|used| (thread, used)));
            }
        }
    }
    // A launcher's sleeping threads lose nothing by steal time or throttling.
    let busiest = threads.values().map(ThreadUse::demand).max();
    let is_busy = |used: &ThreadUse| Some(used.demand() * 4) >= busiest;
    let busy = threads.into_values().filter(is_busy);
    let mut worst = Interference::worst(busy.map(|last| meter.read(ThreadUse::default(), last)));
    // The meter sees only what stopped this process too.
    if !stopped.is_zero() {
        worst.stopped = Some(stopped.div_duration_f64(watched));
    }
    worst
}

/// A process and its descendants.
struct Family {
    members: BTreeSet<u32>,
    /// Of each process that has been seen, so that each is read once.
    parents: BTreeMap<u32, Option<u32>>,
}

impl Family {
    fn of(root: u32) -> Family {
        Family {
            members: [root].into(),
            parents: BTreeMap::new(),
        }
    }

    fn members(&mut self) -> &BTreeSet<u32> {
        let mut known = std::mem::take(&mut self.parents);
        let with_parent = |id| (id, known.remove(&id).unwrap_or_else(|| parent(id)));
        self.parents = numbered_in("/proc").map(with_parent).collect();
        // Process numbers wrap, so a child can come before its parent.
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for (&process, parent) in &self.parents {
                let is_child = parent.is_some_and(|parent| self.members.contains(&parent));
                grew |= is_child && self.members.insert(process);
            }
        }
        self.members.retain(|id| self.parents.contains_key(id));
        &self.members
    }
}

fn parent(process: u32) -> Option<u32> {
    super::facts::field(&format!("/proc/{process}/status"), "PPid")?
        .parse()
        .ok()
}

fn is_stopped(process: u32) -> bool {
    let state = super::facts::field(&format!("/proc/{process}/status"), "State");
    state.is_some_and(|state| state.starts_with('T'))
}

fn numbered_in(folder: &str) -> impl Iterator<Item = u32> + use<> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok())
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::process::Command;

    use super::*;

    #[test]
    fn grandchildren_that_share_a_cpu_are_seen_to_wait() {
        let affinity = super::super::affinity().unwrap();
        let cpu = affinity.split([',', '-']).next().unwrap();
        let script = "for i in 1 2 3; do timeout 1 sh -c 'while :; do :; done' & done; wait";
        let mut command = Command::new("taskset");
        let mut child = command
            .args(["-c", cpu, "sh", "-c", script])
            .spawn()
            .unwrap();
        let watch = Watch::start(child.id());
        child.wait().unwrap();
        let figures = watch.finish();
        assert!(figures[measure::RUN_QUEUE_SHARE] > 0.3, "{figures:?}");
    }
}
