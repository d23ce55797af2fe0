//! LPs whose events are known to be in order, and so are committed as they run.

use super::commit::{Committer, Products};
use super::digest;
use super::footprint::Footprint;
use super::heap::Heap;
use super::lp::{Core, Lp};
use super::partition::Share;
use crate::host::cache::large_vec;
use crate::model::{Effects, LpId, Model, Time};
use crate::outcome::{Counts, Fault};
use crate::queue::Queue;
use crate::settings::Settings;

pub(super) struct SafeLps<'m, M: Model> {
    pub model: &'m M,
    /// Holds the sends of the last stride, for the caller to deliver.
    pub effects: Effects<M::Event>,
    pub counts: Counts,
    lps: Vec<Lp<M::State, ()>>,
    committer: Committer<'m, M>,
    digest: u64,
    heap: Heap,
}

impl<'m, M: Model> SafeLps<'m, M> {
    /// `deliver` takes the first sends of each LP.
    pub fn start(
        model: &'m M,
        settings: &Settings,
        share: Share<'m>,
        mut deliver: impl FnMut(&mut Effects<M::Event>),
    ) -> Result<Self, Fault> {
        let mut effects = Effects::new(model.layout().lps(), settings.end);
        let mut lps = large_vec(share.len as usize);
        for index in 0..share.len as u32 {
            let core = Core::start(model, share.lp(index), settings.seed, &mut effects)?;
            lps.push(Lp { core, extra: () });
            deliver(&mut effects);
        }
        Ok(SafeLps {
            model,
            effects,
            counts: Counts::default(),
            heap: Heap::for_budget(&lps, settings),
            lps,
            committer: Committer::new(model, share, settings.trace),
            digest: 0,
        })
    }

    /// The memory that the LPs and `pending` events take.
    pub fn needed_bytes(&mut self, pending: usize) -> u64 {
        self.heap
            .refresh(&self.lps, self.counts.committed + self.counts.superseded);
        Footprint::for_counts::<M>(self.lps.len() as u64, pending as u64).bytes + self.heap.total()
    }

    /// Runs at most `most` events from the front of the queue, until one that they sent is due or
    /// `bound` is reached. The first is run whatever its time, unless it is a volley. Returns how many ran.
    ///
    /// If a `lookahead` is given, sends are checked against it. It is a closure so that each caller
    /// gets a copy of its own, with the handler inlined and without a check that it does not need.
    #[inline(always)]
    pub fn run_stride(
        &mut self,
        queue: &mut Queue<M::Event>,
        (most, bound): (usize, Time),
        lookahead: impl Fn() -> Option<Time>,
        id_of: impl Fn(u32) -> LpId,
    ) -> Result<usize, Fault> {
        let front = queue.front();
        let (lps, effects) = (self.lps.as_mut_slice(), &mut self.effects);
        // The loop has no test for tracing, which is done after each single event.
        let most = if self.committer.is_tracing() { 1 } else { most };
        let (mut stride, superseded_before) = (front.stride(most), self.counts.superseded);
        effects.earliest = front.horizon.min(bound);
        let mut next = stride.first();
        while let Some(envelope) = next {
            let Some(Lp { core, .. }) = stride.receiver(envelope, lps) else {
                break;
            };
            let (id, sends) = (id_of(envelope.to), effects.sends.len());
            let handled =
                effects.attempt(|effects| core.process(self.model, id, envelope, effects));
            if let Some(lookahead) = lookahead() {
                effects.check_lookahead(sends, id, envelope.key.time(), lookahead);
            }
            let (Some(handled), None) = (handled, &effects.failure) else {
                let cause = effects.take_failure(sends);
                return Err(Fault::in_event(id, envelope.key, cause));
            };
            if handled.superseded {
                self.counts.superseded += 1;
            } else {
                self.digest = self.digest.wrapping_add(digest::of_event(id, envelope));
                self.committer.commit(envelope, handled.undo);
            }
            next = stride.advance(effects.earliest);
        }
        let taken = stride.taken();
        let committed = taken as u64 - (self.counts.superseded - superseded_before);
        if committed > 0 && self.committer.is_tracing() {
            self.committer.trace(&front.events[0]);
        }
        queue.consume(taken);
        self.counts.committed += committed;
        Ok(taken)
    }

    pub fn stop(&mut self) -> Products {
        self.committer.stop(&self.lps, self.digest)
    }
}
