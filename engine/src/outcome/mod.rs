//! What a run gives back: its result or its error, and its progress meanwhile.

mod error;
mod histogram;
mod measure;
mod progress;
mod result;

pub use error::{Error, Fault};
pub use histogram::Histogram;
pub use measure::{Measure, MeasureKind, Measured, Measurements};
pub use progress::{Activity, Progress, WorkerProgress};
pub use result::{
    Counts, GvtOutcome, GvtQuality, Nanos, Outcome, Phase, TracedEvent, WorkerOutcome,
};

pub(crate) use progress::Post;
pub(crate) use result::{PhaseTimes, latency_histogram};
