//! One LP's storage, and the one place where the model's handlers are called.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::context::{Effects, FanOut};
use crate::event::{Envelope, Key};
use crate::random::Xoshiro;
use crate::{Context, Fault, LpId, Model, Random, digest, panics};

/// An LP and what its engine keeps beside it. A small one fills exactly one cache line.
#[repr(align(64))]
pub(crate) struct Lp<S, Extra> {
    pub core: Core<S>,
    pub extra: Extra,
}

/// The part of an LP that rolls back.
#[derive(Clone)]
pub(crate) struct Core<S> {
    pub stream: Xoshiro,
    pub sent: u64,
    pub state: S,
}

/// How a handler call went, beside its [`Effects`].
#[derive(Clone, Copy)]
pub(crate) struct Handled<U> {
    pub undo: U,
    pub draws: u32,
    pub sends: u32,
    pub superseded: bool,
}

impl<S> Core<S> {
    pub fn start<M: Model<State = S>>(
        model: &M,
        id: LpId,
        seed: u64,
        effects: &mut Effects<M::Event>,
    ) -> Result<Self, Fault> {
        effects.clear_sends();
        let started = catch_unwind(AssertUnwindSafe(|| {
            let out = FanOut::new(0.0, 0, id, 0, effects);
            let mut lp = Context {
                model,
                out,
                random: Random::new(seed, id),
                superseded: false,
            };
            let state = model.start(&mut lp);
            Core {
                stream: lp.random.stream,
                sent: lp.out.count(),
                state,
            }
        }));
        let cause = match (started, effects.failure.take()) {
            (Ok(core), None) => return Ok(core),
            (_, Some(cause)) => cause,
            (Err(panic), None) => panics::describe(panic),
        };
        Err(Fault::outside_events(
            id,
            format!("in start, at time 0: {cause}"),
        ))
    }

    /// Runs an event. A panic gives `None`, with its message in `effects.failure`; then only
    /// `state` may have changed.
    #[inline(always)]
    pub fn process<M: Model<State = S>>(
        &mut self,
        model: &M,
        id: LpId,
        envelope: &Envelope<M::Event>,
        effects: &mut Effects<M::Event>,
    ) -> Option<Handled<M::Undo>> {
        effects.clear_sends();
        let key: Key = envelope.key;
        let handled = catch_unwind(AssertUnwindSafe(
            #[inline(always)]
            || {
                let out = FanOut::new(key.time(), key.depth() + 1, id, self.sent, effects);
                let random = Random::resume(self.stream);
                let mut lp = Context {
                    model,
                    out,
                    random,
                    superseded: false,
                };
                let undo = model.process(&mut self.state, envelope.event, &mut lp);
                let sends = (lp.out.count() - self.sent) as u32;
                (self.stream, self.sent) = (lp.random.stream, lp.out.count());
                Handled {
                    undo,
                    draws: lp.random.draws,
                    sends,
                    superseded: lp.superseded,
                }
            },
        ));
        match handled {
            Ok(handled) => Some(handled),
            Err(panic) => {
                effects.fail(panics::describe(panic));
                None
            }
        }
    }
}

impl<S: serde::Serialize> Core<S> {
    pub fn digest(&self, id: LpId) -> u64 {
        digest::of_value(id, &(self.stream.words(), self.sent, &self.state))
    }
}
