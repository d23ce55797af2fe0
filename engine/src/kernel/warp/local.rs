//! DSIM's Local Fossil Collection: a list per LP, cut when the LP next runs, so that the freed
//! record is reused at once. A sweep reaches the LPs that have gone quiet.

use super::history::{History, Recent, Record};
use crate::kernel::lp::Lp;
use crate::model::{Key, Time};
use crate::queue::Envelope;

const NONE: u32 = u32::MAX;
/// Each GVT update sweeps this many LPs, and one more per `EVENTS_PER_SWEPT_LP` events since the last.
const LEAST_SWEEP: usize = 64;
const EVENTS_PER_SWEPT_LP: usize = 8;

/// An LP's oldest and newest nodes.
#[derive(Clone, Copy)]
pub(super) struct Ends {
    first: u32,
    last: u32,
}

impl Default for Ends {
    fn default() -> Ends {
        Ends {
            first: NONE,
            last: NONE,
        }
    }
}

struct Node<E, P> {
    record: Record<E, P>,
    older: u32,
    newer: u32,
}

pub(super) struct LocalLists<E, P> {
    nodes: Vec<Node<E, P>>,
    free: Vec<u32>,
    next_swept: usize,
    pushed_since_sweep: usize,
}

impl<E, P> Default for LocalLists<E, P> {
    fn default() -> Self {
        LocalLists {
            nodes: Vec::new(),
            free: Vec::new(),
            next_swept: 0,
            pushed_since_sweep: 0,
        }
    }
}

impl<E, P> LocalLists<E, P> {
    /// Makes a node and returns its index.
    #[cold]
    fn grow(&mut self, filler: Record<E, P>) -> u32 {
        assert!(
            self.nodes.len() < NONE as usize,
            "a worker's history holds fewer than 2^32 events"
        );
        self.nodes.push(Node {
            record: filler,
            older: NONE,
            newer: NONE,
        });
        self.nodes.len() as u32 - 1
    }

    #[inline]
    fn reclaim(&mut self, ends: &mut Ends, gvt: Time, commit: &mut impl FnMut(&Record<E, P>)) {
        while let Some(node) = self.nodes.get_mut(ends.first as usize) {
            if node.record.envelope.key.time() >= gvt {
                node.older = NONE;
                return;
            }
            commit(&node.record);
            self.free
                .push(std::mem::replace(&mut ends.first, node.newer));
        }
        ends.last = NONE;
    }
}

impl<E: Copy, P: Clone> History<E, P> for LocalLists<E, P> {
    type Link = Ends;
    const RECORD_BYTES: usize = size_of::<Node<E, P>>();

    fn len(&self) -> usize {
        self.nodes.len() - self.free.len()
    }

    #[inline(always)]
    fn push(
        &mut self,
        ends: &mut Ends,
        envelope: &Envelope<E>,
        past: impl Fn() -> P,
        gvt: Time,
        mut commit: impl FnMut(&Record<E, P>),
    ) -> &mut Record<E, P> {
        self.reclaim(ends, gvt, &mut commit);
        self.pushed_since_sweep += 1;
        let at = self.free.pop().unwrap_or_else(|| {
            self.grow(Record {
                envelope: *envelope,
                past: past(),
            })
        });
        match self.nodes.get_mut(ends.last as usize) {
            Some(last) => last.newer = at,
            None => ends.first = at,
        }
        // Field by field, because a node that is built first goes through the stack.
        let node = &mut self.nodes[at as usize];
        (node.older, node.newer) = (std::mem::replace(&mut ends.last, at), NONE);
        node.record.envelope = *envelope;
        node.record.past = past();
        &mut node.record
    }

    #[inline]
    fn last(&self, ends: Ends) -> Option<Key> {
        self.nodes
            .get(ends.last as usize)
            .map(|node| node.record.envelope.key)
    }

    fn pop(&mut self, ends: &mut Ends) -> Record<E, P> {
        let node = &self.nodes[ends.last as usize];
        let record = node.record.clone();
        self.free
            .push(std::mem::replace(&mut ends.last, node.older));
        match self.nodes.get_mut(ends.last as usize) {
            Some(last) => last.newer = NONE,
            None => ends.first = NONE,
        }
        record
    }

    fn collect<S>(
        &mut self,
        lps: &mut [Lp<S, Recent<Ends>>],
        gvt: Time,
        thorough: bool,
        mut commit: impl FnMut(&Record<E, P>),
    ) {
        if thorough {
            for lp in self.holders() {
                self.reclaim(&mut lps[lp as usize].extra.link, gvt, &mut commit);
            }
            return;
        }
        let sweep =
            LEAST_SWEEP + std::mem::take(&mut self.pushed_since_sweep) / EVENTS_PER_SWEPT_LP;
        for _ in 0..sweep.min(lps.len()) {
            self.reclaim(&mut lps[self.next_swept].extra.link, gvt, &mut commit);
            self.next_swept = (self.next_swept + 1) % lps.len();
        }
    }

    fn holders(&self) -> Vec<u32> {
        self.nodes
            .iter()
            .filter(|node| node.newer == NONE)
            .map(|node| node.record.envelope.to)
            .collect()
    }
}
