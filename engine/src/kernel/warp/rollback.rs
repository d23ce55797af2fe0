//! Stragglers, anti-events and undoing.
//!
//! The forward path records no sends. To cancel them, a rollback runs the handler again on the
//! restored state and sends an anti-event for each; it sorts next to its event, and both vanish.

use std::collections::btree_map::Entry;

use super::history::{History, Record};
use super::saving::{Past, Saving};
use super::simulation::Simulation;
use crate::kernel::lp::Core;
use crate::kernel::{digest, panics};
use crate::model::{Effects, Key, Kind, LpId, Model, Place, Time};
use crate::net::Transport;
use crate::outcome::Fault;
use crate::queue::{Envelope, VOLLEY};

impl<M: Model, S: Saving<M>, H: History<M::Event, Past<M, S>>> Simulation<'_, M, S, H> {
    /// Takes the first of the queue: an anti-event, a volley, or an event earlier than one its LP has run.
    #[inline(never)]
    pub(super) fn handle_out_of_order(&mut self, transport: &dyn Transport) -> Result<(), Fault> {
        let envelope = self.router.queue.pop().expect("there is a first event");
        let anti = envelope.key.kind() == Kind::Anti;
        if anti {
            self.router.queued_antis -= 1;
            if self.annihilate(&envelope) {
                return Ok(());
            }
        }
        if envelope.to == VOLLEY {
            (self.router).open_volley(self.model, &envelope, &mut self.effects);
            return Ok(());
        }
        self.timed(transport, |this| {
            this.roll_back(envelope.to, envelope.key.positive())
        })?;
        if !anti {
            self.router.queue.push(envelope);
        } else if !self.annihilate(&envelope) {
            self.router.orphans.push(envelope);
        }
        Ok(())
    }

    /// Frees history by giving up everything that is later than `time`.
    pub(super) fn undo_all_after(
        &mut self,
        time: Time,
        transport: &dyn Transport,
    ) -> Result<(), Fault> {
        let from = Key::new(time.next_up(), 0, 0, 0);
        self.timed(transport, |this| {
            this.history
                .holders()
                .into_iter()
                .try_for_each(|lp| this.roll_back(lp, from))
        })
    }

    pub(super) fn timed<T>(
        &mut self,
        transport: &dyn Transport,
        undo: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let started = transport.now();
        let result = undo(self);
        self.burst.rollback_time += transport.now() - started;
        result
    }

    /// Removes the twin of `anti`, which was the first in the queue, if it is there.
    fn annihilate(&mut self, anti: &Envelope<M::Event>) -> bool {
        let queue = &mut self.router.queue;
        let mut namesakes = Vec::new();
        let mut found = false;
        while !found
            && queue
                .first()
                .is_some_and(|first| first.key.positive() == anti.key.positive())
        {
            let other = queue.pop().expect("there is a first event");
            found = other.key.kind() == Kind::Positive && digest::are_twins(&other, anti);
            if !found {
                namesakes.push(other);
            }
        }
        namesakes.into_iter().for_each(|other| queue.push(other));
        found
    }

    /// Undoes the events of LP `index` from key `from` on, and puts them back in the queue.
    pub(super) fn roll_back(&mut self, index: u32, from: Key) -> Result<(), Fault> {
        loop {
            let recent = &mut self.lps[index as usize].extra;
            let last = self.history.last(recent.link);
            if last.is_none_or(|last| last.positive() < from) {
                recent.time_bits = last.map_or(0, |last| last.time_bits);
                return self.finish_coasting(index);
            }
            let record = self.history.pop(&mut recent.link);
            self.undo(record)?;
        }
    }

    /// Rebuilds an LP as it was before its last `undone` events, from a checkpoint.
    pub(super) fn coast(&mut self, index: u32, undone: usize) -> Result<(), Fault> {
        let (id, core) = (
            self.router.share.lp(index),
            &mut self.lps[index as usize].core,
        );
        let events = self.journals.rewind(index, undone, core);
        for envelope in events {
            run_again(self.model, core, id, envelope, &mut self.effects)?;
            self.effects.clear_sends();
        }
        self.burst.coasted += events.len() as u64;
        self.interval.rollbacks += 1;
        Ok(())
    }

    /// Restores an LP once for all the events that a rollback has undone, and cancels their sends.
    fn finish_coasting(&mut self, index: u32) -> Result<(), Fault> {
        if !S::COASTS || self.undone.is_empty() {
            return Ok(());
        }
        self.coast(index, self.undone.len())?;
        let mut copy = self.lps[index as usize].core.clone();
        while let Some(envelope) = self.undone.pop() {
            self.cancel_sends(&mut copy, &envelope)?;
        }
        Ok(())
    }

    /// Runs an event on a `copy` of its LP as it was before, and sends anti-events for its sends.
    fn cancel_sends(
        &mut self,
        copy: &mut Core<M::State>,
        envelope: &Envelope<M::Event>,
    ) -> Result<(), Fault> {
        let id = self.router.share.lp(envelope.to);
        if (self.artificial.as_ref())
            .is_some_and(|artificial| !artificial.is_restored(envelope.key, copy.digest(id)))
        {
            let cause = format!("the undo of {:?} did not restore the state", envelope.event);
            return Err(Fault::in_event(id, envelope.key, cause).beyond_repair());
        }
        run_again(self.model, copy, id, envelope, &mut self.effects)?;
        self.router.route(&mut self.effects, Kind::Anti);
        Ok(())
    }

    /// Takes an event back out of its LP. A panic in the model's `undo` names the LP and the event.
    #[inline]
    pub(super) fn restore(
        model: &M,
        core: &mut Core<M::State>,
        past: Past<M, S>,
        envelope: &Envelope<M::Event>,
        at: Place,
    ) {
        panics::blame(
            || S::restore(model, core, past, envelope.event, at),
            |cause| {
                Fault::in_event(at.lp, envelope.key, format!("in undo: {cause}")).beyond_repair()
            },
        );
    }

    fn undo(&mut self, record: Record<M::Event, Past<M, S>>) -> Result<(), Fault> {
        let (kind, envelope) = (
            record.envelope.key.kind(),
            record.envelope.with_kind(Kind::Positive),
        );
        let at = self.router.share.place(&envelope);
        self.router.queue.push(envelope);
        self.burst.undone += 1;
        match kind {
            Kind::Faulted => {
                if let Entry::Occupied(mut held) = self.faults.entry((envelope.key, envelope.to)) {
                    held.get_mut().pop();
                    if held.get().is_empty() {
                        held.remove();
                    }
                }
                return Ok(());
            }
            Kind::Superseded => self.counts.superseded -= 1,
            _ => {
                self.counts.committed -= 1;
                self.counts.rolled_back += 1;
                self.digest = self.digest.wrapping_sub(digest::of_event(at.lp, &envelope));
            }
        }
        if S::COASTS {
            self.undone.push(envelope);
            return Ok(());
        }
        let core = &mut self.lps[envelope.to as usize].core;
        Self::restore(self.model, core, record.past, &envelope, at);
        let mut copy = core.clone();
        self.cancel_sends(&mut copy, &envelope)
    }
}

/// Calls a handler that has run on this very state before, and so cannot fail.
fn run_again<M: Model>(
    model: &M,
    core: &mut Core<M::State>,
    id: LpId,
    envelope: &Envelope<M::Event>,
    effects: &mut Effects<M::Event>,
) -> Result<(), Fault> {
    effects.attempt(|effects| core.process(model, id, envelope, effects));
    effects.failure.take().map_or(Ok(()), |cause| {
        let cause = format!(
            "the handler is not deterministic, or its undo is wrong: run again, it failed with: {cause}"
        );
        Err(Fault::in_event(id, envelope.key, cause).beyond_repair())
    })
}
