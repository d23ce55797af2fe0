//! How much of its core a thread lost during a span of time.

use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::counters::{HostCounters, TICK, ThreadUse};
use super::files;
use super::heartbeat::Heartbeat;

/// The shares of a span, from 0 to 1, for which a thread was kept from its core. Each is absent
/// if the host does not tell. They can overlap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Interference {
    /// It was ready to run, and another thread had the core.
    pub run_queue: Option<f64>,
    /// A hypervisor had taken the core. Counted in ticks of 10 ms, and rounded down.
    pub steal: Option<f64>,
    /// Its control group had used up its CPU quota.
    pub throttled: Option<f64>,
    /// Its whole process stood still, as under SIGSTOP. Absent if it never did.
    #[serde(default)]
    pub stopped: Option<f64>,
}

impl Interference {
    /// The largest share of each kind.
    pub fn worst(all: impl IntoIterator<Item = Interference>) -> Interference {
        let larger = |a: Option<f64>, b| a.into_iter().chain(b).reduce(f64::max);
        let both = |a: Interference, b: Interference| Interference {
            run_queue: larger(a.run_queue, b.run_queue),
            steal: larger(a.steal, b.steal),
            throttled: larger(a.throttled, b.throttled),
            stopped: larger(a.stopped, b.stopped),
        };
        all.into_iter().fold(Interference::default(), both)
    }
}

/// Measures the [`Interference`] with any number of threads over one span.
#[derive(Debug)]
pub struct Meter {
    started: Instant,
    before: HostCounters,
    /// Read once for all threads: on a large host it takes milliseconds.
    after: OnceLock<HostCounters>,
    heartbeat: Mutex<Option<Heartbeat>>,
    stopped: OnceLock<Option<Duration>>,
}

impl Meter {
    /// The span starts now.
    pub fn start() -> Meter {
        Meter {
            heartbeat: Mutex::new(Heartbeat::start()),
            stopped: OnceLock::new(),
            before: HostCounters::read(&files::real),
            started: Instant::now(),
            after: OnceLock::new(),
        }
    }

    /// What a thread lost between two looks at it, as shares of the time since the start. The
    /// first call ends the span for steal time, throttling and stops.
    pub fn read(&self, first: ThreadUse, last: ThreadUse) -> Interference {
        let span = self.started.elapsed();
        let after = self.after.get_or_init(|| HostCounters::read(&files::real));
        let finish = || self.heartbeat.lock().ok()?.take()?.finish();
        let stopped = self.stopped.get_or_init(finish).filter(|it| !it.is_zero());
        Interference {
            stopped: stopped.map(|stopped| stopped.div_duration_f64(span).min(1.0)),
            ..shares(span, [&self.before, after], [first, last])
        }
    }
}

fn shares(
    span: Duration,
    [before, after]: [&HostCounters; 2],
    [first, last]: [ThreadUse; 2],
) -> Interference {
    let share = |lost: Duration| lost.div_duration_f64(span).min(1.0);
    // A thread that was made during the span starts from nothing.
    let earlier = first.times.unwrap_or_default();
    let waited = last.times.map(|t| t.waited.saturating_sub(earlier.waited));
    let ran = last.times.map(|t| t.ran.saturating_sub(earlier.ran));

    let stolen = |cpu: Option<u32>| {
        let ticks = (after.stolen.get(&cpu?)?).saturating_sub(*before.stolen.get(&cpu?)?);
        // A microsecond can tip the counter over to its next tick.
        Some(TICK * ticks.saturating_sub(1))
    };
    let stolen = stolen(first.cpu).max(stolen(last.cpu));

    let throttled = (after.throttled.iter())
        .filter_map(|(group, total)| Some(total.saturating_sub(*before.throttled.get(group)?)))
        .max();
    // A group's total counts every CPU, and one thread lost no more than the time it did not run.
    let off_core = span.saturating_sub(ran.unwrap_or_default());
    Interference {
        run_queue: waited.map(share),
        steal: stolen.filter(|_| span >= 2 * TICK).map(share),
        throttled: throttled.map(|total| share(total.min(off_core))),
        stopped: None,
    }
}

#[cfg(test)]
mod tests {
    use super::super::counters::ThreadTimes;
    use super::*;

    const MS: Duration = Duration::from_millis(1);

    fn host(stolen: [u32; 2], throttled: u32) -> HostCounters {
        HostCounters {
            stolen: (0..).zip(stolen).collect(),
            throttled: [("job".into(), throttled * MS)].into(),
        }
    }

    fn thread(ran: u32, waited: u32) -> ThreadUse {
        let (ran, waited) = (ran * MS, waited * MS);
        ThreadUse {
            times: Some(ThreadTimes { ran, waited }),
            cpu: Some(1),
        }
    }

    #[test]
    fn only_the_span_and_the_threads_own_cpu_count() {
        let hosts = [&host([5, 70], 900), &host([95, 91], 1000)];
        let found = shares(1000 * MS, hosts, [thread(40, 500), thread(540, 750)]);
        assert_eq!(
            [found.run_queue, found.steal, found.throttled],
            [0.25, 0.2, 0.1].map(Some)
        );
    }

    #[test]
    fn throttling_of_many_cpus_is_not_added_up() {
        let hosts = [&host([1, 1], 0), &host([1, 1], 8 * 250)];
        let found = shares(1000 * MS, hosts, [thread(0, 0), thread(750, 0)]);
        assert_eq!(found.throttled, Some(0.25));
    }

    #[test]
    fn one_tick_is_no_evidence_of_steal() {
        let hosts = [&host([1, 1], 0), &host([2, 2], 0)];
        let steal = |span| shares(span * MS, hosts, [thread(0, 0); 2]).steal;
        assert_eq!([steal(5), steal(30)], [None, Some(0.0)]);
    }

    #[test]
    fn the_worst_of_each_kind_is_kept() {
        let with = |run_queue, steal| Interference {
            run_queue,
            steal,
            ..Interference::default()
        };
        let all = [with(Some(0.5), None), with(Some(0.1), Some(0.2))];
        assert_eq!(Interference::worst(all), with(Some(0.5), Some(0.2)));
    }
}
