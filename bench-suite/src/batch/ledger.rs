//! What a results folder knows of its jobs. Each has a numbered folder, `jobs/N/`:
//!
//! | File | Written by | Says |
//! |---|---|---|
//! | `job.sh` | `submit` | the script |
//! | `step-K.sh` | `submit` | how a packed job starts the runs of one size |
//! | `job.json` | `submit` | the runs of each task and, once queued, the scheduler's id |
//! | `TASK.log` | the script | the task has started |
//! | `TASK.ended` | `task` | the task came to its own end, whatever became of the run |
//! | `cancelled.json` | `cancel` | the tasks that were cut off |

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::Context;
use warpbench_jobs::{BatchSystem, JobId, SchedulerError, task_log};

use super::manifest::{FORMAT, Manifest, Pack, Terms, Work};
use crate::exit::bad_input;
use crate::study::{read_json, write_json};

/// The line by which a requeued task's log shows where its latest life starts.
pub const TASK_BEGINS: &str = "the task begins";

const MANIFEST: &str = "job.json";
const CANCELLED: &str = "cancelled.json";

pub struct Job {
    pub number: u32,
    pub path: PathBuf,
    manifest: Manifest,
    cancelled: Option<BTreeSet<u32>>,
}

impl Job {
    pub fn new(
        folder: &Path,
        number: u32,
        scheduler: BatchSystem,
        work: Work,
        terms: Terms,
    ) -> Job {
        let manifest = Manifest {
            format: FORMAT,
            scheduler,
            id: None,
            offered_as: None,
            work,
            terms,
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

    pub fn scheduler(&self) -> BatchSystem {
        self.manifest.scheduler
    }

    /// `None` until a scheduler has taken the job.
    pub fn id(&self) -> Option<&JobId> {
        self.manifest.id.as_ref()
    }

    pub fn set_id(&mut self, id: JobId) -> anyhow::Result<()> {
        let unrecorded = format!("job {id} is queued, but `status` and `cancel` cannot know");
        (self.manifest.id, self.manifest.offered_as) = (Some(id), None);
        self.save().context(unrecorded)
    }

    /// Notes the name under which the scheduler may have the job, or with `None` that it has not.
    /// So the job can be found even if this process ends before it learns the id.
    pub fn set_offered(&mut self, name: Option<String>) -> anyhow::Result<()> {
        self.manifest.offered_as = name;
        self.save()
    }

    /// Looks in the queue for a job that was offered and never answered for.
    pub fn find(&self) -> Result<Option<JobId>, SchedulerError> {
        let name = self.manifest.offered_as.as_deref();
        name.map_or(Ok(None), |name| self.scheduler().find(name, self.array()))
    }

    pub fn is_report(&self) -> bool {
        matches!(self.manifest.work, Work::Report)
    }

    /// Whether it builds the report, alone or after its runs.
    pub fn reports(&self) -> bool {
        self.is_report() || self.pack().is_some_and(|pack| pack.reports)
    }

    pub fn pack(&self) -> Option<&Pack> {
        match &self.manifest.work {
            Work::Pack(pack) => Some(pack),
            _ => None,
        }
    }

    pub fn terms(&self) -> &Terms {
        &self.manifest.terms
    }

    pub fn task_count(&self) -> u32 {
        match &self.manifest.work {
            Work::Runs(runs) => runs.len() as u32,
            Work::Tasks(tasks) => tasks.len() as u32,
            Work::Pack(_) | Work::Report => 1,
        }
    }

    /// The id of each run, with its task.
    pub fn runs(&self) -> impl Iterator<Item = (&str, Task<'_>)> {
        let tasks = (0..self.task_count()).map(|number| self.task(number));
        tasks.flat_map(|task| task.runs().into_iter().map(move |run| (run, task)))
    }

    /// The size of the job's array, unless it is a plain job.
    pub fn array(&self) -> Option<u32> {
        let is_plain = self.is_report() || self.pack().is_some() || self.terms().plain;
        (!is_plain).then(|| self.task_count())
    }

    pub fn task(&self, number: u32) -> Task<'_> {
        Task { job: self, number }
    }

    pub fn script(&self) -> PathBuf {
        self.path.join("job.sh")
    }

    pub fn step_script(&self, step: usize) -> PathBuf {
        self.path.join(format!("step-{step}.sh"))
    }

    pub fn mark_cancelled(&self, tasks: &BTreeSet<u32>) -> anyhow::Result<()> {
        write_json(&self.path.join(CANCELLED), tasks)
    }

    /// Whether it was or may have been queued, or a user ran its script by hand.
    pub fn was_used(&self) -> bool {
        self.id().is_some()
            || self.manifest.offered_as.is_some()
            || (0..self.task_count()).any(|n| self.task(n).has_started())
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

impl<'a> Task<'a> {
    /// The ids of its runs.
    pub fn runs(self) -> Vec<&'a str> {
        let at = self.number as usize;
        match &self.job.manifest.work {
            Work::Runs(runs) => runs.get(at).map(String::as_str).into_iter().collect(),
            Work::Tasks(tasks) => tasks
                .get(at)
                .into_iter()
                .flatten()
                .map(String::as_str)
                .collect(),
            Work::Pack(pack) => pack.runs.iter().map(|run| run.id.as_str()).collect(),
            Work::Report => Vec::new(),
        }
    }

    /// Whether its job's tasks do several runs each, so that its fate need not be a run's.
    pub fn is_shared(self) -> bool {
        !matches!(self.job.manifest.work, Work::Runs(_))
    }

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

    /// Gives the jobs whose ids an interrupted `submit` never learnt the ids that they have in the
    /// queue. Nothing is written, as that `submit` may only be slow.
    pub fn find_lost_jobs(&mut self) -> Result<(), SchedulerError> {
        for job in self.jobs.iter_mut().filter(|job| job.id().is_none()) {
            job.manifest.id = job.find()?;
        }
        Ok(())
    }

    /// Stores what [`find_lost_jobs`](Self::find_lost_jobs) found, under the folder's lock.
    pub fn keep_found_jobs(&mut self) -> anyhow::Result<()> {
        let in_doubt = |job: &&mut Job| job.manifest.offered_as.is_some();
        (self.jobs.iter_mut().filter(in_doubt)).try_for_each(|job| job.set_offered(None))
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
        queued.flat_map(Job::runs).collect()
    }

    pub fn latest_report(&self) -> Option<Task<'_>> {
        let job = self
            .jobs
            .iter()
            .rfind(|job| job.is_report() && job.id().is_some())?;
        Some(job.task(0))
    }
}
