//! Periodic state saving: for each LP, a copy every so many events, and the events since.
//!
//! Coasting forward needs events from before GVT, so they are kept here and not in the history.
//! Commits and fossil collection therefore go on as without checkpoints.

use std::collections::VecDeque;

use crate::kernel::heap::Heap;
use crate::kernel::lp::Core;
use crate::model::Time;
use crate::queue::Envelope;

/// Each GVT update sweeps this many LPs, and one more for each checkpoint since the last.
const LEAST_SWEEP: usize = 64;

/// A checkpoint, and the events that ran after it.
struct Stretch<S, E> {
    events: Vec<Envelope<E>>,
    copy: Box<Core<S>>,
    copy_bytes: u64,
}

impl<S, E> Stretch<S, E> {
    fn is_before(&self, gvt: Time) -> bool {
        self.events.last().is_none_or(|last| last.key.time() < gvt)
    }

    fn bytes(&self) -> u64 {
        self.copy_bytes + size_of_val(self.events.as_slice()) as u64
    }
}

struct Journal<S, E> {
    current: Option<Stretch<S, E>>,
    older: VecDeque<Stretch<S, E>>,
}

pub(super) struct Journals<S, E> {
    /// Events between two checkpoints of an LP.
    pub interval: usize,
    /// What all checkpoints and their events take.
    pub bytes: u64,
    /// Bytes copied since this was last taken.
    pub copied: u64,
    journals: Vec<Journal<S, E>>,
    spare: Vec<Stretch<S, E>>,
    next_swept: usize,
    taken_since_sweep: usize,
}

impl<S: Clone, E: Copy> Journals<S, E> {
    pub fn new(lps: usize) -> Self {
        let empty = || Journal {
            current: None,
            older: VecDeque::new(),
        };
        Journals {
            interval: 1,
            bytes: 0,
            copied: 0,
            journals: std::iter::repeat_with(empty).take(lps).collect(),
            spare: Vec::new(),
            next_swept: 0,
            taken_since_sweep: 0,
        }
    }

    /// Notes an event that is about to run on `core`.
    #[inline(always)]
    pub fn note(&mut self, envelope: &Envelope<E>, core: &Core<S>, gvt: Time, heap: &Heap) {
        self.bytes += size_of::<Envelope<E>>() as u64;
        match &mut self.journals[envelope.to as usize].current {
            Some(stretch) if stretch.events.len() < self.interval => stretch.events.push(*envelope),
            _ => self.take_checkpoint(envelope, core, gvt, heap),
        }
    }

    #[inline(never)]
    fn take_checkpoint(&mut self, first: &Envelope<E>, core: &Core<S>, gvt: Time, heap: &Heap) {
        let index = first.to as usize;
        self.trim(index, gvt, true);
        let copy_bytes = size_of::<Core<S>>() as u64 + heap.of(first.to);
        let mut stretch = match self.spare.pop() {
            Some(mut stretch) => {
                (*stretch.copy).clone_from(core);
                stretch.events.clear();
                Stretch {
                    copy_bytes,
                    ..stretch
                }
            }
            None => Stretch {
                events: Vec::new(),
                copy: Box::new(core.clone()),
                copy_bytes,
            },
        };
        stretch.events.push(*first);
        self.bytes += copy_bytes;
        self.copied += copy_bytes;
        self.taken_since_sweep += 1;
        let journal = &mut self.journals[index];
        journal.older.extend(journal.current.replace(stretch));
    }

    /// Drops the stretches that no rollback can reach; the current one only if `wholly`.
    fn trim(&mut self, index: usize, gvt: Time, wholly: bool) {
        let journal = &mut self.journals[index];
        while let Some(stretch) = match journal.older.front() {
            Some(oldest) => oldest
                .is_before(gvt)
                .then(|| journal.older.pop_front())
                .flatten(),
            None => journal
                .current
                .take_if(|current| wholly && current.is_before(gvt)),
        } {
            self.bytes -= stretch.bytes();
            self.spare.push(stretch);
        }
    }

    /// Frees the checkpoints of LPs that have gone quiet. If `thorough`, it frees all that it can,
    /// which costs each LP a new copy at its next event.
    pub fn sweep(&mut self, gvt: Time, thorough: bool) {
        let due = LEAST_SWEEP + std::mem::take(&mut self.taken_since_sweep);
        let lps = self.journals.len();
        for _ in 0..if thorough { lps } else { due.min(lps) } {
            self.trim(self.next_swept, gvt, thorough);
            self.next_swept = (self.next_swept + 1) % lps;
        }
        if thorough {
            self.spare.clear();
        }
    }

    /// Forgets the last `undone` events of an LP, and sets `core` to the checkpoint before them.
    /// Returns the events that lead from there to the first one forgotten.
    pub fn rewind(&mut self, index: u32, mut undone: usize, core: &mut Core<S>) -> &[Envelope<E>] {
        const KEPT: &str = "a checkpoint is kept until GVT has passed its events";
        let journal = &mut self.journals[index as usize];
        while let Some(stretch) = journal.current.take_if(|last| last.events.len() < undone) {
            undone -= stretch.events.len();
            self.bytes -= stretch.bytes();
            self.spare.push(stretch);
            journal.current = journal.older.pop_back();
        }
        let stretch = journal.current.as_mut().expect(KEPT);
        stretch.events.truncate(stretch.events.len() - undone);
        self.bytes -= (undone * size_of::<Envelope<E>>()) as u64;
        self.copied += stretch.copy_bytes;
        core.clone_from(&stretch.copy);
        &stretch.events
    }
}
