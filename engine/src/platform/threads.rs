//! All processors in this process.

use std::time::Instant;

use super::affinity::current_cpu;
use super::crew::Crew;
use super::seating::{Tenant, seat};
use super::summary::Summary;
use crate::host::allowed_cpus;
use crate::net::Mailboxes;
use crate::outcome::Error;
use crate::worker::Plan;

pub(crate) fn run(plan: &Plan) -> Result<Summary, Error> {
    let created = Instant::now();
    let tenant = Tenant {
        cpus: &allowed_cpus(),
        workers: plan.workers,
        masters: plan.processors - plan.workers,
    };
    let crew = Crew {
        plan,
        fabric: &Mailboxes::new(0..plan.processors),
        processors: 0..plan.processors,
        seats: seat(&[tenant], 0, current_cpu()),
        // A mailbox wakes its owner at once.
        masters_poll: false,
    };
    let (reports, start) = crew.run();
    Summary::merge(reports, plan.workers, plan.settings.end, start - created)
}
