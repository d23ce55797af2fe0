//! Backs off from rollback echo, Time Warp's "dog chasing its tail". It is no throttle: without it a
//! run need not end, so it holds under all of them.
//!
//! A cancelled event can go round a loop of LPs on several workers for ever, one hop ahead of its
//! anti-event. With zero delays, GVT then stands still. So a worker that keeps rolling back and
//! gains nothing takes a rest, in which it runs only anti-events, and these catch up.

use crate::kernel::Burst;
use crate::outcome::Nanos;

/// Steps with a rollback between two looks at the gain. It doubles while there is none, so that
/// the rest comes to outlast any loop.
const LEAST_PATIENCE: u64 = 128;
/// Less than one event gained per this many such steps is no gain.
const STEPS_PER_GAIN: u64 = 8;

/// More time between two such steps is no waste, but a worker with little to do.
const LONGEST_STEP: Nanos = 200_000;

#[derive(Default)]
pub(super) struct Echo {
    /// Events run and not undone, and the most that a look has seen.
    standing: i64,
    best: i64,
    steps: u64,
    fruitless_looks: u32,
    last_step: Nanos,
    wasted: Nanos,
    rest_ends: Nanos,
}

impl Echo {
    /// What is left of the current rest.
    pub fn rest(&self, now: Nanos) -> Option<Nanos> {
        (now < self.rest_ends).then(|| self.rest_ends - now)
    }

    pub fn note(&mut self, burst: &Burst, now: Nanos) {
        self.standing += i64::from(burst.processed) - burst.undone as i64;
        if burst.undone == 0 || now < self.rest_ends {
            return;
        }
        self.wasted += (now - std::mem::replace(&mut self.last_step, now)).min(LONGEST_STEP);
        self.steps += 1;
        if self.steps < LEAST_PATIENCE << self.fruitless_looks {
            return;
        }
        if self.standing - self.best > (self.steps / STEPS_PER_GAIN) as i64 {
            self.fruitless_looks = 0;
        } else {
            self.fruitless_looks += 1;
            // As long as was just wasted, so a needless rest at most doubles the loss.
            self.rest_ends = now + self.wasted;
        }
        (self.best, self.steps, self.wasted) = (self.best.max(self.standing), 0, 0);
    }
}
