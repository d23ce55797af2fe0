//! What is counted of the packets that arrive.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use serde::{Deserialize, Serialize};
use warpbench_engine::Time;

/// Latencies are summed in such steps, since whole numbers add up alike in any order.
const TICK: Time = 1.0 / (1 << 20) as f64;
/// A latency is binned by its exponent and the first ten bits of its fraction.
const DROPPED_BITS: u32 = 42;

/// The packets that have reached their terminals.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Deliveries {
    packets: u64,
    hops: u64,
    ticks: u128,
    latencies: BTreeMap<u64, u64>,
}

impl Deliveries {
    #[inline]
    pub(super) fn add(&mut self, hops: u8, latency: Time) {
        self.packets += 1;
        self.hops += u64::from(hops);
        self.ticks += u128::from((latency / TICK + 0.5) as u64);
        *self
            .latencies
            .entry(latency.to_bits() >> DROPPED_BITS)
            .or_default() += 1;
    }

    /// How many there are.
    pub fn packets(&self) -> u64 {
        self.packets
    }

    /// The mean number of links between routers that they crossed; not a number without packets.
    pub fn mean_hops(&self) -> f64 {
        self.hops as f64 / self.packets as f64
    }

    /// The mean time from a packet's birth until all of it has arrived.
    pub fn mean_latency(&self) -> Time {
        self.ticks as f64 * TICK / self.packets as f64
    }

    /// The time within which 99% of them arrived.
    pub fn p99_latency(&self) -> Time {
        let mut seen = 0;
        let bin = self.latencies.iter().find(|&(_, count)| {
            seen += count;
            seen as f64 >= 0.99 * self.packets as f64
        });
        bin.map_or(f64::NAN, |(bin, _)| f64::from_bits(bin << DROPPED_BITS))
    }
}

impl AddAssign for Deliveries {
    fn add_assign(&mut self, other: Deliveries) {
        self.packets += other.packets;
        self.hops += other.hops;
        self.ticks += other.ticks;
        for (bin, count) in other.latencies {
            *self.latencies.entry(bin).or_default() += count;
        }
    }
}
