//! Lets a worker that can only wait for GVT have a round without waiting for the timer.
//!
//! Some algorithms start a round on one worker only, and others only when all agree. So the wish
//! spreads over a binary tree of the workers, at most once for each estimate. For the next two
//! estimates, each worker that has nothing to do then tells its algorithm that a round is urgent. It is
//! two because a token ring tells a round's result only during the next.

use crate::gvt::Tree;
use crate::model::Time;
use crate::net::{Header, Lane, Transport};
use crate::outcome::Nanos;

pub(super) struct Hurry {
    me: u32,
    tree: Tree,
    /// The highest estimate that a worker is known to have waited at.
    beyond: Time,
    urgent_estimates: u8,
    /// When the estimate last rose, and until when no round is urgent.
    rose_at: Nanos,
    calm_until: Nanos,
    /// This worker has reached the end time, and waits only for GVT to.
    pub has_run_out: bool,
}

impl Hurry {
    pub fn new(me: u32, workers: u32) -> Hurry {
        Hurry {
            me,
            tree: Tree::binary(workers),
            beyond: Time::NEG_INFINITY,
            urgent_estimates: 0,
            rose_at: 0,
            calm_until: 0,
            has_run_out: false,
        }
    }

    /// How long until a round is urgent, if one is wanted.
    pub fn wait(&self, gvt: Time, now: Nanos) -> Option<Nanos> {
        (gvt <= self.beyond || self.urgent_estimates > 0 || self.has_run_out)
            .then(|| self.calm_until.saturating_sub(now))
    }

    /// The algorithm is at work. Rounds that gain nothing are spaced out, by a share of the wait so far.
    pub fn note_control(&mut self, now: Nanos) {
        self.calm_until = now + (now - self.rose_at) / 32;
    }

    pub fn note_estimate(&mut self, now: Nanos) {
        self.urgent_estimates = self.urgent_estimates.saturating_sub(1);
        (self.rose_at, self.calm_until) = (now, now);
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
        let others = (self.tree.parent(self.me).into_iter())
            .chain(self.tree.children(self.me))
            .filter(|&to| Some(to) != from);
        others
            .map(|to| transport.send(to, Lane::Events, &header.encode()))
            .count() as u64
    }
}
