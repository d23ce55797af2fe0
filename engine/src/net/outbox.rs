//! Batches of events on their way to other workers, and their encoding.
//!
//! A batch is a [`Header`], then for each event its key, its receiver's index and worker, and its
//! payload. A multicast also has the time of its first receiver, before its payload.

use rustc_hash::FxHashMap;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::routes::Routes;
use super::wire::{Append, Header, words};
use crate::model::{Key, Kind, Time};
use crate::queue::{Envelope, MULTICAST};

/// A batch is closed at this size, which MPI libraries still send without a handshake.
const BATCH_BYTES: usize = 3840;
/// Empty batches are kept for reuse, up to this many.
const MOST_KEPT: usize = 64;

/// An event in a batch.
pub(crate) struct Parcel<E> {
    pub envelope: Envelope<E>,
    pub worker: u32,
    /// The envelope's time, or for a multicast that of its first receiver.
    pub due: Time,
}

/// Takes one event off the front of `bytes`.
#[inline]
pub(crate) fn decode<E: DeserializeOwned>(bytes: &mut &[u8]) -> Option<Parcel<E>> {
    let (head, mut rest) = bytes.split_first_chunk::<32>()?;
    let [time_bits, origin, serial, address] = words(head);
    let (to, worker, mut due_bits) = (address as u32, (address >> 32) as u32, time_bits);
    if to == MULTICAST {
        let (due, after) = rest.split_first_chunk()?;
        (due_bits, rest) = (u64::from_le_bytes(*due), after);
    }
    let (event, rest) = postcard::take_from_bytes(rest).ok()?;
    *bytes = rest;
    let key = Key {
        time_bits,
        origin,
        serial,
    };
    let valid = time_bits.max(due_bits) < Time::INFINITY.to_bits()
        && matches!(key.kind(), Kind::Anti | Kind::Positive);
    valid.then_some(Parcel {
        envelope: Envelope { key, to, event },
        worker,
        due: Time::from_bits(due_bits),
    })
}

pub(crate) struct Batch {
    pub to: u32,
    pub earliest: Time,
    pub events: u32,
    /// Starts with room for the header.
    pub bytes: Vec<u8>,
}

impl Batch {
    fn empty(to: u32, mut bytes: Vec<u8>) -> Batch {
        bytes.resize(Header::BYTES, 0);
        Batch {
            to,
            earliest: Time::INFINITY,
            events: 0,
            bytes,
        }
    }

    pub fn is_full(&self) -> bool {
        self.bytes.len() >= BATCH_BYTES
    }
}

pub(crate) struct Outbox {
    pub routes: Routes,
    /// Events made here and put in a batch, so far.
    pub posted: u64,
    /// One for each next hop in use.
    open: Vec<Batch>,
    slots: FxHashMap<u32, usize>,
    /// The slot used last.
    recent: usize,
    /// Those that take no more events, oldest first.
    closed: Vec<Batch>,
    /// The size at which a batch is closed.
    capacity: usize,
    spare: Vec<Vec<u8>>,
}

impl Outbox {
    pub fn new(routes: Routes, aggregate: bool) -> Outbox {
        let (open, slots, closed, spare) = Default::default();
        let capacity = if aggregate { BATCH_BYTES } else { 0 };
        Outbox {
            routes,
            posted: 0,
            open,
            slots,
            recent: 0,
            closed,
            capacity,
            spare,
        }
    }

    /// Adds an event that was made here.
    #[inline]
    pub(crate) fn post<E: Serialize>(&mut self, worker: u32, envelope: &Envelope<E>, due: Time) {
        self.posted += 1;
        let hop = self.routes.first_hop(worker);
        self.add(hop, due, |bytes| {
            let Key {
                time_bits,
                origin,
                serial,
            } = envelope.key;
            let address = u64::from(worker) << 32 | u64::from(envelope.to);
            let head = [time_bits, origin, serial, address].map(u64::to_le_bytes);
            bytes.extend_from_slice(head.as_flattened());
            if envelope.to == MULTICAST {
                bytes.extend_from_slice(&due.to_le_bytes());
            }
            postcard::serialize_with_flavor(&envelope.event, Append(bytes))
                .expect("the model's events can be serialised");
        });
    }

    /// Passes on an event that came for another worker, as it was `encoded`.
    pub(crate) fn forward(&mut self, worker: u32, due: Time, encoded: &[u8]) {
        let hop = self.routes.mesh.next_hop(worker);
        self.add(hop, due, |bytes| bytes.extend_from_slice(encoded));
    }

    #[inline(always)]
    fn add(&mut self, hop: u32, due: Time, write: impl FnOnce(&mut Vec<u8>)) {
        if self
            .open
            .get(self.recent)
            .is_none_or(|batch| batch.to != hop)
        {
            self.select(hop);
        }
        let batch = &mut self.open[self.recent];
        if due < batch.earliest {
            batch.earliest = due;
        }
        batch.events += 1;
        write(&mut batch.bytes);
        if batch.bytes.len() >= self.capacity {
            self.close();
        }
    }

    fn select(&mut self, hop: u32) {
        self.recent = *self.slots.entry(hop).or_insert_with(|| {
            self.open
                .push(Batch::empty(hop, self.spare.pop().unwrap_or_default()));
            self.open.len() - 1
        });
    }

    #[cold]
    fn close(&mut self) {
        let batch = &mut self.open[self.recent];
        let next = Batch::empty(batch.to, self.spare.pop().unwrap_or_default());
        self.closed.push(std::mem::replace(batch, next));
    }

    /// The earliest event that is still here, which counts in the worker's clock.
    pub fn earliest(&self) -> Time {
        let batches = self.closed.iter().chain(&self.open);
        batches
            .map(|batch| batch.earliest)
            .fold(Time::INFINITY, Time::min)
    }

    /// Offers each batch to `send`, oldest first, and keeps those that it does not take. It is told
    /// whether the batch is closed, and must then take it.
    pub fn release(&mut self, mut send: impl FnMut(&mut Batch, bool) -> bool) {
        self.routes.note_step();
        for mut batch in self.closed.drain(..) {
            send(&mut batch, true);
            self.spare.push(batch.bytes);
        }
        let mut held = 0;
        for batch in self.open.iter_mut().filter(|batch| batch.events > 0) {
            match send(batch, false) {
                true => *batch = Batch::empty(batch.to, std::mem::take(&mut batch.bytes)),
                false => held += 1,
            }
        }
        if self.open.len() > 2 * held + MOST_KEPT {
            let empty = self.open.extract_if(.., |batch| batch.events == 0);
            self.spare.extend(empty.map(|batch| batch.bytes));
            self.slots.clear();
            self.slots
                .extend(self.open.iter().map(|batch| batch.to).zip(0..));
        }
        self.spare.truncate(4 * MOST_KEPT);
    }
}
