//! Which of a folder's tasks are queued or running.

use std::collections::BTreeMap;

use warpbench_jobs::{Activity, BatchSystem, JobId, SchedulerError};

use super::ledger::{Job, Ledger, Task};

/// A job with tasks that have yet to end.
pub struct LiveJob<'a> {
    pub job: &'a Job,
    pub id: &'a JobId,
    pub tasks: BTreeMap<u32, Activity>,
}

/// The live jobs by number.
pub struct Live<'a>(BTreeMap<u32, LiveJob<'a>>);

impl<'a> Live<'a> {
    /// Every task whose end the files do not show, judged by the files alone.
    ///
    /// Only these are ever named to a scheduler. So a finished study needs none, and an id
    /// that the scheduler has since given to another job is left alone.
    pub fn unconfirmed(ledger: &'a Ledger) -> Live<'a> {
        let tasks = ledger.latest_tasks().into_values();
        let tasks = tasks.chain(ledger.latest_report());
        // A task may have many runs, and its files are looked at once.
        let tasks = BTreeMap::from_iter(tasks.map(|task| ((task.job.number, task.number), task)));
        let mut jobs = BTreeMap::new();
        for task in tasks.into_values().filter(|task| task.is_open()) {
            let (job, Some(id)) = (task.job, task.job.id()) else {
                continue;
            };
            let live = jobs.entry(job.number).or_insert(LiveJob {
                job,
                id,
                tasks: BTreeMap::new(),
            });
            let activity = if task.has_started() {
                Activity::Running
            } else {
                Activity::Queued(None)
            };
            live.tasks.insert(task.number, activity);
        }
        Live(jobs)
    }

    /// Read a run's files after this, not before: it may end in between.
    pub fn ask(ledger: &'a Ledger) -> Result<Live<'a>, SchedulerError> {
        Live::unconfirmed(ledger).confirm()
    }

    /// Keeps the tasks that the scheduler still holds.
    pub fn confirm(mut self) -> Result<Live<'a>, SchedulerError> {
        for (scheduler, ids) in self.ids() {
            let queue = scheduler.query(&ids)?;
            for live in self
                .0
                .values_mut()
                .filter(|live| live.job.scheduler() == scheduler)
            {
                live.tasks.retain(|&number, activity| {
                    match queue.activity(live.id, number) {
                        None => return false,
                        // A job that loops runs for all its tasks; their logs tell whose turn it is.
                        Some(Activity::Running) => {}
                        Some(queued) => *activity = queued.clone(),
                    }
                    true
                });
            }
        }
        self.0.retain(|_, live| !live.tasks.is_empty());
        Ok(self)
    }

    /// Newest first, so that cancelling a job never releases one that waits for it.
    pub fn ids(&self) -> BTreeMap<BatchSystem, Vec<&'a JobId>> {
        let mut ids = BTreeMap::<_, Vec<_>>::new();
        for live in self.0.values().rev() {
            ids.entry(live.job.scheduler()).or_default().push(live.id);
        }
        ids
    }

    pub fn jobs(&self) -> impl Iterator<Item = &LiveJob<'a>> {
        self.0.values()
    }

    pub fn run_jobs(&self) -> impl Iterator<Item = &LiveJob<'a>> {
        self.jobs().filter(|live| !live.job.is_report())
    }

    /// The runs of the tasks that have yet to end.
    pub fn runs(&self) -> impl Iterator<Item = &'a str> {
        let runs_of = |live: &LiveJob<'a>| {
            let runs = live
                .tasks
                .keys()
                .flat_map(|&task| live.job.task(task).runs());
            runs.collect::<Vec<_>>()
        };
        self.jobs().flat_map(runs_of)
    }

    pub fn only_report(mut self) -> Live<'a> {
        self.0.retain(|_, live| live.job.is_report());
        self
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn activity(&self, task: Task) -> Option<&Activity> {
        self.0.get(&task.job.number)?.tasks.get(&task.number)
    }
}

/// How many tasks are running and how many queued.
#[derive(Default, PartialEq)]
pub struct Tally {
    pub running: usize,
    pub queued: usize,
    /// The scheduler's reasons for the wait.
    pub reasons: Vec<String>,
}

impl<'a> FromIterator<&'a Activity> for Tally {
    fn from_iter<I: IntoIterator<Item = &'a Activity>>(activities: I) -> Tally {
        let mut tally = Tally::default();
        for activity in activities {
            match activity {
                Activity::Running => tally.running += 1,
                Activity::Queued(reason) => {
                    tally.queued += 1;
                    let new = reason
                        .as_ref()
                        .filter(|reason| !tally.reasons.contains(reason));
                    tally.reasons.extend(new.cloned());
                }
            }
        }
        tally
    }
}

impl std::fmt::Display for Tally {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} running, {} queued", self.running, self.queued)?;
        match &self.reasons[..] {
            [] => Ok(()),
            reasons => write!(f, " ({})", reasons.join("; ")),
        }
    }
}
