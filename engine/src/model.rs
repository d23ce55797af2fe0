//! What a simulation model tells the engine.

use std::fmt::Debug;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::event::Envelope;
use crate::lp::Lp;
use crate::{Context, FanOut, Layout};

/// The number of a logical process (LP), from 0 and below 2^40.
pub type LpId = u64;

/// Simulated time. It starts at 0.
pub type Time = f64;

/// The LP and time of an event.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    /// The LP that runs the event.
    pub lp: LpId,
    /// When it does.
    pub time: Time,
}

/// A simulation: LPs that hold state and send each other timestamped events.
///
/// Each LP sees its events in the order of their [`Key`](crate::Key)s, wherever it is placed.
/// Time Warp may run an event early, undo it and run it again, so [`process`](Self::process) must
/// depend only on its arguments and change nothing else. Lasting effects belong in
/// [`commit`](Self::commit).
pub trait Model: Sync + Sized {
    /// The state of one LP. What it serialises goes into the digest.
    type State: Clone + Serialize;
    /// What an event carries. Use an enum for several event types.
    type Event: Copy + Debug + Serialize + DeserializeOwned;
    /// What `process` leaves for `undo` and `commit`; `()` if they need nothing.
    type Undo: Copy + Default;
    /// What one worker gathers in `commit` and `stop`; `()` if nothing.
    type Output: Default + Serialize + DeserializeOwned;

    /// Whether the model has an [`undo`](Self::undo), and so allows reverse computation.
    const REVERSIBLE: bool = false;

    /// `undo` cannot reverse half a handler, so reverse computation copies the state for as long as
    /// the handler runs. Set this to spare that copy; any panic then ends the run, even in an event
    /// that would have been rolled back. [`Context::fail`] is not affected.
    const NEVER_PANICS: bool = false;

    /// How many LPs there are, and how they are dealt to workers.
    fn layout(&self) -> Layout;

    /// About how many events are pending at once. Used only to plan memory.
    fn pending_events(&self) -> u64 {
        self.layout().lps()
    }

    /// Makes an LP's first state and sends its first events, at time 0.
    fn start(&self, lp: &mut Context<Self>) -> Self::State;

    /// Runs one event.
    ///
    /// A panic, a bad send or [`Context::fail`] ends the run only if the event commits.
    fn process(
        &self,
        state: &mut Self::State,
        event: Self::Event,
        lp: &mut Context<Self>,
    ) -> Self::Undo;

    /// Reverses what `process` did to `state`. The engine takes back sends and random draws.
    fn undo(&self, _state: &mut Self::State, _event: Self::Event, _undo: Self::Undo, _at: Place) {}

    /// Lists the receivers of a [`Context::multicast`] by LP `from`.
    ///
    /// It may run several times and on any worker, and must list the same sends each time.
    fn fan_out(&self, _from: LpId, _event: Self::Event, out: &mut FanOut<Self::Event>) {
        out.fail("the model calls multicast but has no fan_out");
    }

    /// Runs once for each event that can no longer be undone, in order for each LP.
    fn commit(&self, _event: Self::Event, _undo: Self::Undo, _at: Place, _out: &mut Self::Output) {}

    /// Runs once for each LP, after the last commit.
    fn stop(&self, _lp: LpId, _state: &Self::State, _out: &mut Self::Output) {}
}

/// The memory that a model needs before any history, over all workers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Footprint {
    /// LP states and pending events. Heap memory owned by a state is not seen.
    pub bytes: u64,
}

impl Footprint {
    /// Estimates from [`Model::pending_events`], without building anything.
    pub fn of<M: Model>(model: &M) -> Footprint {
        Footprint::for_counts::<M>(model.layout().lps(), model.pending_events())
    }

    pub(crate) fn for_counts<M: Model>(lps: u64, events: u64) -> Footprint {
        let lps = lps.saturating_mul(size_of::<Lp<M::State, [u64; 2]>>() as u64);
        let events = events.saturating_mul(size_of::<Envelope<M::Event>>() as u64);
        Footprint {
            bytes: lps.saturating_add(events),
        }
    }
}
