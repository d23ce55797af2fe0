//! `warpbench gate` and `warpbench history`, run as a user would run them.

mod binaries;
mod history;
mod revisions;
mod scratch;
