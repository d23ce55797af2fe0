//! LPs, their events and their history. The only layer that knows a model's types.
//!
//! It knows nothing of GVT algorithms. Behind [`Kernel`], the model's types are gone, so
//! the worker loop is compiled once and pays for dynamic dispatch per batch.

mod commit;
mod conservative;
mod digest;
mod footprint;
#[cfg(test)]
mod fuzz;
mod heap;
mod interface;
mod lp;
pub(crate) mod panics;
mod partition;
mod router;
mod safe;
pub(crate) mod sequential;
mod start;
mod survey;
mod table;
mod volley;
mod warp;

pub use footprint::Footprint;

pub(crate) use commit::Products;
pub(crate) use interface::{Burst, Kernel, Load, Quota, Seat};
pub(crate) use partition::{Partition, partition};
pub(crate) use start::{lookahead, start_kernel};
pub(crate) use table::Table;
