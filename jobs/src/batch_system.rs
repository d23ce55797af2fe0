//! Submit, query and cancel, the same way for every scheduler.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::process::{Command, Stdio};

use serde::{Deserialize, Serialize};

use crate::client::{self, Reply};
use crate::dialect::{Dialect, Flux, GridEngine, Lsf, Pbs, Slurm};
use crate::{JobId, Queue, SchedulerError, absolute_as_given};

/// A batch scheduler.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum BatchSystem {
    /// Slurm.
    Slurm,
    /// PBS Professional or OpenPBS.
    PbsPro,
    /// Torque.
    Torque,
    /// The PBS of PSC's Lemieux, with Quadrics RMS and no arrays.
    Lemieux,
    /// IBM Spectrum LSF.
    Lsf,
    /// Grid Engine and its descendants.
    GridEngine,
    /// The Flux resource manager, which has no arrays.
    Flux,
}

/// A scheduler's answer to a job that it took.
#[derive(Debug)]
pub struct Accepted {
    /// The job.
    pub id: JobId,
    /// Warnings, such as that no queue can run the job; usually empty.
    pub remarks: String,
}

impl fmt::Display for BatchSystem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}

impl BatchSystem {
    pub(crate) fn dialect(self) -> &'static dyn Dialect {
        match self {
            BatchSystem::Slurm => &Slurm,
            BatchSystem::PbsPro => &Pbs::Pro,
            BatchSystem::Torque => &Pbs::Torque,
            BatchSystem::Lemieux => &Pbs::Lemieux,
            BatchSystem::Lsf => &Lsf,
            BatchSystem::GridEngine => &GridEngine,
            BatchSystem::Flux => &Flux,
        }
    }

    /// Whether a job with this [`Order::array`](crate::Order::array) is an array to the scheduler.
    pub(crate) fn is_array(self, tasks: Option<u32>) -> bool {
        match self {
            BatchSystem::Lemieux | BatchSystem::Flux => false,
            BatchSystem::PbsPro => tasks > Some(1),
            _ => tasks.is_some(),
        }
    }

    /// The variables of this process that are kept from the scheduler's programs, because they
    /// would override a script or hide jobs from a query.
    pub fn ignored_variables(self) -> Vec<String> {
        let names = std::env::vars_os().filter_map(|(name, _)| name.into_string().ok());
        names
            .filter(|name| self.dialect().interferes(name))
            .collect()
    }

    /// Queues the script in the file `script`, which lies in its job's log folder.
    ///
    /// `array` is that of the script's [`Order`](crate::Order). The job starts once all of `after`
    /// have ended, however they ended.
    pub fn submit(
        self,
        script: &Path,
        array: Option<u32>,
        after: &[&JobId],
    ) -> Result<Accepted, SchedulerError> {
        let mut after = after.to_vec();
        loop {
            let reply = self.offer(script, &after)?;
            if let Some((id, cluster)) = self.job_id(&reply) {
                let id = JobId {
                    id: id.to_owned(),
                    cluster: cluster.map(str::to_owned),
                    array: self.is_array(array),
                };
                return Ok(Accepted {
                    id,
                    remarks: reply.stderr,
                });
            }
            if reply.status.success() {
                return Err(SchedulerError::NoJobId {
                    words: reply.words(),
                    program: reply.program,
                });
            }
            // PBS refuses to wait for a job that has already ended.
            let waited_for = after.len();
            if let Ok(queue) = self.query(&after) {
                after.retain(|job| queue.holds(job));
            }
            if after.len() == waited_for {
                return Err(reply.into_refusal());
            }
        }
    }

    /// A site's banner comes first, so the last id is the job's.
    pub(crate) fn job_id(self, reply: &Reply) -> Option<(&str, Option<&str>)> {
        // Grid Engine's qsub fails after a warning, although it has queued the job.
        let despite_failure = reply
            .stderr
            .lines()
            .filter(|line| line.ends_with("been submitted"));
        let printed = reply.stdout.lines().filter(|_| reply.status.success());
        despite_failure
            .chain(printed)
            .rev()
            .find_map(|line| self.dialect().submitted(line.trim()))
    }

    fn offer(self, script: &Path, after: &[&JobId]) -> Result<Reply, SchedulerError> {
        let mut command = self.dialect().submit(after);
        // From its own folder the script needs no path, so no scheduler has one to misread.
        command.current_dir(script.with_file_name("."));
        // The scheduler would resolve a link, perhaps to a path that the compute nodes lack.
        if let Some(option) = self.dialect().folder_option()
            && let Ok(folder) = absolute_as_given(&script.with_file_name("."))
            && folder.canonicalize().is_ok_and(|target| target != folder)
        {
            command.arg(option).arg(folder);
        }
        if self == BatchSystem::Lsf {
            // bsub reads directives only from its standard input.
            let program = "bsub".to_owned();
            let file = std::fs::File::open(script);
            command.stdin(file.map_err(|cause| SchedulerError::Unavailable { program, cause })?);
        } else {
            command.args(script.file_name()).stdin(Stdio::null());
        }
        self.ask(command)
    }

    /// Looks in the queue for the job of an [`Order::job_name`](crate::Order::job_name), when
    /// the answer to [`submit`](Self::submit) was lost.
    pub fn find(self, name: &str, array: Option<u32>) -> Result<Option<JobId>, SchedulerError> {
        let dialect = self.dialect();
        let list = self.ask_about_jobs(dialect.list_named(name))?.stdout;
        let found = list
            .lines()
            .rev()
            .find_map(|line| dialect.named(line.trim(), name));
        Ok(found.map(|id| JobId {
            id: id.to_owned(),
            cluster: None,
            array: self.is_array(array),
        }))
    }

    /// Asks which of `jobs` are alive. Whether the rest succeeded is for their files to say.
    pub fn query(self, jobs: &[&JobId]) -> Result<Queue, SchedulerError> {
        let dialect = self.dialect();
        let mut queue = Queue::default();
        for jobs in batches(jobs) {
            let reply = self.ask_about_jobs(dialect.list(&jobs))?;
            queue.read(dialect, &jobs, &reply.stdout);
        }
        Ok(queue)
    }

    /// Tells the scheduler to end `jobs`, of which some may have ended already.
    pub fn cancel(self, jobs: &[&JobId]) -> Result<(), SchedulerError> {
        for jobs in batches(jobs) {
            self.ask_about_jobs(self.dialect().cancel(&jobs))?;
        }
        Ok(())
    }

    /// Whether the job that this process runs in is being preempted, and so must not end by itself.
    /// If it is, the scheduler is asked to queue it again at once.
    ///
    /// Only Slurm needs this. The others end and requeue a whole job in one move.
    pub fn requeue_if_preempted(self) -> bool {
        self.dialect().requeue_if_preempted()
    }

    /// Runs a command that may fail for the sole reason that a job has ended.
    fn ask_about_jobs(self, mut command: Command) -> Result<Reply, SchedulerError> {
        command.stdin(Stdio::null());
        let reply = self.ask(command)?;
        if reply.status.success() || self.dialect().only_misses_jobs(&reply) {
            Ok(reply)
        } else {
            Err(reply.into_refusal())
        }
    }

    fn ask(self, mut command: Command) -> Result<Reply, SchedulerError> {
        for name in self.ignored_variables() {
            command.env_remove(name);
        }
        client::ask(&mut command)
    }
}

/// Groups of jobs on one cluster, each short enough for a command line.
fn batches<'a>(jobs: &[&'a JobId]) -> Vec<Vec<&'a JobId>> {
    let mut clusters = BTreeMap::<_, Vec<_>>::new();
    for &job in jobs {
        clusters.entry(&job.cluster).or_default().push(job);
    }
    clusters
        .values()
        .flat_map(|jobs| jobs.chunks(200))
        .map(<[_]>::to_vec)
        .collect()
}
