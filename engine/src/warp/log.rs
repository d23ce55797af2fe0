//! History as one append-only log, linked per LP. Fossil collection moves the log's start.

use std::collections::VecDeque;

use super::history::{History, Recent, Record};
use crate::Time;
use crate::event::{Key, Kind};
use crate::lp::Lp;

const CHUNK: usize = 256;

struct Entry<E, P> {
    record: Record<E, P>,
    /// The position of the same LP's entry before this one.
    previous: u64,
}

struct Chunk<E, P> {
    entries: Vec<Entry<E, P>>,
    latest_bits: u64,
}

pub(super) struct Log<E, P> {
    full: VecDeque<Chunk<E, P>>,
    open: Chunk<E, P>,
    /// The position of the open chunk's first entry.
    open_start: u64,
    /// The position of the first entry that is not committed. Position 0 is never used.
    start: u64,
    /// Reused last in, first out, while they are still in the cache.
    spare: Vec<Vec<Entry<E, P>>>,
}

impl<E, P> Default for Log<E, P> {
    fn default() -> Self {
        Log {
            full: VecDeque::new(),
            open: Chunk {
                entries: Vec::new(),
                latest_bits: 0,
            },
            open_start: CHUNK as u64,
            start: CHUNK as u64,
            spare: Vec::new(),
        }
    }
}

impl<E, P> Log<E, P> {
    #[inline(never)]
    fn seal(&mut self) {
        let entries = self
            .spare
            .pop()
            .unwrap_or_else(|| Vec::with_capacity(CHUNK));
        self.full.push_back(std::mem::replace(
            &mut self.open,
            Chunk {
                entries,
                latest_bits: 0,
            },
        ));
        self.open_start += CHUNK as u64;
    }

    /// The index in `full` (its length for the open chunk), and the offset in that chunk.
    #[inline]
    fn locate(&self, position: u64) -> (usize, usize) {
        let chunk = position / CHUNK as u64 - self.start / CHUNK as u64;
        (chunk as usize, position as usize % CHUNK)
    }
}

impl<E: Copy, P: Clone> History<E, P> for Log<E, P> {
    type Link = u64;
    const RECORD_BYTES: usize = size_of::<Entry<E, P>>();

    fn len(&self) -> usize {
        (self.open_start + self.open.entries.len() as u64 - self.start) as usize
    }

    #[inline(always)]
    fn push(
        &mut self,
        link: &mut u64,
        record: Record<E, P>,
        _: Time,
        _: impl FnMut(&Record<E, P>),
    ) {
        let previous = std::mem::replace(link, self.open_start + self.open.entries.len() as u64);
        self.open.latest_bits = self.open.latest_bits.max(record.envelope.key.time_bits);
        self.open.entries.push(Entry { record, previous });
        if self.open.entries.len() == CHUNK {
            self.seal();
        }
    }

    #[inline]
    fn last(&self, link: u64) -> Option<Key> {
        (link >= self.start).then(|| {
            let (chunk, offset) = self.locate(link);
            self.full.get(chunk).unwrap_or(&self.open).entries[offset]
                .record
                .envelope
                .key
        })
    }

    fn pop(&mut self, link: &mut u64) -> Record<E, P> {
        let (chunk, offset) = self.locate(*link);
        let entry = &mut self.full.get_mut(chunk).unwrap_or(&mut self.open).entries[offset];
        let record = entry.record.clone();
        entry.record.envelope = record.envelope.with_kind(Kind::Anti);
        *link = entry.previous;
        record
    }

    #[inline]
    fn collect<S>(
        &mut self,
        _: &mut [Lp<S, Recent<u64>>],
        gvt: Time,
        _: bool,
        mut commit: impl FnMut(&Record<E, P>),
    ) {
        let stands = |entry: &&Entry<E, P>| entry.record.envelope.key.kind() != Kind::Anti;
        loop {
            let chunk = self.full.front().unwrap_or(&self.open);
            let rest = &chunk.entries[self.start as usize % CHUNK..];
            let fossils = if chunk.latest_bits < gvt.to_bits() {
                rest.len()
            } else {
                rest.iter()
                    .take_while(|entry| !stands(entry) || entry.record.envelope.key.time() < gvt)
                    .count()
            };
            rest[..fossils]
                .iter()
                .filter(stands)
                .for_each(|entry| commit(&entry.record));
            self.start += fossils as u64;
            if fossils < rest.len() {
                return;
            }
            let Some(mut chunk) = self.full.pop_front() else {
                return;
            };
            chunk.entries.clear();
            self.spare.push(chunk.entries);
        }
    }

    fn holders(&self) -> Vec<u32> {
        let entries = self
            .full
            .iter()
            .chain([&self.open])
            .flat_map(|chunk| &chunk.entries);
        entries
            .skip(self.start as usize % CHUNK)
            .map(|entry| entry.record.envelope.to)
            .collect()
    }
}
