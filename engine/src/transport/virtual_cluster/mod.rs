//! A modelled cluster: the real worker loop and GVT code for every processor, on one thread.
//!
//! It is itself a discrete event simulation, whose events are the processors' steps. One seed gives
//! one schedule, so every failure can be replayed.

mod lock;
mod network;
mod oracle;
#[cfg(test)]
pub(crate) mod tests;

use std::time::{Duration, Instant};

use network::Network;
use oracle::Accuracy;

use crate::summary::{Report, Summary};
use crate::worker::{Plan, Processor, Step};
use crate::{Error, GvtSettings, panics};

/// The costs of the virtual cluster. The defaults are round numbers, not those of any machine.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct VirtualCluster {
    /// Processor time to run or undo one event.
    pub event_cost: Duration,
    /// Processor time to send one message, and again to receive it.
    pub message_cost: Duration,
    /// Time on the network.
    pub latency: Duration,
    /// Bytes per second out of each processor, on each lane.
    pub bandwidth: u64,
    /// Each message takes up to this much longer, uniformly.
    pub jitter: Duration,
    /// Each processor's clock is up to this far ahead, uniformly.
    pub clock_skew: Duration,
    /// One worker, chosen by the seed, starts this late.
    pub slow_start: Duration,
    /// Whether jitter may let a message overtake an earlier one between the same two processors.
    pub reorder: bool,
}

impl Default for VirtualCluster {
    fn default() -> VirtualCluster {
        VirtualCluster {
            event_cost: Duration::from_micros(1),
            message_cost: Duration::from_micros(1),
            latency: Duration::from_micros(5),
            bandwidth: 1_000_000_000,
            jitter: Duration::from_micros(1),
            clock_skew: Duration::ZERO,
            slow_start: Duration::ZERO,
            reorder: false,
        }
    }
}

impl VirtualCluster {
    pub(crate) fn check(&self, gvt: &GvtSettings) -> Result<(), Error> {
        let times = [
            self.event_cost,
            self.message_cost,
            self.latency,
            self.jitter,
            self.clock_skew,
            self.slow_start,
        ];
        Error::unless(
            times.iter().all(|&time| time <= Duration::from_secs(10)),
            || "each cost and delay of the virtual cluster must be at most 10 s".into(),
        )?;
        Error::unless(!self.event_cost.is_zero(), || {
            "an event must cost at least 1 ns".into()
        })?;
        Error::unless(self.bandwidth > 0, || {
            "the bandwidth must be above zero".into()
        })?;
        Error::unless(!(self.reorder && gvt.algorithm.needs_fifo()), || {
            format!(
                "the GVT algorithm {} needs FIFO channels, so messages cannot be reordered",
                gvt.algorithm.name()
            )
        })
    }
}

pub(crate) fn run(plan: &Plan, cluster: &VirtualCluster) -> Result<Summary, Error> {
    let (mut summary, exact) = simulate(plan, cluster)?;
    if let (Some(quality), Some(exact)) = (&mut summary.gvt.quality, exact) {
        (quality.accuracy, quality.lag) = (exact.ratio, exact.lag);
    }
    Ok(summary)
}

/// The summary's accuracy is from the probes, as on a real machine.
fn simulate(plan: &Plan, cluster: &VirtualCluster) -> Result<(Summary, Option<Accuracy>), Error> {
    panics::capture(|| {
        let created = Instant::now();
        let mut processors = (0..plan.processors)
            .map(|me| plan.start(me))
            .collect::<Result<Vec<_>, _>>()?;
        let setup = created.elapsed();
        let mut network = Network::new(plan, cluster);
        let stepped = panics::capture(|| step_all(&mut processors, &mut network));
        // An unsafe estimate explains whatever else went wrong.
        let accuracy = network.oracle.finish()?;
        let mut reports: Vec<Report> = processors
            .into_iter()
            .map(|mut processor| processor.report())
            .collect();
        reports[0].error = stepped.err();
        let summary = Summary::merge(reports, plan.workers, plan.settings.end, setup)?;
        Ok((summary, accuracy))
    })
}

fn step_all(processors: &mut [Processor], network: &mut Network) -> Result<(), Error> {
    let mut begun = vec![false; processors.len()];
    let mut unfinished = processors.len();
    while let Some(me) = network.next_turn()? {
        if !std::mem::replace(&mut begun[me], true) {
            processors[me].begin(network);
            network.end_turn(Step::Busy);
            continue;
        }
        let step = processors[me].step(network)?;
        network.end_turn(step);
        unfinished -= usize::from(step == Step::Finished);
    }
    match unfinished {
        0 => Ok(()),
        _ => Err(Error::Engine(format!(
            "deadlock: {unfinished} processors wait, and no message is in transit"
        ))),
    }
}
