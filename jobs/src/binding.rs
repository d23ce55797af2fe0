//! The variables that make a launcher give each rank cores of its own, and end all ranks together.
//!
//! Variables need no knowledge of whose `mpiexec` it is, and reach one behind a site's wrapper.
//! They cannot say everything, so [`mpirun`](crate::mpirun) adds options once that is known.

use crate::{BatchSystem, Cluster, Spread};

/// How long `srun` lets ranks outlive the first that ended.
const STRAGGLER_SECONDS: u32 = 30;

pub(crate) const OPEN_MPI_4_MAPPING: &str = "OMPI_MCA_rmaps_base_mapping_policy";
pub(crate) const OPEN_MPI_4_BINDING: &str = "OMPI_MCA_hwloc_base_binding_policy";
pub(crate) const OPEN_MPI_5_MAPPING: &str = "PRTE_MCA_rmaps_default_mapping_policy";
pub(crate) const OPEN_MPI_5_BINDING: &str = "PRTE_MCA_hwloc_default_binding_policy";
pub(crate) const HYDRA_BINDING: &str = "HYDRA_BINDING";

/// What launchers call the part of a node that a worker gets.
pub(crate) fn unit(hardware_threads: bool) -> &'static str {
    match hardware_threads {
        true => "hwthread",
        false => "core",
    }
}

/// The variables that give each rank of `spread` its cores.
pub(crate) fn variables(
    scheduler: BatchSystem,
    spread: Spread,
    hardware_threads: bool,
) -> Vec<(&'static str, String)> {
    let (per_node, threads, unit) = (
        spread.ranks_per_node,
        spread.threads,
        unit(hardware_threads),
    );
    // With too few cores, a run goes ahead, and its record says that it was oversubscribed.
    let binding = format!("{unit}:overload-allowed");
    let mapping = match scheduler {
        // Its parallel environment, not `spread`, decides the nodes.
        BatchSystem::GridEngine => format!("node:PE={threads}"),
        _ => format!("ppr:{per_node}:node:PE={threads}"),
    };
    let cpus = if hardware_threads { ":hwtcpus" } else { "" };
    let mut variables = vec![
        (OPEN_MPI_4_BINDING, binding.clone()),
        (OPEN_MPI_4_MAPPING, mapping),
        (OPEN_MPI_5_BINDING, binding),
        // This variable takes no `ppr`.
        (OPEN_MPI_5_MAPPING, format!("slot:PE={threads}{cpus}")),
        (HYDRA_BINDING, format!("{unit}:{threads}")),
    ];
    if hardware_threads {
        variables.push(("OMPI_MCA_hwloc_base_use_hwthreads_as_cpus", "1".to_owned()));
    }
    if scheduler == BatchSystem::PbsPro {
        // Cray's mpiexec.
        variables.extend([
            ("PALS_PPN", per_node.to_string()),
            ("PALS_DEPTH", threads.to_string()),
            ("PALS_CPU_BIND", "depth".to_owned()),
        ]);
    }
    variables
}

impl Cluster {
    /// Lines of bash for a run on MPI. A variable that is already set keeps its value.
    ///
    /// `has_more` says that the job has more slots on a node than the run has ranks for it.
    pub(crate) fn rank_environment(&self, spread: Spread, has_more: bool) -> Vec<String> {
        let launcher = self.launcher();
        let mut all = vec![("OMP_NUM_THREADS", spread.threads.to_string())];
        match self.scheduler {
            BatchSystem::Lemieux => {}
            BatchSystem::Flux if !launcher.is_mpirun() => {}
            // srun binds as the job's `--threads-per-core` implies.
            BatchSystem::Slurm if !launcher.is_mpirun() => all.extend([
                ("SLURM_KILL_BAD_EXIT", "1".to_owned()),
                ("SLURM_WAIT", STRAGGLER_SECONDS.to_string()),
            ]),
            scheduler => {
                if scheduler == BatchSystem::Slurm {
                    // mpirun starts a daemon with srun, and the ranks would share its one core.
                    all.push(("SLURM_CPU_BIND", "none".to_owned()));
                }
                if !launcher.binds() {
                    all.extend(variables(scheduler, spread, self.hardware_threads));
                }
            }
        }
        let has_more = has_more || spread.threads > 1 || self.cpus_per_core() > 1;
        if !has_more || launcher.counts_per_node() {
            all.retain(|(name, _)| ![OPEN_MPI_4_MAPPING, OPEN_MPI_5_MAPPING].contains(name));
        }
        let line = |(name, value)| format!("export {name}=\"${{{name}:-{value}}}\"");
        all.into_iter().map(line).collect()
    }
}
