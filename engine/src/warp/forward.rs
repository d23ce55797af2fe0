//! The hot path: running events forward.

use super::Quota;
use super::history::{History, Record};
use super::saving::{Past, Saving};
use super::simulation::{Simulation, commit_and_trace};
use crate::effects::STRIDE;
use crate::event::Kind;
use crate::lp::{Core, Handled};

use crate::transport::Transport;
use crate::{Error, Fault, Model, Place, Time, digest};

/// What is left of a handler call that failed.
struct Failed<M: Model> {
    before: Option<Core<M::State>>,
    /// `None` after a panic.
    handled: Option<Handled<M::Undo>>,
    cause: String,
}

impl<M: Model, S: Saving<M>, H: History<M::Event, Past<M, S>>> Simulation<'_, M, S, H> {
    pub(super) fn run_events(
        &mut self,
        quota: Quota,
        transport: &dyn Transport,
    ) -> Result<(), Error> {
        let mut left = quota.events as usize;
        while left > 0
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
            if let Some(failed) = failed {
                self.hold_fault(failed)?;
                self.router.route(&mut self.effects, Kind::Positive);
                left -= 1;
                break;
            }
            self.router.route(&mut self.effects, Kind::Positive);
            if processed == 0 {
                self.handle_out_of_order(transport)?;
                left -= 1;
            }
        }
        self.burst.taken += quota.events - left as u32;
        Ok(())
    }

    /// Runs events from the front of the queue, and returns how many. It stops before one that is
    /// out of order or fails, and when one that they sent is due.
    #[inline(never)]
    fn run_stride(&mut self, most: usize, limit: Time) -> (usize, Option<Failed<M>>) {
        let (share, front) = (self.router.share, self.router.queue.front());
        let (lps, effects) = (self.lps.as_mut_slice(), &mut self.effects);
        let (mut processed, mut superseded, mut digest, mut failed) = (0, 0, self.digest, None);
        let all_in_order = front
            .events
            .first()
            .is_some_and(|first| first.key > self.furthest);
        effects.earliest = front.horizon.min(limit.next_up());
        for envelope in front.events.iter().take(most) {
            if processed > 0 && envelope.key.time() >= effects.earliest {
                break;
            }
            front.prefetch_receiver(processed, lps);
            let lp = &mut lps[envelope.to as usize];
            let maybe_late = !all_in_order && envelope.key.time_bits <= lp.extra.time_bits;
            if envelope.key.kind() == Kind::Anti
                || maybe_late
                    && self
                        .history
                        .last(lp.extra.link)
                        .is_some_and(|last| envelope.key < last.positive())
            {
                break;
            }

            let (id, sends) = (share.lp(envelope.to), effects.sends.len());
            let before = (S::COPIES || !M::NEVER_PANICS).then(|| lp.core.clone());
            let handled =
                effects.attempt(|effects| lp.core.process(self.model, id, envelope, effects));
            let (Some(handled), None) = (handled, &effects.failure) else {
                failed = Some(Failed {
                    before,
                    handled,
                    cause: effects.take_failure(sends),
                });
                break;
            };
            processed += 1;
            let mut record = Record {
                envelope: *envelope,
                past: (S::keep(before, &handled), handled.undo),
            };
            if handled.superseded {
                superseded += 1;
                record.envelope = envelope.with_kind(Kind::Superseded);
            } else {
                digest = digest.wrapping_add(digest::of_event(id, envelope));
            }
            lp.extra.time_bits = envelope.key.time_bits;
            self.history
                .push(&mut lp.extra.link, record, self.gvt, |old| {
                    commit_and_trace(&mut self.committer, old)
                });
        }
        if let Some(last) = front.events[..processed].last() {
            self.furthest = self.furthest.max(last.key);
        }
        self.counts.committed += processed as u64 - superseded;
        self.counts.superseded += superseded;
        self.digest = digest;
        (processed, failed)
    }

    /// Makes a failed event a no-op, and keeps the failure until it commits or is rolled back.
    #[cold]
    fn hold_fault(
        &mut self,
        Failed {
            before,
            handled,
            cause,
        }: Failed<M>,
    ) -> Result<(), Fault> {
        let envelope = self.router.queue.pop().expect("the failed event is first");
        self.burst.processed += 1;
        self.furthest = self.furthest.max(envelope.key);
        let at = Place {
            lp: self.router.share.lp(envelope.to),
            time: envelope.key.time(),
        };
        let fault = Fault::in_event(at.lp, envelope.key, cause);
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
        self.faults
            .entry((envelope.key, envelope.to))
            .or_default()
            .push(fault);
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
