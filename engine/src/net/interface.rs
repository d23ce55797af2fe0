//! How processors get their messages and their time.

use std::time::Duration;

use super::wire::Header;
use crate::model::{Cargo, Time};
use crate::outcome::{Error, Nanos};

/// Control messages have their own lane, so that they never wait behind events.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Lane {
    /// GVT messages. An empty one says that a processor has failed and all must stop.
    Control,
    /// Batches of events, and clock hints.
    Events,
}

/// One processor's connection. Delivery is reliable and nothing blocks.
///
/// The methods from `clock_skew` on are for the virtual cluster: on a real machine, work takes its own time
/// and nobody can observe the whole.
pub(crate) trait Transport {
    fn now(&self) -> Nanos;

    fn send(&mut self, to: u32, lane: Lane, bytes: &[u8]);

    /// Whether `to` is a thread of this process, which can be handed a batch by value.
    fn shares_memory(&self, _to: u32) -> bool {
        false
    }

    /// Sends a batch by value, in order with all else on the events lane.
    fn hand_over(&mut self, _to: u32, _header: &Header, _events: Cargo) {
        unreachable!("this transport shares no memory")
    }

    /// Replaces `mail` with what has arrived.
    fn receive(&mut self, mail: &mut Mail);

    /// How far this processor's own clock is ahead of `now`.
    fn clock_skew(&self) -> Nanos {
        0
    }

    /// Charges for `count` pieces of `work`, and returns whether that moved the time.
    fn spend(&mut self, _work: Work, _count: u64) -> bool {
        false
    }

    /// Charges for receiving one message.
    fn spend_on_message(&mut self, _peer: u32, _bytes: usize) {}

    /// Charges for waiting for, and holding, the one lock that all processors share.
    fn spend_in_critical_section(&mut self) {}

    /// The worker has taken in what it received and sent what it made, and has this clock.
    fn observe_clock(&mut self, _clock: Time) {}

    /// The processor has adopted a higher GVT.
    fn observe_estimate(&mut self, _estimate: Time) {}

    /// The exact GVT, as far as it is known.
    fn exact_gvt(&self) -> Time {
        0.0
    }
}

/// What the virtual cluster charges for, apart from messages.
#[derive(Clone, Copy)]
pub(crate) enum Work {
    Event,
    History,
    Undo,
    /// One end of an event's way between workers.
    Remote,
    Forward,
    CopiedByte,
    /// A send for another worker, which a multicast's `fan_out` listed again here.
    Replay,
}

/// A transport on a real machine.
pub(crate) trait Sleep: Transport {
    /// Gives up the core for at most `limit`; for less if a message comes.
    fn sleep(&mut self, limit: Duration);
}

/// Received messages, end to end in one buffer per lane.
#[derive(Default)]
pub(crate) struct Mail {
    lanes: [Vec<u8>; 2],
    /// The events of those batches that are in the lane as a header alone.
    cargo: Vec<Cargo>,
}

/// The events of a batch.
pub(crate) enum Contents<'a> {
    Encoded(&'a [u8]),
    ByValue(Cargo),
}

impl Mail {
    pub fn push(&mut self, from: u32, lane: Lane, bytes: &[u8]) {
        let len = u32::try_from(bytes.len()).expect("a message is under 4 GiB");
        let buffer = &mut self.lanes[lane as usize];
        buffer.extend_from_slice([from, len].map(u32::to_le_bytes).as_flattened());
        buffer.extend_from_slice(bytes);
    }

    pub fn push_by_value(&mut self, from: u32, header: &Header, events: Cargo) {
        self.push(from, Lane::Events, &header.encode());
        self.cargo.push(events);
    }

    pub fn clear(&mut self) {
        self.lanes.iter_mut().for_each(Vec::clear);
        self.cargo.clear();
    }

    pub fn is_empty(&self, lane: Lane) -> bool {
        self.lanes[lane as usize].is_empty()
    }

    /// Each message with its sender, in order of arrival.
    pub fn messages(&self, lane: Lane) -> impl Iterator<Item = (u32, &[u8])> {
        messages(&self.lanes[lane as usize])
    }

    /// The messages of the events lane.
    pub fn letters(&mut self) -> impl Iterator<Item = Result<Letter<'_>, Error>> {
        let mut cargo = self.cargo.drain(..);
        messages(&self.lanes[Lane::Events as usize]).map(move |(from, bytes)| {
            let (header, encoded) = Header::decode(bytes)?;
            let contents = match encoded {
                [] if header.earliest == Time::INFINITY => None,
                [] => Some(Contents::ByValue(
                    cargo.next().ok_or_else(Error::damaged_message)?,
                )),
                _ => Some(Contents::Encoded(encoded)),
            };
            let bytes = bytes.len();
            Ok(Letter {
                from,
                bytes,
                header,
                contents,
            })
        })
    }
}

/// A batch, or a header alone.
pub(crate) struct Letter<'a> {
    pub from: u32,
    pub bytes: usize,
    pub header: Header,
    pub contents: Option<Contents<'a>>,
}

fn messages(mut rest: &[u8]) -> impl Iterator<Item = (u32, &[u8])> {
    std::iter::from_fn(move || {
        let (from, after) = rest.split_first_chunk()?;
        let (len, after) = after.split_first_chunk()?;
        let (bytes, after) = after.split_at(u32::from_le_bytes(*len) as usize);
        rest = after;
        Some((u32::from_le_bytes(*from), bytes))
    })
}

/// What a processor wants of its transport after a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    Busy,
    /// Nothing to do until a message comes or, if given, this much time has passed.
    Idle(Option<Nanos>),
    Finished,
    /// Another processor has failed.
    Halted,
}
