//! Benchmark models for the warpbench engine, written against its public interface alone.

mod grid;
mod phold;
mod phold_grid;
mod spiking;

pub use grid::{Grid, Partition};
pub use phold::Phold;
pub use phold_grid::PholdGrid;
pub use spiking::{Keep, NetworkError, NeuronKind, Spike, Spikes, SpikingGrid, SpikingNetwork};
