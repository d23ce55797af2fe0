//! Every GVT algorithm against the sequential engine, the exact GVT and its paper.

#[path = "../common/mod.rs"]
mod common;

mod cluster;
mod conservative;
mod counts;
mod hostile;
mod measures;
mod plug_ins;
mod progress;
mod rounds;
mod routing;
mod support;
