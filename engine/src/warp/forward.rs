//! The hot path: running events forward.

use super::Quota;
use super::history::{History, Record};
use super::saving::{Past, Saving};
use super::simulation::{Simulation, commit_and_trace};
use crate::event::{Envelope, Kind};
use crate::lp::{Core, Handled};
use crate::memory::prefetch;
use crate::transport::Transport;
use crate::{Error, Fault, Model, Place, digest};

impl<M: Model, S: Saving<M>, H: History<M::Event, Past<M, S>>> Simulation<'_, M, S, H> {
    #[inline(never)]
    pub(super) fn run_events(
        &mut self,
        quota: Quota,
        transport: &dyn Transport,
    ) -> Result<(), Error> {
        let (mut taken, mut set_aside) = (0, 0);
        while taken < quota.events {
            let Some(envelope) = self.router.queue.pop_until(quota.limit) else {
                break;
            };
            taken += 1;
            if let Some(upcoming) = self.router.queue.upcoming() {
                prefetch(self.lps.as_ptr().wrapping_add(upcoming.to as usize));
            }
            let lp = &mut self.lps[envelope.to as usize];
            let maybe_late = envelope.key.time_bits <= lp.extra.time_bits;
            if envelope.key.kind() == Kind::Anti
                || maybe_late
                    && self
                        .history
                        .last(lp.extra.link)
                        .is_some_and(|last| envelope.key < last.positive())
            {
                self.handle_out_of_order(envelope, transport)?;
                set_aside += 1;
                continue;
            }

            let id = self.router.share.lp(envelope.to);
            let before = (S::COPIES || !M::NEVER_PANICS).then(|| lp.core.clone());
            let handled = lp
                .core
                .process(self.model, id, &envelope, &mut self.effects);
            let (Some(handled), None) = (handled, &self.effects.failure) else {
                self.hold_fault(envelope, before, handled)?;
                break;
            };
            let mut kind = Kind::Superseded;
            if handled.superseded {
                self.counts.superseded += 1;
            } else {
                kind = Kind::Positive;
                self.counts.committed += 1;
                self.digest = self.digest.wrapping_add(digest::of_event(id, &envelope));
            }
            lp.extra.time_bits = envelope.key.time_bits;
            let record = Record {
                envelope: envelope.with_kind(kind),
                past: (S::keep(before, &handled), handled.undo),
            };
            self.history
                .push(&mut lp.extra.link, record, self.gvt, |old| {
                    commit_and_trace(&mut self.committer, old)
                });
            self.router.route(&self.effects, Kind::Positive);
        }
        self.burst.taken += taken;
        self.burst.processed += taken - set_aside;
        Ok(())
    }

    /// Makes a failed event a no-op, and keeps the failure until it commits or is rolled back.
    #[cold]
    fn hold_fault(
        &mut self,
        envelope: Envelope<M::Event>,
        before: Option<Core<M::State>>,
        handled: Option<Handled<M::Undo>>,
    ) -> Result<(), Fault> {
        let at = Place {
            lp: self.router.share.lp(envelope.to),
            time: envelope.key.time(),
        };
        let fault = Fault::in_event(
            at.lp,
            envelope.key,
            self.effects.failure.take().unwrap_or_default(),
        );
        let lp = &mut self.lps[envelope.to as usize];
        match (&before, handled) {
            (Some(before), _) => lp.core = before.clone(),
            (None, Some(handled)) => {
                S::restore(
                    self.model,
                    &mut lp.core,
                    (S::keep(None, &handled), handled.undo),
                    envelope.event,
                    at,
                );
            }
            (None, None) => return Err(fault),
        }
        self.faults.push(fault);
        let nothing = Handled {
            undo: M::Undo::default(),
            draws: 0,
            sends: 0,
            superseded: false,
        };
        let record = Record {
            envelope: envelope.with_kind(Kind::Faulted),
            past: (S::keep(before, &nothing), nothing.undo),
        };
        lp.extra.time_bits = envelope.key.time_bits;
        self.history
            .push(&mut lp.extra.link, record, self.gvt, |old| {
                commit_and_trace(&mut self.committer, old)
            });
        Ok(())
    }
}
