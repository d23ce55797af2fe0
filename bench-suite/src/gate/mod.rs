//! Is one build slower than another? See docs/regression.md for the method.
//!
//! [`build`] turns revisions into binaries, [`sampler`] runs the cases of a [`suite`] in pairs until
//! the [`evidence`] allows a verdict, and [`render`] reports it. [`history`] does so for each commit.

pub mod binaries;
pub mod build;
pub mod comparison;
mod default_suite;
pub mod estimate;
mod evidence;
pub mod git;
pub mod history;
pub mod options;
mod pairs;
pub mod process;
mod program;
pub mod render;
#[cfg(test)]
mod replay;
pub mod sampler;
pub mod suite;
mod valgrind;
