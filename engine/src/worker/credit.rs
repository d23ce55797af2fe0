//! Credit-based flow control: keeps a worker from sending faster than its links can carry.
//!
//! Wrong events with tiny delays can breed faster than a slow link delivers their anti-events, and
//! no window of simulated time holds them. So now and then a message asks for a receipt, and a
//! worker that lacks too many runs only anti-events. Sampling needs no table of peers. This is no
//! throttle: without it a run need not end, so it holds under all of them.

use crate::net::Header;

/// One message in so many steps that send asks for a receipt.
const STEPS_PER_RECEIPT: u32 = 24;
const MOST_OWED: u32 = 3;

#[derive(Default)]
pub(super) struct Credit {
    steps: u32,
    owed: u32,
}

impl Credit {
    pub fn is_spent(&self) -> bool {
        self.owed >= MOST_OWED
    }

    pub fn note_step(&mut self) {
        self.steps += 1;
    }

    pub fn stamp(&mut self, header: Header) -> Header {
        let wants_receipt = self.steps >= STEPS_PER_RECEIPT;
        if wants_receipt {
            (self.steps, self.owed) = (0, self.owed + 1);
        }
        Header {
            wants_receipt,
            ..header
        }
    }

    pub fn note_receipt(&mut self) {
        self.owed = self.owed.saturating_sub(1);
    }
}
