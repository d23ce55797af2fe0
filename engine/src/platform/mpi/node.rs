//! The ranks that share this rank's node. No rank keeps a list of the other nodes.

use mpi::traits::Communicator;
use serde::{Deserialize, Serialize};

use crate::host::{Cpu, allowed_cpus};
use crate::net::{Collective, RankMap, Reduce};
use crate::platform::affinity::current_cpu;
use crate::platform::seating::{Seats, Tenant, seat};

#[derive(Serialize, Deserialize)]
struct Resident {
    rank: u32,
    cpus: Vec<Cpu>,
    started_on: u32,
}

pub(super) struct Node {
    /// In the order of their ranks.
    residents: Vec<Resident>,
    /// This rank's place among them.
    me: usize,
}

impl Node {
    /// All ranks call this together.
    pub fn survey(world: &Collective) -> Node {
        let rank = world.0.rank();
        let node = Collective(world.0.split_shared(rank));
        let resident = Resident {
            rank: rank as u32,
            cpus: allowed_cpus(),
            started_on: current_cpu(),
        };
        Node {
            residents: node.combine(resident, |all| all),
            me: node.0.rank() as usize,
        }
    }

    pub fn ranks(&self) -> u32 {
        self.residents.len() as u32
    }

    pub fn is_first(&self) -> bool {
        self.me == 0
    }

    pub fn seats(&self, map: RankMap) -> Seats {
        let tenants = self.residents.iter().map(|resident| {
            let is_master = resident.rank >= map.worker_ranks();
            Tenant {
                cpus: &resident.cpus,
                workers: if is_master { 0 } else { map.threads },
                masters: is_master.into(),
            }
        });
        let near = self.residents[0].started_on;
        seat(&Vec::from_iter(tenants), self.me, near)
    }

    /// The largest size of blocks of consecutive workers such that none spans two nodes. All ranks
    /// call this together.
    pub fn workers_per_block(&self, world: &Collective, map: RankMap) -> u32 {
        let ranks = Vec::from_iter(self.residents.iter().map(|resident| resident.rank));
        let here = common_block(&ranks, map.worker_ranks());
        match world.reduce(here, greatest_common_divisor) {
            0 => map.workers,
            ranks => ranks * map.threads,
        }
    }
}

/// The greatest divisor of every worker rank in `ranks` that does not follow another of them.
fn common_block(ranks: &[u32], worker_ranks: u32) -> u32 {
    let firsts = ranks.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]);
    let of_workers = firsts.filter(|&rank| rank < worker_ranks);
    of_workers.fold(0, greatest_common_divisor)
}

fn greatest_common_divisor(a: u32, b: u32) -> u32 {
    match b {
        0 => a,
        _ => greatest_common_divisor(b, a % b),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_never_spans_two_nodes() {
        let block = |nodes: &[&[u32]], worker_ranks| {
            let each = nodes.iter().map(|ranks| common_block(ranks, worker_ranks));
            each.fold(0, greatest_common_divisor)
        };
        assert_eq!(block(&[&[0, 1, 2], &[3, 4, 5], &[6]], 7), 3);
        assert_eq!(block(&[&[0, 2], &[1, 3]], 4), 1);
        assert_eq!(block(&[&[0, 1, 2, 3], &[4, 5], &[6, 7]], 8), 2);
        // The last rank is a master, wherever it is.
        assert_eq!(block(&[&[0, 1, 2, 5], &[3, 4]], 5), 3);
        assert_eq!(block(&[&[0, 1, 2], &[3]], 3), 0);
    }
}
