//! How wide the buckets are, and how many.

use crate::model::Time;

/// The ring covers about this many mean delays.
const HORIZON: usize = 8;

/// Maps times to bucket numbers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Geometry {
    pub origin: Time,
    buckets_per_unit: f64,
    /// A power of two.
    pub ring_len: usize,
}

impl Geometry {
    /// For `pending` events that are taken out at `density` per unit of time.
    pub fn new(origin: Time, pending: usize, density: f64) -> Geometry {
        let per_bucket = events_per_bucket(pending);
        Geometry {
            origin,
            buckets_per_unit: (density / per_bucket as f64).clamp(f64::MIN_POSITIVE, f64::MAX),
            // By Little's law, the mean delay is pending / density.
            ring_len: (HORIZON * pending / per_bucket).max(16).next_power_of_two(),
        }
    }

    /// The bucket number with its fraction. It never falls as `time` rises.
    #[inline(always)]
    fn position(&self, time: Time) -> f64 {
        (time - self.origin) * self.buckets_per_unit
    }

    /// The nearest whole position.
    #[inline(always)]
    pub fn bucket(&self, time: Time) -> i64 {
        const LIMIT: f64 = (1u64 << 50) as f64;
        round(self.position(time).clamp(-LIMIT, LIMIT))
    }

    /// The same within 2^50 buckets of the origin; beyond, a number that is also beyond.
    #[inline(always)]
    pub fn bucket_if_near(&self, time: Time) -> i64 {
        round(self.position(time))
    }

    /// About where `bucket` starts, and the inverse of its width.
    pub fn span(&self, bucket: i64) -> (Time, f64) {
        let start = self.origin + (bucket as f64 - 0.5) / self.buckets_per_unit;
        (start, self.buckets_per_unit)
    }

    /// Whether changing to `other` would be worth moving every event.
    pub fn is_far_from(&self, other: &Geometry) -> bool {
        !(0.5..2.0).contains(&(self.buckets_per_unit / other.buckets_per_unit))
            || other.ring_len > 2 * self.ring_len
    }
}

/// Adding `SHIFT` leaves the nearest integer in the low bits, which is faster than a cast.
#[inline(always)]
fn round(position: f64) -> i64 {
    const SHIFT: f64 = (3u64 << 51) as f64;
    (position + SHIFT).to_bits().wrapping_sub(SHIFT.to_bits()) as i64
}

/// An open bucket must fit the cache, and so must the tails of all the others, hence the root.
/// In a small queue, buckets must be narrow enough that few new events fall into the open one.
pub(super) fn events_per_bucket(pending: usize) -> usize {
    (2 * pending.isqrt()).min(pending / 8).max(4)
}

pub(super) fn chunk_len(pending: usize) -> usize {
    (events_per_bucket(pending) / 4)
        .next_power_of_two()
        .clamp(16, 64)
}

/// Guesses the density at the front of `pending` events from a sample of their times.
pub(super) fn sampled_density(mut times: Vec<Time>, pending: usize) -> Option<f64> {
    times.sort_unstable_by(Time::total_cmp);
    let first = *times.first()?;
    let later = (times.len() / 4..times.len()).find(|&i| times[i] > first)?;
    Some((pending * later) as f64 / times.len() as f64 / (times[later] - first))
}
