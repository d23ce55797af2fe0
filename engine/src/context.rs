//! What a handler can see and do.

use std::fmt::Display;

use crate::effects::{Effects, Multicast, Send};
use crate::event::{Key, MAX_DEPTH};
use crate::{LpId, Model, Random, Time};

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
