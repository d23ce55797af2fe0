//! Clock hints: what a worker knows of its neighbours' clocks, and what it has told them of its own.
//!
//! Hints cannot deadlock. A worker that stops tells its exact clock, so if all stop, all hints are
//! true, and the worker with the earliest event is within its window.

use crate::Time;
use crate::warp::Header;

struct Neighbour {
    worker: u32,
    clock: Time,
    sequence: u64,
    told: Time,
}

pub(super) struct Neighbours {
    all: Vec<Neighbour>,
    sequence: u64,
}

impl Neighbours {
    pub fn new(workers: Vec<u32>) -> Neighbours {
        let all = workers.into_iter().map(|worker| Neighbour {
            worker,
            clock: 0.0,
            sequence: 0,
            told: 0.0,
        });
        Neighbours {
            all: all.collect(),
            sequence: 0,
        }
    }

    pub fn slowest(&self) -> Time {
        self.all
            .iter()
            .map(|neighbour| neighbour.clock)
            .fold(Time::INFINITY, Time::min)
    }

    pub fn hear(&mut self, from: u32, header: &Header) {
        if let Some(neighbour) = self
            .find(from)
            .filter(|neighbour| neighbour.sequence < header.sequence)
        {
            (neighbour.clock, neighbour.sequence) = (header.clock, header.sequence);
        }
    }

    /// The header of a message that holds no events.
    pub fn next_hint(&mut self, clock: Time) -> Header {
        self.sequence += 1;
        Header {
            earliest: Time::INFINITY,
            tag: 0,
            clock,
            sequence: self.sequence,
        }
    }

    pub fn note_told(&mut self, worker: u32, clock: Time) {
        if let Some(neighbour) = self.find(worker) {
            neighbour.told = clock;
        }
    }

    /// Those whose last hint is off by more than `tolerance`. They count as told.
    pub fn misinformed(&mut self, clock: Time, tolerance: Time) -> impl Iterator<Item = u32> {
        self.all.iter_mut().filter_map(move |neighbour| {
            // Two infinite clocks differ by NaN, which is not more.
            ((neighbour.told - clock).abs() > tolerance).then(|| {
                neighbour.told = clock;
                neighbour.worker
            })
        })
    }

    fn find(&mut self, worker: u32) -> Option<&mut Neighbour> {
        self.all
            .iter_mut()
            .find(|neighbour| neighbour.worker == worker)
    }
}
