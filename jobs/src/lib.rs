//! Job arrays for batch schedulers: cluster files, scripts, submit, query and cancel.
//!
//! The crate knows commands, not simulations. A [`Cluster`] turns a [`Job`] into a script, and
//! its [`Scheduler`] queues that script, says what is still alive, and cancels.
//!
//! ```
//! use warpbench_jobs::{Cluster, Job, Shape};
//!
//! let job = Job {
//!     name: "demo",
//!     shape: Shape::Mpi { ranks: 256 },
//!     array: Some(10),
//!     log_folder: "/scratch/demo".as_ref(),
//!     working_folder: "/scratch".as_ref(),
//!     command: &["./run-task"],
//! };
//! let script = Cluster::load("slurm".as_ref())?.script(&job)?;
//! assert!(script.contains("#SBATCH --array=0-9"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builtin;
mod client;
mod cluster;
mod dialect;
mod launcher;
mod queue;
mod scheduler;
mod script;
mod shape;
pub mod text;
mod walltime;

pub use builtin::{BuiltinCluster, builtin_clusters, builtin_templates};
pub use client::SchedulerError;
pub use cluster::Cluster;
pub use queue::{Activity, JobId, Queue};
pub use scheduler::{Accepted, Scheduler};
pub use script::{Job, ScriptError, task_log};
pub use shape::{Request, Shape};
pub use walltime::Walltime;
