//! The hot path: running events forward.

use super::history::{History, Recent, Record};
use super::saving::{Past, Saving};
use super::simulation::{Simulation, commit_and_trace};
use crate::kernel::commit::Committer;
use crate::kernel::digest;
use crate::kernel::interface::Quota;
use crate::kernel::lp::{Core, Lp};
use crate::model::{Key, Kind, Model, STRIDE, Time};
use crate::net::Transport;
use crate::outcome::{Error, Fault};
use crate::queue::Envelope;

/// What is left of a handler call that failed. Its record is the LP's last.
struct Failed<M: Model> {
    /// The LP as it was, if the record holds no copy.
    before: Option<Core<M::State>>,
    panicked: bool,
    cause: String,
}

impl<M: Model, S: Saving<M>, H: History<M::Event, Past<M, S>>> Simulation<'_, M, S, H> {
    pub(super) fn run_events(
        &mut self,
        quota: Quota,
        transport: &dyn Transport,
    ) -> Result<(), Error> {
        let mut left = quota.events as usize;
        let enough_posted = self.router.outbox.posted + quota.sends();
        while left > 0
            && self.router.outbox.posted < enough_posted
            && self
                .router
                .queue
                .first()
                .is_some_and(|first| first.key.time() <= quota.limit)
        {
            let (processed, failed) = self.run_stride(left.min(STRIDE), quota.limit);
            self.router.queue.consume(processed);
            self.burst.processed += processed as u32;
            left -= processed;
            // These sends are all later than an event that failed.
            self.router.route(&mut self.effects, Kind::Positive);
            if let Some(failed) = failed {
                self.hold_fault(failed)?;
                left -= 1;
                break;
            }
            if processed == 0 {
                self.handle_out_of_order(transport)?;
                left -= 1;
            }
        }
        self.burst.taken += quota.events - left as u32;
        Ok(())
    }

    /// Runs events from the front of the queue, and returns how many. It stops before one that is
    /// out of order, a volley or fails, and when one that they sent is due.
    #[inline(never)]
    fn run_stride(&mut self, most: usize, limit: Time) -> (usize, Option<Failed<M>>) {
        let (share, front) = (self.router.share, self.router.queue.front());
        let (lps, effects) = (self.lps.as_mut_slice(), &mut self.effects);
        let (mut stride, mut failed) = (front.stride(most), None);
        let superseded_before = self.counts.superseded;
        let may_be_out_of_order = self.router.queued_antis > 0
            || (front.events.first()).is_some_and(|first| first.key <= self.furthest);
        effects.earliest = front.horizon.min(limit.next_up());
        let mut next = stride.first();
        while let Some(envelope) = next {
            let Some(lp) = stride.receiver(envelope, lps) else {
                break;
            };
            if may_be_out_of_order && is_out_of_order(envelope.key, &lp.extra, &self.history) {
                break;
            }

            let record = Self::record(
                &mut self.history,
                lp,
                envelope,
                self.gvt,
                &mut self.committer,
            );
            if S::COASTS {
                self.journals.note(envelope, &lp.core, self.gvt, &self.heap);
            }
            let (id, sends) = (share.lp(envelope.to), effects.sends.len());
            let before = (!S::COPIES && !M::NEVER_PANICS).then(|| lp.core.clone());
            let handled =
                effects.attempt(|effects| lp.core.process(self.model, id, envelope, effects));
            if let Some(handled) = &handled {
                S::finish(&mut record.past.0, handled);
                record.past.1 = handled.undo;
            }
            let (Some(handled), None) = (handled, &effects.failure) else {
                failed = Some(Failed {
                    before,
                    panicked: handled.is_none(),
                    cause: effects.take_failure(sends),
                });
                break;
            };
            if handled.superseded {
                self.counts.superseded += 1;
                record.envelope.key = envelope.key.with_kind(Kind::Superseded);
            } else {
                self.digest = self.digest.wrapping_add(digest::of_event(id, envelope));
            }
            next = stride.advance(effects.earliest);
        }
        let processed = stride.taken();
        if let Some(last) = front.events[..processed].last() {
            self.furthest = self.furthest.max(last.key);
            (self.burst.reached, self.router.now) = (last.key.time(), last.key.time());
        }
        self.counts.committed += processed as u64 - (self.counts.superseded - superseded_before);
        (processed, failed)
    }

    /// Puts an event in the history, with what can be saved of `lp` before it runs.
    #[inline(always)]
    fn record<'h>(
        history: &'h mut H,
        lp: &mut Lp<M::State, Recent<H::Link>>,
        envelope: &Envelope<M::Event>,
        gvt: Time,
        committer: &mut Committer<M>,
    ) -> &'h mut Record<M::Event, Past<M, S>> {
        lp.extra.time_bits = envelope.key.time_bits;
        let past = || (S::begin(&lp.core), M::Undo::default());
        history.push(&mut lp.extra.link, envelope, past, gvt, |old| {
            commit_and_trace(committer, old)
        })
    }

    /// Makes a failed event a no-op, and keeps the failure until it commits or is rolled back.
    #[cold]
    fn hold_fault(
        &mut self,
        Failed {
            before,
            panicked,
            cause,
        }: Failed<M>,
    ) -> Result<(), Fault> {
        let envelope = self.router.queue.pop().expect("the failed event is first");
        self.burst.processed += 1;
        self.furthest = self.furthest.max(envelope.key);
        let at = self.router.share.place(&envelope);
        let fault = Fault::in_event(at.lp, envelope.key, cause);
        let lp = &mut self.lps[envelope.to as usize];
        let past = self.history.pop(&mut lp.extra.link).past;
        match before {
            Some(before) => lp.core = before,
            None if S::COASTS => self.coast(envelope.to, 1)?,
            None if panicked && !S::COPIES => return Err(fault.beyond_repair()),
            None => Self::restore(self.model, &mut lp.core, past, &envelope, at),
        }
        self.faults
            .entry((envelope.key, envelope.to))
            .or_default()
            .push(fault);
        let no_op = envelope.with_kind(Kind::Faulted);
        let lp = &mut self.lps[envelope.to as usize];
        Self::record(&mut self.history, lp, &no_op, self.gvt, &mut self.committer);
        Ok(())
    }
}

/// Whether `key` is that of an anti-event, or comes before that of an event which its LP has run.
#[inline(always)]
fn is_out_of_order<E, P, H: History<E, P>>(
    key: Key,
    recent: &Recent<H::Link>,
    history: &H,
) -> bool {
    key.kind() == Kind::Anti
        || key.time_bits <= recent.time_bits
            && (history.last(recent.link)).is_some_and(|last| key < last.positive())
}
