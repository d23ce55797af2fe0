//! The storage of sorted events, which outlives their turn in the queue.
//!
//! An event that has been taken stays where it was sorted to. Time Warp [holds](Blocks::hold) its
//! block for as long as it may have to undo it, and so has a history without copying anything. A
//! block that nobody holds is reused at once, while it is still in the cache.

use std::ops::Range;

use super::envelope::Envelope;

/// Runs share a block until it has this many events, or this many runs.
const SHARED_LEN: usize = 512;
const SHARING_RUNS: usize = 4;
/// Longer runs get a block each.
const MOST_SHARED: usize = 8192;
/// So many pending events are moved to another block, or a fifth of theirs. More lengthen their own.
const MOST_MOVED: usize = 64;
/// Every run is followed by this many stale events, so a loop can look ahead without a test. It is
/// far enough to hide a miss to main memory.
pub(crate) const LOOK_AHEAD: usize = 12;

/// Where an event lies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Slot {
    pub block: u32,
    pub index: u32,
}

impl Slot {
    pub fn plus(self, events: usize) -> Slot {
        Slot {
            index: self.index + events as u32,
            ..self
        }
    }

    /// The indices of `len` events from here on.
    #[inline(always)]
    pub fn range(self, len: usize) -> Range<usize> {
        self.index as usize..self.index as usize + len
    }
}

/// Pending events in order. Those before `cursor` in its block have been taken.
#[derive(Clone, Copy)]
pub(super) struct Run {
    block: u32,
    pub cursor: usize,
    pub end: usize,
}

impl Run {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.end - self.cursor
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.end == self.cursor
    }

    #[inline(always)]
    pub fn slot(&self) -> Slot {
        Slot {
            block: self.block,
            index: self.cursor as u32,
        }
    }
}

struct Block<E> {
    /// Never shortened, so that reuse need not fill it again.
    events: Vec<Envelope<E>>,
    /// The run that fills it, and the parts of the history that lie in it.
    holders: u32,
}

pub(crate) struct Blocks<E> {
    blocks: Vec<Block<E>>,
    free: Vec<u32>,
}

impl<E: Copy> Blocks<E> {
    pub(super) fn new() -> Self {
        let (blocks, free) = Default::default();
        Blocks { blocks, free }
    }

    pub(super) fn new_run(&mut self) -> Run {
        let block = self.free.pop().unwrap_or_else(|| {
            let (events, holders) = Default::default();
            self.blocks.push(Block { events, holders });
            self.blocks.len() as u32 - 1
        });
        self.hold(block);
        Run {
            block,
            cursor: 0,
            end: 0,
        }
    }

    /// How many bytes beyond `run` another as long will probably lie.
    pub(super) fn distance_to_next(&self, run: Run) -> usize {
        let start = |block: u32| self.blocks[block as usize].events.as_ptr();
        let room = self.blocks[run.block as usize].events.len() - run.end;
        let next = match self.free.last().filter(|_| room < run.len() + LOOK_AHEAD) {
            Some(&block) => start(block),
            None => start(run.block).wrapping_add(run.end),
        };
        (next.addr()).wrapping_sub(start(run.block).wrapping_add(run.cursor).addr())
    }

    /// Starts an empty `run` again at the head of its block, if nothing there is held.
    #[inline]
    pub(super) fn rewind(&self, run: &mut Run) {
        if self.blocks[run.block as usize].holders == 1 {
            (run.cursor, run.end) = (0, 0);
        }
    }

    #[inline]
    pub fn hold(&mut self, block: u32) {
        self.blocks[block as usize].holders += 1;
    }

    #[inline]
    pub fn release(&mut self, block: u32) {
        let holders = &mut self.blocks[block as usize].holders;
        *holders -= 1;
        if *holders == 0 {
            self.free.push(block);
        }
    }

    #[inline(always)]
    pub fn events(&self, from: Slot, len: usize) -> &[Envelope<E>] {
        &self.blocks[from.block as usize].events[from.range(len)]
    }

    #[inline(always)]
    pub fn events_mut(&mut self, from: Slot, len: usize) -> &mut [Envelope<E>] {
        &mut self.blocks[from.block as usize].events[from.range(len)]
    }

    pub fn len_of(&self, block: u32) -> usize {
        self.blocks[block as usize].events.len()
    }

    #[inline(always)]
    pub fn event(&self, slot: Slot) -> &Envelope<E> {
        &self.blocks[slot.block as usize].events[slot.index as usize]
    }

    #[inline(always)]
    pub fn event_mut(&mut self, slot: Slot) -> &mut Envelope<E> {
        &mut self.blocks[slot.block as usize].events[slot.index as usize]
    }

    /// Lengthens `run` by `more` stale events, and returns all of it.
    #[inline(always)]
    pub(super) fn lengthen(
        &mut self,
        run: &mut Run,
        more: usize,
        filler: impl FnOnce() -> Envelope<E>,
    ) -> &mut [Envelope<E>] {
        if run.end + more + LOOK_AHEAD > self.blocks[run.block as usize].events.len() {
            self.make_room(run, more, filler());
        }
        run.end += more;
        self.events_mut(run.slot(), run.len())
    }

    #[inline(never)]
    fn make_room(&mut self, run: &mut Run, more: usize, filler: Envelope<E>) {
        let (old, len) = (*run, run.len());
        let (block, shared) = (
            &mut self.blocks[old.block as usize],
            (SHARING_RUNS * more).clamp(SHARED_LEN, MOST_SHARED),
        );
        if block.holders == 1 && len <= old.cursor {
            block.events.copy_within(old.cursor..old.end, 0);
            (run.cursor, run.end) = (0, len);
        } else if old.cursor > 0 && old.end + more > shared && len <= MOST_MOVED.max(old.cursor / 4)
        {
            *run = self.new_run();
            run.end = len;
            self.grow(run.block, len + more.max(shared), filler);
            for index in 0..len {
                *self.event_mut(run.slot().plus(index)) = *self.event(old.slot().plus(index));
            }
            self.release(old.block);
        }
        self.grow(run.block, run.end + more, filler);
    }

    fn grow(&mut self, block: u32, len: usize, filler: Envelope<E>) {
        let events = &mut self.blocks[block as usize].events;
        if events.len() < len + LOOK_AHEAD {
            // Some slack for insertions, and for the next bucket, which may be a little longer.
            let len = len + len / 8 + MOST_MOVED;
            assert!(
                u32::try_from(len).is_ok(),
                "too many events are due at once"
            );
            events.reserve_exact(len - events.len());
            events.resize(len, filler);
        }
    }
}
