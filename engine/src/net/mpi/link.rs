//! One rank's messages to and from the others during a run.

use std::time::Duration;

use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};
use mpi::{Rank, Tag};
use rustc_hash::FxHashMap;

use super::collective::{children, parent};
use super::requests::{MOST_BYTES, Receives, Sends};
use crate::net::interface::Lane;

/// MPI has no wait that frees the core, so a sleeper looks for messages this often.
pub(super) const NAP: Duration = Duration::from_micros(100);
/// A flood of messages must not keep a worker from its events.
const MOST_MESSAGES_PER_POLL: usize = 4096;

/// A message of a processor, or the last piece of one.
const CONTROL: Tag = 0;
const EVENTS: Tag = 1;
/// An earlier piece of a message that does not fit a posted receive.
const PIECE: Tag = 2;
/// Opens a connection.
const GREETING: Tag = 3;
const HALT: Tag = 4;

/// The processors that a message goes between. It starts every piece.
#[derive(Clone, Copy)]
pub(super) struct Address {
    pub from: u32,
    pub to: u32,
}

impl Address {
    const BYTES: usize = 8;

    fn encode(self) -> [u8; Address::BYTES] {
        (u64::from(self.from) << 32 | u64::from(self.to)).to_le_bytes()
    }

    fn decode(message: &[u8]) -> (Address, &[u8]) {
        let (word, rest) = message.split_first_chunk().expect("a piece has an address");
        let word = u64::from_le_bytes(*word);
        let (from, to) = ((word >> 32) as u32, word as u32);
        (Address { from, to }, rest)
    }
}

pub(super) struct Link {
    sends: Sends,
    receives: Receives,
    /// The pieces so far, by sending processor.
    partial: FxHashMap<u32, Vec<u8>>,
    /// Messages sent less messages received.
    balance: i64,
    halted: bool,
    communicator: SimpleCommunicator,
}

// SAFETY: MPI's handles belong to the process, not to a thread. A rank has further threads only
// under `MPI_THREAD_SERIALIZED`, and `&mut self` keeps their calls apart.
unsafe impl Send for Link {}

impl Link {
    pub fn new(communicator: SimpleCommunicator) -> Link {
        Link {
            sends: Sends::default(),
            receives: Receives::post(&communicator),
            partial: FxHashMap::default(),
            balance: 0,
            halted: false,
            communicator,
        }
    }

    /// Libraries connect two ranks at their first message, which can take milliseconds.
    pub fn connect(&mut self, ranks: impl IntoIterator<Item = u32>) {
        (ranks.into_iter()).for_each(|rank| self.start(rank as Rank, GREETING, &[]));
        self.settle();
    }

    pub fn barrier(&mut self) {
        self.communicator.barrier();
    }

    pub fn send(&mut self, rank: u32, address: Address, lane: Lane, mut bytes: &[u8]) {
        const ROOM: usize = MOST_BYTES - Address::BYTES;
        let (rank, address) = (rank as Rank, address.encode());
        while bytes.len() > ROOM {
            self.start(rank, PIECE, &[&address, &bytes[..ROOM]]);
            bytes = &bytes[ROOM..];
        }
        let tag = match lane {
            Lane::Control => CONTROL,
            Lane::Events => EVENTS,
        };
        self.start(rank, tag, &[&address, bytes]);
    }

    fn start(&mut self, to: Rank, tag: Tag, parts: &[&[u8]]) {
        self.sends.start(&self.communicator, to, tag, parts);
        self.balance += 1;
    }

    /// Hands `deliver` the messages that have come, each sender's in order, for as long as
    /// `goes_on` allows after so many.
    pub fn poll(
        &mut self,
        goes_on: impl Fn(usize) -> bool,
        mut deliver: impl FnMut(Address, Lane, &[u8]),
    ) {
        self.sends.reclaim_buffers();
        for _ in (0..MOST_MESSAGES_PER_POLL).take_while(|&taken| goes_on(taken)) {
            let taken = self.receives.take(&self.communicator, |tag, message| {
                assemble(&mut self.partial, tag, message, &mut deliver);
                tag
            });
            let Some(tag) = taken else { return };
            self.balance -= 1;
            if tag == HALT {
                self.halt();
            }
        }
    }

    /// Each rank tells its neighbours in a tree, once, so that the messages are fewer than twice
    /// the ranks even if all fail.
    pub fn halt(&mut self) {
        if !std::mem::replace(&mut self.halted, true) {
            let (me, ranks) = (self.communicator.rank(), self.communicator.size());
            for neighbour in children(me, ranks).chain(parent(me)) {
                self.start(neighbour, HALT, &[]);
            }
        }
    }

    pub fn is_halted(&self) -> bool {
        self.halted
    }

    /// Waits for all ranks to end, and receives what is still in transit, as MPI requires before
    /// a communicator is freed.
    pub fn close(mut self) {
        // A rank that has finished must still pass on a halt.
        let mut all_ended = self.communicator.immediate_barrier();
        while let Err(request) = all_ended.test() {
            all_ended = request;
            self.poll(|_| true, |_, _, _| {});
            std::thread::sleep(NAP);
        }
        self.settle();
        self.sends.close();
        self.receives.close();
    }

    /// Discards messages until none is in transit between any two ranks.
    fn settle(&mut self) {
        // The `mpi` crate does not check that both sides of a reduction have one type.
        let mut in_transit: i64 = 1;
        while in_transit != 0 {
            self.poll(|_| true, |_, _, _| {});
            self.communicator.all_reduce_into(
                &self.balance,
                &mut in_transit,
                SystemOperation::sum(),
            );
        }
    }
}

fn assemble(
    partial: &mut FxHashMap<u32, Vec<u8>>,
    tag: Tag,
    message: &[u8],
    deliver: &mut impl FnMut(Address, Lane, &[u8]),
) {
    let lane = match tag {
        CONTROL => Some(Lane::Control),
        EVENTS => Some(Lane::Events),
        PIECE => None,
        _ => return,
    };
    let (address, bytes) = Address::decode(message);
    let Some(lane) = lane else {
        return partial.entry(address.from).or_default().extend(bytes);
    };
    match partial.remove(&address.from) {
        None => deliver(address, lane, bytes),
        Some(mut whole) => {
            whole.extend(bytes);
            deliver(address, lane, &whole);
        }
    }
}
