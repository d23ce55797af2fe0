//! The processes and hosts that a run takes place on.

use bytesize::ByteSize;
use warpbench_analysis::record::Provenance;
use warpbench_engine::{Footprint, Platform};

use crate::exit::bad_input;
use crate::host;

/// Queues, buffers and the first history of one worker, roughly.
const BYTES_PER_WORKER: u64 = 32 << 10;

/// One process, or the ranks of an MPI job. All processes must make the same calls.
pub trait Site {
    fn platform(&self) -> Platform;

    /// Whether this is the process that prints and writes files.
    fn reports(&self) -> bool {
        true
    }

    /// Fails on every process if `result` is an error on any.
    fn agree(&self, result: anyhow::Result<()>) -> anyhow::Result<()> {
        result
    }

    /// The shares of the model that live on this host and in this process.
    fn shares_of_model(&self) -> [f64; 2] {
        [1.0; 2]
    }

    /// Adds what only the site knows. `processors` counts workers and dedicated masters.
    fn describe(&self, processors: u32, provenance: &mut Provenance);

    fn peak_memory(&self) -> Option<u64> {
        host::peak_memory()
    }
}

pub struct OneProcess(pub Platform);

impl Site for OneProcess {
    fn platform(&self) -> Platform {
        self.0.clone()
    }

    fn describe(&self, processors: u32, provenance: &mut Provenance) {
        provenance.oversubscribed =
            matches!(self.0, Platform::Threads { .. }) && processors > host::allowed_cpus();
    }
}

/// How many copies of this program an MPI launcher says it has started.
pub fn launched_copies() -> u32 {
    let variables = [
        "OMPI_COMM_WORLD_SIZE",
        "PMI_SIZE",
        "MV2_COMM_WORLD_SIZE",
        "SLURM_STEP_NUM_TASKS",
    ];
    variables
        .iter()
        .find_map(|name| std::env::var(name).ok()?.parse().ok())
        .unwrap_or(1)
}

#[cfg(feature = "mpi")]
pub use super::mpi::join as join_mpi;

#[cfg(not(feature = "mpi"))]
pub fn join_mpi() -> anyhow::Result<Box<dyn Site>> {
    Err(bad_input(
        "this warpbench was built without MPI; install an MPI library and libclang (Debian: \
         libopenmpi-dev libclang-dev), then build with `cargo build --release --features mpi`",
    ))
}

/// Refuses a model that cannot fit, before the kernel kills the process for it.
pub fn check_memory(site: &dyn Site, footprint: Footprint, workers: u32) -> anyhow::Result<()> {
    // Buckets are partly filled, and history comes on top.
    let whole = footprint.bytes as f64 * 1.25 + (u64::from(workers) * BYTES_PER_WORKER) as f64;
    let limits = [host::available_memory(), host::address_space_limit()];
    for (share, limit) in site.shares_of_model().into_iter().zip(limits) {
        let needed = ByteSize((whole * share) as u64);
        if let Some(available) = limit.map(ByteSize).filter(|&available| needed > available) {
            return Err(bad_input(format!(
                "the model is too large for memory: it needs about {needed} here, and {available} is available"
            )));
        }
    }
    Ok(())
}
