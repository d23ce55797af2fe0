//! How much memory a model needs.

use super::lp::Lp;
use crate::model::Model;
use crate::queue::Envelope;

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
