//! The processes that one task starts, and how they spread over nodes.

use std::fmt;

/// What one task needs: a core for each thread of each process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Size {
    pub(crate) mpi: bool,
    pub(crate) ranks: u32,
    pub(crate) threads: u32,
    /// The ranks on every node but the last, if they are chosen.
    pub(crate) per_node: Option<u32>,
}

impl Size {
    /// One process, which needs no launcher.
    pub fn process(threads: u32) -> Size {
        Size {
            mpi: false,
            ..Size::mpi(1, threads)
        }
    }

    /// Processes that the cluster's launcher starts, each with `threads` cores.
    pub fn mpi(ranks: u32, threads: u32) -> Size {
        Size {
            mpi: true,
            ranks: ranks.max(1),
            threads: threads.max(1),
            per_node: None,
        }
    }

    /// Puts this many ranks, if given, on every node but the last, which has the rest.
    pub fn with_ranks_per_node(self, ranks: Option<u32>) -> Size {
        let per_node = ranks.map(|ranks| ranks.clamp(1, self.ranks));
        Size {
            per_node: per_node.filter(|_| self.mpi),
            ..self
        }
    }

    /// The fewest nodes of `node_cores` that hold it, with the fewest ranks on the fullest,
    /// unless the ranks per node are chosen.
    pub fn spread(self, node_cores: u32) -> Option<Spread> {
        let most_per_node = Some(node_cores / self.threads).filter(|&ranks| ranks > 0)?;
        let balanced = self.ranks.div_ceil(self.ranks.div_ceil(most_per_node));
        let ranks_per_node = self.per_node.unwrap_or(balanced);
        (ranks_per_node <= most_per_node).then_some(Spread {
            nodes: self.ranks.div_ceil(ranks_per_node),
            ranks_per_node,
            threads: self.threads,
        })
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.mpi, self.ranks, self.threads) {
            (false, _, 1) => write!(f, "1 core"),
            (false, _, threads) => write!(f, "{threads} cores"),
            (true, 1, 1) => write!(f, "1 MPI rank"),
            (true, ranks, 1) => write!(f, "{ranks} MPI ranks"),
            (true, ranks, threads) => write!(f, "{ranks} x {threads} cores"),
        }?;
        match self.per_node {
            Some(ranks) if ranks < self.ranks => write!(f, ", {ranks} a node"),
            _ => Ok(()),
        }
    }
}

/// How a [`Size`] lies on a cluster's nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Spread {
    /// The nodes in use.
    pub nodes: u32,
    /// The processes on the fullest node.
    pub ranks_per_node: u32,
    /// The cores of each process.
    pub threads: u32,
}

impl Spread {
    /// The ranks that it would have if every node were as full as the fullest.
    pub(crate) fn room(self) -> u32 {
        self.nodes.saturating_mul(self.ranks_per_node)
    }

    /// The cores in use on the fullest node.
    pub(crate) fn cores_per_node(self) -> u32 {
        self.ranks_per_node * self.threads
    }
}
