//! Sends on behalf of one LP.

use std::fmt::Display;
use std::hint::cold_path;

use super::effects::{Effects, Send};
use super::key::{Key, MAX_DEPTH};
use super::place::{LpId, Time};

/// Sends events on behalf of one LP. See [`Model::fan_out`](crate::Model::fan_out).
pub struct FanOut<'a, E> {
    pub(super) effects: &'a mut Effects<E>,
    pub(super) now: Time,
    /// The depth of a zero-delay send.
    pub(super) depth: u32,
    pub(super) sender: LpId,
    pub(super) count: u64,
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

    #[inline]
    pub(crate) fn into_effects(self) -> &'a mut Effects<E> {
        self.effects
    }

    /// Sends `event` to LP `to`, to happen after `delay`, which may be zero.
    #[inline(always)]
    pub fn send(&mut self, to: LpId, delay: Time, event: E) {
        self.push(to, self.now + delay, delay, event);
    }

    /// A send for a later time takes three tests, and all else is sorted out after the first.
    #[inline(always)]
    pub(super) fn push(&mut self, to: LpId, time: Time, delay: Time, event: E) {
        let (effects, mut depth) = (&mut *self.effects, 0);
        if !(time > self.now && to < effects.lps) {
            cold_path();
            if !(delay >= 0.0 && to < effects.lps) {
                return effects.refuse(to, delay);
            }
            depth = self.depth;
            if depth >= MAX_DEPTH && time < effects.end {
                return effects.fail("a chain of zero-delay events does not end: time has stood still for 16 million of them");
            }
        }
        let key = Key::new(time, depth, self.sender, self.count);
        self.count += 1;
        if time < effects.end {
            effects.earliest = if effects.earliest < time {
                effects.earliest
            } else {
                time
            };
            // The call comes last, so that nothing has to be kept in memory across it.
            match effects.sends.len() < effects.sends.capacity() {
                true => effects.sends.push(Send { key, to, event }),
                false => effects.grow_and_push(time, key.origin, key.serial, to, event),
            }
        }
    }

    #[inline]
    pub(crate) fn fail(&mut self, cause: impl Display) {
        self.effects.fail(cause);
    }
}
