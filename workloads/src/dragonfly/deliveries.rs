//! What is counted of the packets that arrive.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};
use warpbench_engine::{Histogram, Time};

/// The packets that have reached their terminals.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Deliveries {
    hops: u64,
    latency: Histogram,
}

impl Deliveries {
    #[inline]
    pub(super) fn add(&mut self, hops: u8, latency: Time) {
        self.hops += u64::from(hops);
        self.latency.record(latency);
    }

    /// How many there are.
    pub fn packets(&self) -> u64 {
        self.latency.count()
    }

    /// The mean number of links between routers that they crossed; not a number without packets.
    pub fn mean_hops(&self) -> f64 {
        self.hops as f64 / self.packets() as f64
    }

    /// The times from a packet's birth until all of it has arrived.
    pub fn latency(&self) -> &Histogram {
        &self.latency
    }
}

impl AddAssign for Deliveries {
    fn add_assign(&mut self, other: Deliveries) {
        self.hops += other.hops;
        self.latency.merge(&other.latency);
    }
}
