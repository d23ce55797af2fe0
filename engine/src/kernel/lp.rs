//! One LP's storage, and the one place where the model's `start` and `process` are called.

use super::survey::Survey;
use crate::model::{Context, Effects, FanOut, LpId, Model, Random, Xoshiro};
use crate::outcome::Fault;
use crate::queue::Envelope;

/// An LP and what its engine keeps beside it. A small one fills exactly one cache line.
#[repr(align(64))]
pub(crate) struct Lp<S, Extra> {
    pub core: Core<S>,
    pub extra: Extra,
}

/// The part of an LP that rolls back.
pub(crate) struct Core<S> {
    pub stream: Xoshiro,
    pub sent: u64,
    pub state: S,
}

impl<S: Clone> Clone for Core<S> {
    #[inline(always)]
    fn clone(&self) -> Self {
        Core {
            stream: self.stream,
            sent: self.sent,
            state: self.state.clone(),
        }
    }

    /// Unlike a derived one, this lets a state reuse its heap.
    fn clone_from(&mut self, source: &Self) {
        (self.stream, self.sent) = (source.stream, source.sent);
        self.state.clone_from(&source.state);
    }
}

/// How a handler call went, beside its [`Effects`].
#[derive(Clone, Copy)]
pub(crate) struct Handled<U> {
    pub undo: U,
    pub draws: u64,
    pub sends: u64,
    pub superseded: bool,
}

impl<S> Core<S> {
    pub fn start<M: Model<State = S>>(
        model: &M,
        id: LpId,
        seed: u64,
        effects: &mut Effects<M::Event>,
    ) -> Result<Self, Fault> {
        let started = effects.attempt(|effects| {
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
        });
        started
            .filter(|_| effects.failure.is_none())
            .ok_or_else(|| {
                Fault::outside_events(
                    id,
                    format!("in start, at time 0: {}", effects.take_failure(0)),
                )
            })
    }

    /// Runs an event. If it panics, only `state` may have changed here.
    #[inline(always)]
    pub fn process<M: Model<State = S>>(
        &mut self,
        model: &M,
        id: LpId,
        envelope: &Envelope<M::Event>,
        effects: &mut Effects<M::Event>,
    ) -> Handled<M::Undo> {
        let out = FanOut::new(
            envelope.key.time(),
            envelope.key.depth() + 1,
            id,
            self.sent,
            effects,
        );
        let mut lp = Context {
            model,
            out,
            random: Random::resume(self.stream),
            superseded: false,
        };
        let undo = model.process(&mut self.state, envelope.event, &mut lp);
        let sends = lp.out.count() - self.sent;
        (self.stream, self.sent) = (lp.random.stream, lp.out.count());
        Handled {
            undo,
            draws: lp.random.draws,
            sends,
            superseded: lp.superseded,
        }
    }
}

impl<S: serde::Serialize> Core<S> {
    pub fn digest(&self, id: LpId) -> u64 {
        Survey::of(id, &(self.stream.words(), self.sent, &self.state)).hash()
    }
}
