//! Runs the processors of one process, each on a thread. The caller's thread takes the first.

use std::ops::Range;
use std::sync::{OnceLock, mpsc};
use std::time::Instant;

use super::binding::Binding;
use super::drive::drive;
use super::patience::Patience;
use super::seating::Seats;
use crate::host::{Meter, ThreadUse};
use crate::kernel::panics;
use crate::net::Fabric;
use crate::outcome::Error;
use crate::worker::{Plan, Processor, Report};

pub(super) struct Crew<'a, 'model, F> {
    pub plan: &'a Plan<'model>,
    pub fabric: &'a F,
    pub processors: Range<u32>,
    pub seats: Seats,
    /// Whether a dedicated master keeps its core busy looking for messages.
    pub masters_poll: bool,
}

/// A processor that waits for the start, on its own thread.
struct Ready<'a> {
    me: u32,
    processor: Result<Processor<'a>, Error>,
    binding: Binding,
}

impl Ready<'_> {
    fn peers(&mut self) -> Vec<u32> {
        (self.processor.as_mut().map(Processor::peers)).unwrap_or_default()
    }
}

impl<'model, F: Fabric> Crew<'_, 'model, F> {
    /// Returns the reports in order, and when the timed run started. A processor that fails, or
    /// whose thread cannot be made, halts all others.
    pub fn run(&self) -> (Vec<Report>, Instant) {
        let go = &OnceLock::<(Meter, Instant)>::new();
        std::thread::scope(|scope| {
            let (getting_ready, all_peers) = mpsc::channel();
            let spawn = |me| {
                let getting_ready = getting_ready.clone();
                let thread = std::thread::Builder::new().name(format!("worker {me}"));
                thread.spawn_scoped(scope, move || {
                    let mut ready = self.prepare(me);
                    getting_ready.send(ready.peers()).ok();
                    let at_start = ThreadUse::mine();
                    drop(getting_ready);
                    self.finish(ready, at_start, go.wait())
                })
            };
            // They are made before this thread is bound, or they would inherit its CPU.
            let others = self.processors.clone().skip(1);
            let others: std::io::Result<Vec<_>> = others.map(spawn).collect();
            drop(getting_ready);

            let mut ready = self.prepare(self.processors.start);
            let others = others.unwrap_or_else(|error| {
                let message = format!("cannot start {} threads: {error}", self.processors.len());
                ready.processor = Err(Error::Engine(message));
                Vec::new()
            });
            let peers = Vec::from_iter(all_peers.iter().flatten().chain(ready.peers()));
            self.fabric.connect(&peers);
            let (meter, at_start) = (Meter::start(), ThreadUse::mine());
            self.fabric.barrier();
            let start = go.get_or_init(|| (meter, Instant::now()));

            let mut reports = vec![self.finish(ready, at_start, start)];
            let ended = others.into_iter().map(|thread| thread.join());
            reports.extend(ended.map(|report| report.expect("a processor's panics are caught")));
            reports.resize_with(self.processors.len(), Report::default);
            (reports, start.1)
        })
    }

    /// The thread is bound first, so that the LPs' memory is near its CPU.
    fn prepare(&self, me: u32) -> Ready<'model> {
        let policy = self.plan.settings.bind;
        let binding = Binding::new(policy, &self.seats, (me - self.processors.start) as usize);
        let processor = panics::capture(|| {
            if me < self.plan.workers {
                binding.check(policy)?;
            }
            Processor::start(self.plan, me)
        });
        Ready {
            me,
            processor,
            binding,
        }
    }

    fn finish(&self, ready: Ready, at_start: ThreadUse, go: &(Meter, Instant)) -> Report {
        let (
            Ready {
                me,
                processor,
                binding,
            },
            (meter, start),
        ) = (ready, go);
        let patience = if me < self.plan.workers {
            Patience::of_worker()
        } else {
            Patience::of_master(self.masters_poll)
        };
        let report = panics::capture(|| {
            let (mut processor, mut endpoint) = (processor?, self.fabric.endpoint(me, *start));
            drive(&mut processor, patience, &mut endpoint)?;
            let interference = meter.read(at_start, ThreadUse::mine());
            let mut report = processor.report();
            report.worker.interference = interference;
            report.worker.is_bound = binding.is_bound();
            Ok(report)
        });
        report.unwrap_or_else(|error| {
            self.fabric.halt();
            Report::from(error)
        })
    }
}
