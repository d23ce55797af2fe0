//! History as one append-only log, linked per LP. Fossil collection moves the log's start.

use std::collections::VecDeque;

use super::history::{History, Recent, Record};
use crate::host::cache::prefetch;
use crate::kernel::lp::Lp;
use crate::model::{Key, Kind, Time};
use crate::queue::Envelope;

const CHUNK: usize = 256;
/// A log of a few GVT rounds outgrows the cache, so entries are fetched before they are written.
const ENTRIES_AHEAD: usize = 6;
/// A shorter log is never compacted. This is several of the widest windows, so disorder within a
/// window is no reason to compact.
const LEAST_COMPACTED_CHUNKS: usize = 256;

struct Entry<E, P> {
    record: Record<E, P>,
    /// The position of the same LP's entry before this one.
    previous: u64,
}

impl<E, P> Entry<E, P> {
    /// Whether it was not undone.
    #[inline]
    fn stands(&self) -> bool {
        self.record.envelope.key.kind() != Kind::Anti
    }
}

struct Chunk<E, P> {
    entries: Vec<Entry<E, P>>,
    latest_bits: u64,
}

pub(super) struct Log<E, P> {
    full: VecDeque<Chunk<E, P>>,
    /// Its entries from `open_len` on are stale. They are kept to be overwritten field by field,
    /// because an entry that is built first and then pushed goes through the stack.
    open: Chunk<E, P>,
    open_len: usize,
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
            open_len: 0,
            open_start: CHUNK as u64,
            start: CHUNK as u64,
            spare: Vec::new(),
        }
    }
}

impl<E, P> Log<E, P> {
    fn seal_if_full(&mut self) {
        if self.open_len < CHUNK {
            return;
        }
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
        self.open_len = 0;
    }

    /// Makes sure that the open chunk has a stale entry.
    #[cold]
    fn make_room(&mut self, filler: Record<E, P>) {
        self.seal_if_full();
        if self.open_len == self.open.entries.len() {
            self.open.entries.push(Entry {
                record: filler,
                previous: 0,
            });
        }
    }

    /// The entries of a chunk, by its index in `full`; beyond those, of the open one.
    fn entries(&self, chunk: usize) -> &[Entry<E, P>] {
        self.full
            .get(chunk)
            .map_or(&self.open.entries[..self.open_len], |chunk| &chunk.entries)
    }

    fn uncommitted(&self) -> impl Iterator<Item = &Entry<E, P>> {
        (0..=self.full.len())
            .flat_map(|chunk| self.entries(chunk))
            .skip(self.start as usize % CHUNK)
    }

    /// The index in `full` (its length for the open chunk), and the offset in that chunk.
    #[inline]
    fn locate(&self, position: u64) -> (usize, usize) {
        let chunk = position / CHUNK as u64 - self.start / CHUNK as u64;
        (chunk as usize, position as usize % CHUNK)
    }
}

impl<E: Copy, P: Clone> Log<E, P> {
    /// Whether the start is held by an event that ran far ahead, with fossils piling up behind it.
    fn is_pinned(&self, gvt: Time) -> bool {
        let chunks = self.full.len();
        chunks >= LEAST_COMPACTED_CHUNKS
            && self.full[chunks / 2].entries[0].record.envelope.key.time() < gvt
    }

    /// Commits every record before `gvt`, and moves the others to a new log. That starts beyond
    /// this one, so all old links lead nowhere.
    #[cold]
    fn compact<S>(
        &mut self,
        lps: &mut [Lp<S, Recent<u64>>],
        gvt: Time,
        mut commit: impl FnMut(&Record<E, P>),
    ) {
        let start = self.open_start + CHUNK as u64;
        let fresh = Log {
            open_start: start,
            start,
            spare: std::mem::take(&mut self.spare),
            ..Log::default()
        };
        let old = std::mem::replace(self, fresh);
        for Entry { record, .. } in old.uncommitted().filter(|entry| entry.stands()) {
            if record.envelope.key.time() < gvt {
                commit(record);
            } else {
                let link = &mut lps[record.envelope.to as usize].extra.link;
                self.push(link, &record.envelope, || record.past.clone(), gvt, |_| {});
            }
        }
    }
}

impl<E: Copy, P: Clone> History<E, P> for Log<E, P> {
    type Link = u64;
    const RECORD_BYTES: usize = size_of::<Entry<E, P>>();

    fn len(&self) -> usize {
        (self.open_start + self.open_len as u64 - self.start) as usize
    }

    #[inline(always)]
    fn push(
        &mut self,
        link: &mut u64,
        envelope: &Envelope<E>,
        past: impl Fn() -> P,
        _: Time,
        _: impl FnMut(&Record<E, P>),
    ) -> &mut Record<E, P> {
        while self.open_len >= self.open.entries.len() {
            self.make_room(Record {
                envelope: *envelope,
                past: past(),
            });
        }
        let offset = self.open_len;
        let entry = &mut self.open.entries[offset];
        prefetch(std::ptr::from_ref(entry).wrapping_add(ENTRIES_AHEAD));
        self.open_len = offset + 1;
        self.open.latest_bits = self.open.latest_bits.max(envelope.key.time_bits);
        entry.previous = std::mem::replace(link, self.open_start + offset as u64);
        entry.record.envelope = *envelope;
        entry.record.past = past();
        &mut entry.record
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
        lps: &mut [Lp<S, Recent<u64>>],
        gvt: Time,
        _: bool,
        mut commit: impl FnMut(&Record<E, P>),
    ) {
        // `start` may reach the end of the open chunk, and must still point into it.
        self.seal_if_full();
        loop {
            let chunk = self.full.front().unwrap_or(&self.open);
            let rest = &self.entries(0)[self.start as usize % CHUNK..];
            let fossils = if chunk.latest_bits < gvt.to_bits() {
                rest.len()
            } else {
                rest.iter()
                    .take_while(|entry| !entry.stands() || entry.record.envelope.key.time() < gvt)
                    .count()
            };
            rest[..fossils]
                .iter()
                .filter(|entry| entry.stands())
                .for_each(|entry| commit(&entry.record));
            let stopped = fossils < rest.len();
            self.start += fossils as u64;
            if stopped {
                if self.is_pinned(gvt) {
                    self.compact(lps, gvt, commit);
                }
                return;
            }
            let Some(chunk) = self.full.pop_front() else {
                return;
            };
            self.spare.push(chunk.entries);
        }
    }

    fn holders(&self) -> Vec<u32> {
        self.uncommitted()
            .map(|entry| entry.record.envelope.to)
            .collect()
    }
}
