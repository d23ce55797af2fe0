//! `warpbench run`: one simulation.

mod config;
mod execute;
mod flags;
#[cfg(feature = "mpi")]
mod mpi;
mod output_file;
mod record;
mod site;
mod summary;
mod values;
mod virtual_flags;
mod watchdog;
mod workloads;

pub use config::{arguments, check, gvt_algorithms, keys, text, workloads};
pub use flags::On;

use serde::Serialize;
use warpbench_analysis::record::Config;
use warpbench_engine::Platform;

use flags::Flags;
use virtual_flags::VirtualFlags;
use workloads::Workload;

use crate::exit::bad_input;

/// Run one simulation
#[derive(Clone, Debug, clap::Args, Serialize)]
#[command(
    subcommand_value_name = "WORKLOAD",
    subcommand_help_heading = "Workloads",
    disable_help_subcommand = true,
    after_help = "Examples:\n  warpbench run phold --workers 2\n  mpirun -np 2 warpbench run phold --on mpi --json"
)]
pub struct Args {
    #[command(subcommand)]
    #[serde(flatten)]
    workload: Workload,
    #[command(flatten)]
    #[serde(flatten)]
    flags: Flags,
}

/// What a run asks of a machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub on: On,
    /// Dedicated masters, beyond the workers.
    pub masters: u32,
}

impl Args {
    /// Checks everything that does not depend on the host.
    fn check(&self) -> anyhow::Result<Shape> {
        let (Flags { on, workers, .. }, settings) = (&self.flags, self.flags.settings());
        let (on, algorithm) = (*on, settings.gvt.algorithm);
        self.workload.check()?;
        if on != On::Virtual && self.flags.cluster != VirtualFlags::default() {
            let flag = config::of(&self.flags.cluster)
                .into_keys()
                .next()
                .unwrap_or_default();
            return Err(bad_input(format!(
                "--{flag} is a cost of the virtual cluster; add --on virtual"
            )));
        }
        if on == On::Virtual && self.config().get("work").is_some_and(|work| work != 0) {
            return Err(bad_input(
                "--work takes no modelled time; on the virtual cluster, set --event-cost",
            ));
        }
        if on == On::Sequential && workers.is_some_and(|workers| workers > 1) {
            return Err(bad_input(
                "the sequential engine has one worker; leave out --workers",
            ));
        }
        if on == On::Mpi && algorithm.needs_shared_memory() {
            return Err(bad_input(format!(
                "--gvt {} needs shared memory, so it cannot run on MPI",
                algorithm.name()
            )));
        }
        if self.flags.engine.stall_limit.0 < 4 * settings.gvt.quantum {
            return Err(bad_input(
                "--stall-limit must be at least four times --quantum",
            ));
        }
        // MPI ranks have the limits of virtual workers.
        let count = workers.unwrap_or(1);
        let platform = self
            .flags
            .clone()
            .local_platform(if on == On::Mpi { On::Virtual } else { on }, count);
        platform.check(&settings).map_err(bad_input)?;
        let masters = if on == On::Sequential {
            0
        } else {
            settings.gvt.dedicated_masters(count)
        };
        Ok(Shape { on, masters })
    }

    fn config(&self) -> Config {
        config::of(self)
    }
}

impl Flags {
    /// Any platform but MPI.
    fn local_platform(&mut self, on: On, workers: u32) -> Platform {
        match on {
            On::Sequential => Platform::Sequential,
            On::Virtual => Platform::Virtual {
                workers,
                cluster: self.cluster.resolve(),
            },
            On::Threads | On::Mpi => Platform::Threads { workers },
        }
    }
}
