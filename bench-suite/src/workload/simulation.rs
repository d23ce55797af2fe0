//! What the harness asks of a model.

use warpbench_engine::{Error, Footprint, Model, Outcome, Platform, Settings};

/// Something that runs on the engine. Every [`Model`] is one.
///
/// Implement it yourself only to choose among several types of model, or to prepare or merge around a run.
pub trait Simulation {
    /// What [`Workload::results`](crate::Workload::results) gets a list of.
    type Output;

    /// The memory that it needs, so that a run that cannot fit is refused. `workers` is `None` for
    /// the sequential engine.
    fn footprint(&self, workers: Option<u32>) -> Footprint;

    /// The part of [`footprint`](Self::footprint) that every MPI rank needs whole, such as a table
    /// over all LPs. The rest is divided among the ranks.
    fn footprint_in_each_process(&self) -> Footprint {
        Footprint { bytes: 0 }
    }

    /// Calls [`warpbench_engine::run`] once, and [splits](Outcome::split) its outcome.
    fn simulate(
        &self,
        settings: &Settings,
        platform: &Platform,
    ) -> Result<(Outcome<()>, Vec<Self::Output>), Error>;
}

impl<M: Model> Simulation for M {
    type Output = M::Output;

    fn footprint(&self, _: Option<u32>) -> Footprint {
        Footprint::of(self)
    }

    fn simulate(
        &self,
        settings: &Settings,
        platform: &Platform,
    ) -> Result<(Outcome<()>, Vec<M::Output>), Error> {
        warpbench_engine::run(self, settings, platform).map(Outcome::split)
    }
}
