//! Decides which batches leave, and sends them and the clock hints.
//!
//! A batch is held until it is full, its earliest event is nearly due, or its receiver needs this
//! worker's clock anyway. A worker that has stood still for a while holds nothing back.

use super::optimism::Optimism;
use crate::gvt::Gvt;
use crate::model::Time;
use crate::net::Outgoing;
use crate::net::{Header, Lane, Transport};
use crate::outcome::Counts;

/// An event is nearly due this many windows ahead of the clock, where its receiver may already be.
const WINDOWS_OF_NOTICE: f64 = 1.5;

/// What a worker knows as it sends.
#[derive(Clone, Copy)]
pub(super) struct Occasion {
    /// Its next event.
    pub clock: Time,
    /// Whether to send everything, and to ask the neighbours that hold it back for news.
    pub is_complete: bool,
}

/// `optimism` is absent in a conservative run, where nothing is due before the worker stops.
pub(super) fn dispatch(
    outbox: &mut dyn Outgoing,
    Occasion { clock, is_complete }: Occasion,
    mut optimism: Option<&mut Optimism>,
    gvt: &mut dyn Gvt,
    transport: &mut dyn Transport,
) -> Counts {
    let window = optimism.as_ref().map_or(0.0, |optimism| optimism.window);
    if let Some(optimism) = optimism
        .as_mut()
        .filter(|_| is_complete && clock < Time::INFINITY)
    {
        optimism.neighbours.ask_holders(clock, window);
    }
    let mut counts = Counts::default();
    outbox.release(transport, &mut |batch| {
        let is_closed = batch.is_closed;
        let is_due = |optimism: &&mut Optimism| {
            batch.earliest <= clock + WINDOWS_OF_NOTICE * window
                || optimism.neighbours.needs_news(batch.to, clock, window)
        };
        if !(is_closed || is_complete || optimism.as_ref().is_some_and(is_due)) {
            return None;
        }
        let is_numbered = !is_closed || batch.events > 1 || counts.event_messages == 0;
        let header = Header {
            earliest: batch.earliest,
            tag: gvt.batch_sent(batch.to, batch.earliest),
            ..optimism.as_mut().map_or(Header::hint(clock), |optimism| {
                optimism.neighbours.tell(&batch, clock, window, is_numbered)
            })
        };
        counts.event_messages += 1;
        counts.carried += u64::from(batch.events);
        Some(header)
    });
    if let Some(optimism) = optimism {
        for (neighbour, hint) in optimism.neighbours.hints(clock, window) {
            transport.send(neighbour, Lane::Events, &hint.encode());
            counts.hint_messages += 1;
        }
        optimism
            .pacing
            .note_messages(counts.event_messages + counts.hint_messages);
    }
    counts
}
