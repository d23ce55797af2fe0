//! Released interfaces whose types cannot grow: a [`Shape`] has no ranks of several threads, a
//! [`Job`] no time, and programs match on every [`Scheduler`].
#![allow(deprecated)]

use std::fmt;
use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{
    Accepted, Allocation, BatchSystem, BuiltinCluster, Cluster, JobError, JobId, Order, Queue,
    SchedulerError, ScriptError, Size, Walltime, cluster_files, text,
};

/// Every [`BatchSystem`] but Flux.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Scheduler {
    /// Slurm.
    Slurm,
    /// PBS Professional or OpenPBS.
    PbsPro,
    /// Torque.
    Torque,
    /// The PBS of PSC's Lemieux, with Quadrics RMS and no arrays.
    Lemieux,
    /// IBM Spectrum LSF.
    Lsf,
    /// Grid Engine and its descendants.
    GridEngine,
}

const SCHEDULERS: [(Scheduler, BatchSystem); 6] = [
    (Scheduler::Slurm, BatchSystem::Slurm),
    (Scheduler::PbsPro, BatchSystem::PbsPro),
    (Scheduler::Torque, BatchSystem::Torque),
    (Scheduler::Lemieux, BatchSystem::Lemieux),
    (Scheduler::Lsf, BatchSystem::Lsf),
    (Scheduler::GridEngine, BatchSystem::GridEngine),
];

impl fmt::Display for Scheduler {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}

impl Scheduler {
    fn of(system: BatchSystem) -> Option<Scheduler> {
        Some(SCHEDULERS.iter().find(|pair| pair.1 == system)?.0)
    }

    fn system(self) -> BatchSystem {
        SCHEDULERS[self as usize].1
    }

    /// See [`BatchSystem::ignored_variables`].
    pub fn ignored_variables(self) -> Vec<String> {
        self.system().ignored_variables()
    }

    /// See [`BatchSystem::submit`].
    pub fn submit(
        self,
        script: &Path,
        array: Option<u32>,
        after: &[&JobId],
    ) -> Result<Accepted, SchedulerError> {
        self.system().submit(script, array, after)
    }

    /// See [`BatchSystem::query`].
    pub fn query(self, jobs: &[&JobId]) -> Result<Queue, SchedulerError> {
        self.system().query(jobs)
    }

    /// See [`BatchSystem::cancel`].
    pub fn cancel(self, jobs: &[&JobId]) -> Result<(), SchedulerError> {
        self.system().cancel(jobs)
    }

    /// See [`BatchSystem::requeue_if_preempted`].
    pub fn requeue_if_preempted(self) -> bool {
        self.system().requeue_if_preempted()
    }
}

/// Those of [`cluster_files`] that are for a [`Scheduler`], which come first.
pub fn builtin_clusters() -> &'static [BuiltinCluster] {
    &cluster_files()[..SCHEDULERS.len()]
}

/// The processors that one task needs. All tasks of an array share it.
#[deprecated = "use `Size`"]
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

/// One job: a command that each task runs as `COMMAND... TASK -- LAUNCHER...`.
#[deprecated = "use `Order`"]
#[derive(Clone, Copy, Debug)]
pub struct Job<'a> {
    /// Any text; it is cut down to what every scheduler takes as a job name.
    pub name: &'a str,
    /// What each task needs.
    pub shape: Shape,
    /// The number of tasks, or `None` for a plain job that runs task 0.
    pub array: Option<u32>,
    /// An absolute path, where each task writes its [`task_log`](crate::task_log).
    pub log_folder: &'a Path,
    /// An absolute path, where the command starts.
    pub working_folder: &'a Path,
    /// The program and its first arguments.
    pub command: &'a [&'a str],
}

/// What the scheduler is asked for.
#[deprecated = "use `Allocation`"]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// The nodes of one task.
    pub nodes: u32,
    /// The cores that one task keeps others from using.
    pub cores: u64,
    /// The time limit in the script: for one task, or for all where a job loops over them.
    pub walltime: Walltime,
    /// The cost if every task runs to its time limit.
    pub core_hours: f64,
}

impl Cluster {
    /// Like [`Cluster::open`], but only for a cluster that has a [`Scheduler`].
    pub fn load(name: &Path) -> Result<Cluster, text::Error> {
        let cluster = Cluster::open(name)?;
        let system = cluster.batch_system();
        match Scheduler::of(system) {
            Some(_) => Ok(cluster),
            None => Err(text::Error::new(
                &name.display().to_string(),
                format!("this program cannot use {system}, which needs `Cluster::open`"),
            )),
        }
    }

    /// The scheduler that the cluster runs.
    ///
    /// # Panics
    ///
    /// For Flux, which [`Cluster::load`] never gives. Use [`Cluster::batch_system`].
    pub fn scheduler(&self) -> Scheduler {
        Scheduler::of(self.batch_system()).expect("Flux is not a `Scheduler`")
    }

    /// The request for a job of `tasks` tasks: the fewest nodes, and the fewest cores on each.
    #[deprecated = "use `allocate`"]
    pub fn request(&self, shape: Shape, tasks: u32) -> Result<Request, ScriptError> {
        let allocation = self.allocate_shape(shape, tasks)?;
        let hours = (self.walltime.seconds() * u64::from(tasks)) as f64 / 3600.0;
        Ok(Request {
            nodes: allocation.spread.nodes,
            cores: allocation.cores,
            walltime: allocation.walltime,
            core_hours: allocation.cores as f64 * hours,
        })
    }

    /// The script for `job`, from the cluster's own template or else the scheduler's.
    #[deprecated = "use `render`"]
    pub fn script(&self, job: &Job) -> Result<String, ScriptError> {
        let allocation = self.allocate_shape(job.shape, job.array.unwrap_or(1))?;
        let order = Order::new(job.name, job.log_folder, job.command);
        self.render(
            &order.array(job.array).start_in(job.working_folder),
            &allocation,
        )
    }

    fn allocate_shape(&self, shape: Shape, tasks: u32) -> Result<Allocation, ScriptError> {
        let size = match shape {
            Shape::Process { threads } => Size::process(threads),
            Shape::Mpi { ranks } => Size::mpi(ranks, 1),
        };
        let in_turn = match self.scheduler {
            BatchSystem::Lemieux => tasks,
            _ => 1,
        };
        let time = Duration::from_secs(self.walltime.seconds()) * in_turn;
        self.allocate(size, time..=time)
            .map_err(|error| match error {
                JobError::TooManyThreads { threads, node_size } => {
                    ScriptError::TooManyThreads { threads, node_size }
                }
                other => ScriptError::Template(other.to_string()),
            })
    }
}
