//! The total order of events.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::place::{LpId, Time};

const SENDER_BITS: u32 = 40;
const KIND_BITS: u32 = 2;
const KIND_MASK: u64 = (1 << KIND_BITS) - 1;

/// One more than the largest LP number.
pub(crate) const MAX_LPS: u64 = 1 << SENDER_BITS;
/// The longest chain of zero-delay events.
pub(crate) const MAX_DEPTH: u32 = (1 << (64 - SENDER_BITS)) - 1;

/// An event's place in the total order: time, zero-delay depth, sender, the sender's send count.
///
/// None of these depends on where LPs are placed, and an event sorts after the one that sent it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Key {
    /// Times are never negative, so their bits sort as they do.
    pub(crate) time_bits: u64,
    /// Depth above sender.
    pub(crate) origin: u64,
    /// Send count above [`Kind`].
    pub(crate) serial: u64,
}

/// What a stored event is. It breaks the last tie, so an anti-event sorts just before its event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// In a queue, an anti-event. In a history, a record that was undone.
    Anti = 0,
    Positive = 1,
    /// In a history: it ran, but is not to be committed. Either the model declared it out of date,
    /// or it has been committed already.
    Superseded = 2,
    /// In a history: the handler failed, and its effects were dropped.
    Faulted = 3,
}

impl Key {
    #[inline]
    pub(crate) fn new(time: Time, depth: u32, sender: LpId, count: u64) -> Key {
        Key {
            time_bits: time.to_bits(),
            origin: u64::from(depth) << SENDER_BITS | sender,
            serial: count << KIND_BITS | Kind::Positive as u64,
        }
    }

    /// Sorts after every event at `time`, and before every later one.
    pub(crate) fn last_at(time: Time) -> Key {
        Key {
            time_bits: time.to_bits(),
            origin: u64::MAX,
            serial: u64::MAX,
        }
    }

    /// When the event happens.
    #[inline]
    pub fn time(&self) -> Time {
        Time::from_bits(self.time_bits)
    }

    /// How many zero-delay sends lead straight up to the event.
    #[inline]
    pub fn depth(&self) -> u32 {
        (self.origin >> SENDER_BITS) as u32
    }

    /// The LP that sent the event.
    #[inline]
    pub fn sender(&self) -> LpId {
        self.origin & (MAX_LPS - 1)
    }

    /// How many events the sender had sent before.
    #[inline]
    pub fn count(&self) -> u64 {
        self.serial >> KIND_BITS
    }

    #[inline]
    pub(crate) fn kind(&self) -> Kind {
        match self.serial & KIND_MASK {
            0 => Kind::Anti,
            1 => Kind::Positive,
            2 => Kind::Superseded,
            _ => Kind::Faulted,
        }
    }

    #[inline]
    pub(crate) fn with_kind(self, kind: Kind) -> Key {
        Key {
            serial: self.serial & !KIND_MASK | kind as u64,
            ..self
        }
    }

    #[inline]
    pub(crate) fn positive(self) -> Key {
        self.with_kind(Kind::Positive)
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Key")
            .field("time", &self.time())
            .field("depth", &self.depth())
            .field("sender", &self.sender())
            .field("count", &self.count())
            .finish()
    }
}
