//! A discrete event simulation engine: sequential, or Time Warp on threads, MPI or a virtual cluster.
//!
//! Implement [`Model`] and call [`run`]. Every [`Platform`], worker count and setting commits the
//! same events and gives the same digest.
//!
//! ```
//! use warpbench_engine::{Context, Layout, Model, Platform, Settings, run};
//!
//! /// A token goes round a ring, and each LP counts its visits.
//! struct Ring(u64);
//!
//! impl Model for Ring {
//!     type State = u64;
//!     type Event = ();
//!     type Undo = ();
//!     type Output = ();
//!
//!     fn layout(&self) -> Layout {
//!         Layout::Ranges { lps: self.0 }
//!     }
//!
//!     fn start(&self, lp: &mut Context<Self>) -> u64 {
//!         if lp.id() == 0 {
//!             lp.send(0, 0.0, ());
//!         }
//!         0
//!     }
//!
//!     fn process(&self, visits: &mut u64, _: (), lp: &mut Context<Self>) {
//!         *visits += 1;
//!         lp.send((lp.id() + 1) % self.0, 1.0, ());
//!     }
//! }
//!
//! let settings = Settings::until(100.0);
//! let sequential = run(&Ring(8), &settings, &Platform::Sequential)?;
//! let parallel = run(&Ring(8), &settings, &Platform::Threads { workers: 2 })?;
//! assert_eq!(parallel.counts.committed, 100);
//! assert_eq!(parallel.digest, sequential.digest);
//! # Ok::<(), warpbench_engine::Error>(())
//! ```

mod commit;
mod context;
mod digest;
mod effects;
mod error;
mod event;
mod gvt;
mod lp;
mod memory;
mod model;
mod outcome;
mod panics;
mod partition;
mod platform;
mod progress;
mod queue;
mod random;
mod sequential;
mod settings;
mod summary;
mod transport;
mod warp;
mod worker;

pub use commit::TracedEvent;
pub use context::{Context, FanOut};
pub use error::{Error, Fault};
pub use event::Key;
pub use gvt::{Advance, Algorithm, GvtSettings, Masters};
pub use model::{Footprint, LpId, Model, Place, Time};
pub use outcome::{Counts, GvtOutcome, GvtQuality, Outcome, Phase, WorkerOutcome};
pub use partition::Layout;
pub use platform::{Platform, run};
pub use progress::{Activity, Progress, WorkerProgress};
pub use random::Random;
pub use settings::{FossilScheme, Settings, UndoScheme};
#[cfg(feature = "mpi")]
pub use transport::mpi::Mpi;
pub use transport::virtual_cluster::VirtualCluster;
