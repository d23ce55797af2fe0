//! The flags and files of `spiking`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use serde::Serialize;
use warpbench_engine::{Footprint, Outcome, Platform, Settings, Time};
use warpbench_jobs::text;
use warpbench_workloads::{Grid, Keep, NeuronKind, Spike, SpikingGrid, SpikingNetwork};

use super::{Figures, Job, Partition};
use crate::exit::bad_input;
use crate::run::output_file::OutputFile;
use crate::run::values::{self, Switch};

const DEFAULT_SIDE: u64 = 128;
const DEFAULT_RADIUS: u8 = 4;
/// About four million synapses. Every process reads the whole file.
const LARGEST_NETWORK_FILE: u64 = 256 << 20;

/// The grid's flags get their defaults late, so that the record of a `--network` run has none.
#[derive(Clone, Debug, clap::Args, Serialize)]
#[group(id = "spiking")]
pub struct Flags {
    /// Columns of neurons, over all workers [default: 128]
    #[arg(long, value_name = "N", value_parser = values::count::<u64>)]
    columns: Option<u64>,
    /// Rows of neurons [default: 128]
    #[arg(long, value_name = "N", value_parser = values::count::<u64>)]
    rows: Option<u64>,
    /// Each neuron has a synapse to every other within this distance [default: 4]
    #[arg(long, value_name = "N", value_parser = radius)]
    radius: Option<u8>,
    /// The kind of every neuron [default: intfire2]
    #[arg(long, value_name = "KIND")]
    neuron: Option<Neuron>,
    /// Give each worker whole columns, or a rectangle; a network file is always cut into ranges
    #[arg(long, value_name = "SHAPE", default_value = "strip")]
    partition: Partition,
    /// Send a spike to each other worker once, and fan it out there
    #[arg(long, value_name = "SWITCH", default_value = "on")]
    proxies: Switch,
    /// Run the network in this JSON file instead of a grid
    #[arg(long, value_name = "FILE")]
    #[serde(serialize_with = "values::path")]
    network: Option<PathBuf>,
    /// Write the committed spikes to FILE as time,neuron, in time order
    #[arg(long, value_name = "FILE")]
    #[serde(serialize_with = "values::path")]
    spikes: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum Neuron {
    Intfire1,
    Intfire2,
}

fn radius(text: &str) -> Result<u8, &'static str> {
    text.parse()
        .map_err(|_| "expected a whole number from 0 to 255")
}

impl Flags {
    pub fn check(&self) -> anyhow::Result<()> {
        let of_grid = [
            self.columns.and(Some("columns")),
            self.rows.and(Some("rows")),
            self.radius.and(Some("radius")),
            self.neuron.and(Some("neuron")),
        ];
        match of_grid.into_iter().flatten().next() {
            Some(flag) if self.network.is_some() => Err(bad_input(format!(
                "--{flag} shapes the grid, so it cannot go with --network"
            ))),
            _ => Ok(()),
        }
    }

    pub fn prepare(&mut self) -> anyhow::Result<Spiking> {
        let network = match &self.network {
            Some(path) => Network::File(Flags::read(path)?),
            None => Network::Grid(self.grid()),
        };
        Ok(Spiking {
            network,
            proxies: self.proxies == Switch::On,
            spikes_path: self.spikes.clone(),
            spikes_file: None,
        })
    }

    fn grid(&mut self) -> SpikingGrid {
        SpikingGrid {
            grid: Grid {
                columns: *self.columns.get_or_insert(DEFAULT_SIDE),
                rows: *self.rows.get_or_insert(DEFAULT_SIDE),
                partition: self.partition.into(),
            },
            radius: *self.radius.get_or_insert(DEFAULT_RADIUS),
            neuron: match self.neuron.get_or_insert(Neuron::Intfire2) {
                Neuron::Intfire1 => NeuronKind::IntFire1,
                Neuron::Intfire2 => NeuronKind::IntFire2,
            },
        }
    }

    fn read(path: &Path) -> anyhow::Result<SpikingNetwork> {
        let text = text::read(path, LARGEST_NETWORK_FILE).map_err(bad_input)?;
        SpikingNetwork::from_json(&text)
            .map_err(|error| bad_input(format!("{}: {error}", path.display())))
    }
}

enum Network {
    Grid(SpikingGrid),
    File(SpikingNetwork),
}

pub struct Spiking {
    network: Network,
    proxies: bool,
    /// Every process lists its spikes, but only the one that reports has the file.
    spikes_path: Option<PathBuf>,
    spikes_file: Option<OutputFile>,
}

impl Job for Spiking {
    fn footprint(&self) -> Footprint {
        match &self.network {
            Network::Grid(grid) => grid.footprint(),
            Network::File(network) => network.footprint(),
        }
    }

    fn default_end(&self) -> Option<Time> {
        match &self.network {
            Network::Grid(_) => None,
            Network::File(network) => network.end(),
        }
    }

    fn open_outputs(&mut self) -> anyhow::Result<()> {
        self.spikes_file = self
            .spikes_path
            .as_deref()
            .map(OutputFile::open)
            .transpose()?;
        Ok(())
    }

    fn run(
        &mut self,
        settings: &Settings,
        platform: &Platform,
    ) -> anyhow::Result<(Outcome<()>, Figures)> {
        let mut settings = settings.clone();
        settings.proxies = self.proxies;
        let keep = if self.spikes_path.is_some() {
            Keep::List
        } else {
            Keep::Count
        };
        let (outcome, spikes) = match &self.network {
            Network::Grid(grid) => grid.run(keep, &settings, platform)?,
            Network::File(network) => network.run(keep, &settings, platform)?,
        };
        if let Some(file) = self.spikes_file.take() {
            file.write(|out| write_spikes(out, &spikes.list))?;
        }
        let neurons: u64 = outcome.workers.iter().map(|worker| worker.lps).sum();
        let (count, neuron_seconds) = (spikes.count as f64, neurons as f64 * settings.end / 1000.0);
        let rate = if neuron_seconds > 0.0 {
            count / neuron_seconds
        } else {
            0.0
        };
        Ok((
            outcome,
            Figures::from([("spikes".into(), count), ("firing_rate_hz".into(), rate)]),
        ))
    }
}

fn write_spikes(out: &mut dyn Write, spikes: &[Spike]) -> io::Result<()> {
    writeln!(out, "time,neuron")?;
    spikes
        .iter()
        .try_for_each(|Spike { time, neuron }| writeln!(out, "{time},{neuron}"))
}
