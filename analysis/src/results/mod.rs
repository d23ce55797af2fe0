//! Gives records their structure: repeats form a [`Point`], and points a [`Section`].

mod folders;
mod grouping;
mod latency;
pub mod metric;
mod point;
mod reference;
mod section;
pub mod setting;

pub use folders::labelled;
pub use grouping::{combinations, group_by, values};
pub use latency::Latencies;
pub use point::Point;
pub use section::{Section, sections};
