//! Batches of events on their way to other workers, and their encoding.
//!
//! A batch is a [`Header`], then for each event its key, its receiver's index and its payload.

use rustc_hash::FxHashMap;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::event::{Envelope, Key, Kind};
use crate::{Error, Time};

/// A batch is closed at this size, which MPI libraries still send without a handshake.
const BATCH_BYTES: usize = 3840;
const KEY_BYTES: usize = 24;

/// What a batch says about itself. A clock hint is a header alone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Header {
    /// The earliest time that any of its events can have; infinite if it has none.
    pub earliest: Time,
    /// Belongs to the GVT algorithm.
    pub tag: u64,
    /// The sender's clock, as advice.
    pub clock: Time,
    /// Between neighbours: the message's number, and how many the sender has had from the receiver.
    pub number: u32,
    pub received: u32,
}

impl Header {
    pub const BYTES: usize = 32;

    /// For a message that holds no events.
    pub fn hint(clock: Time) -> Header {
        Header {
            earliest: Time::INFINITY,
            tag: 0,
            clock,
            number: 0,
            received: 0,
        }
    }

    pub fn encode(&self) -> [u8; Header::BYTES] {
        let words = [
            self.earliest.to_bits(),
            self.tag,
            self.clock.to_bits(),
            u64::from(self.number) << 32 | u64::from(self.received),
        ];
        words
            .map(u64::to_le_bytes)
            .as_flattened()
            .try_into()
            .expect("four words")
    }

    /// The header, and the events after it.
    pub fn decode(batch: &[u8]) -> Result<(Header, &[u8]), Error> {
        let (bytes, events) = batch
            .split_first_chunk::<{ Header::BYTES }>()
            .ok_or_else(Error::damaged_message)?;
        let [earliest, tag, clock, counts] = words(bytes);
        let (earliest, clock) = (Time::from_bits(earliest), Time::from_bits(clock));
        if !is_time(earliest) || !is_time(clock) {
            return Err(Error::damaged_message());
        }
        Ok((
            Header {
                earliest,
                tag,
                clock,
                number: (counts >> 32) as u32,
                received: counts as u32,
            },
            events,
        ))
    }
}

#[inline]
fn words<const N: usize>(bytes: &[u8]) -> [u64; N] {
    std::array::from_fn(|i| u64::from_le_bytes(bytes.as_chunks().0[i]))
}

#[inline]
fn is_time(time: Time) -> bool {
    time.to_bits() <= Time::INFINITY.to_bits()
}

/// Takes one event off the front of `bytes`.
#[inline]
pub(super) fn decode<E: DeserializeOwned>(bytes: &mut &[u8]) -> Option<Envelope<E>> {
    let (key, rest) = bytes.split_first_chunk::<KEY_BYTES>()?;
    let (to, rest) = rest.split_first_chunk()?;
    let (event, rest) = postcard::take_from_bytes(rest).ok()?;
    *bytes = rest;
    let [time_bits, origin, serial] = words(key);
    let key = Key {
        time_bits,
        origin,
        serial,
    };
    let valid =
        time_bits < Time::INFINITY.to_bits() && matches!(key.kind(), Kind::Anti | Kind::Positive);
    valid.then_some(Envelope {
        key,
        to: u32::from_le_bytes(*to),
        event,
    })
}

pub(crate) struct Batch {
    pub to: u32,
    pub earliest: Time,
    /// Starts with room for the header.
    pub bytes: Vec<u8>,
}

#[derive(Default)]
pub(crate) struct Outbox {
    /// Those from `used` on are spare.
    batches: Vec<Batch>,
    used: usize,
    /// The batch used last, if below `used`.
    recent: usize,
    /// Each receiver's open batch.
    open: FxHashMap<u32, usize>,
}

impl Outbox {
    /// `earliest` is the envelope's time, or for a relay that of its first receiver.
    #[inline]
    pub(super) fn push<E: Serialize>(
        &mut self,
        worker: u32,
        envelope: &Envelope<E>,
        earliest: Time,
    ) {
        let fits = |batch: &Batch| batch.to == worker && batch.bytes.len() < BATCH_BYTES;
        if !self.batches[..self.used].get(self.recent).is_some_and(fits) {
            self.select(worker);
        }
        let batch = &mut self.batches[self.recent];
        if earliest < batch.earliest {
            batch.earliest = earliest;
        }
        let Key {
            time_bits,
            origin,
            serial,
        } = envelope.key;
        let mut head = [0; KEY_BYTES + 4];
        head[..KEY_BYTES].copy_from_slice(
            [time_bits, origin, serial]
                .map(u64::to_le_bytes)
                .as_flattened(),
        );
        head[KEY_BYTES..].copy_from_slice(&envelope.to.to_le_bytes());
        batch.bytes.extend_from_slice(&head);
        postcard::serialize_with_flavor(&envelope.event, Append(&mut batch.bytes))
            .expect("the model's events can be serialised");
    }

    fn select(&mut self, worker: u32) {
        let slot = self.open.entry(worker).or_insert(self.used);
        if *slot == self.used || self.batches[*slot].bytes.len() >= BATCH_BYTES {
            if self.used == self.batches.len() {
                self.batches.push(Batch {
                    to: worker,
                    earliest: 0.0,
                    bytes: Vec::new(),
                });
            }
            let batch = &mut self.batches[self.used];
            (batch.to, batch.earliest) = (worker, Time::INFINITY);
            batch.bytes.resize(Header::BYTES, 0);
            *slot = self.used;
            self.used += 1;
        }
        self.recent = *slot;
    }

    /// Hands out the batches, oldest first, and starts afresh.
    pub fn drain(&mut self) -> &mut [Batch] {
        self.open.clear();
        &mut self.batches[..std::mem::take(&mut self.used)]
    }
}

/// Lets postcard write into a borrowed vector.
pub(crate) struct Append<'a>(pub &'a mut Vec<u8>);

impl postcard::ser_flavors::Flavor for Append<'_> {
    type Output = ();

    #[inline]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        self.0.extend_from_slice(bytes);
        Ok(())
    }

    #[inline]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.push(byte);
        Ok(())
    }

    #[inline]
    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}
