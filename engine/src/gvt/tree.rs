//! The complete k-ary tree of all workers, with worker 0 at the root.

use std::ops::Range;

use super::port::{Control, Port};

/// The complete k-ary tree of all workers, with worker 0 at the root. It holds no table.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Tree {
    /// The number of nodes.
    pub workers: u32,
    /// Children per node.
    pub arity: u32,
}

impl Tree {
    /// With an arity of 1 it is a chain.
    pub fn new(workers: u32, arity: u32) -> Tree {
        assert!(arity > 0, "a tree's arity must be at least 1");
        Tree { workers, arity }
    }

    /// With two children per node.
    pub fn binary(workers: u32) -> Tree {
        Tree::new(workers, 2)
    }

    /// `None` for the root.
    pub fn parent(self, worker: u32) -> Option<u32> {
        Some(worker.checked_sub(1)? / self.arity)
    }

    /// Empty for a leaf.
    pub fn children(self, worker: u32) -> Range<u32> {
        let first_child =
            |of: u32| (u64::from(of) * u64::from(self.arity) + 1).min(self.workers.into()) as u32;
        first_child(worker)..first_child(worker + 1)
    }

    /// The workers that have no children.
    pub fn leaves(self) -> Range<u32> {
        self.parent(self.workers - 1).map_or(0, |last| last + 1)..self.workers
    }

    /// Sends `message` to the children of `worker`.
    pub fn pass_down<M: Control + Clone>(self, worker: u32, message: M, port: &mut Port<M>) {
        port.send_each(self.children(worker), message);
    }
}

#[cfg(test)]
mod tests {
    use super::Tree;

    #[test]
    fn parents_children_and_leaves_agree() {
        for (workers, arity) in (1..60).flat_map(|n| [1, 2, 3, 7, u32::MAX].map(|k| (n, k))) {
            let tree = Tree { workers, arity };
            for worker in 0..workers {
                let children = (0..workers).filter(|&other| tree.parent(other) == Some(worker));
                assert!(children.eq(tree.children(worker)));
                let is_leaf = tree.children(worker).is_empty();
                assert_eq!(tree.leaves().contains(&worker), is_leaf);
            }
        }
    }
}
