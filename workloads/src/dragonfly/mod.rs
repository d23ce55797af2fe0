//! The dragonfly interconnect of Kim, Dally, Scott and Abts (ISCA 2008), packet by packet.
//! The unit of time is what a packet takes to go onto a link.
//!
//! [`topology`] says what is linked to what, [`node`] holds the state of routers and terminals, and
//! [`model`] moves packets and credits between them.

mod deliveries;
mod model;
mod node;
mod parameters;
mod topology;

use warpbench_engine::{Error, Footprint, Outcome, Platform, Settings};

pub use deliveries::Deliveries;
use model::Network;
pub use parameters::{Dragonfly, Paths, Pattern};

impl Dragonfly {
    /// The memory that a run needs before any history, with empty buffers.
    ///
    /// # Panics
    /// If [`check`](Self::check) fails.
    pub fn footprint(&self) -> Footprint {
        Network::new(*self, 0.0).footprint()
    }

    /// Runs from an empty network, and counts the packets that arrive in the second half of the run.
    /// Under MPI, only rank 0 has them.
    ///
    /// # Panics
    /// If [`check`](Self::check) fails.
    pub fn run(
        &self,
        settings: &Settings,
        platform: &Platform,
    ) -> Result<(Outcome<()>, Deliveries), Error> {
        let model = Network::new(*self, settings.end / 2.0);
        let (outcome, workers) = warpbench_engine::run(&model, settings, platform)?.split();
        let mut deliveries = Deliveries::default();
        workers.into_iter().for_each(|worker| deliveries += worker);
        Ok((outcome, deliveries))
    }
}
