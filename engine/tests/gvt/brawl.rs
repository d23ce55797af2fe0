//! A model that is hard on GVT: state that depends on the order of events, payloads, ties, zero
//! delays, fan-out and uneven load.
//!
//! Its zero-delay chains are short, which keeps rollbacks and so the tests' time in bounds.

use serde::{Deserialize, Serialize};
use warpbench_engine::{Context, FanOut, Layout, LpId, Model, Place};

const LONGEST_CHAIN: u8 = 3;

#[derive(Clone, Copy, Debug)]
pub struct Brawl {
    pub lps: u64,
    /// Whether all times are multiples of a half.
    pub ties: bool,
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
        Layout::Ranges { lps: self.lps }
    }

    fn start(&self, lp: &mut Context<Self>) -> u64 {
        let mut state = lp.id();
        for force in 1..=2 {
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
            let reach = [self.lps, self.lps.div_ceil(3)][lp.random().below(2) as usize];
            let force = *state;
            lp.send((force >> 8) % reach, delay, Event::Punch { force, chain });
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
        for n in 0..4 {
            out.send((from + 1 + 5 * n) % self.lps, n as f64 / 2.0, event);
        }
    }
}
