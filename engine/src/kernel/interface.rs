//! What the worker loop asks of a kernel.

use super::commit::Products;
use super::partition::Partition;
use crate::model::Time;
use crate::net::Mesh;
use crate::net::Outbox;
use crate::net::Transport;
use crate::outcome::{Activity, Counts, Error, Fault, Nanos};

pub(crate) trait Kernel {
    /// The time of the earliest unprocessed event or anti-event; infinite if there is none.
    ///
    /// A conservative kernel adds its lookahead. That makes GVT a bound on all that may yet arrive.
    fn clock(&mut self) -> Time;

    /// Takes in the events of a batch from another worker.
    fn deliver(&mut self, events: &[u8]) -> Result<Delivery, Error>;

    /// Runs events. `transport` is only asked for the time.
    fn run(&mut self, quota: Quota, transport: &dyn Transport) -> Result<Burst, Error>;

    /// Runs the anti-events that come before any event.
    fn run_anti_events(&mut self, transport: &dyn Transport) -> Result<Burst, Error>;

    /// The events waiting to be sent.
    fn outbox(&mut self) -> &mut Outbox;

    /// Commits events before `gvt`; all of them once it reaches the end time.
    fn collect(&mut self, gvt: Time) -> Result<(), Error>;

    fn load(&self) -> Load;

    /// The earliest failure that has not been rolled back.
    fn fault(&self) -> Option<&Fault>;

    /// Stops the LPs.
    fn finish(&mut self) -> (Counts, Products);
}

/// Where a kernel stands among the workers.
pub(crate) struct Seat<'a> {
    pub partition: Partition<'a>,
    pub mesh: Mesh,
}

/// What became of the events of a batch.
#[derive(Default)]
pub(crate) struct Delivery {
    pub kept: u64,
    /// For other workers, and now in the outbox.
    pub forwarded: u64,
}

/// How much one call to [`Kernel::run`] may do.
#[derive(Clone, Copy)]
pub(crate) struct Quota {
    pub events: u32,
    /// In Time Warp, no event later than this.
    pub limit: Time,
}

impl Quota {
    /// In Time Warp, a call also ends once it has sent this many events to other workers.
    pub fn sends(&self) -> u64 {
        4 * u64::from(self.events)
    }
}

/// What one call to [`Kernel::run`] did.
#[derive(Clone, Copy)]
pub(crate) struct Burst {
    /// Events and anti-events taken from the queue.
    pub taken: u32,
    pub processed: u32,
    pub undone: u64,
    pub coasted: u64,
    /// The bytes of checkpoints taken or restored.
    pub copied: u64,
    /// In Time Warp, the time of the last event run.
    pub reached: Time,
    pub rollback_time: Nanos,
    /// Why it stopped; `Running` if it used up its events.
    pub activity: Activity,
}

impl Burst {
    pub fn nothing(activity: Activity) -> Burst {
        Burst {
            taken: 0,
            processed: 0,
            undone: 0,
            coasted: 0,
            copied: 0,
            reached: 0.0,
            rollback_time: 0,
            activity,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Load {
    pub pending: usize,
    /// Events per unit of simulated time.
    pub density: f64,
    /// Of a send to another worker, once there has been one.
    pub usual_delay: Option<Time>,
}

impl Load {
    /// A stretch of time without events that is still no sign that the worker has run out of them.
    pub fn usual_gap(&self) -> Time {
        (16.0 / self.density).max(self.usual_delay.unwrap_or(0.0))
    }
}
