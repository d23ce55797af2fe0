//! Lets a worker that can only wait for GVT have a round without waiting for the timer.
//!
//! Some algorithms start a round on one worker only, and others only when all agree. So the wish
//! spreads over a binary tree of the workers, at most once for each estimate. For the next two
//! estimates, each worker that has nothing to do then tells its algorithm that a round is urgent. It is
//! two because a token ring tells a round's result only during the next.

use crate::model::Time;
use crate::net::{Header, Lane, Transport};

pub(super) struct Hurry {
    me: u32,
    workers: u32,
    /// The highest estimate that a worker is known to have waited at.
    beyond: Time,
    urgent_estimates: u8,
}

impl Hurry {
    pub fn new(me: u32, workers: u32) -> Hurry {
        Hurry {
            me,
            workers,
            beyond: Time::NEG_INFINITY,
            urgent_estimates: 0,
        }
    }

    pub fn is_wanted(&self, gvt: Time) -> bool {
        gvt <= self.beyond || self.urgent_estimates > 0
    }

    pub fn note_estimate(&mut self) {
        self.urgent_estimates = self.urgent_estimates.saturating_sub(1);
    }

    /// This worker wants an estimate beyond `gvt`, or has heard so `from` another. Returns the messages sent.
    pub fn spread(&mut self, from: Option<u32>, gvt: Time, transport: &mut dyn Transport) -> u64 {
        if gvt <= self.beyond {
            return 0;
        }
        (self.beyond, self.urgent_estimates) = (gvt, 2);
        let header = Header {
            wants_round: true,
            ..Header::hint(gvt)
        };
        let parent = self.me.checked_sub(1).map(|below| below / 2);
        let children = (2 * self.me + 1..self.workers).take(2);
        let others = parent
            .into_iter()
            .chain(children)
            .filter(|&to| Some(to) != from);
        others
            .map(|to| transport.send(to, Lane::Events, &header.encode()))
            .count() as u64
    }
}
