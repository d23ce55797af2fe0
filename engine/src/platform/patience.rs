//! How an idle worker waits: it spins, then offers its core to other threads, then sleeps.

use crate::outcome::Nanos;

const SPIN: Nanos = 2_000;
/// Sleeping comes late: a halted virtual CPU can take so long to wake that its peers sleep too.
const YIELD: Nanos = 5_000_000;
/// A yield this slow gave a whole time slice to another program. A sleeper gets its core back as
/// soon as it is woken, so after a few such yields close together, the worker sleeps for a while.
const SLOW_YIELD: Nanos = 700_000;
const SLOW_YIELDS_IN_A_CROWD: u32 = 3;
const CLOSE_TOGETHER: Nanos = 10_000_000;
const CROWDED: Nanos = 100_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wait {
    Spin,
    Yield,
    Sleep,
}

pub(super) struct Patience {
    /// How long an idle spell lasts before each way of waiting gives way to the next.
    spin: Nanos,
    stay_awake: Nanos,
    idle_since: Option<Nanos>,
    slow_yields: u32,
    last_slow_yield: Nanos,
    crowded_until: Nanos,
}

impl Patience {
    pub fn of_worker() -> Patience {
        Patience::new(SPIN, YIELD)
    }

    /// A master that `polls` never sleeps while its core is free. Any other sleeps at once.
    pub fn of_master(polls: bool) -> Patience {
        Patience::new(0, if polls { Nanos::MAX } else { 0 })
    }

    fn new(spin: Nanos, stay_awake: Nanos) -> Patience {
        Patience {
            spin,
            stay_awake,
            idle_since: None,
            slow_yields: 0,
            last_slow_yield: 0,
            crowded_until: 0,
        }
    }

    pub fn note_busy(&mut self) {
        self.idle_since = None;
    }

    pub fn choose(&mut self, now: Nanos) -> Wait {
        match now - *self.idle_since.get_or_insert(now) {
            idle if idle < self.spin => Wait::Spin,
            idle if idle < self.stay_awake && now >= self.crowded_until => Wait::Yield,
            _ => Wait::Sleep,
        }
    }

    pub fn note_wait(&mut self, wait: Wait, from: Nanos, to: Nanos) {
        if wait == Wait::Yield && to - from > SLOW_YIELD {
            let close = from - std::mem::replace(&mut self.last_slow_yield, to) < CLOSE_TOGETHER;
            self.slow_yields = if close { self.slow_yields + 1 } else { 1 };
            if self.slow_yields >= SLOW_YIELDS_IN_A_CROWD {
                self.crowded_until = to + CROWDED;
            }
        }
    }
}
