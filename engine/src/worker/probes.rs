//! Measures GVT latency and accuracy after the fact, with no messages and in constant memory.
//!
//! Every event in transit shows up in its receiver's clock later. So the exact GVT passes a value
//! when the last worker's clock passes it for the last time, and each worker need only note when
//! it passed, and when it learnt of, each of a fixed set of values.

use serde::{Deserialize, Serialize};

use crate::outcome::latency_histogram;
use crate::transport::Nanos;
use crate::{GvtQuality, Time};

const PROBES: usize = 256;
const TIMELINE_SAMPLES: usize = 64;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Probes {
    end: Time,
    /// For each value below the clock: when the clock last passed it, and the estimate then.
    passed: Vec<(Nanos, Time)>,
    /// For each value below the estimate: when the estimate passed it.
    learnt: Vec<Nanos>,
}

fn value(probe: usize, end: Time) -> Time {
    end * ((probe as f64 + 0.5) / PROBES as f64)
}

impl Probes {
    pub(super) fn new(end: Time) -> Probes {
        Probes {
            end,
            ..Probes::default()
        }
    }

    pub(super) fn note_clock(&mut self, clock: Time, estimate: Time, now: Nanos) {
        while !self.passed.is_empty() && value(self.passed.len() - 1, self.end) >= clock {
            self.passed.pop();
        }
        while self.passed.len() < PROBES && value(self.passed.len(), self.end) < clock {
            self.passed.push((now, estimate));
        }
    }

    pub(super) fn note_estimate(&mut self, estimate: Time, now: Nanos) {
        while self.learnt.len() < PROBES && value(self.learnt.len(), self.end) < estimate {
            self.learnt.push(now);
        }
    }

    /// Accuracy compares each value with the estimate of the worker that passed it last, and is
    /// weighted by the time since the value before.
    pub fn quality(workers: &[&Probes], end: Time) -> Option<GvtQuality> {
        let mut quality = GvtQuality::default();
        let mut latency = latency_histogram();
        let mut previous = 0;
        for probe in 0..PROBES {
            let mut last = (0, 0.0);
            for worker in workers {
                last = std::cmp::max_by_key(last, *worker.passed.get(probe)?, |passed| passed.0);
            }
            let ((passed, estimate), exact) = (last, value(probe, end));
            for worker in workers {
                latency.saturating_record(worker.learnt.get(probe)?.saturating_sub(passed));
            }
            let weight = (passed - std::mem::replace(&mut previous, passed)) as f64;
            quality.accuracy += weight * estimate / exact;
            quality.lag += weight * (exact - estimate);
            if (probe + 1) % (PROBES / TIMELINE_SAMPLES) == 0 {
                quality
                    .timeline
                    .push((passed as f64 * 1e-9, exact, estimate));
            }
        }
        quality.accuracy /= previous as f64;
        quality.lag /= previous as f64;
        let bins = latency.iter_recorded();
        quality.latency_bins = bins
            .map(|bin| {
                (
                    latency.median_equivalent(bin.value_iterated_to()),
                    bin.count_at_value(),
                )
            })
            .collect();
        (quality.accuracy.is_finite() && quality.lag.is_finite()).then_some(quality)
    }
}
