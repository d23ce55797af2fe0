//! The ranks that share this rank's node. No rank keeps a list of the other nodes.

use mpi::traits::Communicator;
use serde::{Deserialize, Serialize};

use crate::host::{Cpu, allowed_cpus};
use crate::net::{Collective, Nodes, RankMap, Reduce};
use crate::platform::affinity::{claimed, current_cpu};
use crate::platform::seating::{Seats, Tenant, seat};

#[derive(Serialize, Deserialize)]
struct Resident {
    rank: u32,
    cpus: Vec<Cpu>,
    started_on: u32,
    /// The CPUs that other runs have bound workers to. Only the first rank looks.
    claimed: Vec<u32>,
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
        let cpus = allowed_cpus();
        let resident = Resident {
            rank: rank as u32,
            claimed: claimed(if node.0.rank() == 0 { &cpus } else { &[] }),
            cpus,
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
        let first = &self.residents[0];
        seat(
            &Vec::from_iter(tenants),
            self.me,
            first.started_on,
            &first.claimed,
        )
    }

    /// The nodes of the whole job. All ranks call this together.
    pub fn all(&self, world: &Collective, map: RankMap) -> Nodes {
        let ranks = Vec::from_iter(self.residents.iter().map(|resident| resident.rank));
        let here = Some(block_from(ranks[self.me], &ranks, map));
        let all = world.reduce(here, |first, later| first?.followed_by(later?));
        all.unwrap_or_else(|| Nodes::of_size(map.workers, map.threads))
    }
}

/// The block of consecutive workers on the node of `ranks` that `rank` starts, if it starts one.
fn block_from(rank: u32, ranks: &[u32], map: RankMap) -> Nodes {
    let of_workers = &ranks[..ranks.partition_point(|&rank| rank < map.worker_ranks())];
    let mut blocks = of_workers.chunk_by(|a, b| a + 1 == *b);
    let workers = blocks
        .find(|block| block[0] == rank)
        .map(|block| block.len() as u32 * map.threads);
    workers.map_or_else(Nodes::default, |workers| Nodes::of_size(workers, workers))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The node of each worker, where ranks have two.
    fn nodes_of_workers(nodes: &[&[u32]], worker_ranks: u32) -> Vec<u32> {
        let map = RankMap {
            workers: 2 * worker_ranks,
            threads: 2,
        };
        let block = |rank| {
            block_from(
                rank,
                nodes.iter().find(|node| node.contains(&rank)).unwrap(),
                map,
            )
        };
        let mut blocks = (0..nodes.concat().len() as u32).map(block);
        let all = blocks
            .try_fold(Nodes::default(), Nodes::followed_by)
            .unwrap();
        assert_eq!(all.workers(), map.workers);
        (0..worker_ranks)
            .map(|rank| all.locate(2 * rank + 1).0)
            .collect()
    }

    #[test]
    fn a_block_never_spans_two_nodes() {
        assert_eq!(
            nodes_of_workers(&[&[0, 1, 2], &[3, 4], &[5, 6]], 7),
            [0, 0, 0, 1, 1, 2, 2]
        );
        assert_eq!(nodes_of_workers(&[&[0, 2], &[1, 3]], 4), [0, 1, 2, 3]);
        // The last rank is a master, wherever it is.
        assert_eq!(
            nodes_of_workers(&[&[0, 1, 2, 5], &[3, 4]], 5),
            [0, 0, 0, 1, 1]
        );
        assert_eq!(nodes_of_workers(&[&[0, 1, 2], &[3]], 3), [0, 0, 0]);
    }
}
