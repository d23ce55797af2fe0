//! What an algorithm may know when it resolves an `auto`.
//!
//! The choice follows from the settings alone, so that all ranks agree and a modelled run repeats.

use std::time::Duration;

use super::cluster::VirtualCluster;

/// A round lasts this many times what its messages cost the busiest worker.
const THRIFT: u32 = 100;
/// Below this, a shorter history gains nothing.
const SHORTEST_QUANTUM: Duration = Duration::from_micros(200);
const LONGEST_QUANTUM: Duration = Duration::from_secs(1);

/// The size of a run, and about what its work costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Costs {
    /// Simulating workers.
    pub workers: u32,
    /// Processor time for an event.
    pub event: Duration,
    /// Processor time to send or receive a message.
    pub message: Duration,
}

impl Costs {
    /// Those of a light model on threads.
    pub fn on_threads(workers: u32) -> Costs {
        let (event, message) = (Duration::from_nanos(50), Duration::from_nanos(300));
        Costs {
            workers,
            event,
            message,
        }
    }

    /// Those of a light model on MPI.
    pub fn on_mpi(workers: u32) -> Costs {
        Costs {
            message: Duration::from_micros(1),
            ..Costs::on_threads(workers)
        }
    }

    /// Those of a virtual cluster.
    pub fn modelled(workers: u32, cluster: &VirtualCluster) -> Costs {
        let (event, message) = (cluster.event_cost, cluster.message_cost);
        Costs {
            workers,
            event,
            message,
        }
    }

    /// The quantum for rounds in which the busiest worker sends and receives `messages`.
    ///
    /// Short rounds keep history in the cache, so it is as short as it can be while those
    /// messages take 1% of that worker's time.
    pub fn quantum_for(&self, messages: u32) -> Duration {
        let cost = self.message.saturating_mul(messages);
        cost.saturating_mul(THRIFT)
            .clamp(SHORTEST_QUANTUM, LONGEST_QUANTUM)
    }

    /// The levels above the workers in a tree with this fan-in.
    pub fn levels(&self, fan_in: u32) -> u32 {
        let others = self.workers.saturating_sub(1);
        others.checked_ilog(fan_in.max(2)).map_or(0, |log| log + 1)
    }
}
