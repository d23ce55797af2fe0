//! One simulation and its record.

mod choice;
mod config;
mod execute;
mod files;
mod flags;
pub mod machine;
#[cfg(feature = "mpi")]
mod mpi;
mod record;
mod roles;
mod site;
mod summary;
pub mod values;
mod virtual_flags;
mod watchdog;

pub use config::{arguments, check, default_end, gvt_algorithms, keys, text, workloads};
pub use flags::On;
pub use machine::calibrate;
pub use roles::{linked_files, role, shapes_model};
pub use summary::{describe, warnings};

use warpbench_analysis::schema::Config;
use warpbench_engine::Platform;

use choice::Choice;
use flags::Flags;
use virtual_flags::VirtualFlags;

use crate::exit::bad_input;

/// As many as the engine starts in one process.
const MOST_THREADS: u32 = 4096;

// The settings of one run. A doc comment would become the command's help.
#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(subcommand)]
    workload: Choice,
    #[command(flatten)]
    flags: Flags,
}

/// What a run asks of a machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub on: On,
    /// Dedicated masters, beyond the workers.
    pub masters: u32,
    /// Workers in each MPI rank; 1 on the other platforms.
    pub threads: u32,
}

impl Args {
    /// Checks everything that does not depend on the host.
    fn check(&self) -> anyhow::Result<Shape> {
        let (Flags { on, workers, .. }, settings) = (&self.flags, self.flags.settings());
        let (on, algorithm) = (*on, settings.gvt.algorithm);
        self.workload.flags.check()?;
        if on != On::Virtual && self.flags.cluster != VirtualFlags::default() {
            let flag = config::of(&self.flags.cluster)
                .into_keys()
                .next()
                .unwrap_or_default();
            return Err(bad_input(format!(
                "--{flag} is a cost of the virtual cluster; add --on virtual"
            )));
        }
        if on == On::Virtual
            && self.flags.cluster.machine.is_none()
            && let Some(flag) = self.workload.added_load()
        {
            return Err(machine::unmodelled_load(flag));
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
        if self.flags.engine.stall_limit.0 < settings.gvt.quantum.saturating_mul(4) {
            return Err(bad_input(
                "--stall-limit must be at least four times --quantum",
            ));
        }
        // MPI ranks have the limits of virtual workers.
        let threads = self.flags.threads_per_rank()?;
        let count = workers.unwrap_or(threads);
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
        Ok(Shape {
            on,
            masters,
            threads,
        })
    }

    fn config(&self) -> Config {
        let mut config = config::of(&self.flags);
        config.insert("fan-in".into(), self.flags.settings().gvt.fan_in.into());
        config.extend(self.workload.config());
        config
    }

    /// Whether the record is wanted in place of a summary.
    pub fn wants_json(&self) -> bool {
        self.flags.json
    }
}

impl Flags {
    fn threads_per_rank(&self) -> anyhow::Result<u32> {
        let threads = self.threads.unwrap_or(1);
        if threads > 1 && self.on != On::Mpi {
            return Err(bad_input(
                "--threads is for MPI ranks; add --on mpi, or use --workers",
            ));
        }
        if threads > MOST_THREADS {
            return Err(bad_input(format!(
                "--threads must be from 1 to {MOST_THREADS}"
            )));
        }
        match self.workers {
            Some(workers) if !workers.is_multiple_of(threads) => Err(bad_input(format!(
                "--workers is the total, and {workers} do not fill ranks of {threads} --threads"
            ))),
            _ => Ok(threads),
        }
    }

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
