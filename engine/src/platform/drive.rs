//! Steps one processor to its end on a real transport.

use std::time::Duration;

use super::patience::{Patience, Wait};
use crate::net::{Sleep, Step};
use crate::outcome::{Error, Nanos};
use crate::worker::Processor;

const LONGEST_SLEEP: Nanos = 10_000_000;

pub(super) fn drive(
    processor: &mut Processor,
    mut patience: Patience,
    transport: &mut impl Sleep,
) -> Result<(), Error> {
    processor.begin(transport);
    loop {
        let limit = match processor.step(transport)? {
            Step::Busy => {
                patience.note_busy();
                continue;
            }
            Step::Idle(limit) => limit.unwrap_or(LONGEST_SLEEP).min(LONGEST_SLEEP),
            Step::Finished | Step::Halted => return Ok(()),
        };
        let from = processor.now();
        let wait = patience.choose(from);
        match wait {
            Wait::Spin => continue,
            Wait::Yield => std::thread::yield_now(),
            Wait::Sleep => transport.sleep(Duration::from_nanos(limit)),
        }
        patience.note_wait(wait, from, transport.now());
    }
}
