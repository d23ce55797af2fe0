//! The costs of the virtual cluster, as flags.

use serde::Serialize;
use warpbench_engine::VirtualCluster;

use super::values::{Bandwidth, Span, Switch};

/// All are optional, so that giving one to another platform can be refused.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
#[command(next_help_heading = "Virtual cluster")]
pub struct VirtualFlags {
    /// Processor time to run or undo an event [default: 1us]
    #[arg(long, global = true, value_name = "SPAN")]
    event_cost: Option<Span>,
    /// Processor time to send a message, and again to receive it [default: 1us]
    #[arg(long, global = true, value_name = "SPAN")]
    message_cost: Option<Span>,
    /// Time on the network [default: 5us]
    #[arg(long, global = true, value_name = "SPAN")]
    latency: Option<Span>,
    /// Bytes per second out of each processor [default: 1GB/s]
    #[arg(long, global = true, value_name = "RATE")]
    bandwidth: Option<Bandwidth>,
    /// Each message takes up to this much longer [default: 1us]
    #[arg(long, global = true, value_name = "SPAN")]
    jitter: Option<Span>,
    /// Each processor's clock is up to this far ahead [default: 0s]
    #[arg(long, global = true, value_name = "SPAN")]
    clock_skew: Option<Span>,
    /// One worker starts this late [default: 0s]
    #[arg(long, global = true, value_name = "SPAN")]
    slow_start: Option<Span>,
    /// Let jitter reorder messages between two processors [default: off]
    #[arg(long, global = true, value_name = "SWITCH")]
    reorder: Option<Switch>,
}

impl VirtualFlags {
    /// Fills in the defaults here, and returns the costs.
    pub fn resolve(&mut self) -> VirtualCluster {
        let mut cluster = VirtualCluster::default();
        for (flag, cost) in [
            (&mut self.event_cost, &mut cluster.event_cost),
            (&mut self.message_cost, &mut cluster.message_cost),
            (&mut self.latency, &mut cluster.latency),
            (&mut self.jitter, &mut cluster.jitter),
            (&mut self.clock_skew, &mut cluster.clock_skew),
            (&mut self.slow_start, &mut cluster.slow_start),
        ] {
            *cost = flag.get_or_insert(Span(*cost)).0;
        }
        cluster.bandwidth = self.bandwidth.get_or_insert(Bandwidth(cluster.bandwidth)).0;
        cluster.reorder = *self.reorder.get_or_insert(Switch::Off) == Switch::On;
        cluster
    }
}
