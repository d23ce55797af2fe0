//! Runs inside a packed job, each on some of its nodes.

use minijinja::context;

use crate::{Allocation, BatchSystem, Cluster, JobError, Size};

/// How a packed job starts runs of one size.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// How many neighbouring nodes must be free. All, if the launcher cannot be told which to use.
    pub nodes: u32,
    /// Whether those may be any. Otherwise they begin with the first, where the job's script runs.
    pub movable: bool,
    /// Bash that takes `FIRST COMMAND...` and runs `COMMAND... -- LAUNCHER...`, with the run's
    /// nodes counted from the job's node number `FIRST`.
    pub script: String,
}

impl Cluster {
    /// The step for runs of `size` in `pack`, which is from [`Cluster::allocate_pack`].
    pub fn step(&self, size: Size, pack: &Allocation) -> Result<Step, JobError> {
        let spread = self.spread(size)?;
        let launcher = self.launcher_for(size).for_part_of_job();
        let by_site = matches!(self.scheduler, BatchSystem::Slurm | BatchSystem::Flux)
            && launcher.can_be_given_nodes();
        let host_file = self.scheduler.dialect().host_file();
        let host_file = host_file.filter(|name| size.mpi && launcher.uses_variable(name));
        let options = launcher.site_options(size, spread, by_site);
        let words = launcher.shell_words(size, spread, &options);
        // A run without MPI leaves the first node only if the whole command is sent.
        let is_sent = by_site && !size.mpi && pack.spread.nodes > 1;
        let prefix = match is_sent {
            true => format!("{words} "),
            false if pack.size.mpi => self.process_prefix(size),
            false => String::new(),
        };
        let movable = is_sent || (size.mpi && by_site) || host_file.is_some();
        let variables = context! {
            slurm => self.scheduler == BatchSystem::Slurm && !launcher.is_mpirun(),
            movable,
            host_file,
            prefix,
            nodes => spread.nodes,
            ranks_per_node => spread.ranks_per_node,
            threads => size.threads,
            environment => if size.mpi { self.rank_environment(spread, true) } else { Vec::new() },
            launcher => if size.mpi { words.as_str() } else { "" },
        };
        Ok(Step {
            nodes: match movable || !size.mpi {
                true => spread.nodes,
                false => pack.spread.nodes,
            },
            movable,
            script: self.fill(Some("step.sh"), variables)?,
        })
    }
}
