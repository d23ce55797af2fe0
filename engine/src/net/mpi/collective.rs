//! Exchanges in which all ranks take part, outside the timed run.
//!
//! Values climb a binomial tree, so no rank hears from more than log2(ranks) others.

use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Root, Source};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::net::fabric::Reduce;

/// MPI counts are 32-bit, so long values travel in pieces.
const PIECE: usize = 1 << 26;
const SAME_PROGRAM: &str = "all ranks run the same program";

pub(crate) struct Collective(pub SimpleCommunicator);

impl Collective {
    /// Gives every rank's `value` to `combine` on rank 0, and its result to every rank.
    pub fn combine<T, R>(&self, value: T, combine: impl FnOnce(Vec<T>) -> R) -> R
    where
        T: Serialize + DeserializeOwned,
        R: Serialize + DeserializeOwned,
    {
        if let Some(parent) = self.parent() {
            // The values of a subtree go end to end, and are decoded only at the root.
            let mut bytes = encode(&value);
            (self.children()).for_each(|child| bytes.extend(self.receive(child)));
            self.send(parent, &bytes);
            return self.hear_root();
        }
        let mut values = vec![value];
        for child in self.children() {
            let bytes = self.receive(child);
            let mut rest = bytes.as_slice();
            // The subtree of a child of the root reaches to twice its rank.
            while values.len() < self.0.size().min(child.saturating_mul(2)) as usize {
                let (value, after) = postcard::take_from_bytes(rest).expect(SAME_PROGRAM);
                values.push(value);
                rest = after;
            }
        }
        self.tell_all(combine(values))
    }

    fn parent(&self) -> Option<i32> {
        parent(self.0.rank())
    }

    fn children(&self) -> impl Iterator<Item = i32> {
        children(self.0.rank(), self.0.size())
    }

    fn send(&self, to: i32, bytes: &[u8]) {
        let receiver = self.0.process_at_rank(to);
        receiver.send(&(bytes.len() as u64));
        bytes.chunks(PIECE).for_each(|piece| receiver.send(piece));
    }

    fn receive(&self, from: i32) -> Vec<u8> {
        let sender = self.0.process_at_rank(from);
        let mut bytes = vec![0u8; sender.receive::<u64>().0 as usize];
        for piece in bytes.chunks_mut(PIECE) {
            sender.receive_into(piece);
        }
        bytes
    }

    fn tell_all<R: Serialize>(&self, result: R) -> R {
        self.broadcast(encode(&result));
        result
    }

    fn hear_root<R: DeserializeOwned>(&self) -> R {
        decode(&self.broadcast(Vec::new()))
    }

    fn broadcast(&self, mut bytes: Vec<u8>) -> Vec<u8> {
        let root = self.0.process_at_rank(0);
        let mut len = bytes.len() as u64;
        root.broadcast_into(&mut len);
        bytes.resize(len as usize, 0);
        (bytes.chunks_mut(PIECE)).for_each(|piece| root.broadcast_into(piece));
        bytes
    }
}

impl Reduce for Collective {
    /// The lower ranks' value is the first argument of `merge`.
    fn reduce<T: Serialize + DeserializeOwned>(&self, value: T, merge: impl Fn(T, T) -> T) -> T {
        let below = self.children().map(|child| decode(&self.receive(child)));
        let merged = below.fold(value, merge);
        let Some(parent) = self.parent() else {
            return self.tell_all(merged);
        };
        self.send(parent, &encode(&merged));
        self.hear_root()
    }
}

pub(super) fn parent(rank: i32) -> Option<i32> {
    (rank > 0).then(|| rank & (rank - 1))
}

/// Their subtrees follow `rank` and each other without a gap.
pub(super) fn children(rank: i32, ranks: i32) -> impl Iterator<Item = i32> {
    let all = (0..rank.trailing_zeros().min(31)).map(move |bit| rank | 1 << bit);
    all.take_while(move |&child| child < ranks)
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("values for other ranks can be serialised")
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    postcard::from_bytes(bytes).expect(SAME_PROGRAM)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn subtree(rank: i32, ranks: i32, order: &mut Vec<i32>) {
        order.push(rank);
        assert!(children(rank, ranks).count() <= ranks.ilog2() as usize + 1);
        for child in children(rank, ranks) {
            assert_eq!(parent(child), Some(rank));
            subtree(child, ranks, order);
        }
    }

    #[test]
    fn the_tree_is_narrow_and_keeps_the_ranks_in_order() {
        for ranks in (1..70).chain([10_000, 1 << 17]) {
            let mut order = Vec::new();
            subtree(0, ranks, &mut order);
            assert!(order.into_iter().eq(0..ranks), "{ranks}");
        }
    }
}
