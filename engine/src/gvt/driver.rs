//! Connects a [`Protocol`] to a worker: encodes and counts its messages, and hides its types.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::protocol::{Link, Port, Protocol, Status};
use crate::model::Time;
use crate::net::Transport;
use crate::outcome::{Error, Nanos};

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
    fn peers(&self) -> Vec<u32>;
    fn blocks(&self) -> bool;
    fn events_before_poll(&self, processed: u64) -> u64;
    fn traffic(&self) -> Traffic;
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

    fn peers(&self) -> Vec<u32> {
        self.protocol.peers()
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
