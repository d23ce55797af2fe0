//! A run whose processes are MPI ranks.

use std::collections::{BTreeMap, BTreeSet};

use warpbench_analysis::record::Provenance;
use warpbench_engine::{Mpi, Platform};

use super::site::{Site, launched_copies};
use crate::exit::bad_input;
use crate::host;

struct Ranks {
    mpi: Mpi,
    /// For each host, its ranks and the CPUs that any of them may use.
    hosts: BTreeMap<String, (u32, BTreeSet<u32>)>,
}

pub fn join() -> anyhow::Result<Box<dyn Site>> {
    let (mpi, copies) = (Mpi::start()?, launched_copies());
    if mpi.ranks() == 1 && copies > 1 {
        return Err(bad_input(format!(
            "{copies} processes were launched, but MPI sees each one alone; use the launcher of {}",
            mpi.library()
        )));
    }
    let hosts = mpi.combine(
        (host::name(), host::affinity().unwrap_or_default()),
        |places| {
            let mut hosts = BTreeMap::<String, (u32, BTreeSet<u32>)>::new();
            for (name, affinity) in places {
                let (ranks, cpus) = hosts.entry(name).or_default();
                *ranks += 1;
                cpus.extend(host::cpus_in(&affinity));
            }
            hosts
        },
    );
    Ok(Box::new(Ranks { mpi, hosts }))
}

impl Site for Ranks {
    fn platform(&self) -> Platform {
        Platform::Mpi(self.mpi.clone())
    }

    fn reports(&self) -> bool {
        self.mpi.rank() == 0
    }

    fn agree(&self, result: anyhow::Result<()>) -> anyhow::Result<()> {
        let message = result.err().map(|error| format!("{error:#}"));
        let first = self
            .mpi
            .combine(message, |messages| messages.into_iter().flatten().next());
        first.map_or(Ok(()), |message| Err(bad_input(message)))
    }

    fn shares_of_model(&self) -> [f64; 2] {
        let here = self.hosts.get(&host::name()).map_or(1, |&(ranks, _)| ranks);
        [here, 1].map(|ranks| f64::from(ranks) / f64::from(self.mpi.ranks()))
    }

    fn describe(&self, _processors: u32, provenance: &mut Provenance) {
        provenance.mpi_library = Some(self.mpi.library());
        provenance.oversubscribed = self
            .hosts
            .values()
            .any(|(ranks, cpus)| !cpus.is_empty() && *ranks as usize > cpus.len());
    }

    fn peak_memory(&self) -> Option<u64> {
        self.mpi
            .combine(host::peak_memory(), |peaks| peaks.into_iter().sum())
    }
}
