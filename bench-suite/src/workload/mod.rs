//! What a model's author implements, and the form in which the other layers hold it.

mod definition;
mod entry;
mod flags;
mod help;
mod measures;
mod mistakes;
mod output_file;
mod results;
mod setup;
mod simulation;

pub use definition::{Result, Workload};
pub use entry::{Entry, Job, Parsed};
pub use flags::{EXACT_INTEGERS, QUALIFIER, settings};
pub use measures::enter;
pub use mistakes::{check_all, is_reserved};
pub use output_file::OutputFile;
pub use results::Results;
pub use setup::Setup;
pub use simulation::Simulation;
pub use warpbench_analysis::schema::Role;
