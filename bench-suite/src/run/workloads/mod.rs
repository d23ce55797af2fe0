//! The workloads that `run` offers.

mod phold;
mod spiking;

use std::collections::BTreeMap;

use clap::{Subcommand, ValueEnum};
use serde::Serialize;
use warpbench_engine::{Footprint, Outcome, Platform, Settings, Time};

#[derive(Clone, Debug, Subcommand, Serialize)]
#[serde(tag = "workload", rename_all = "kebab-case")]
pub enum Workload {
    /// PHOLD with uniformly drawn destinations
    #[command(after_help = "Example:\n  warpbench run phold --lps 8192 --remote 0.25 --workers 2")]
    Phold(phold::UniformFlags),
    /// DSIM's PHOLD on a torus, with four neighbours and no lookahead
    #[command(
        after_help = "Example:\n  warpbench run phold-grid --columns 256 --rows 256 --end 10 --on virtual --workers 64"
    )]
    PholdGrid(phold::GridFlags),
    /// Integrate-and-fire neurons on a torus, or a network of your own
    #[command(
        after_help = "Examples:\n  warpbench run spiking --columns 256 --rows 256 --workers 2\n  warpbench run spiking --network net.json --spikes spikes.csv"
    )]
    Spiking(spiking::Flags),
}

/// A workload's own figures, by name.
pub type Figures = BTreeMap<String, f64>;

/// A model that is ready to run.
pub trait Job {
    fn footprint(&self) -> Footprint;

    /// The end time, where the flags give none and the workload has its own.
    fn default_end(&self) -> Option<Time> {
        None
    }

    /// Opens the job's output files before any work. Only the process that reports is asked.
    fn open_outputs(&mut self) -> anyhow::Result<()> {
        Ok(())
    }

    /// An error of the engine must stay downcastable to [`warpbench_engine::Error`].
    fn run(
        &mut self,
        settings: &Settings,
        platform: &Platform,
    ) -> anyhow::Result<(Outcome<()>, Figures)>;
}

impl Workload {
    /// Checks the flags against each other, without reading any file.
    pub fn check(&self) -> anyhow::Result<()> {
        match self {
            Workload::Phold(flags) => flags.model().map(drop),
            Workload::PholdGrid(_) => Ok(()),
            Workload::Spiking(flags) => flags.check(),
        }
    }

    /// May fill in defaults, which then go into the record.
    pub fn prepare(&mut self) -> anyhow::Result<Box<dyn Job>> {
        Ok(match self {
            Workload::Phold(flags) => Box::new(flags.model()?),
            Workload::PholdGrid(flags) => Box::new(flags.model()),
            Workload::Spiking(flags) => Box::new(flags.prepare()?),
        })
    }
}

#[derive(Clone, Copy, Debug, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum Partition {
    Strip,
    Block,
}

impl From<Partition> for warpbench_workloads::Partition {
    fn from(partition: Partition) -> Self {
        match partition {
            Partition::Strip => Self::Strip,
            Partition::Block => Self::Block,
        }
    }
}
