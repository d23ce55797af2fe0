//! Runs one processor to its end on a real transport.

use std::time::Duration;

use super::{Lane, Nanos, Transport};
use crate::outcome::Report;
use crate::worker::{Plan, Processor, Step};
use crate::{Error, panics};

/// An idle worker spins, then gives its core to whoever else wants it, then sleeps.
const SPIN: Nanos = 2_000;
const YIELD: Nanos = 200_000;
const LONGEST_SLEEP: Nanos = 10_000_000;
/// A yield that finds no other thread to run is back within this.
const EMPTY_YIELD: Nanos = 5_000;
/// A yield this slow gave a whole time slice to another program. A sleeper gets its core back as
/// soon as it is woken, so for `CROWDED` after that, the worker sleeps instead.
const SLOW_YIELD: Nanos = 700_000;
const CROWDED: Nanos = 50_000_000;

pub(super) trait Sleep: Transport {
    /// Gives up the core for at most `limit`; for less if a message comes.
    fn sleep(&mut self, limit: Duration);
}

/// `started` is the result of [`Plan::start`]. If this processor fails, it halts the others.
pub(super) fn drive(
    plan: &Plan,
    me: u32,
    started: Result<Processor, Error>,
    transport: &mut impl Sleep,
) -> Report {
    let report = started.and_then(|mut processor| {
        panics::capture(|| {
            step_to_the_end(&mut processor, me >= plan.workers, transport)?;
            Ok(processor.report())
        })
    });
    report.unwrap_or_else(|error| {
        (0..plan.processors)
            .filter(|&to| to != me)
            .for_each(|to| transport.send(to, Lane::Control, &[]));
        Report {
            error: Some(error),
            ..Report::default()
        }
    })
}

fn step_to_the_end(
    processor: &mut Processor,
    is_master: bool,
    transport: &mut impl Sleep,
) -> Result<(), Error> {
    processor.begin(transport);
    let (mut idle_since, mut crowded_until) = (None, 0);
    loop {
        match processor.step(transport)? {
            Step::Busy => idle_since = None,
            Step::Idle(wait) => {
                let now = processor.now();
                let idle = now - *idle_since.get_or_insert(now);
                if idle < SPIN && !is_master {
                    continue;
                }
                let sleeps = is_master || idle >= YIELD || now < crowded_until;
                if sleeps {
                    transport.sleep(Duration::from_nanos(
                        wait.unwrap_or(LONGEST_SLEEP).min(LONGEST_SLEEP),
                    ));
                } else {
                    std::thread::yield_now();
                }
                let away = transport.now() - now;
                if away > EMPTY_YIELD {
                    processor.note_core_lent(away);
                }
                if away > SLOW_YIELD && !sleeps {
                    crowded_until = now + CROWDED;
                }
            }
            Step::Finished | Step::Halted => return Ok(()),
        }
    }
}
