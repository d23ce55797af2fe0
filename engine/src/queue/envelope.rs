//! Events as a worker stores them.

use std::cmp::Ordering;

use crate::model::{Key, Kind};

/// In place of a receiver's index: the envelope is a multicast, to be fanned out where it arrives.
pub(crate) const MULTICAST: u32 = u32::MAX;
/// Likewise: the envelope is a volley, to be fanned out when it is due. Its key is its first send's.
pub(crate) const VOLLEY: u32 = u32::MAX - 1;

/// An event on the worker that owns its receiver. Envelopes compare by key alone.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Envelope<E> {
    pub key: Key,
    /// The receiver's index among the worker's LPs.
    pub to: u32,
    pub event: E,
}

impl<E> Envelope<E> {
    #[inline]
    pub fn with_kind(self, kind: Kind) -> Self {
        Envelope {
            key: self.key.with_kind(kind),
            ..self
        }
    }
}

impl<E> PartialEq for Envelope<E> {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl<E> Eq for Envelope<E> {}

impl<E> PartialOrd for Envelope<E> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<E> Ord for Envelope<E> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.key.cmp(&other.key)
    }
}
