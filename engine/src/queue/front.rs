//! The first events of a queue, and a walk along them that the hot loops share.

use super::envelope::Envelope;
use crate::host::cache::prefetch;
use crate::model::Time;

/// How many events ahead receivers are loaded: enough to hide a miss to main memory.
const LOOK_AHEAD: usize = 12;

/// Events in order. The first is the first of the queue. Each later one is next as long as its time
/// is below `horizon` and below that of everything sent since.
pub(crate) struct Front<'a, E> {
    pub events: &'a [Envelope<E>],
    pub horizon: Time,
}

impl<'a, E> Front<'a, E> {
    /// A walk over at most `most` events.
    #[inline(always)]
    pub fn stride(&self, most: usize) -> Stride<'a, E> {
        Stride {
            rest: self.events,
            all: self.events.len(),
            beyond: self.events.len().saturating_sub(most),
        }
    }
}

/// It counts down one length, which leaves the handler more registers than an index would.
pub(crate) struct Stride<'a, E> {
    /// From the current event on.
    rest: &'a [Envelope<E>],
    all: usize,
    /// The events that are left when it ends.
    beyond: usize,
}

impl<'a, E> Stride<'a, E> {
    #[inline(always)]
    pub fn first(&self) -> Option<&'a Envelope<E>> {
        self.rest.first().filter(|_| self.rest.len() > self.beyond)
    }

    /// Counts the current event as taken, and gives the next if it is before `bound`.
    #[inline(always)]
    pub fn advance(&mut self, bound: Time) -> Option<&'a Envelope<E>> {
        self.rest = self.rest.split_first()?.1;
        if self.rest.len() <= self.beyond {
            return None;
        }
        Some(&self.rest[0]).filter(|next| next.key.time() < bound)
    }

    /// The LP of the current event; a volley has none. Starts loading one that is needed later.
    #[inline(always)]
    pub fn receiver<'l, T>(&self, current: &Envelope<E>, lps: &'l mut [T]) -> Option<&'l mut T> {
        if let Some(upcoming) = self.rest.get(LOOK_AHEAD) {
            prefetch(lps.as_ptr().wrapping_add(upcoming.to as usize));
        }
        lps.get_mut(current.to as usize)
    }

    #[inline(always)]
    pub fn taken(&self) -> usize {
        self.all - self.rest.len()
    }
}
