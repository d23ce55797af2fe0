//! When the initiator of a timed algorithm starts its next round.

use super::port::{Control, Port};
use super::protocol::Setup;
use crate::model::Time;
use crate::outcome::Nanos;

/// Starts rounds on worker 0, one quantum apart, and counts and times them.
///
/// A round that takes longer is followed at once by the next, and so is any round while the
/// initiator can only wait.
#[derive(Debug)]
pub struct Metronome {
    period: Nanos,
    next: Nanos,
    round: u64,
    in_round: bool,
    is_urgent: bool,
}

impl Metronome {
    /// Only worker 0, the initiator, has one that ever fires.
    pub fn new(setup: &Setup) -> Metronome {
        Metronome {
            period: setup.quantum,
            next: setup.quantum,
            round: 0,
            in_round: setup.me != 0,
            is_urgent: false,
        }
    }

    /// For [`Protocol::deadline`](super::Protocol::deadline).
    pub fn deadline(&self) -> Option<Nanos> {
        (!self.in_round).then_some(if self.is_urgent { 0 } else { self.next })
    }

    /// In `poll`: whether a round starts now. No other will before [`end_round`](Self::end_round).
    pub fn starts_round<M: Control>(&mut self, port: &mut Port<M>) -> bool {
        let now = port.status().now;
        self.is_urgent = port.status().is_urgent;
        let due = self.deadline().is_some_and(|deadline| now >= deadline);
        if due {
            (self.in_round, self.next) = (true, now + self.period);
            port.begin_round(self.round);
        }
        due
    }

    /// The initiator knows the round's result. It has yet to adopt it, and to tell the others.
    pub fn end_round<M: Control>(&mut self, estimate: Time, port: &mut Port<M>) {
        port.end_round(self.round, estimate);
        (self.in_round, self.round) = (false, self.round + 1);
    }
}
