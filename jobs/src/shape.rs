//! What one task needs, and what a cluster is asked for to give it.

use crate::{Cluster, Scheduler, ScriptError, Walltime};

/// The processors that one task needs. All tasks of an array share it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    /// One process.
    Process {
        /// Its threads, each with a core.
        threads: u32,
    },
    /// Processes that the cluster's launcher starts.
    Mpi {
        /// Their number, each with a core.
        ranks: u32,
    },
}

/// What the scheduler is asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Request {
    /// The nodes of one task.
    pub nodes: u32,
    /// The cores that one task keeps others from using.
    pub cores: u64,
    /// The time limit in the script: for one task, or for all where a job loops over them.
    pub walltime: Walltime,
    /// The cost if every task runs to its time limit.
    pub core_hours: f64,
    /// The cores in use on the fullest node.
    pub(crate) cores_per_node: u32,
}

impl Cluster {
    /// The request for a job of `tasks` tasks: the fewest nodes, and the fewest cores on each.
    pub fn request(&self, shape: Shape, tasks: u32) -> Result<Request, ScriptError> {
        let node_size = self.cores_per_node();
        let needed = match shape {
            Shape::Process { threads } if threads > node_size => {
                return Err(ScriptError::TooManyThreads { threads, node_size });
            }
            Shape::Process { threads: count } | Shape::Mpi { ranks: count } => count.max(1),
        };
        let nodes = needed.div_ceil(node_size);
        let cores_per_node = needed.div_ceil(nodes);
        let cores = match self.scheduler {
            _ if self.is_exclusive() => u64::from(nodes) * u64::from(node_size),
            // These take the same number of cores on every node.
            Scheduler::PbsPro | Scheduler::Torque => u64::from(nodes) * u64::from(cores_per_node),
            _ => u64::from(needed),
        };
        let all_tasks = Walltime(self.walltime.seconds() * u64::from(tasks));
        Ok(Request {
            nodes,
            cores,
            walltime: if self.scheduler == Scheduler::Lemieux {
                all_tasks
            } else {
                self.walltime
            },
            core_hours: cores as f64 * all_tasks.seconds() as f64 / 3600.0,
            cores_per_node,
        })
    }
}
