//! The flags of each built-in workload, and the built-in studies.
//!
//! The workloads use only the library's public interface, as a user's do.

mod brunel;
mod circuit;
mod compiled;
mod dragonfly;
mod gate_suite;
mod la_pdes;
mod partition;
mod pcs;
mod phold;
mod phold_grid;
mod spiking;
mod studies;

use crate::registry::Registry;
use crate::workload::Entry;

pub fn register(registry: &mut Registry) {
    registry.workloads.extend([
        Entry::of::<phold::Flags>(),
        Entry::of::<phold_grid::Flags>(),
        Entry::of::<spiking::Flags>(),
        Entry::of::<brunel::Flags>(),
        Entry::of::<la_pdes::Flags>(),
        Entry::of::<pcs::Flags>(),
        Entry::of::<circuit::Flags>(),
        Entry::of::<dragonfly::Flags>(),
    ]);
    registry.studies.extend(studies::ALL);
    registry.gate_suite.extend(gate_suite::CASES);
}

/// A share of nothing is 0, so that every record of a workload has the same figures.
fn share(part: u64, whole: u64) -> f64 {
    part as f64 / whole.max(1) as f64
}
