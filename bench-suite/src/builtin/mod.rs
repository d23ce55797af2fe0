//! The flags of each built-in workload, and the built-in studies.
//!
//! This folder belongs to the binary, so it sees only the library's public interface.

pub mod brunel;
pub mod circuit;
mod compiled;
pub mod dragonfly;
pub mod gate_suite;
pub mod la_pdes;
mod partition;
pub mod pcs;
pub mod phold;
pub mod phold_grid;
pub mod spiking;
pub mod studies;

/// A share of nothing is 0, so that every record of a workload has the same figures.
fn share(part: u64, whole: u64) -> f64 {
    part as f64 / whole.max(1) as f64
}
