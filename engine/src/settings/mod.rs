//! What a run is asked to do.

mod cluster;
mod gvt;
mod run;

pub use cluster::VirtualCluster;
pub use gvt::{Advance, Algorithm, GvtSettings, Masters};
pub use run::{Bind, FossilScheme, Routing, Settings, SyncMode, UndoScheme};

pub(crate) use gvt::master_tree;
