//! What a GVT algorithm implements, and what it may see and do.

use std::collections::{BTreeMap, VecDeque};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::model::Time;
use crate::net::{Append, Lane, Transport};
use crate::outcome::{Activity, Nanos};

/// One processor's part in a GVT algorithm.
///
/// Each step of a worker calls `receive` for the control messages that have come, then
/// `batch_received` for each batch, runs events unless `blocks`, and last calls `poll`. It calls
/// `batch_sent` for each batch that leaves, but never while it `blocks`. An event that waits in a
/// send buffer counts in the worker's clock, so passing one on is a batch received and another sent.
///
/// A processor stops at the end of the step in which it adopts the end time, so by then it must
/// have passed that on. A worker with nothing to do is stepped again only when a message comes or
/// its `deadline` passes.
///
/// A worker that is out of memory, or holds a failed event, waits for GVT to reach its clock
/// exactly. So when no worker can go on, the estimate must become the exact GVT.
pub(super) trait Protocol {
    type Message: Control;

    /// A batch whose earliest event or anti-event is at `earliest` leaves. Returns its tag.
    fn batch_sent(&mut self, to: u32, earliest: Time) -> u64;

    /// Answers, such as acknowledgements, wait for `poll`, so that they are timed as GVT work.
    fn batch_received(&mut self, from: u32, tag: u64, earliest: Time);

    fn receive(&mut self, from: u32, message: Self::Message, port: &mut Port<Self::Message>);

    fn poll(&mut self, port: &mut Port<Self::Message>);

    /// When, on the local clock, `poll` has something to do even if nothing arrives.
    fn deadline(&self) -> Option<Nanos>;

    /// Whom it will send to. Either end of a pair may name the other, so that the platform can
    /// connect them before the run is timed.
    fn peers(&self) -> Vec<u32> {
        Vec::new()
    }

    /// Whether the worker must not run events now.
    fn blocks(&self) -> bool {
        false
    }

    /// The most events that the worker may run before the next `poll`; at least 1.
    fn events_before_poll(&self, _processed: u64) -> u64 {
        u64::MAX
    }
}

/// A control message.
pub(super) trait Control: Serialize + DeserializeOwned {
    /// The name under which it is counted.
    fn kind(&self) -> &'static str;
}

/// For an algorithm that sends nothing.
#[derive(Serialize, Deserialize)]
pub(super) enum NoMessage {}

impl Control for NoMessage {
    fn kind(&self) -> &'static str {
        match *self {}
    }
}

/// What a processor shows its GVT algorithm, and the estimate it gets back.
#[derive(Clone, Copy)]
pub(crate) struct Status {
    /// The earliest event or anti-event that waits here, to run or to leave, or the end time if that is earlier.
    pub clock: Time,
    /// Events run so far, undone ones included.
    pub processed: u64,
    pub activity: Activity,
    /// The worker has nothing to do until the next estimate, so no timer should delay it: it waits
    /// for a conservative bound, or for the end of the run.
    pub is_urgent: bool,
    /// The processor's own wall clock, from about 0 at the start. Others' may differ.
    pub now: Nanos,
    /// The highest estimate adopted here.
    pub gvt: Time,
    pub end: Time,
}

/// A protocol's way to its worker and to the other processors.
pub(super) struct Port<'a, M> {
    pub status: &'a mut Status,
    pub transport: &'a mut dyn Transport,
    pub link: &'a mut Link<M>,
    pub used: bool,
}

pub(super) struct Link<M> {
    pub me: u32,
    pub to_self: VecDeque<M>,
    pub buffer: Vec<u8>,
    /// The estimate after the last poll.
    pub polled_gvt: Time,
    pub rounds: u64,
    pub messages: BTreeMap<&'static str, u64>,
    pub bytes: u64,
}

impl<M: Control> Port<'_, M> {
    pub fn status(&self) -> &Status {
        self.status
    }

    /// A message to oneself is not counted, and is received as soon as the current call returns.
    pub fn send(&mut self, to: u32, message: M) {
        self.used = true;
        let link = &mut *self.link;
        if to == link.me {
            return link.to_self.push_back(message);
        }
        link.buffer.clear();
        postcard::serialize_with_flavor(&message, Append(&mut link.buffer))
            .expect("control messages encode");
        *link.messages.entry(message.kind()).or_default() += 1;
        link.bytes += link.buffer.len() as u64;
        self.transport.send(to, Lane::Control, &link.buffer);
    }

    pub fn send_each(&mut self, receivers: impl Iterator<Item = u32>, message: M)
    where
        M: Clone,
    {
        receivers.for_each(|to| self.send(to, message.clone()));
    }

    /// In `poll`: whether the worker cannot go on until it gets a higher estimate.
    pub fn waits_for_gvt(&self) -> bool {
        let stuck = matches!(
            self.status.activity,
            Activity::OutOfMemory | Activity::AheadOfGvt | Activity::Faulted
        );
        (stuck || self.status.is_urgent) && self.status.gvt == self.link.polled_gvt
    }

    /// How far [`Status::now`] is ahead of the clock that workers in shared memory have in common.
    pub fn clock_skew(&self) -> Nanos {
        self.transport.clock_skew()
    }

    pub fn exact_gvt(&self) -> Time {
        self.transport.exact_gvt()
    }

    /// Charges for the one lock that all workers share. Returns the common clock afterwards.
    pub fn spend_in_critical_section(&mut self) -> Nanos {
        self.used = true;
        self.transport.spend_in_critical_section();
        self.transport.now()
    }

    /// Takes `estimate` for GVT here, unless a higher one is known.
    pub fn adopt(&mut self, estimate: Time) {
        self.used = true;
        let estimate = estimate.min(self.status.end);
        if estimate > self.status.gvt {
            self.status.gvt = estimate;
            self.transport.observe_estimate(estimate);
        }
    }

    /// Counts a round. Exactly one processor does so for each.
    pub fn count_round(&mut self) {
        self.link.rounds += 1;
    }
}
