//! Finds the batches in transit by acknowledging each.

use std::collections::BTreeMap;

use super::port::{Control, Port};
use crate::model::Time;

/// One worker's batches that are not yet acknowledged, and the acknowledgements that it owes.
#[derive(Debug, Default)]
pub struct Acknowledgements {
    batches_sent: u64,
    /// The earliest event of each batch, by tag.
    awaited: BTreeMap<u64, Time>,
    /// The sender and tag of each batch that has come since the last poll.
    owed: Vec<(u32, u64)>,
}

impl Acknowledgements {
    /// Call it from [`Protocol::batch_sent`](super::Protocol::batch_sent), and return its tag.
    pub fn batch_sent(&mut self, earliest: Time) -> u64 {
        self.batches_sent += 1;
        self.awaited.insert(self.batches_sent, earliest);
        self.batches_sent
    }

    /// Call it from [`Protocol::batch_received`](super::Protocol::batch_received).
    pub fn batch_received(&mut self, from: u32, tag: u64) {
        self.owed.push((from, tag));
    }

    /// Call it from [`Protocol::poll`](super::Protocol::poll). It sends `ack(tag)` for each batch
    /// that has come.
    pub fn acknowledge<M: Control>(&mut self, ack: impl Fn(u64) -> M, port: &mut Port<M>) {
        for (sender, tag) in self.owed.drain(..) {
            port.send_per_event(sender, ack(tag));
        }
    }

    /// An acknowledgement has come. Returns the time of the earliest event in its batch.
    pub fn take_ack(&mut self, tag: u64) -> Time {
        self.awaited
            .remove(&tag)
            .expect("a batch should be acknowledged once")
    }

    /// The earliest event in any unacknowledged batch; infinite if there is none.
    pub fn earliest(&self) -> Time {
        self.awaited
            .values()
            .copied()
            .fold(Time::INFINITY, Time::min)
    }
}
