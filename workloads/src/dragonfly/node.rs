//! The state of routers and terminals, and the packets between them.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use warpbench_engine::Time;

use super::topology::Port;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Packet {
    pub born: Time,
    /// A terminal's LP.
    pub to: u32,
    /// The global port by which it leaves the group, if it is on its way to that port's router.
    pub exit: Port,
    /// The global links that it has crossed, which is also its virtual channel.
    pub lane: u8,
    /// The links between routers that it has crossed.
    pub hops: u8,
}

/// A packet in a router, where it holds a place in the buffer of the port that it came by.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Held {
    pub packet: Packet,
    pub input: Port,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Node {
    Router(Router),
    Terminal(Terminal),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Router {
    /// For each port, when the packets that it has credit for will all have left.
    pub free_at: Vec<Time>,
    /// The virtual channels of each port in turn, apart from those to terminals, which never refuse.
    pub channels: Vec<Channel>,
}

/// The sending end of a virtual channel.
#[derive(Clone, Serialize, Deserialize)]
pub struct Channel {
    /// The free places in the buffer at the far end.
    pub credits: u32,
    /// Empty while there are credits.
    pub waiting: VecDeque<Held>,
}

/// A terminal's queue is unbounded, but takes no memory: a packet is made only when the one before
/// it has left, with the time of birth that the Poisson stream gives it, however long ago that is.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Terminal {
    pub next_birth: Time,
    pub credits: u32,
    /// Whether the next packet only waits for a credit.
    pub is_stalled: bool,
}
