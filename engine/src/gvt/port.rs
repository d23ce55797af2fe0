//! What a GVT algorithm may see and do. All that it sends and learns is counted and timed here, so
//! that every algorithm is measured alike.

use std::collections::{BTreeMap, VecDeque};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::traffic::Traffic;
use crate::model::Time;
use crate::net::{Append, Lane, Transport};
use crate::outcome::{Activity, Nanos};

/// A control message. It must encode to at least one byte, as any enum does.
pub trait Control: Serialize + DeserializeOwned {
    /// The name under which it is counted.
    fn kind(&self) -> &'static str {
        "control"
    }

    /// For a worker's report: how many counts it carries, which is how LB-EBT gives its size.
    fn report_entries(&self) -> Option<usize> {
        None
    }
}

/// For an algorithm that sends nothing.
#[derive(Serialize, Deserialize)]
pub enum NoMessage {}

impl Control for NoMessage {}

/// What a processor shows its GVT algorithm, and the estimate it gets back.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Status {
    /// Its local virtual time: the earliest event or anti-event that waits here, to run or to
    /// leave, or the end time if that is earlier.
    pub clock: Time,
    /// Events run so far, undone ones included.
    pub processed: u64,
    /// What it did in its last step.
    pub activity: Activity,
    /// The worker has nothing to do until the next estimate, so no timer should delay it.
    pub is_urgent: bool,
    /// The worker backs off from a rollback echo, and will go on by itself.
    pub is_resting: bool,
    /// The processor's own wall clock, from about 0 at the start. Others' may differ.
    pub now: Nanos,
    /// The highest estimate adopted here.
    pub gvt: Time,
    /// The estimate that ends the run.
    pub end: Time,
}

/// A protocol's way to its worker and to the other processors.
pub struct Port<'a, M> {
    pub(super) status: &'a mut Status,
    pub(super) transport: &'a mut dyn Transport,
    pub(super) desk: &'a mut Desk<M>,
    pub(super) used: bool,
}

/// What a port keeps between calls.
pub(super) struct Desk<M> {
    pub me: u32,
    pub processors: u32,
    pub to_self: VecDeque<M>,
    pub buffer: Vec<u8>,
    /// The estimate after the last poll.
    pub polled_gvt: Time,
    pub kinds: BTreeMap<&'static str, u64>,
    pub traffic: Traffic,
}

impl<M: Control> Port<'_, M> {
    /// The state of this processor.
    pub fn status(&self) -> &Status {
        self.status
    }

    /// Sends one of a round's fixed messages. One to oneself is not counted, and is received as
    /// soon as the current call returns.
    pub fn send(&mut self, to: u32, message: M) {
        self.used = true;
        let desk = &mut *self.desk;
        if let Some(entries) = message.report_entries() {
            desk.traffic.report_entries.record(entries as f64);
        }
        if to == desk.me {
            return desk.to_self.push_back(message);
        }
        let processors = desk.processors;
        assert!(
            to < processors,
            "it sends to processor {to}, but there are only {processors}"
        );
        desk.buffer.clear();
        postcard::serialize_with_flavor(&message, Append(&mut desk.buffer))
            .expect("its control message should encode");
        // An empty message would tell the receiver that this processor has failed.
        assert!(
            !desk.buffer.is_empty(),
            "its control message holds nothing; make it an enum"
        );
        *desk.kinds.entry(message.kind()).or_default() += 1;
        desk.traffic.bytes += desk.buffer.len() as u64;
        self.transport.send(to, Lane::Control, &desk.buffer);
    }

    /// Sends a message of which there are more as there are more events, such as an acknowledgement.
    pub fn send_per_event(&mut self, to: u32, message: M) {
        self.desk.traffic.per_event += u64::from(to != self.desk.me);
        self.send(to, message);
    }

    /// Sends a copy to each of `receivers`.
    pub fn send_each(&mut self, receivers: impl IntoIterator<Item = u32>, message: M)
    where
        M: Clone,
    {
        (receivers.into_iter()).for_each(|to| self.send(to, message.clone()));
    }

    /// In `poll`: whether the worker cannot go on until it gets a higher estimate.
    pub fn waits_for_gvt(&self) -> bool {
        let stuck = self.status.activity.waits_for_gvt();
        (stuck || self.status.is_urgent) && self.status.gvt == self.desk.polled_gvt
    }

    /// How far [`Status::now`] is ahead of the clock that workers in shared memory have in common.
    pub fn clock_skew(&self) -> Nanos {
        self.transport.clock_skew()
    }

    /// The exact GVT, for an algorithm that [needs](super::Needs::exact_gvt) it.
    pub fn exact_gvt(&self) -> Time {
        self.transport.exact_gvt()
    }

    /// Has the virtual cluster charge for the one lock that all workers share. Returns the common
    /// clock afterwards.
    pub fn spend_in_critical_section(&mut self) -> Nanos {
        self.used = true;
        self.transport.spend_in_critical_section();
        self.transport.now()
    }

    /// Takes `estimate` for GVT here, unless a higher one is known.
    pub fn adopt(&mut self, estimate: Time) {
        self.used = true;
        assert!(!estimate.is_nan(), "its estimate is not a number");
        let estimate = estimate.min(self.status.end);
        if estimate > self.status.gvt {
            self.status.gvt = estimate;
            self.transport.observe_estimate(estimate);
            self.desk
                .traffic
                .log
                .learn(estimate, || self.transport.now());
        }
    }

    /// Notes that this processor starts or joins the round of this number. The round is timed
    /// from the first to do so.
    pub fn begin_round(&mut self, round: u64) {
        self.desk.traffic.log.begin(round, || self.transport.now());
    }

    /// Counts a round whose result is now known. Exactly one processor does so for each.
    pub fn end_round(&mut self, round: u64, estimate: Time) {
        self.desk.traffic.rounds += 1;
        let estimate = estimate.min(self.status.end);
        self.desk
            .traffic
            .log
            .end(round, estimate, || self.transport.now());
    }
}
