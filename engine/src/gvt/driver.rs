//! Connects a [`Protocol`] to a worker: encodes and counts its messages, and hides its types.

use std::collections::{BTreeMap, VecDeque};

use serde::{Deserialize, Serialize};

use super::{Control, Protocol};
use crate::transport::{Lane, Nanos, Transport};
use crate::warp::Append;
use crate::{Activity, Error, Time};

/// What a processor shows its GVT algorithm, and the estimate it gets back.
#[derive(Clone, Copy)]
pub(crate) struct Status {
    /// The earliest unprocessed event or anti-event here, or the end time if that is earlier.
    pub clock: Time,
    /// Events run so far, undone ones included.
    pub processed: u64,
    pub activity: Activity,
    /// The processor's own wall clock, from about 0 at the start. Others' may differ.
    pub now: Nanos,
    /// The highest estimate adopted here.
    pub gvt: Time,
    pub end: Time,
}

/// What one processor sent for GVT.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Traffic {
    pub rounds: u64,
    pub messages: BTreeMap<String, u64>,
    pub bytes: u64,
}

/// A [`Protocol`] as the worker loop sees it.
pub(crate) trait Gvt {
    fn batch_sent(&mut self, to: u32, earliest: Time) -> u64;
    fn batch_received(&mut self, from: u32, tag: u64, earliest: Time);
    fn receive(
        &mut self,
        from: u32,
        bytes: &[u8],
        status: &mut Status,
        transport: &mut dyn Transport,
    ) -> Result<(), Error>;
    /// Returns whether it did anything worth timing.
    fn poll(&mut self, status: &mut Status, transport: &mut dyn Transport) -> bool;
    fn deadline(&self) -> Option<Nanos>;
    fn blocks(&self) -> bool;
    fn events_before_poll(&self, processed: u64) -> u64;
    fn traffic(&self) -> Traffic;
}

/// A protocol's way to its worker and to the other processors.
pub(super) struct Port<'a, M> {
    status: &'a mut Status,
    transport: &'a mut dyn Transport,
    link: &'a mut Link<M>,
    used: bool,
}

struct Link<M> {
    me: u32,
    to_self: VecDeque<M>,
    buffer: Vec<u8>,
    /// The estimate after the last poll, which is when the worker collects fossils.
    polled_gvt: Time,
    rounds: u64,
    messages: BTreeMap<&'static str, u64>,
    bytes: u64,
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
            Activity::OutOfMemory | Activity::Faulted
        );
        stuck && self.status.gvt == self.link.polled_gvt
    }

    /// How far [`Status::now`] is ahead of the clock that workers in shared memory have in common.
    pub fn clock_skew(&self) -> Nanos {
        self.transport.clock_skew()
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

pub(super) struct Driver<P: Protocol> {
    protocol: P,
    link: Link<P::Message>,
}

impl<P: Protocol> Driver<P> {
    pub fn new(me: u32, protocol: P) -> Self {
        let (to_self, buffer, messages) = Default::default();
        Driver {
            protocol,
            link: Link {
                me,
                to_self,
                buffer,
                polled_gvt: 0.0,
                rounds: 0,
                messages,
                bytes: 0,
            },
        }
    }

    fn call(
        &mut self,
        status: &mut Status,
        transport: &mut dyn Transport,
        action: impl FnOnce(&mut P, &mut Port<P::Message>),
    ) -> bool {
        let mut port = Port {
            status,
            transport,
            link: &mut self.link,
            used: false,
        };
        action(&mut self.protocol, &mut port);
        while let Some(message) = port.link.to_self.pop_front() {
            self.protocol.receive(port.link.me, message, &mut port);
        }
        port.used
    }
}

impl<P: Protocol> Gvt for Driver<P> {
    fn batch_sent(&mut self, to: u32, earliest: Time) -> u64 {
        self.protocol.batch_sent(to, earliest)
    }

    fn batch_received(&mut self, from: u32, tag: u64, earliest: Time) {
        self.protocol.batch_received(from, tag, earliest);
    }

    fn receive(
        &mut self,
        from: u32,
        bytes: &[u8],
        status: &mut Status,
        transport: &mut dyn Transport,
    ) -> Result<(), Error> {
        let Ok((message, [])) = postcard::take_from_bytes(bytes) else {
            return Err(Error::damaged_message());
        };
        self.call(status, transport, |protocol, port| {
            protocol.receive(from, message, port)
        });
        Ok(())
    }

    fn poll(&mut self, status: &mut Status, transport: &mut dyn Transport) -> bool {
        let used = status.gvt < status.end && self.call(status, transport, P::poll);
        self.link.polled_gvt = status.gvt;
        used
    }

    fn deadline(&self) -> Option<Nanos> {
        self.protocol.deadline()
    }

    fn blocks(&self) -> bool {
        self.protocol.blocks()
    }

    fn events_before_poll(&self, processed: u64) -> u64 {
        self.protocol.events_before_poll(processed)
    }

    fn traffic(&self) -> Traffic {
        let Link {
            rounds,
            bytes,
            ref messages,
            ..
        } = self.link;
        Traffic {
            rounds,
            bytes,
            messages: messages
                .iter()
                .map(|(&kind, &count)| (kind.into(), count))
                .collect(),
        }
    }
}
