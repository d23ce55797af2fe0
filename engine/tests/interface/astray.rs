//! Failed handlers anywhere in a long history, on states that own heap memory.

use std::collections::BTreeSet;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use warpbench_engine::{
    Context, FanOut, Footprint, Layout, LpId, Model, Place, Platform, Settings, run,
};

use crate::all_schemes;
use crate::common::{Delays, Event, Tangle, act, virtual_cluster};

const END: f64 = 20.0;

/// A [`Tangle`] that fails in most of the states which no sequential run reaches.
struct Astray<const NEVER_PANICS: bool> {
    tangle: Tangle,
    /// The states that events may meet; `None` allows all.
    path: Option<BTreeSet<(LpId, u64)>>,
    failures: AtomicU64,
}

impl<const NEVER_PANICS: bool> Model for Astray<NEVER_PANICS> {
    type State = Box<u64>;
    type Event = Event;
    /// The state before.
    type Undo = u64;
    type Output = Vec<(LpId, u64)>;

    const REVERSIBLE: bool = true;
    const NEVER_PANICS: bool = NEVER_PANICS;

    fn layout(&self) -> Layout {
        self.tangle.layout
    }

    fn pending_events(&self) -> u64 {
        self.tangle.pending_events()
    }

    fn start(&self, lp: &mut Context<Self>) -> Box<u64> {
        act(self.tangle.first_actions(lp.random()), lp);
        Box::new(lp.id())
    }

    fn process(&self, state: &mut Box<u64>, event: Event, lp: &mut Context<Self>) -> u64 {
        let (id, before) = (lp.id(), **state);
        act(self.tangle.react(id, state, event, lp.random()), lp);
        let astray = (self.path.as_ref()).is_some_and(|path| !path.contains(&(id, before)));
        if astray && before >> 62 > 0 {
            self.failures.fetch_add(1, Relaxed);
            assert!(NEVER_PANICS || before >> 62 > 1, "astray");
            lp.fail("astray");
        }
        before
    }

    fn undo(&self, state: &mut Box<u64>, _: Event, before: u64, _: Place) {
        **state = before;
    }

    fn fan_out(&self, from: LpId, event: Event, out: &mut FanOut<Event>) {
        self.tangle.fan_out(from, event, out);
    }

    fn commit(&self, _: Event, before: u64, at: Place, states: &mut Self::Output) {
        states.push((at.lp, before));
    }

    fn stop(&self, lp: LpId, state: &Box<u64>, states: &mut Self::Output) {
        states.push((lp, **state));
    }
}

fn by_lp(outputs: Vec<Vec<(LpId, u64)>>) -> Vec<(LpId, u64)> {
    let mut states = outputs.concat();
    states.sort_by_key(|&(lp, _)| lp);
    states
}

fn check<const NEVER_PANICS: bool>() {
    for delays in [Delays::Smooth(0.5), Delays::Coarse] {
        let tangle = Tangle::new(23, delays);
        let mut model = Astray::<NEVER_PANICS> {
            tangle,
            path: None,
            failures: AtomicU64::new(0),
        };
        let expected = run(&model, &Settings::until(END), &Platform::Sequential).unwrap();
        let states = by_lp(expected.outputs);
        model.path = Some(states.iter().copied().collect());
        for mut settings in all_schemes(END) {
            for memory in [None, Some(2 * Footprint::of(&model).bytes)] {
                settings.memory = memory;
                let case = format!("{delays:?} {settings:?}");
                let outcome = run(&model, &settings, &virtual_cluster(3)).expect(&case);
                assert_eq!(outcome.digest, expected.digest, "{case}");
                assert!(by_lp(outcome.outputs) == states, "{case}");
                assert!(model.failures.swap(0, Relaxed) > 0, "{case}");
            }
        }
    }
}

#[test]
fn failures_that_are_rolled_back_leave_no_trace() {
    check::<false>();
    check::<true>();
}
