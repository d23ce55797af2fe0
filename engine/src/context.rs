//! What a handler can see and do.

use std::fmt::Display;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::event::{Key, MAX_DEPTH};
use crate::{LpId, Model, Random, Time, panics};

/// The most events that run before their sends are delivered; few enough for the first-level cache.
pub(crate) const STRIDE: usize = 128;

/// One send, as the handler made it.
#[derive(Clone, Copy)]
pub(crate) struct Send<E> {
    pub key: Key,
    pub to: LpId,
    pub event: E,
}

/// A multicast, and which of the handler's sends it made.
pub(crate) struct Multicast<E> {
    /// The time, depth, sender and count that its first send starts from.
    pub origin: Key,
    pub event: E,
    pub sends: Range<usize>,
}

/// What the last few handler calls asked for. Sends wait here until one of them is due, and are
/// then delivered in one tight loop. So a handler that fails can also be made to leave nothing behind.
pub(crate) struct Effects<E> {
    /// Only those before the end time.
    pub sends: Vec<Send<E>>,
    pub multicasts: Vec<Multicast<E>>,
    /// No send is earlier.
    pub earliest: Time,
    pub failure: Option<String>,
    lps: u64,
    end: Time,
}

impl<E> Effects<E> {
    pub fn new(lps: u64, end: Time) -> Self {
        Effects {
            sends: Vec::new(),
            multicasts: Vec::new(),
            earliest: Time::INFINITY,
            failure: None,
            lps,
            end,
        }
    }

    #[inline]
    pub fn clear_sends(&mut self) {
        self.sends.clear();
        self.multicasts.clear();
        self.earliest = Time::INFINITY;
    }

    /// Which multicast made the send at `index`, if one did.
    #[inline]
    pub fn multicast_of(&self, index: usize) -> Option<usize> {
        let at = self
            .multicasts
            .partition_point(|multicast| multicast.sends.end <= index);
        self.multicasts
            .get(at)?
            .sends
            .contains(&index)
            .then_some(at)
    }

    /// Takes the cause of the handler's failure, and drops all but the first `sends` sends.
    #[cold]
    pub fn take_failure(&mut self, sends: usize) -> String {
        self.sends.truncate(sends);
        self.multicasts
            .retain(|multicast| multicast.sends.start < sends);
        self.failure.take().unwrap_or_default()
    }

    /// Calls a handler, and keeps a panic as its failure.
    ///
    /// Each caller's closure is a type of its own, which is what gets the handler inlined.
    #[inline(always)]
    pub fn attempt<T>(&mut self, handler: impl FnOnce(&mut Self) -> T) -> Option<T> {
        // The result bypasses `catch_unwind`, which would pack it into a union in memory.
        let mut result = None;
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| result = Some(handler(self)))) {
            self.fail(panics::describe(panic));
        }
        result
    }

    #[cold]
    pub fn fail(&mut self, cause: impl Display) {
        self.failure.get_or_insert_with(|| cause.to_string());
    }

    #[cold]
    fn refuse(&mut self, to: LpId, now: Time, time: Time) {
        let lps = self.lps;
        if to >= lps {
            self.fail(format_args!(
                "it sent to LP {to}, but there are only {lps} LPs"
            ));
        } else if time.is_nan() {
            self.fail(format_args!(
                "it sent to LP {to} at a time that is not a number"
            ));
        } else {
            let back = now - time;
            self.fail(format_args!(
                "it sent to LP {to} into the past, with a delay of -{back}"
            ));
        }
    }
}

/// Sends events on behalf of one LP. See [`Model::fan_out`].
pub struct FanOut<'a, E> {
    effects: &'a mut Effects<E>,
    now: Time,
    /// The depth of a zero-delay send.
    depth: u32,
    sender: LpId,
    count: u64,
}

impl<'a, E> FanOut<'a, E> {
    /// The first send will count from `origin`.
    #[inline]
    pub(crate) fn at(origin: Key, effects: &'a mut Effects<E>) -> Self {
        FanOut::new(
            origin.time(),
            origin.depth(),
            origin.sender(),
            origin.count(),
            effects,
        )
    }

    #[inline]
    pub(crate) fn new(
        now: Time,
        depth: u32,
        sender: LpId,
        count: u64,
        effects: &'a mut Effects<E>,
    ) -> Self {
        FanOut {
            effects,
            now,
            depth,
            sender,
            count,
        }
    }

    #[inline]
    pub(crate) fn count(&self) -> u64 {
        self.count
    }

    /// Sends `event` to LP `to`, to happen after `delay`, which may be zero.
    #[inline(always)]
    pub fn send(&mut self, to: LpId, delay: Time, event: E) {
        if delay >= 0.0 && to < self.effects.lps {
            self.push(to, self.now + delay, event);
        } else {
            self.effects.refuse(to, 0.0, delay);
        }
    }

    #[inline(always)]
    fn push(&mut self, to: LpId, time: Time, event: E) {
        let count = self.count;
        self.count += 1;
        if time >= self.effects.end {
            return;
        }
        let mut depth = 0;
        if time == self.now {
            depth = self.depth;
            if depth >= MAX_DEPTH {
                return self.fail("a chain of zero-delay events does not end: time has stood still for 16 million of them");
            }
        }
        let key = Key::new(time, depth, self.sender, count);
        let effects = &mut *self.effects;
        effects.earliest = if time < effects.earliest {
            time
        } else {
            effects.earliest
        };
        effects.sends.push(Send { key, to, event });
    }

    #[inline]
    pub(crate) fn fail(&mut self, cause: impl Display) {
        self.effects.fail(cause);
    }
}

/// An LP's view of the simulation while it starts or runs an event.
pub struct Context<'a, M: Model> {
    pub(crate) model: &'a M,
    pub(crate) out: FanOut<'a, M::Event>,
    pub(crate) random: Random,
    pub(crate) superseded: bool,
}

impl<M: Model> Context<'_, M> {
    /// This LP.
    #[inline]
    pub fn id(&self) -> LpId {
        self.out.sender
    }

    /// The time of the event.
    #[inline]
    pub fn now(&self) -> Time {
        self.out.now
    }

    /// This LP's own random stream, which rolls back with it.
    #[inline]
    pub fn random(&mut self) -> &mut Random {
        &mut self.random
    }

    /// Sends `event` to LP `to`, to happen after `delay`, which may be zero.
    #[inline(always)]
    pub fn send(&mut self, to: LpId, delay: Time, event: M::Event) {
        self.out.send(to, delay, event);
    }

    /// Sends `event` to LP `to`, to happen at `time`, which may be now.
    #[inline]
    pub fn send_at(&mut self, to: LpId, time: Time, event: M::Event) {
        if time >= self.out.now && to < self.out.effects.lps {
            // Adding zero turns -0.0, whose bits would sort last, into 0.0.
            self.out.push(to, time + 0.0, event);
        } else {
            self.out.effects.refuse(to, self.out.now, time);
        }
    }

    /// Makes the sends that [`Model::fan_out`] lists for this LP and `event`.
    ///
    /// The result is that of sending them one by one, but `event` crosses to each other worker
    /// only once, and a proxy fans it out there.
    #[inline]
    pub fn multicast(&mut self, event: M::Event) {
        let out = &mut self.out;
        let origin = Key::new(out.now, out.depth, out.sender, out.count);
        let first = out.effects.sends.len();
        let mut fan = FanOut::at(origin, out.effects);
        self.model.fan_out(origin.sender(), event, &mut fan);
        out.count = fan.count;
        let sends = first..out.effects.sends.len();
        out.effects.multicasts.push(Multicast {
            origin,
            event,
            sends,
        });
    }

    /// Declares the event out of date, such as a timer that was since moved.
    ///
    /// Whatever the handler does still holds, but the event is counted apart: it is not in the
    /// event rate, the digest or the trace, and [`Model::commit`] does not see it.
    #[inline]
    pub fn supersede(&mut self) {
        self.superseded = true;
    }

    /// Ends the run with `cause` if this event commits. A rollback forgets it.
    #[inline]
    pub fn fail(&mut self, cause: impl Display) {
        self.out.fail(cause);
    }
}
