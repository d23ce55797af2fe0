//! Why a run has no record, and where to read more.

use std::fmt;
use std::path::PathBuf;

use serde::Serialize;

use super::ledger::Task;
use crate::study::plan::Run;
use crate::study::{Folder, State};

#[derive(Serialize)]
pub struct Failure {
    run: String,
    pub reason: String,
    /// Absent if the job ended without writing one.
    log: Option<PathBuf>,
}

impl Failure {
    /// The run itself failed.
    pub fn of_run(folder: &Folder, run: &Run, task: Option<Task>, reason: &str) -> Failure {
        let reason = match task.and_then(complaint) {
            Some(complaint) => format!("{reason}; the job says: {complaint}"),
            None => reason.to_owned(),
        };
        Failure {
            run: run.id.clone(),
            reason,
            log: Some(folder.log(run)),
        }
    }

    /// The task left the queue without coming to its own end.
    pub fn of_task(folder: &Folder, run: &Run, task: Task, state: &State) -> Failure {
        let job = task.job.id().map(ToString::to_string).unwrap_or_default();
        let (reason, log) = match complaint(task) {
            Some(complaint) => (format!("job {job}: {complaint}"), Some(task.log())),
            None if !task.has_started() => {
                let causes = "it was deleted or out of time, or its node cannot see this folder";
                (
                    format!("job {job} ended before it began this run; {causes}"),
                    None,
                )
            }
            None => {
                let causes = "it was deleted, or passed its walltime or memory limit";
                let log = if *state == State::Pending {
                    task.log()
                } else {
                    folder.log(run)
                };
                (
                    format!("job {job} ended before this run did; {causes}"),
                    Some(log),
                )
            }
        };
        Failure {
            run: run.id.clone(),
            reason,
            log,
        }
    }
}

/// The last error in a task's log: the script's, warpbench's, or Slurm's on a limit.
fn complaint(task: Task) -> Option<String> {
    let log = std::fs::read(task.log()).ok()?;
    let log = String::from_utf8_lossy(&log);
    let said = log.lines().rev().find_map(|line| {
        // When `exec` fails, the shell's words are all there is.
        let from_shell = line
            .split_once(": line ")
            .and_then(|(_, rest)| rest.split_once(": "));
        Some(line.split_once("error: ").or(from_shell)?.1)
    })?;
    Some(
        said.trim_matches(['*', ' '])
            .chars()
            .filter(|c| !c.is_control())
            .take(300)
            .collect(),
    )
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.run, self.reason)?;
        self.log
            .iter()
            .try_for_each(|log| write!(f, "\n  log: {}", log.display()))
    }
}
