//! The exact GVT at no cost, read from the virtual cluster: what no real algorithm can beat.

use super::port::{NoMessage, Port};
use super::protocol::{Protocol, Setup};
use crate::model::Time;
use crate::outcome::Nanos;
use crate::settings::Needs;

/// No message wakes an idle worker, so it looks again after a share of the time it has waited.
const LOOKS_PER_WAIT: Nanos = 16;
const SHORTEST_PAUSE: Nanos = 200;
/// One that waits for something else than GVT need not look as often.
const RELAXED_PAUSE: Nanos = 20_000;

#[derive(Default)]
pub(super) struct Ideal {
    counts_rounds: bool,
    processed: u64,
    still_since: Nanos,
    next_look: Nanos,
}

impl Protocol for Ideal {
    const NAME: &str = "ideal";
    const ABOUT: &str = "The exact GVT at no cost; only on the virtual cluster";
    type Flags = ();
    type Message = NoMessage;

    fn needs(_: &()) -> Needs {
        Needs::default().exact_gvt()
    }

    fn new(_: &(), setup: &Setup) -> Ideal {
        Ideal {
            counts_rounds: setup.me == 0,
            ..Ideal::default()
        }
    }

    fn batch_sent(&mut self, _to: u32, _earliest: Time) -> u64 {
        0
    }

    fn batch_received(&mut self, _from: u32, _tag: u64, _earliest: Time) {}

    fn receive(&mut self, _from: u32, message: NoMessage, _port: &mut Port<NoMessage>) {
        match message {}
    }

    fn poll(&mut self, port: &mut Port<NoMessage>) {
        let (status, exact) = (*port.status(), port.exact_gvt());
        let needs_gvt = status.is_urgent || port.waits_for_gvt();
        if exact > status.gvt {
            if self.counts_rounds {
                // It begins none, as they take no time.
                port.end_round(0, exact);
            }
            port.adopt(exact);
        }
        if std::mem::replace(&mut self.processed, status.processed) != status.processed {
            self.still_since = status.now;
        }
        let least = if needs_gvt {
            SHORTEST_PAUSE
        } else {
            RELAXED_PAUSE
        };
        self.next_look = status.now + ((status.now - self.still_since) / LOOKS_PER_WAIT).max(least);
    }

    fn deadline(&self) -> Option<Nanos> {
        Some(self.next_look)
    }
}
