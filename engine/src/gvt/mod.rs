//! GVT algorithms. Each is a [`Protocol`] in a file of its own.

mod bellenot;
mod broadcast;
mod driver;
mod fa;
mod interval;
mod lb_ebt;
mod mattern;
mod metronome;
mod reduction;
mod settings;
mod target;
mod token;
mod tq;
mod tree;

pub(crate) use driver::{Gvt, Status, Traffic};
pub use settings::{Advance, Algorithm, GvtSettings, Masters};

use serde::Serialize;
use serde::de::DeserializeOwned;

use driver::{Driver, Port};
use metronome::Metronome;
use tree::Tree;

use crate::Time;
use crate::transport::Nanos;

/// One processor's part in a GVT algorithm.
///
/// Each step of a worker calls `receive` for the control messages that have come, then
/// `batch_received` for each batch, runs events unless `blocks`, calls `batch_sent` for each batch
/// that made, and last `poll`. No event waits in a send buffer during `receive` or `poll`.
///
/// A processor stops at the end of the step in which it adopts the end time, so by then it must
/// have passed that on. A worker with nothing to do is stepped again only when a message comes or
/// its `deadline` passes.
///
/// A worker that is out of memory, or holds a failed event, waits for GVT to reach its clock
/// exactly. So when no worker can go on, the estimate must become the exact GVT.
trait Protocol {
    type Message: Control;

    /// A batch whose earliest event or anti-event is at `earliest` leaves. Returns its tag.
    fn batch_sent(&mut self, to: u32, earliest: Time) -> u64;

    /// Answers, such as acknowledgements, wait for `poll`, so that they are timed as GVT work.
    fn batch_received(&mut self, from: u32, tag: u64, earliest: Time);

    fn receive(&mut self, from: u32, message: Self::Message, port: &mut Port<Self::Message>);

    fn poll(&mut self, port: &mut Port<Self::Message>);

    /// When, on the local clock, `poll` has something to do even if nothing arrives.
    fn deadline(&self) -> Option<Nanos>;

    /// Whether the worker must not run events now.
    fn blocks(&self) -> bool {
        false
    }

    /// The most events that the worker may run before the next `poll`; at least 1.
    fn events_before_poll(&self, _processed: u64) -> u64 {
        u64::MAX
    }
}

/// A control message.
trait Control: Serialize + DeserializeOwned {
    /// The name under which it is counted.
    fn kind(&self) -> &'static str;
}

/// Makes the part of each processor: the workers first, then any dedicated masters.
pub(crate) type Factory = Box<dyn Fn(u32) -> Box<dyn Gvt> + Sync>;

fn factory_of<P: Protocol + 'static>(make: impl Fn(u32) -> P + Sync + 'static) -> Factory {
    Box::new(move |me| Box::new(Driver::new(me, make(me))))
}

pub(crate) fn factory(settings: GvtSettings, workers: u32) -> Factory {
    let period = settings.quantum_nanos();
    match settings.algorithm {
        Algorithm::EventBulk => {
            factory_of(move |me| lb_ebt::EventBulk::new(me, workers, &settings))
        }
        Algorithm::Bellenot => factory_of(move |me| bellenot::Bellenot::new(me, workers, period)),
        Algorithm::Broadcast => {
            factory_of(move |me| broadcast::Broadcast::new(me, workers, period))
        }
        Algorithm::Token => factory_of(move |me| token::TokenRing::new(me, workers, period)),
        Algorithm::Target => factory_of(move |me| target::TargetTime::new(me, workers, period)),
        Algorithm::Mattern => factory_of(move |me| mattern::Mattern::new(me, workers, period)),
        Algorithm::Reduction => {
            factory_of(move |me| reduction::Reduction::new(me, workers, period))
        }
        Algorithm::FastAsynchronous => {
            let shared = fa::Shared::new(workers, period);
            factory_of(move |me| fa::FastAsynchronous::new(me, shared.clone()))
        }
        Algorithm::TimeQuantum => {
            factory_of(move |me| tq::TimeQuantum::new(me, workers, &settings))
        }
    }
}
