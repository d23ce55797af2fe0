//! Studies as batch jobs: `submit`, `status` and `cancel`.
//!
//! [`submit()`] has [`division`] cut the runs into jobs, [`draft`] write their scripts and
//! [`handover`] queue them. The results folder's [`ledger`] keeps a [`manifest`] of each. On the
//! cluster a script calls [`task`]. [`progress`] combines the files with the scheduler's [`live`]
//! jobs, and [`failure`] says why a run has no record. A [`calibration`] is a job without a study.
//! [`memory`] says how much a job asks for, and [`layout`] keeps a run's repeats on like nodes.

pub mod calibration;
mod cancel;
mod division;
mod draft;
mod failure;
mod handover;
mod layout;
mod ledger;
mod live;
mod manifest;
mod memory;
mod nodes;
mod progress;
mod status;
mod submit;
pub mod task;
mod wait;

pub use cancel::cancel;
pub use status::status;
pub use submit::{Until, submit};

use std::path::Path;

use warpbench_analysis::units::count;
use warpbench_jobs::SchedulerError;

use crate::exit::bad_input;
use crate::study::quote;
use ledger::{Job, Ledger};
use live::Live;

/// Whether the results folder at `path` has job scripts, of which none was ever queued.
pub fn has_only_drafts(path: &Path) -> anyhow::Result<bool> {
    let jobs = Ledger::load(path)?.jobs;
    Ok(!jobs.is_empty() && !jobs.iter().any(Job::was_used))
}

/// Keeps `study` from doing on the login node what is queued for the cluster.
pub fn ensure_no_jobs(path: &Path) -> anyhow::Result<()> {
    let (mut ledger, shown) = (Ledger::load(path)?, path.display());
    match ledger.find_lost_jobs().and_then(|()| Live::ask(&ledger)) {
        Ok(live) if live.run_jobs().next().is_none() => Ok(()),
        Ok(_) => Err(bad_input(format!(
            "{shown} has jobs in the queue; wait for them, or end them with `{}`",
            command_line("cancel", path)
        ))),
        // The folder may have been copied to a machine that has no scheduler.
        Err(error @ SchedulerError::Unavailable { .. }) if !error.leaves_doubt() => Ok(()),
        Err(error) => Err(anyhow::Error::from(error).context(format!(
            "cannot tell whether {shown} has jobs in the queue; if it has none, move {shown}/jobs away"
        ))),
    }
}

/// A command about the results folder at `path`, for the user to paste.
fn command_line(subcommand: &str, path: &Path) -> String {
    let path = quote(&[path.display().to_string()]);
    format!("{} {subcommand} {path}", crate::registry::name())
}
