//! Whether a run had its cores to itself.

use std::fmt;

use super::{Record, measure};
use crate::units::Unit;

/// A process that competes for a core takes a third to a half of it, and the daemons of a quiet
/// host a few percent.
const LARGEST_QUIET_SHARE: f64 = 0.1;

/// What kept a worker from its core.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Cause {
    /// The CPU quota of its control group.
    Throttling,
    /// Other processes on the host.
    RunQueue,
    /// Other guests of the hypervisor.
    Steal,
    /// A signal or a scheduler that stopped the process.
    Stop,
}

/// Time that a run lost through no fault of its own.
///
/// It displays as a clause: `a worker waited for a core for 48% of the run`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Disturbance {
    /// What took the time.
    pub cause: Cause,
    /// The share of the timed run that the worst-off worker lost, from 0 to 1.
    pub share: f64,
}

impl Cause {
    /// A sentence that says what to do about it.
    pub fn remedy(self) -> &'static str {
        match self {
            Cause::Throttling => "Raise the control group's CPU quota, or use fewer workers.",
            Cause::RunQueue => "Stop the other work on those cores, or ask for exclusive nodes.",
            Cause::Steal => "Use a machine with dedicated cores, or try at a quieter time.",
            Cause::Stop => "Run it where nothing suspends it.",
        }
    }

    fn key(self) -> &'static str {
        match self {
            Cause::Throttling => measure::THROTTLED_SHARE,
            Cause::RunQueue => measure::RUN_QUEUE_SHARE,
            Cause::Steal => measure::STEAL_SHARE,
            Cause::Stop => measure::STOPPED_SHARE,
        }
    }

    /// Less than this is a stray time slice or two, or for steal time the counter's 10 ms ticks.
    fn least_seconds(self) -> f64 {
        match self {
            Cause::Throttling | Cause::RunQueue => 0.01,
            Cause::Steal | Cause::Stop => 0.03,
        }
    }
}

impl fmt::Display for Disturbance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = match self.cause {
            Cause::Throttling => "a CPU quota throttled a worker",
            Cause::RunQueue => "a worker waited for a core",
            Cause::Steal => "the hypervisor stole a worker's core",
            Cause::Stop => "the process was stopped",
        };
        let share = Unit::Share.tick((self.share * 100.0).round() / 100.0);
        write!(f, "{what} for {share} of the run")
    }
}

impl Record {
    /// What disturbed the run, if anything did. It never looks at the event rate.
    ///
    /// The host has no part in a modelled time, and the workers of an oversubscribed run wait
    /// for each other, which [`Provenance`](super::Provenance) already says.
    pub fn disturbance(&self) -> Option<Disturbance> {
        let of = |cause: Cause| {
            let share = *self.figures.get(cause.key())?;
            let own_doing = cause == Cause::RunQueue && self.provenance.oversubscribed;
            let large =
                share > LARGEST_QUIET_SHARE && share * self.seconds >= cause.least_seconds();
            (large && !own_doing && !self.modelled).then_some(Disturbance { cause, share })
        };
        // A throttled worker also counts as waiting for a core, so throttling is named first.
        of(Cause::Throttling).or_else(|| {
            let others = [Cause::RunQueue, Cause::Steal, Cause::Stop]
                .into_iter()
                .filter_map(of);
            others.max_by(|a, b| a.share.total_cmp(&b.share))
        })
    }
}
