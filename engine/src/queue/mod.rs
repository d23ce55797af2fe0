//! The pending events of one worker.
//!
//! Events are appended, unsorted, to a ring of time buckets, and a bucket is sorted once, when it
//! opens. What then arrives for it or earlier is inserted if it is due soon, or else held in a
//! heap. A list holds what lies beyond the ring. Bucket width follows the observed event density,
//! so any time scale works.

mod chunks;
mod envelope;
mod front;
mod geometry;
mod sort;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub(crate) use envelope::{Envelope, MULTICAST, VOLLEY};

use chunks::{Chunks, List, Run};
use front::Front;
use geometry::Geometry;
use sort::Sorter;

use crate::model::{Key, Send, Time};

/// The least work between two reviews of the geometry.
const MIN_PERIOD: u64 = 256;
/// With no more events than this, a bucket would hold very few, and insertion alone is faster.
const FEW: usize = 32;
/// As `next_bucket`, this is beyond every bucket, which makes the open one take all events.
const NO_BUCKETS: i64 = 1 << 60;

pub(crate) struct Queue<E> {
    /// The open bucket; events before `cursor` are gone.
    sorted: Vec<Envelope<E>>,
    cursor: usize,
    near: BinaryHeap<Reverse<Envelope<E>>>,
    ring: Vec<List>,
    /// The number of the first bucket that is not yet open.
    next_bucket: i64,
    far: Far,
    chunks: Chunks<Envelope<E>>,
    geometry: Geometry,
    pushed: u64,
    popped: u64,
    density: f64,
    period: Period,
    sorter: Sorter,
    runs: Vec<Run>,
}

/// The events beyond the ring.
struct Far {
    list: List,
    len: usize,
    earliest: Time,
}

impl Default for Far {
    fn default() -> Far {
        Far {
            list: List::default(),
            len: 0,
            earliest: Time::INFINITY,
        }
    }
}

/// The stretch since the geometry was last reviewed. It lasts for as much work as a rebuild would
/// cost, so rebuilding adds at most a constant per event.
#[derive(Default)]
struct Period {
    start_time: Time,
    start_popped: u64,
    /// It ends when `popped` gets here. Wasted work brings that nearer.
    end_popped: u64,
    /// Events that went straight to the front, and so say nothing of how wide buckets should be.
    unbucketed: u64,
}

impl<E: Copy> Queue<E> {
    /// Events wait unsorted until [`settle`](Self::settle) has seen how they are spread.
    pub fn new(expected: usize) -> Self {
        let chunk_len = geometry::chunk_len(expected);
        let geometry = Geometry::new(0.0, expected, expected as f64);
        Queue {
            sorted: Vec::new(),
            cursor: 0,
            near: BinaryHeap::new(),
            ring: Vec::new(),
            next_bucket: 0,
            far: Far::default(),
            chunks: Chunks::new(
                chunk_len,
                expected + expected / 8 + geometry.ring_len * chunk_len,
            ),
            geometry,
            pushed: 0,
            popped: 0,
            density: expected.max(1) as f64,
            period: Period::default(),
            sorter: Sorter::default(),
            runs: Vec::new(),
        }
    }

    /// Sizes the buckets for the first events.
    pub fn settle(&mut self) {
        let mut runs = Vec::new();
        self.chunks.take(&mut self.far.list.clone(), &mut runs);
        let events = runs.iter().flat_map(|&run| self.chunks.items(run));
        // An odd step does not fall into step with a model's events per LP.
        let times = events
            .step_by((self.len() / 1024) | 1)
            .map(|event| event.key.time())
            .collect();
        self.density = geometry::sampled_density(times, self.len()).unwrap_or(self.density);
        let origin = if self.far.len == 0 {
            0.0
        } else {
            self.far.earliest
        };
        self.rebuild(Geometry::new(origin, self.len(), self.density));
        self.start_period(origin);
    }

    #[inline]
    pub fn len(&self) -> usize {
        (self.pushed - self.popped) as usize
    }

    /// Events taken out per unit of time, lately.
    pub fn density(&self) -> f64 {
        self.density
    }

    #[inline]
    pub fn push(&mut self, Envelope { key, to, event }: Envelope<E>) {
        self.push_new(key, to, event);
    }

    /// Builds the envelope in its place. One that is built first goes through the stack, and the
    /// failed store forwarding costs as much as the rest of the push.
    #[inline(always)]
    pub fn push_new(&mut self, key: Key, to: u32, event: E) {
        self.pushed += 1;
        self.place_with(key.time(), move || Envelope { key, to, event });
    }

    /// Pushes those of `sends` for which `index` gives a receiver. It may ask twice about those.
    #[inline(always)]
    pub fn push_all(
        &mut self,
        mut sends: &[Send<E>],
        mut index: impl FnMut(&Send<E>) -> Option<u32>,
    ) {
        while let [send, rest @ ..] = self.push_into_ring(sends, &mut index) {
            let to = index(send).expect("it was not passed over");
            self.push_new(send.key, to, send.event);
            sends = rest;
        }
    }

    /// Returns the sends from the first that needs more than a free slot of the ring. The loop has
    /// no call, so what it needs stays in registers.
    #[inline(always)]
    fn push_into_ring<'s>(
        &mut self,
        sends: &'s [Send<E>],
        mut index: impl FnMut(&Send<E>) -> Option<u32>,
    ) -> &'s [Send<E>] {
        let (geometry, next_bucket) = (self.geometry, self.next_bucket);
        let (ring, mut pool) = (self.ring.as_mut_slice(), self.chunks.without_growth());
        let (mut rest, mut passed_over) = (sends, 0);
        while let [send, after @ ..] = rest {
            let Some(to) = index(send) else {
                (rest, passed_over) = (after, passed_over + 1);
                continue;
            };
            let bucket = geometry.bucket_if_near(send.key.time());
            let list = list_of(ring, next_bucket, bucket);
            let Some(slot) = list.and_then(|list| pool.append(list)) else {
                break;
            };
            (slot.key, slot.to, slot.event) = (send.key, to, send.event);
            rest = after;
        }
        self.pushed += (sends.len() - rest.len() - passed_over) as u64;
        rest
    }

    /// Pushes `events`, which are in order and at the time of the event that was taken last.
    pub fn push_due(&mut self, events: &[Envelope<E>]) {
        let next = self.sorted.get(self.cursor);
        if next.is_some_and(|next| events.last().is_some_and(|last| next < last)) {
            return events.iter().for_each(|&event| self.push(event));
        }
        let from = self.cursor.saturating_sub(events.len());
        let room = self.cursor - from;
        self.sorted[from..self.cursor].copy_from_slice(&events[..room]);
        (self.sorted).splice(self.cursor..self.cursor, events[room..].iter().copied());
        self.cursor = from;
        self.pushed += events.len() as u64;
        self.period.end_popped += events.len() as u64;
        self.period.unbucketed += events.len() as u64;
    }

    fn place(&mut self, event: Envelope<E>) {
        self.place_with(event.key.time(), || event);
    }

    #[inline(always)]
    fn place_with(&mut self, time: Time, event: impl Fn() -> Envelope<E>) {
        let bucket = match self.next_bucket {
            NO_BUCKETS => 0,
            _ => self.geometry.bucket(time),
        };
        if let Some(list) = list_of(&mut self.ring, self.next_bucket, bucket) {
            self.chunks.push(list, event);
        } else if bucket < self.next_bucket && self.is_due_soon(time) {
            self.insert_near_front(event());
        } else {
            self.place_outside_ring(bucket, event());
        }
    }

    /// Whether few sorted events are earlier, and there is room before them.
    #[inline(always)]
    fn is_due_soon(&self, time: Time) -> bool {
        let later = self.sorted.get(self.cursor + FEW);
        self.cursor > 0 && later.is_none_or(|later| time < later.key.time())
    }

    #[inline(always)]
    fn insert_near_front(&mut self, event: Envelope<E>) {
        self.cursor -= 1;
        let (events, mut at) = (&mut self.sorted[self.cursor..], 0);
        while let Some(next) = events.get(at + 1).filter(|next| **next < event) {
            events[at] = *next;
            at += 1;
        }
        events[at] = event;
    }

    #[inline(never)]
    fn place_outside_ring(&mut self, bucket: i64, event: Envelope<E>) {
        if bucket < self.next_bucket {
            self.near.push(Reverse(event));
        } else {
            self.chunks.push(&mut self.far.list, || event);
            self.far.len += 1;
            self.far.earliest = self.far.earliest.min(event.key.time());
        }
    }

    /// The first events, to be run in a tight loop and then [`consume`](Self::consume)d.
    #[inline(always)]
    pub fn front(&mut self) -> Front<'_, E> {
        self.prepare_first();
        if self.popped >= self.period.end_popped && self.cursor < self.sorted.len() {
            self.review();
        }
        let horizon = self
            .near
            .peek()
            .map_or(Time::INFINITY, |near| near.0.key.time());
        Front {
            events: &self.sorted[self.cursor..],
            horizon,
        }
    }

    #[inline]
    pub fn consume(&mut self, events: usize) {
        self.cursor += events;
        self.popped += events as u64;
    }

    #[inline]
    pub fn first(&mut self) -> Option<&Envelope<E>> {
        self.prepare_first();
        self.sorted.get(self.cursor)
    }

    pub fn pop(&mut self) -> Option<Envelope<E>> {
        let first = *self.first()?;
        self.consume(1);
        Some(first)
    }

    /// Makes sure that the first event, if there is one, is at the cursor.
    #[inline]
    fn prepare_first(&mut self) {
        match (self.sorted.get(self.cursor), self.near.peek()) {
            (Some(sorted), Some(near)) if near.0 < *sorted => self.take_from_heap(),
            (None, Some(_)) => self.take_from_heap(),
            (None, None) if self.len() > 0 => self.open_next_bucket(),
            _ => {}
        }
    }

    fn take_from_heap(&mut self) {
        let Some(Reverse(event)) = self.near.pop() else {
            return;
        };
        if self.cursor == 0 {
            return self.sorted.insert(0, event);
        }
        self.cursor -= 1;
        self.sorted[self.cursor] = event;
    }

    #[inline(never)]
    fn open_next_bucket(&mut self) {
        if self.far.len == self.len() {
            // An empty stretch: move the ring to where the events are.
            self.geometry.origin = self.far.earliest;
            self.next_bucket = 0;
        }
        let mut far_bucket = self.geometry.bucket(self.far.earliest);
        loop {
            let bucket = self.next_bucket;
            if bucket >= far_bucket {
                self.waste(self.far.len);
                self.place_far_again(Vec::new());
                far_bucket = self.geometry.bucket(self.far.earliest);
            }
            self.next_bucket += 1;
            let list = &mut self.ring[bucket as usize & (self.geometry.ring_len - 1)];
            if list.is_empty() {
                self.waste(usize::from(bucket % 8 == 0));
                continue;
            }
            self.runs.clear();
            self.chunks.take(list, &mut self.runs);
            let span = self.geometry.span(bucket);
            (self.sorter).sort(&self.chunks, &self.runs, span, &mut self.sorted);
            self.runs.iter().for_each(|&run| self.chunks.release(run));
            self.cursor = 0;
            return;
        }
    }

    fn waste(&mut self, work: usize) {
        self.period.end_popped = self.period.end_popped.saturating_sub(work as u64);
    }

    /// Places the far events and those of `runs` anew, reusing each chunk as soon as it is read.
    fn place_far_again(&mut self, mut runs: Vec<Run>) {
        self.chunks
            .take(&mut std::mem::take(&mut self.far).list, &mut runs);
        for run in runs {
            (0..run.len).for_each(|i| self.place(self.chunks.items(run)[i]));
            self.chunks.release(run);
        }
    }

    /// There must be an event at the cursor, and there is one afterwards.
    #[cold]
    fn review(&mut self) {
        let now = self.sorted[self.cursor].key.time();
        let (popped, elapsed) = (
            self.popped - self.period.start_popped,
            now - self.period.start_time,
        );
        if popped > 0 && elapsed > 0.0 {
            self.density = (popped as f64 / elapsed).min(f64::MAX);
        }
        let bucketed = popped.saturating_sub(self.period.unbucketed).max(1) as f64;
        let share = bucketed / popped.max(1) as f64;
        let wanted = Geometry::new(now, self.len(), self.density * share);
        // After a deep rollback the open bucket is far ahead, and everything lands in the heap.
        let overshot = self.geometry.bucket(now) < self.next_bucket - 2 && self.near.len() > 64;
        let has_shrunk = self.len() <= FEW / 2 && self.next_bucket != NO_BUCKETS;
        if overshot || has_shrunk || self.geometry.is_far_from(&wanted) {
            self.rebuild(wanted);
            self.prepare_first();
        }
        self.start_period(now);
    }

    fn start_period(&mut self, now: Time) {
        let end_popped = self.popped + MIN_PERIOD.max(self.len() as u64);
        self.period = Period {
            start_time: now,
            start_popped: self.popped,
            end_popped,
            unbucketed: 0,
        };
    }

    fn rebuild(&mut self, geometry: Geometry) {
        let mut runs = Vec::new();
        self.ring
            .iter_mut()
            .for_each(|list| self.chunks.take(list, &mut runs));
        let (ring_len, next_bucket) = match self.len() <= FEW {
            true => (0, NO_BUCKETS),
            false => (geometry.ring_len, 0),
        };
        self.ring.resize(ring_len, List::default());
        (self.geometry, self.next_bucket) = (geometry, next_bucket);
        let sorted = std::mem::take(&mut self.sorted)
            .into_iter()
            .skip(std::mem::take(&mut self.cursor));
        let near = std::mem::take(&mut self.near)
            .into_iter()
            .map(|near| near.0);
        self.place_far_again(runs);
        sorted.chain(near).for_each(|event| self.place(event));
    }
}

/// The list of `bucket`, if it is among those that the ring holds from `next_bucket` on.
#[inline(always)]
fn list_of(ring: &mut [List], next_bucket: i64, bucket: i64) -> Option<&mut List> {
    let len = ring.len();
    ((bucket.wrapping_sub(next_bucket) as u64) < len as u64)
        .then(|| &mut ring[bucket as usize & (len - 1)])
}
