//! `warpbench gate` and `warpbench history`, run as a user would run them.

mod binaries;
mod builds;
mod history;
mod programs;
mod revisions;
mod scratch;
