//! Which workers share a node.

use serde::{Deserialize, Serialize};

/// No launcher makes more kinds of node than this, so a rank's copy stays small in any job.
const MOST_RUNS: usize = 32;

/// The sizes of the nodes, in the order of their workers. Where a launcher deals ranks round, each
/// block of consecutive workers counts as a node.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Nodes(Vec<Run>);

/// Consecutive nodes of one size.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Run {
    nodes: u32,
    size: u32,
}

impl Nodes {
    /// Nodes of `per_node` workers, and a last one for any that are left.
    pub fn of_size(workers: u32, per_node: u32) -> Nodes {
        let mut nodes = Nodes::default();
        nodes.push(workers / per_node, per_node);
        nodes.push(1, workers % per_node);
        nodes
    }

    /// These nodes, and then the `later` ones. `None` if they are too irregular to describe.
    #[cfg_attr(not(any(test, feature = "mpi")), expect(dead_code))]
    pub fn followed_by(mut self, later: Nodes) -> Option<Nodes> {
        later
            .0
            .iter()
            .for_each(|run| self.push(run.nodes, run.size));
        (self.0.len() <= MOST_RUNS).then_some(self)
    }

    fn push(&mut self, nodes: u32, size: u32) {
        match self.0.last_mut() {
            _ if nodes == 0 || size == 0 => {}
            Some(last) if last.size == size => last.nodes += nodes,
            _ => self.0.push(Run { nodes, size }),
        }
    }

    pub fn count(&self) -> u32 {
        self.0.iter().map(|run| run.nodes).sum()
    }

    pub fn workers(&self) -> u32 {
        self.0.iter().map(|run| run.nodes * run.size).sum()
    }

    /// The workers of the fullest node.
    pub fn largest(&self) -> u32 {
        self.0.iter().map(|run| run.size).max().unwrap_or(0)
    }

    /// The node of `worker`, and its place there.
    #[inline]
    pub fn locate(&self, mut worker: u32) -> (u32, u32) {
        let mut before = 0;
        for &Run { nodes, size } in &self.0 {
            if worker < nodes * size {
                return (before + worker / size, worker % size);
            }
            (worker, before) = (worker - nodes * size, before + nodes);
        }
        (before, worker)
    }

    /// The worker at `place` on `node`, if there is one.
    pub fn worker(&self, mut node: u32, place: u32) -> Option<u32> {
        let mut before = 0;
        for &Run { nodes, size } in &self.0 {
            if node < nodes {
                return (place < size).then_some(before + node * size + place);
            }
            (node, before) = (node - nodes, before + nodes * size);
        }
        None
    }
}
