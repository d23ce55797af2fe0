//! What a GVT algorithm implements.

use std::any::Any;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::port::{Control, Port};
use crate::model::Time;
use crate::outcome::Nanos;
use crate::settings::flag::Flags;
use crate::settings::{Costs, Needs};

/// A GVT algorithm. Each processor has one value of the type, which is its part.
///
/// Events cross between workers in batches, and an algorithm sees only those and its own control
/// messages. Each step of a worker calls `receive` for the control messages that have come, then
/// `batch_received` for each batch, runs events unless `blocks`, and last calls `poll`. It calls
/// `batch_sent` for each batch that leaves, but never while it `blocks`. An event that waits in a
/// send buffer counts in the worker's clock, so passing one on is a batch received and another sent.
///
/// A processor stops at the end of the step in which it adopts the end time, so by then it must
/// have passed that on. A worker with nothing to do is stepped again only when a message comes or
/// its `deadline` passes.
///
/// A worker that is out of memory, or holds a failed event, waits for GVT to reach its clock
/// exactly. So when no worker can go on, the estimate must become the exact GVT.
pub trait Protocol: Sized + 'static {
    /// The word after `--gvt`.
    const NAME: &'static str;
    /// One line on how it works.
    const ABOUT: &'static str;

    /// Its own flags, from [`flags!`](crate::flags!), or `()`.
    type Flags: Flags;
    /// Its control messages, or [`NoMessage`](super::NoMessage).
    type Message: Control;

    /// What it needs of a platform.
    fn needs(_flags: &Self::Flags) -> Needs {
        Needs::default()
    }

    /// What `--quantum auto` stands for. By default, a worker has 8 messages a round.
    fn auto_quantum(_flags: &Self::Flags, costs: &Costs) -> Duration {
        costs.quantum_for(8)
    }

    /// Replaces any `auto` among its own flags with a value.
    fn resolve(_flags: &mut Self::Flags, _costs: &Costs) {}

    /// Makes the part of the processor `setup.me`.
    fn new(flags: &Self::Flags, setup: &Setup) -> Self;

    /// A batch whose earliest event or anti-event is at `earliest` leaves. Returns its tag.
    fn batch_sent(&mut self, to: u32, earliest: Time) -> u64;

    /// A batch has come, and the worker's clock now covers it. Answers, such as acknowledgements,
    /// wait for `poll`, so that they are timed as GVT work.
    fn batch_received(&mut self, from: u32, tag: u64, earliest: Time);

    /// A control message has come.
    fn receive(&mut self, from: u32, message: Self::Message, port: &mut Port<Self::Message>);

    /// Ends each step: the place to start a round, or to answer batches.
    fn poll(&mut self, port: &mut Port<Self::Message>);

    /// When, on the local clock, `poll` has something to do even if nothing arrives.
    fn deadline(&self) -> Option<Nanos>;

    /// Whom it will send to. Either end of a pair may name the other, so that the platform can
    /// connect them before the run is timed.
    fn peers(&self) -> Vec<u32> {
        Vec::new()
    }

    /// Whether the worker must not run events now.
    fn blocks(&self) -> bool {
        false
    }

    /// The most events that the worker may run before the next `poll`; at least 1.
    fn events_before_poll(&self, _processed: u64) -> u64 {
        u64::MAX
    }
}

pub(super) type Shared = OnceLock<Arc<dyn Any + Send + Sync>>;

/// What a processor knows of its run from the start.
pub struct Setup<'a> {
    /// This processor. Workers count from 0, and dedicated masters follow them.
    pub me: u32,
    /// How many processors simulate.
    pub workers: u32,
    /// The time between rounds that `--quantum` asks for.
    pub quantum: Nanos,
    pub(super) shared: &'a Shared,
}

impl Setup<'_> {
    /// The one value that all processors of this process share. The first to ask makes it.
    pub fn shared<T: Send + Sync + 'static>(&self, make: impl FnOnce() -> T) -> Arc<T> {
        let shared = self.shared.get_or_init(|| Arc::new(make())).clone();
        shared.downcast().expect("an algorithm shares one value")
    }
}
