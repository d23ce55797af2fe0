//! Fans out a multicast that has waited in the queue as one event.

use super::partition::Share;
use crate::model::{Effects, FanOut, Key, Model};
use crate::queue::Envelope;

/// Fills `out` with the events of `volley` for the LPs of `share`, in order. `effects` is scratch
/// space.
#[inline(never)]
pub(super) fn fan_out<M: Model>(
    model: &M,
    volley: &Envelope<M::Event>,
    share: Share,
    effects: &mut Effects<M::Event>,
    out: &mut Vec<Envelope<M::Event>>,
) {
    // The times that come of this origin are wrong, but the volley has the right one.
    let (key, kind) = (volley.key, volley.key.kind());
    let origin = Key {
        time_bits: 0,
        ..key
    };
    model.fan_out(key.sender(), volley.event, &mut FanOut::at(origin, effects));
    out.resize(effects.sends.len(), *volley);
    let mut kept = 0;
    for send in &effects.sends {
        // No branch: it would be mispredicted for a good share of the sends.
        let to = share.index(send.to);
        out[kept] = Envelope {
            key: Key {
                serial: send.key.with_kind(kind).serial,
                ..key
            },
            to: to.unwrap_or(0),
            event: send.event,
        };
        kept += usize::from(to.is_some());
    }
    out.truncate(kept);
    effects.clear_sends();
}
