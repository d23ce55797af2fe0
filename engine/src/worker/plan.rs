//! What a platform needs to make the processors of a run.

use crate::gvt::{Factory, factory};
use crate::kernel::{Kernel, Partition, Seat};
use crate::model::Time;
use crate::net::{Mesh, Nodes};
use crate::outcome::Error;
use crate::settings::Settings;

type StartKernel<'a> = dyn Fn(Seat<'a>) -> Result<Box<dyn Kernel + 'a>, Error> + Sync + 'a;

pub(crate) struct Plan<'a> {
    pub settings: &'a Settings,
    pub workers: u32,
    /// Workers, then dedicated masters.
    pub processors: u32,
    pub nodes: Nodes,
    pub gvt: Factory,
    /// The GVT that ends the run.
    pub end: Time,
    pub partition: Partition<'a>,
    start_kernel: &'a StartKernel<'a>,
}

impl<'a> Plan<'a> {
    /// `lookahead` is that of a conservative run.
    pub fn new(
        settings: &'a Settings,
        workers: u32,
        partition: Partition<'a>,
        lookahead: Option<Time>,
        start_kernel: &'a StartKernel<'a>,
    ) -> Self {
        Plan {
            settings,
            workers,
            processors: workers + settings.gvt.dedicated_masters(workers),
            nodes: Nodes::of_size(workers, workers),
            gvt: factory(settings, workers),
            // Above the clock of any conservative worker that still has an event.
            end: lookahead.map_or(settings.end, |lookahead| {
                (settings.end + lookahead).next_up()
            }),
            partition,
            start_kernel,
        }
    }

    pub fn start_kernel(&self, worker: u32) -> Result<Box<dyn Kernel + 'a>, Error> {
        (self.start_kernel)(Seat {
            partition: self.partition,
            mesh: Mesh::new(worker, &self.nodes),
        })
    }
}
