//! Ends a checked run that would never end.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

/// Steps of each processor, on average, in which none runs an event or learns a higher GVT.
const MOST_IDLE_STEPS: u64 = 100_000;
/// Steps of all together in which none learns a higher GVT, as when rollbacks echo without end.
const MOST_BUSY_STEPS: u64 = 20_000_000;
/// A thread may spin for any number of steps while another waits for a core.
const LONGEST_ON_THREADS: Duration = Duration::from_secs(30);

/// Counts the steps since a run last got on. On the virtual cluster that repeats exactly.
#[derive(Debug)]
pub(crate) struct StallWatch {
    /// For a run on threads.
    started: Option<Instant>,
    idle_steps: AtomicU64,
    steps: AtomicU64,
    advanced_at_millis: AtomicU64,
    has_fired: AtomicBool,
}

impl StallWatch {
    pub fn new(is_modelled: bool) -> StallWatch {
        let (idle_steps, steps, advanced_at_millis, has_fired) = Default::default();
        let started = (!is_modelled).then(Instant::now);
        StallWatch {
            started,
            idle_steps,
            steps,
            advanced_at_millis,
            has_fired,
        }
    }

    /// Panics if the run has stalled, which stops all its processors.
    pub fn note_step(&self, processors: u32, ran_events: bool, gvt_rose: bool) {
        let count = |counter: &AtomicU64, restarts| {
            let steps = if restarts {
                0
            } else {
                counter.load(Relaxed) + 1
            };
            counter.store(steps, Relaxed);
            steps
        };
        let has_stalled = if let Some(started) = self.started {
            let now = started.elapsed();
            if gvt_rose {
                self.advanced_at_millis
                    .store(now.as_millis() as u64, Relaxed);
            }
            now > Duration::from_millis(self.advanced_at_millis.load(Relaxed)) + LONGEST_ON_THREADS
        } else {
            let idle = count(&self.idle_steps, ran_events || gvt_rose);
            count(&self.steps, gvt_rose) > MOST_BUSY_STEPS
                || idle > MOST_IDLE_STEPS * u64::from(processors)
        };
        if has_stalled {
            self.has_fired.store(true, Relaxed);
            panic!("GVT stands still");
        }
    }

    pub fn has_fired(&self) -> bool {
        self.has_fired.load(Relaxed)
    }
}
