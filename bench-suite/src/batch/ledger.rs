//! What a results folder knows of its jobs. Each has a numbered folder, `jobs/N/`:
//!
//! | File | Written by | Says |
//! |---|---|---|
//! | `job.sh` | `submit` | the script |
//! | `job.json` | `submit` | the run of each task and, once queued, the scheduler's id |
//! | `TASK.log` | the script | the task has started |
//! | `TASK.ended` | `task` | the task came to its own end, whatever became of the run |
//! | `cancelled.json` | `cancel` | the tasks that were cut off |

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::Context;
use serde::{Deserialize, Serialize};
use warpbench_jobs::{JobId, Scheduler, task_log};

use crate::exit::bad_input;
use crate::study::{read_json, write_json};

const FORMAT: u32 = 1;
const MANIFEST: &str = "job.json";
const CANCELLED: &str = "cancelled.json";

#[derive(Serialize, Deserialize)]
struct Manifest {
    format: u32,
    scheduler: Scheduler,
    id: Option<JobId>,
    work: Work,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Work {
    /// The id of each task's run.
    Runs(Vec<String>),
    Report,
}

pub struct Job {
    pub number: u32,
    pub path: PathBuf,
    manifest: Manifest,
    cancelled: Option<BTreeSet<u32>>,
}

impl Job {
    pub fn new(folder: &Path, number: u32, scheduler: Scheduler, work: Work) -> Job {
        let manifest = Manifest {
            format: FORMAT,
            scheduler,
            id: None,
            work,
        };
        Job {
            number,
            path: job_path(folder, number),
            manifest,
            cancelled: None,
        }
    }

    pub fn load(folder: &Path, number: u32) -> anyhow::Result<Job> {
        let path = job_path(folder, number);
        let manifest: Manifest = read_json(&path.join(MANIFEST)).map_err(bad_input)?;
        if manifest.format != FORMAT {
            let (file, format) = (path.join(MANIFEST), manifest.format);
            return Err(bad_input(format!(
                "{}: format {format} is unknown",
                file.display()
            )));
        }
        let cancelled = path.join(CANCELLED);
        let cancelled = cancelled.exists().then(|| read_json(&cancelled));
        Ok(Job {
            number,
            path,
            manifest,
            cancelled: cancelled.transpose().map_err(bad_input)?,
        })
    }

    pub fn save(&self) -> anyhow::Result<()> {
        write_json(&self.path.join(MANIFEST), &self.manifest)
    }

    pub fn scheduler(&self) -> Scheduler {
        self.manifest.scheduler
    }

    /// `None` until a scheduler has taken the job.
    pub fn id(&self) -> Option<&JobId> {
        self.manifest.id.as_ref()
    }

    pub fn set_id(&mut self, id: JobId) -> anyhow::Result<()> {
        let unrecorded = format!("job {id} is queued, but `status` and `cancel` cannot know");
        self.manifest.id = Some(id);
        self.save().context(unrecorded)
    }

    pub fn is_report(&self) -> bool {
        matches!(self.manifest.work, Work::Report)
    }

    pub fn runs(&self) -> &[String] {
        match &self.manifest.work {
            Work::Runs(runs) => runs,
            Work::Report => &[],
        }
    }

    /// The size of the job's array; the report is a plain job.
    pub fn array(&self) -> Option<u32> {
        (!self.is_report()).then_some(self.runs().len() as u32)
    }

    pub fn task(&self, number: u32) -> Task<'_> {
        Task { job: self, number }
    }

    pub fn script(&self) -> PathBuf {
        self.path.join("job.sh")
    }

    pub fn mark_cancelled(&self, tasks: &BTreeSet<u32>) -> anyhow::Result<()> {
        write_json(&self.path.join(CANCELLED), tasks)
    }

    /// Whether it was queued, or a user ran its script by hand.
    pub fn was_used(&self) -> bool {
        self.id().is_some() || (0..self.array().unwrap_or(1)).any(|n| self.task(n).has_started())
    }
}

fn job_path(folder: &Path, number: u32) -> PathBuf {
    folder.join(format!("jobs/{number}"))
}

#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub job: &'a Job,
    pub number: u32,
}

impl Task<'_> {
    pub fn log(self) -> PathBuf {
        task_log(&self.job.path, self.number)
    }

    fn end_marker(self) -> PathBuf {
        self.log().with_extension("ended")
    }

    pub fn has_started(self) -> bool {
        self.log().exists()
    }

    pub fn has_ended(self) -> bool {
        self.end_marker().exists()
    }

    pub fn mark_ended(self) -> anyhow::Result<()> {
        let marker = self.end_marker();
        fs::write(&marker, "").with_context(|| format!("cannot write {}", marker.display()))
    }

    pub fn was_cancelled(self) -> bool {
        self.job
            .cancelled
            .as_ref()
            .is_some_and(|tasks| tasks.contains(&self.number))
    }

    /// Whether only the scheduler can tell if the task is alive.
    pub fn is_open(self) -> bool {
        self.job.cancelled.is_none() && !self.has_ended()
    }
}

/// All jobs of a results folder, oldest first.
pub struct Ledger {
    pub jobs: Vec<Job>,
    /// Numbers are never used again, so an old script can never find another job's runs.
    pub next_number: u32,
}

impl Ledger {
    pub fn load(folder: &Path) -> anyhow::Result<Ledger> {
        let parent = folder.join("jobs");
        let mut numbers: Vec<u32> = match fs::read_dir(&parent) {
            Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
            entries => entries
                .with_context(|| format!("cannot read {}", parent.display()))?
                .filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok())
                .collect(),
        };
        numbers.sort_unstable();
        let next_number = numbers.last().map_or(1, |last| last.saturating_add(1));
        numbers.retain(|&number| job_path(folder, number).join(MANIFEST).exists());
        let jobs = numbers.into_iter().map(|number| Job::load(folder, number));
        Ok(Ledger {
            jobs: jobs.collect::<Result<_, _>>()?,
            next_number,
        })
    }

    /// Deletes what a dry run or a refused submission left.
    pub fn remove_unused(&self) -> anyhow::Result<()> {
        for job in self.jobs.iter().filter(|job| !job.was_used()) {
            let undeletable = || format!("cannot remove {}", job.path.display());
            fs::remove_dir_all(&job.path).with_context(undeletable)?;
        }
        Ok(())
    }

    /// The task that each run was last queued as, by run id.
    pub fn latest_tasks(&self) -> HashMap<&str, Task<'_>> {
        let queued = self.jobs.iter().filter(|job| job.id().is_some());
        queued
            .flat_map(|job| {
                (0..)
                    .zip(job.runs())
                    .map(|(task, run)| (run.as_str(), job.task(task)))
            })
            .collect()
    }

    pub fn latest_report(&self) -> Option<Task<'_>> {
        let job = self
            .jobs
            .iter()
            .rfind(|job| job.is_report() && job.id().is_some())?;
        Some(job.task(0))
    }
}
