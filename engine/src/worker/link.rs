//! One worker's side of its link to a neighbour.

use crate::model::Time;
use crate::net::Header;

/// With this many messages that a neighbour has not confirmed, a worker makes no new events.
const MOST_UNCONFIRMED: u16 = 48;
/// A neighbour is told a clock that has moved by this share of the window.
const TOLERANCE: f64 = 0.4;

/// The numbers of messages wrap.
#[derive(Default)]
pub(super) struct Link {
    pub worker: u32,
    is_fixed: bool,
    /// Whether this worker, or the other, sends enough to want the link.
    kept_here: bool,
    kept_there: bool,
    clock: Time,
    /// An idle neighbour's clock says nothing of the events on their way to it. Until it confirms
    /// this message, it is taken to be at this time.
    assumed: Option<(u16, Time)>,
    /// The number of the message that `clock` came in.
    latest: u16,
    sent: u16,
    confirmed: u16,
    told_clock: Time,
    told_latest: u16,
    /// The next message asks for news; one has asked, and none has come since.
    will_ask: bool,
    has_asked: bool,
    /// The neighbour has asked for news, or is owed a message whatever the clock.
    is_asked: bool,
    is_owed: bool,
}

fn is_before(number: u16, other: u16) -> bool {
    number.wrapping_sub(other).cast_signed() < 0
}

impl Link {
    pub fn new(worker: u32, is_fixed: bool) -> Link {
        Link {
            worker,
            is_fixed,
            ..Link::default()
        }
    }

    pub fn is_live(&self) -> bool {
        self.is_fixed || self.kept_here || self.kept_there
    }

    pub fn is_kept_here(&self) -> bool {
        self.kept_here
    }

    pub fn is_flooded(&self) -> bool {
        self.sent.wrapping_sub(self.confirmed) >= MOST_UNCONFIRMED
    }

    pub fn clock(&self) -> Time {
        // A worker that has called itself idle gets no news, so what it has is stale.
        let told = if self.told_clock == Time::INFINITY {
            Time::INFINITY
        } else {
            self.clock
        };
        self.assumed.map_or(told, |(_, at)| at.min(told))
    }

    /// Starts or stops keeping the link. A new neighbour is taken to be at `clock`, as this worker is.
    pub fn keep(&mut self, is_wanted: bool, clock: Time) {
        if self.is_fixed || is_wanted == self.kept_here {
            return;
        }
        if !self.is_live() {
            (self.clock, self.assumed, self.has_asked) = (clock, None, false);
        }
        (self.kept_here, self.is_owed) = (is_wanted, true);
    }

    pub fn hear(&mut self, header: &Header) {
        self.is_asked |= header.asks;
        self.is_owed |= header.asks && header.earliest < Time::INFINITY;
        if is_before(header.number, self.latest) {
            return;
        }
        self.is_owed |= header.keeps_link && !self.is_live();
        (self.clock, self.latest, self.confirmed) = (header.clock, header.number, header.received);
        (self.kept_there, self.has_asked) = (header.keeps_link, false);
        self.assumed
            .take_if(|(asked, _)| !is_before(header.received, *asked));
    }

    pub fn ask(&mut self) {
        self.will_ask |= !self.has_asked;
    }

    /// The next message, from a worker at `clock`, brings the neighbour an event at `earliest`.
    pub fn expect(&mut self, earliest: Time, clock: Time, window: Time) {
        let seems_idle = earliest + 2.0 * window < self.clock;
        if seems_idle && self.is_live() && self.assumed.is_none() && clock < Time::INFINITY {
            self.will_ask = true;
            self.assumed = Some((self.sent.wrapping_add(1), earliest + window));
        }
    }

    pub fn needs_news(&self, clock: Time, window: Time) -> bool {
        if self.is_owed || !self.is_live() {
            return self.is_owed;
        }
        // Two infinite clocks differ by NaN, which is not more.
        let error = (self.told_clock - clock).abs();
        let tolerance = match self.is_asked {
            true => 0.0,
            // An idle neighbour has nothing to hold back.
            false if self.clock == Time::INFINITY => Time::INFINITY,
            false => TOLERANCE * window,
        };
        self.latest.wrapping_sub(self.told_latest) >= MOST_UNCONFIRMED / 2
            || (self.will_ask || error > tolerance) && !self.is_flooded()
    }

    pub fn tell(&mut self, clock: Time, is_numbered: bool) -> Header {
        let asks = std::mem::take(&mut self.will_ask);
        // Messages that share a number must say the same, as they may arrive in any order.
        let has_news = self.is_owed || (clock, self.latest) != (self.told_clock, self.told_latest);
        self.sent = (self.sent).wrapping_add((is_numbered || asks || has_news).into());
        if self.told_clock == Time::INFINITY && clock < Time::INFINITY {
            self.clock = self.clock.max(clock);
        }
        (self.told_clock, self.told_latest) = (clock, self.latest);
        (self.is_asked, self.is_owed) = (false, false);
        self.has_asked |= asks;
        Header {
            number: self.sent,
            received: self.latest,
            keeps_link: self.kept_here,
            asks,
            ..Header::hint(clock)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_overtaken_message_does_not_bring_back_an_old_clock() {
        let (mut sender, mut receiver) = (Link::new(1, true), Link::new(0, true));
        let [older, newer] = [1.0, 2.0].map(|clock| sender.tell(clock, false));
        receiver.hear(&newer);
        receiver.hear(&older);
        assert_eq!(receiver.clock(), 2.0);
        assert_eq!(sender.tell(2.0, false).number, newer.number);
    }
}
