//! What Linux tells of the cores that a run has, and of what takes them away.
//!
//! The engine measures its own workers: see
//! [`WorkerOutcome::interference`](crate::WorkerOutcome::interference). A [`Meter`] does the same
//! for the threads of another program. On other systems every figure is absent.

pub(crate) mod cache;
mod counters;
mod files;
mod heartbeat;
mod meter;
mod topology;

pub use counters::ThreadUse;
pub use meter::{Interference, Meter};
pub use topology::allowed_cores;

pub(crate) use topology::{Cpu, allowed_cpus};
