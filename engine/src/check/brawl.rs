//! A model that is hard on GVT: state that depends on the order of events, payloads, ties, zero
//! delays, fan-out and uneven load.
//!
//! Its zero-delay chains are short, which keeps rollbacks and so the tests' time in bounds.

use serde::{Deserialize, Serialize};

use crate::model::{Context, FanOut, Layout, LpId, Model, Place, Placement, Random};
use crate::settings::syntax::{Count, NotNegative};

const LONGEST_CHAIN: u8 = 3;

crate::flags! {
    /// The model of the hostile schedules. Its flags start with `model-`.
    #[derive(Clone, Copy, Debug)]
    #[non_exhaustive]
    pub struct Brawl {
        /// LPs; with few, some workers have none.
        pub lps: u32 as Count = 3 => tried(&["1", "7", "20", "48"]),
        /// Make all times multiples of a half.
        pub ties: bool = false => tried(&["on"]),
        /// Added to every delay between two LPs.
        pub lookahead: f64 as NotNegative = 0.0 => tried(&["0", "0.1", "0.5"]),
        /// Where the events go.
        pub shape: Shape = Shape::Crowd,
        /// Deal the LPs to workers at random, from this seed.
        pub placement: Option<u64> = None => tried(&["1", "2"]),
        /// Send a multicast to each other worker only once.
        pub proxies: bool = true,
    }
}

crate::choices! {
    /// Where the events of a [`Brawl`] go.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    #[non_exhaustive]
    pub enum Shape {
        /// Anywhere, but more often to the lower LPs.
        Crowd = "crowd",
        /// Only LP 0 has events of its own, and it feeds the last LP, which answers nobody.
        Sink = "sink",
        /// Each LP also holds an event that is due much later.
        Timers = "timers",
        /// Each multicast reaches dozens.
        Bursts = "bursts",
        /// The same at one time, so that a multicast waits as one event.
        Volleys = "volleys",
    }
}

impl Brawl {
    fn lps(&self) -> u64 {
        self.lps.into()
    }

    fn send(&self, to: LpId, delay: f64, event: Event, lp: &mut Context<Self>) {
        let least = if to == lp.id() { 0.0 } else { self.lookahead };
        lp.send(to, least + delay, event);
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Event {
    Punch { force: u64, chain: u8 },
    Shout(u64),
}

impl Model for Brawl {
    type State = u64;
    type Event = Event;
    /// The state before.
    type Undo = u64;
    type Output = ();

    const REVERSIBLE: bool = true;

    fn layout(&self) -> Layout {
        Layout::Ranges { lps: self.lps() }
    }

    fn lookahead(&self) -> Option<f64> {
        Some(self.lookahead)
    }

    fn placement(&self, workers: u32) -> Option<Placement> {
        let mut random = Random::new(self.placement?, 0);
        let owners = (0..self.lps()).map(|_| random.below(workers.into()) as u32);
        Some(Placement::from_owners(owners.collect()))
    }

    fn start(&self, lp: &mut Context<Self>) -> u64 {
        let mut state = lp.id();
        if self.shape == Shape::Timers {
            let due = 5.0 * lp.random().uniform();
            lp.send(lp.id(), due, Event::Shout(0));
        }
        let punches = match self.shape {
            Shape::Sink | Shape::Timers => 8 * u64::from(lp.id() == 0),
            Shape::Crowd | Shape::Bursts | Shape::Volleys => 2,
        };
        for force in 1..=punches {
            self.process(&mut state, Event::Punch { force, chain: 0 }, lp);
        }
        state
    }

    fn process(&self, state: &mut u64, event: Event, lp: &mut Context<Self>) -> u64 {
        let (Event::Punch { force, .. } | Event::Shout(force)) = event;
        let before = *state;
        *state = (before.rotate_left(23) ^ force).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        if let Event::Punch { chain, .. } = event {
            let (delay, chain) = match lp.random().below(4) {
                0 if chain < LONGEST_CHAIN => (0.0, chain + 1),
                halves if self.ties => ((1 + halves % 2) as f64 / 2.0, 0),
                _ => (0.75 * lp.random().exponential(), 0),
            };
            // The lower LPs get more than their share.
            let reach = [self.lps(), self.lps().div_ceil(3)][lp.random().below(2) as usize];
            let force = *state;
            let mut to = (force >> 8) % reach;
            if self.shape == Shape::Sink {
                (0..6).for_each(|_| self.send(self.lps() - 1, delay, Event::Shout(force), lp));
                to = 0;
            }
            self.send(to, delay, Event::Punch { force, chain }, lp);
            if force >> 61 == 0 {
                lp.multicast(Event::Shout(force));
            }
        }
        before
    }

    fn undo(&self, state: &mut u64, _: Event, before: u64, _: Place) {
        *state = before;
    }

    fn fan_out(&self, from: LpId, event: Event, out: &mut FanOut<Event>) {
        let (receivers, delays) = match self.shape {
            Shape::Bursts => (40, 0..4),
            Shape::Volleys => (33, 1..2),
            _ => (4, 0..4),
        };
        for (n, halves) in (0..receivers).zip(delays.cycle()) {
            out.send(
                (from + 1 + 5 * n) % self.lps(),
                self.lookahead + f64::from(halves) / 2.0,
                event,
            );
        }
    }
}
