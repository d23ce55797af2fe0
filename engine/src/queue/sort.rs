//! Sorts a bucket in linear time: a counting sort leaves it nearly in order, and an insertion sort
//! finishes. Crowds of close or equal times are first spread by the rest of their keys.

use std::ops::AddAssign;

use super::chunks::{Chunks, Piece};
use super::envelope::Envelope;
use crate::model::{Key, Time};

/// Fewer events in one slot are left to the insertion sort. A power of two.
const CROWD: usize = 32;
/// More slots mean fewer mispredicted branches in the insertion sort, but a longer prefix sum.
const SLOTS_PER_EVENT: usize = 2;

const PIECES_AHEAD: usize = 2;

/// Of an event in its bucket.
trait Position: Copy + Into<usize> + From<u8> + AddAssign {}
impl Position for u16 {}
impl Position for usize {}

#[derive(Default)]
pub(super) struct Sorter {
    slots: Vec<u32>,
    /// In fours, for [`sum_in_fours`].
    counts: Vec<[u16; 4]>,
}

impl Sorter {
    /// Puts the events of `pieces` into `out`, in order. It is quickest if they lie within the span.
    pub fn sort<E: Copy>(
        &mut self,
        chunks: &Chunks<Envelope<E>>,
        pieces: &[Piece],
        (start, spans_per_unit): (Time, f64),
        out: &mut [Envelope<E>],
    ) {
        let len = out.len();
        if len > u16::MAX.into() {
            let events = pieces.iter().flat_map(|&piece| chunks.items(piece));
            (out.iter_mut().zip(events)).for_each(|(slot, event)| *slot = *event);
            spread(out, &mut Vec::new());
            return insertion_sort(out);
        }
        let slot_count = (SLOTS_PER_EVENT * len).next_multiple_of(4);
        let scale = (spans_per_unit * slot_count as f64).min(f64::MAX);
        let last = (slot_count - 1) as f64;
        self.slots.clear();
        pieces
            .iter()
            .take(PIECES_AHEAD)
            .for_each(|&piece| chunks.prefetch(piece));
        for (i, &piece) in pieces.iter().enumerate() {
            if let Some(&ahead) = pieces.get(i + PIECES_AHEAD) {
                chunks.prefetch(ahead);
            }
            let times = chunks.items(piece).iter().map(|item| item.key.time());
            self.slots
                .extend(times.map(|time| round_to_u32(((time - start) * scale).clamp(0.0, last))));
        }
        self.counts.clear();
        self.counts.resize(slot_count / 4, [0; 4]);
        let counts = self.counts.as_flattened_mut();
        (self.slots.iter()).for_each(|&slot| counts[slot as usize] += 1);
        let is_crowded = sum_in_fours(&mut self.counts);
        let starts = self.counts.as_flattened_mut();
        let mut slots = self.slots.as_slice();
        for &piece in pieces {
            let (these, rest) = slots.split_at(piece.len);
            scatter(chunks.items(piece), these, starts, out);
            slots = rest;
        }
        if is_crowded {
            spread_crowds(out, starts, &mut Vec::new());
        }
        insertion_sort(out);
    }
}

/// Adding 2^52 leaves the nearest integer in the low bits; `as u32` would saturate, which is slower.
#[inline(always)]
fn round_to_u32(value: f64) -> u32 {
    (value + (1u64 << 52) as f64).to_bits() as u32
}

/// Turns counts into where each slot begins, and returns whether any is a crowd. One
/// multiplication sums the four counts of a word.
#[inline]
fn sum_in_fours(counts: &mut [[u16; 4]]) -> bool {
    const EACH: u64 = 0x0001_0001_0001_0001;
    let (mut before, mut bits) = (0, 0);
    for four in counts {
        let word = (four.iter().rev()).fold(0, |word, &count| word << 16 | u64::from(count));
        let ends = (word + before).wrapping_mul(EACH);
        *four = [0, 16, 32, 48].map(|shift| ((ends - word) >> shift) as u16);
        (before, bits) = (ends >> 48, bits | word);
    }
    bits & !((CROWD as u64 - 1) * EACH) != 0
}

/// Turns `starts` into the slots' ends.
#[inline]
fn scatter<T: Copy, N: Position>(items: &[T], slots: &[u32], starts: &mut [N], out: &mut [T]) {
    for (item, &slot) in items.iter().zip(slots) {
        let at = &mut starts[slot as usize];
        out[(*at).into()] = *item;
        *at += 1.into();
    }
}

#[cold]
fn spread_crowds<E: Copy>(
    events: &mut [Envelope<E>],
    ends: &[impl Position],
    copy: &mut Vec<Envelope<E>>,
) {
    let mut start = 0;
    for end in ends.iter().map(|&end| end.into()) {
        if end - start >= CROWD {
            spread(&mut events[start..end], copy);
        }
        start = end;
    }
}

/// A stable counting sort on the first word in which the keys differ.
fn spread<E: Copy>(events: &mut [Envelope<E>], copy: &mut Vec<Envelope<E>>) {
    if events.is_sorted() {
        return;
    }
    let words = |key: Key| [key.time_bits, key.origin, key.serial];
    let (mut low, mut high) = ([u64::MAX; 3], [0; 3]);
    for event in &*events {
        for (i, word) in words(event.key).into_iter().enumerate() {
            (low[i], high[i]) = (low[i].min(word), high[i].max(word));
        }
    }
    let word = (0..3)
        .find(|&i| low[i] < high[i])
        .expect("unsorted keys differ");
    let range = high[word] - low[word];
    let shift = range.ilog2().saturating_sub(events.len().ilog2());
    let slots: Vec<u32> = events
        .iter()
        .map(|event| ((words(event.key)[word] - low[word]) >> shift) as u32)
        .collect();
    let (mut ends, mut total) = (vec![0usize; (range >> shift) as usize + 1], 0);
    slots.iter().for_each(|&slot| ends[slot as usize] += 1);
    for start in &mut ends {
        total += std::mem::replace(start, total);
    }
    copy.clear();
    copy.extend_from_slice(events);
    scatter(copy, &slots, &mut ends, events);
    spread_crowds(events, &ends, copy);
}

#[inline]
fn insertion_sort<E: Copy>(events: &mut [Envelope<E>]) {
    for i in 1..events.len() {
        if events[i].key.time_bits > events[i - 1].key.time_bits {
            continue;
        }
        let (event, mut at) = (events[i], i);
        while at > 0 && event.key < events[at - 1].key {
            events[at] = events[at - 1];
            at -= 1;
        }
        events[at] = event;
    }
}
