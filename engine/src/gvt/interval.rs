//! The START/STOP interval, for `broadcast`, `bellenot` and `token`.

use super::acknowledgements::Acknowledgements;
use crate::model::Time;

/// A stretch of one worker's wall time, and the earliest event that it had in transit meanwhile.
///
/// If all workers' intervals share an instant, a batch that is in transit at its receiver's STOP was
/// either unacknowledged at its sender's START or sent after it. So the least of what
/// [`Interval::stop`] returns is a safe GVT (Tomlinson and Garg, figure 2).
#[derive(Debug)]
pub struct Interval {
    /// Tell this of the batches and acknowledgements that come.
    pub acks: Acknowledgements,
    earliest: Time,
}

/// The first interval is open from the start of the run.
impl Default for Interval {
    fn default() -> Interval {
        Interval {
            acks: Acknowledgements::default(),
            earliest: Time::INFINITY,
        }
    }
}

impl Interval {
    /// Call it from [`Protocol::batch_sent`](super::Protocol::batch_sent), and return its tag.
    pub fn batch_sent(&mut self, earliest: Time) -> u64 {
        self.earliest = self.earliest.min(earliest);
        self.acks.batch_sent(earliest)
    }

    /// Opens the next interval.
    pub fn start(&mut self) {
        self.earliest = self.acks.earliest();
    }

    /// This worker's bound on GVT, if its interval ends now, at `clock`.
    pub fn stop(&self, clock: Time) -> Time {
        self.earliest.min(clock)
    }
}
