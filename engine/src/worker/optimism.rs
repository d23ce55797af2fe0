//! Everything that bounds how far an optimistic worker runs ahead.

use super::chase::Chase;
use super::leash::Leash;
use super::neighbours::Neighbours;
use super::pacing::Pacing;
use super::stopwatch::Stopwatch;
use crate::gvt::Status;
use crate::kernel::{Burst, Kernel, Quota};
use crate::model::Time;
use crate::net::Transport;
use crate::outcome::{Activity, Error};
use crate::settings::Settings;

pub(super) struct Optimism {
    pub neighbours: Neighbours,
    pub pacing: Pacing,
    pub leash: Leash,
    pub chase: Chase,
    /// The window, as of the last burst.
    pub window: Time,
}

impl Optimism {
    pub fn new(kernel: &dyn Kernel, settings: &Settings, fixed: Vec<u32>) -> Optimism {
        let pacing = Pacing::new(kernel.load().pending, settings.batch, !fixed.is_empty());
        Optimism {
            neighbours: Neighbours::new(fixed),
            window: pacing.window(kernel.load()),
            pacing,
            leash: Leash::new(settings),
            chase: Chase::default(),
        }
    }

    /// Runs at most `allowed` events, within the bounds.
    pub fn run(
        &mut self,
        kernel: &mut dyn Kernel,
        allowed: u64,
        status: &Status,
        stopwatch: &Stopwatch,
        transport: &dyn Transport,
    ) -> Result<Burst, Error> {
        if self.chase.rest(stopwatch.now()).is_some() || self.neighbours.any_flooded() {
            return kernel.run_anti_events(&|| transport.now());
        }
        let by_neighbours = self.neighbours.slowest().max(status.gvt) + self.window;
        let by_gvt = self.leash.limit(status.gvt, self.pacing.event_time);
        let quota = Quota {
            events: allowed.min(self.pacing.batch().into()) as u32,
            limit: by_neighbours.min(by_gvt),
        };
        let mut burst = kernel.run(quota, &|| transport.now())?;
        if burst.activity == Activity::AheadOfNeighbour && kernel.clock() > by_gvt {
            burst.activity = Activity::AheadOfGvt;
        }
        Ok(burst)
    }

    /// Learns from a burst that sent `posted` events to other workers.
    pub fn note(&mut self, burst: &Burst, posted: u64, kernel: &dyn Kernel, stopwatch: &Stopwatch) {
        let load = kernel.load();
        self.chase.note(burst, stopwatch.now());
        self.pacing.adapt(burst, posted, load, stopwatch.times());
        self.window = self.pacing.window(load);
        if burst.processed > 0 {
            self.leash
                .note_work(u64::from(burst.processed) + posted, burst.reached);
        }
    }
}
