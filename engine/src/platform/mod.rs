//! Starts workers on threads, MPI or the virtual cluster, and gathers the outcome.

mod affinity;
mod binding;
mod crew;
mod drive;
mod launch;
#[cfg(feature = "mpi")]
mod mpi;
mod patience;
mod seating;
mod sequential;
mod summary;
mod threads;
mod virtual_cluster;

pub use launch::{Platform, run};
#[cfg(feature = "mpi")]
pub use mpi::Mpi;
