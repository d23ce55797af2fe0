//! The sequential engine: one kernel for which every event is safe. It is the oracle for every
//! other platform, and the tests check it against a plain binary heap.

use std::time::Instant;

use super::binding::{Binding, seats_alone};
use super::summary::Summary;
use crate::host::{Meter, ThreadUse};
use crate::kernel::{Quota, panics};
use crate::model::Time;
use crate::outcome::{Activity, Error, Phase, Post};
use crate::worker::{Plan, Report};

/// Between two looks at the memory budget, and two posts of progress.
const QUOTA: Quota = Quota {
    events: 4096,
    limit: Time::INFINITY,
};

pub(super) fn run(plan: &Plan) -> Result<Summary, Error> {
    let binding = Binding::new(plan.settings.bind, &seats_alone(1, 0), 0);
    binding.check(plan.settings.bind)?;
    panics::capture(|| {
        let (created, end) = (Instant::now(), plan.settings.end);
        let mut kernel = plan.start_kernel(0)?;
        kernel.collect(Time::INFINITY)?;
        let post = Post::new(0, plan.settings.progress.as_deref());
        let (meter, at_start) = (Meter::start(), ThreadUse::mine());
        let (started, mut events) = (Instant::now(), 0);
        loop {
            let burst = kernel.run(QUOTA, &|| 0)?;
            events += u64::from(burst.processed);
            post.write(Activity::Running, burst.reached, burst.reached, events);
            if burst.activity != Activity::Running {
                break;
            }
        }
        // This gives the failure, if there was one.
        kernel.collect(Time::INFINITY)?;
        let mut report = Report {
            finished: started.elapsed().as_nanos() as u64,
            ..Report::default()
        };
        report.worker.nanoseconds[Phase::Events as usize] = report.finished;
        report.worker.interference = meter.read(at_start, ThreadUse::mine());
        post.write(Activity::Finished, end, end, events);
        report.worker.is_bound = binding.is_bound();
        report.worker.lps = plan.partition.share(0).len;
        (report.worker.counts, report.products) = kernel.finish();
        Summary::merge(vec![report], 1, end, started - created)
    })
}
