//! Benchmark models for the warpbench engine, written against its public interface alone.

mod grid;
mod phold;
mod phold_grid;

pub use grid::{Grid, Partition};
pub use phold::Phold;
pub use phold_grid::PholdGrid;
