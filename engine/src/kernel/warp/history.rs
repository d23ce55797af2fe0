//! What the kernel asks of a store of processed events.

use crate::kernel::lp::Lp;
use crate::model::{Key, Time};
use crate::queue::Envelope;

/// A processed event, and what is needed to undo or commit it.
#[derive(Clone)]
pub(super) struct Record<E, P> {
    pub envelope: Envelope<E>,
    pub past: P,
}

/// What an LP keeps about its own history.
#[derive(Clone, Copy, Default)]
pub(super) struct Recent<L> {
    /// The time of its last record, so that most events need not look at the history at all.
    pub time_bits: u64,
    pub link: L,
}

/// The callbacks are given each record that was not undone, once, in order for each LP.
pub(super) trait History<E, P>: Default {
    /// How an LP finds its records.
    type Link: Copy + Default;

    const RECORD_BYTES: usize;

    /// Records that take up memory.
    fn len(&self) -> usize;

    /// Adds a record for an event that is about to run, and returns it to be completed. May first
    /// commit the LP's records before `gvt`.
    fn push(
        &mut self,
        link: &mut Self::Link,
        envelope: &Envelope<E>,
        past: impl Fn() -> P,
        gvt: Time,
        commit: impl FnMut(&Record<E, P>),
    ) -> &mut Record<E, P>;

    /// The key of an LP's last record.
    fn last(&self, link: Self::Link) -> Option<Key>;

    /// Takes out an LP's last record, which must exist.
    fn pop(&mut self, link: &mut Self::Link) -> Record<E, P>;

    /// Commits records before `gvt`. Unless `thorough`, it may leave some for later.
    fn collect<S>(
        &mut self,
        lps: &mut [Lp<S, Recent<Self::Link>>],
        gvt: Time,
        thorough: bool,
        commit: impl FnMut(&Record<E, P>),
    );

    /// The LPs that have records, perhaps with repeats and extras.
    fn holders(&self) -> Vec<u32>;
}
