//! Counts of batches by the quantum they were sent in, and the reports that carry them upwards.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::quantum::Quantum;
use crate::model::Time;

/// The paper's k: receive counts per report.
const SLOTS: usize = 4;

#[derive(Serialize, Deserialize)]
pub(super) struct Report {
    /// The quantum of `sent` and `earliest_sent`.
    quantum: Quantum,
    /// The sender has now reported every quantum before this one.
    pub next: Quantum,
    pub clock: Time,
    earliest_sent: Time,
    sent: u64,
    /// `(quantum, batches)`; unused slots count nothing.
    received: [(Quantum, u64); SLOTS],
}

impl Report {
    /// The receive counts in use.
    pub fn entries(&self) -> usize {
        self.received.iter().filter(|slot| slot.1 > 0).count()
    }
}

#[derive(Default)]
pub(super) struct Ledger {
    /// Batches, and the earliest event in them.
    sent: BTreeMap<Quantum, (u64, Time)>,
    received: BTreeMap<Quantum, u64>,
}

impl Ledger {
    pub fn note_sent(&mut self, quantum: Quantum, batches: u64, earliest: Time) {
        let (count, least) = self.sent.entry(quantum).or_insert((0, earliest));
        *count += batches;
        *least = least.min(earliest);
    }

    pub fn note_received(&mut self, quantum: Quantum, batches: u64) {
        *self.received.entry(quantum).or_default() += batches;
    }

    pub fn merge(&mut self, report: &Report) {
        if report.sent > 0 {
            self.note_sent(report.quantum, report.sent, report.earliest_sent);
        }
        for &(quantum, batches) in report.received.iter().filter(|slot| slot.1 > 0) {
            self.note_received(quantum, batches);
        }
    }

    /// Reports `quanta`, which have just ended: in one report, unless there are several.
    ///
    /// A report has room for one quantum's sends and a few quanta's receipts. Others may have sent
    /// in every quantum that was skipped here, so each of those is allowed its report. Otherwise
    /// receipts would pile up faster than they leave, and GVT would fall ever further behind.
    pub fn close(&mut self, quanta: Range<Quantum>, clock: Time, mut send: impl FnMut(Report)) {
        let for_sends = self.sent.range(..quanta.end).count().max(1) as u64;
        let for_receipts = self.received.len().div_ceil(SLOTS) as u64;
        // These go first, so that the round which the last report completes can use them.
        for _ in for_sends..for_receipts.min(quanta.end.period - quanta.start.period) {
            send(self.report(quanta.start, clock));
        }
        for _ in 0..for_sends {
            send(self.report(quanta.end, clock));
        }
    }

    /// Takes out the oldest quantum's sends, if it is before `complete`, and the oldest receive
    /// counts. Other counts are carried to the next report; other sends hold back its clock.
    fn report(&mut self, complete: Quantum, clock: Time) -> Report {
        let oldest = self
            .sent
            .first_entry()
            .filter(|entry| *entry.key() < complete);
        let (quantum, (sent, earliest_sent)) = oldest
            .map_or((Quantum::default(), (0, Time::INFINITY)), |entry| {
                entry.remove_entry()
            });
        let next = self
            .sent
            .keys()
            .next()
            .map_or(complete, |&unreported| unreported.min(complete));
        let received = std::array::from_fn(|_| self.received.pop_first().unwrap_or_default());
        let clock = clock.min(self.earliest_sent());
        Report {
            quantum,
            next,
            clock,
            earliest_sent,
            sent,
            received,
        }
    }

    /// Forgets each quantum before `complete` whose batches have all arrived.
    ///
    /// Equal counts alone prove nothing. Until every worker has reported the quantum, a receipt
    /// whose send is unreported can hide a batch that is still in transit.
    pub fn retire(&mut self, complete: Quantum) {
        let received = &mut self.received;
        self.sent.retain(|quantum, (sent, _)| {
            let retired = *quantum < complete && received.get(quantum) == Some(sent);
            if retired {
                received.remove(quantum);
            }
            !retired
        });
    }

    pub fn earliest_sent(&self) -> Time {
        self.sent
            .values()
            .map(|&(_, earliest)| earliest)
            .fold(Time::INFINITY, Time::min)
    }
}
