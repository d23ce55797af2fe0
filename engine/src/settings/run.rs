//! What a run is asked to do, apart from the model and the platform.

use std::sync::Arc;

use super::gvt::GvtSettings;
use crate::model::Time;
use crate::outcome::{Error, Progress};

/// The settings of one run. Only `end` and `seed` change what is simulated.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Events before this time are processed; later ones are dropped when they are sent.
    pub end: Time,
    /// Seeds each LP's random stream.
    pub seed: u64,
    /// The GVT algorithm.
    pub gvt: GvtSettings,
    /// Whether workers speculate.
    pub sync: SyncMode,
    /// The way that events take between workers.
    pub routing: Routing,
    /// Whether events share messages. Without, each is sent alone and at once, as in early simulators.
    pub aggregate: bool,
    /// Under state saving, an LP is copied before every so many of its events. `None` copies small
    /// states each time, and adapts the interval for others.
    pub checkpoint: Option<u32>,
    /// How events are undone.
    pub undo: UndoScheme,
    /// How history is kept and reclaimed.
    pub fossil: FossilScheme,
    /// Events between two looks at the network; `None` adapts it to the rollback rate.
    pub batch: Option<u32>,
    /// Bytes per worker for LPs, pending events and history, with an estimate of the heap that states
    /// own. A worker whose history fills it waits for GVT. With `None`, only history is limited, to 512 MiB.
    ///
    /// Events that share one timestamp are not held to it: sorting them takes twice their size
    /// again, and their history is kept until GVT passes them all.
    pub memory: Option<u64>,
    /// Whether each worker stays on a core of its own, with its memory on that core's NUMA node.
    pub bind: Bind,
    /// Whether a multicast crosses to each other worker once, or once per receiver.
    pub proxies: bool,
    /// The chance that an event starts a needless, repeatable rollback. Needs one Time Warp worker.
    /// Under reverse computation, each undo is checked against the state before the event.
    pub artificial_rollback: f64,
    /// Whether to list every committed event in [`Outcome::trace`](crate::Outcome::trace).
    pub trace: bool,
    /// Where workers post their state, for another thread to watch.
    pub progress: Option<Arc<Progress>>,
}

/// How workers keep events in order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SyncMode {
    /// Time Warp: run ahead, and undo what turns out wrong.
    #[default]
    Optimistic,
    /// Run only events that are safe. The model must declare a [`lookahead`](crate::Model::lookahead).
    Conservative,
}

/// The way that events take between workers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Routing {
    /// The mesh for heavy traffic that is spread over many workers; direct otherwise.
    #[default]
    Auto,
    /// Straight to the receiver's worker.
    Direct,
    /// Over a mesh of workers, so that each talks to a few peers.
    Mesh,
}

/// Whether workers stay on their cores.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bind {
    /// Bound, unless the CPU would be shared with another worker, of this run or any other.
    #[default]
    Auto,
    /// Always bound.
    Cores,
    /// Left to the launcher and the operating system.
    None,
}

/// How Time Warp returns an LP to an earlier state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum UndoScheme {
    /// Copy the state; see [`Settings::checkpoint`].
    #[default]
    State,
    /// Call [`Model::undo`](crate::Model::undo), and step the random stream backwards.
    Reverse,
}

/// Where processed events wait for GVT.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FossilScheme {
    /// In one log per worker, which is cut when GVT advances.
    #[default]
    Log,
    /// In a list per LP, which is cut when the LP next runs: DSIM's Local Fossil Collection.
    Local,
}

impl Settings {
    /// The default settings, with seed 1.
    pub fn until(end: Time) -> Settings {
        Settings {
            end,
            seed: 1,
            gvt: GvtSettings::default(),
            sync: SyncMode::default(),
            routing: Routing::default(),
            aggregate: true,
            checkpoint: None,
            undo: UndoScheme::default(),
            fossil: FossilScheme::default(),
            batch: None,
            memory: None,
            bind: Bind::default(),
            proxies: true,
            artificial_rollback: 0.0,
            trace: false,
            progress: None,
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let (end, chance) = (self.end, self.artificial_rollback);
        Error::unless(end.is_finite() && end >= 0.0, || {
            format!("the end time must be finite and not negative, but is {end}")
        })?;
        Error::unless((0.0..=1.0).contains(&chance), || {
            format!("the chance of an artificial rollback must be from 0 to 1, but is {chance}")
        })?;
        Error::unless(self.batch != Some(0), || {
            "a batch must hold at least one event".into()
        })?;
        Error::unless(self.checkpoint != Some(0), || {
            "the checkpoint interval must be at least one event".into()
        })?;
        Error::unless(
            self.checkpoint.is_none() || self.undo == UndoScheme::State,
            || "reverse computation copies no states, so it has no checkpoint interval".into(),
        )?;
        Error::unless(chance == 0.0 || self.sync == SyncMode::Optimistic, || {
            "a conservative run undoes nothing, so it cannot have artificial rollbacks".into()
        })?;
        self.gvt.check()
    }
}
