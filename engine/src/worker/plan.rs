//! What a transport needs to make the processors of a run.

use super::{Neighbours, Pacing, Probes, Processor};
use crate::gvt::{self, Factory, Status};
use crate::partition::Partition;
use crate::progress::Post;
use crate::warp::Kernel;
use crate::{Activity, Error, Phase, Settings};

type StartKernel<'a> = dyn Fn(u32) -> Result<Box<dyn Kernel + 'a>, Error> + Sync + 'a;

pub(crate) struct Plan<'a> {
    pub settings: &'a Settings,
    pub workers: u32,
    /// Workers, then dedicated masters.
    pub processors: u32,
    pub gvt: Factory,
    partition: Partition,
    start_kernel: &'a StartKernel<'a>,
}

impl<'a> Plan<'a> {
    pub fn new(
        settings: &'a Settings,
        workers: u32,
        partition: Partition,
        start_kernel: &'a StartKernel<'a>,
    ) -> Self {
        let processors = workers + settings.gvt.dedicated_masters(workers);
        Plan {
            settings,
            workers,
            processors,
            gvt: gvt::factory(settings.gvt, workers),
            partition,
            start_kernel,
        }
    }

    /// Starts the LPs of processor `me`. Call it on the thread that will run them, so that their
    /// memory is near it.
    pub fn start(&self, me: u32) -> Result<Processor<'a>, Error> {
        let (simulates, end) = (me < self.workers, self.settings.end);
        let mut kernel = simulates.then(|| (self.start_kernel)(me)).transpose()?;
        let neighbours = if simulates {
            self.partition.neighbours(me)
        } else {
            Vec::new()
        };
        let pending = kernel.as_ref().map_or(0, |kernel| kernel.load().pending);
        let clock = kernel
            .as_mut()
            .map_or(end, |kernel| kernel.clock().min(end));
        let activity = if simulates {
            Activity::Running
        } else {
            Activity::OutOfEvents
        };
        Ok(Processor {
            kernel,
            gvt: (self.gvt)(me),
            status: Status {
                clock,
                processed: 0,
                activity,
                now: 0,
                gvt: 0.0,
                end,
            },
            collected: 0.0,
            chase: Default::default(),
            pacing: Pacing::new(pending, self.settings.batch, !neighbours.is_empty()),
            neighbours: Neighbours::new(neighbours),
            mail: Default::default(),
            stopwatch: Default::default(),
            probes: Probes::new(end),
            post: Post::new(me, self.settings.progress.as_deref().filter(|_| simulates)),
            lps: if simulates {
                self.partition.share(me).len
            } else {
                0
            },
            counts: Default::default(),
            waiting: Some(Phase::Messages),
        })
    }
}
