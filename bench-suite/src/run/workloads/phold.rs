//! The flags of `phold` and `phold-grid`.

use serde::Serialize;
use warpbench_engine::{Footprint, Outcome, Platform, Settings};
use warpbench_workloads::{Grid, Phold, PholdGrid};

use super::{Figures, Job, Partition};
use crate::exit::bad_input;
use crate::run::values;

#[derive(Clone, Debug, clap::Args, Serialize)]
pub struct UniformFlags {
    /// Logical processes, over all workers
    #[arg(long, value_name = "N", default_value_t = 8192, value_parser = values::count::<u64>)]
    lps: u64,
    /// Events that each LP starts with
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = values::count::<u32>)]
    population: u32,
    /// The chance of a uniformly drawn destination; otherwise an LP sends to itself
    #[arg(long, value_name = "RATIO", default_value_t = 0.25, value_parser = values::ratio)]
    remote: f64,
    /// Draw destinations from another of N equal blocks; with N = workers, --remote is the exact remote share
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = values::count::<u64>)]
    groups: u64,
    /// The mean delay
    #[arg(long, value_name = "TIME", default_value_t = 1.0, value_parser = values::positive)]
    mean: f64,
    /// The least delay; the rest is exponential
    #[arg(long, value_name = "TIME", default_value_t = 0.0, value_parser = values::not_negative)]
    lookahead: f64,
    /// Rounds of busy work per event, of about 1 ns each
    #[arg(long, value_name = "N", default_value_t = 0)]
    work: u32,
}

impl UniformFlags {
    pub fn model(&self) -> anyhow::Result<Phold> {
        let UniformFlags {
            lps,
            population,
            remote,
            groups,
            mean,
            lookahead,
            work,
        } = *self;
        if lookahead > mean {
            return Err(bad_input(format!(
                "--lookahead {lookahead} is above --mean {mean}"
            )));
        }
        if groups > lps {
            return Err(bad_input(format!("--groups {groups} is above --lps {lps}")));
        }
        Ok(Phold {
            lps,
            population,
            remote,
            groups,
            mean,
            lookahead,
            work,
        })
    }
}

impl Job for Phold {
    fn footprint(&self) -> Footprint {
        Footprint::of(self)
    }

    fn run(
        &mut self,
        settings: &Settings,
        platform: &Platform,
    ) -> anyhow::Result<(Outcome<()>, Figures)> {
        if self.mean < settings.end * f64::EPSILON {
            let (mean, end) = (self.mean, settings.end);
            return Err(bad_input(format!(
                "--mean {mean:e} is too small for time to ever reach --end {end:e}"
            )));
        }
        Ok((Phold::run(self, settings, platform)?, Figures::new()))
    }
}

#[derive(Clone, Debug, clap::Args, Serialize)]
pub struct GridFlags {
    /// Columns of LPs, over all workers
    #[arg(long, value_name = "N", default_value_t = 64, value_parser = values::count::<u64>)]
    columns: u64,
    /// Rows of LPs
    #[arg(long, value_name = "N", default_value_t = 128, value_parser = values::count::<u64>)]
    rows: u64,
    /// Events that each LP starts with
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = values::count::<u32>)]
    population: u32,
    /// Give each worker whole columns, or a rectangle
    #[arg(long, value_name = "SHAPE", default_value = "strip")]
    partition: Partition,
}

impl GridFlags {
    pub fn model(&self) -> PholdGrid {
        let grid = Grid {
            columns: self.columns,
            rows: self.rows,
            partition: self.partition.into(),
        };
        PholdGrid {
            grid,
            population: self.population,
        }
    }
}

impl Job for PholdGrid {
    fn footprint(&self) -> Footprint {
        Footprint::of(self)
    }

    fn run(
        &mut self,
        settings: &Settings,
        platform: &Platform,
    ) -> anyhow::Result<(Outcome<()>, Figures)> {
        Ok((PholdGrid::run(self, settings, platform)?, Figures::new()))
    }
}
