//! `job.json`: what a job is to do. Later releases must read what this one leaves in a folder.

use serde::{Deserialize, Serialize};
use warpbench_jobs::{BatchSystem, JobId, Size, Spread};

pub const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    pub scheduler: BatchSystem,
    pub id: Option<JobId>,
    /// The job's name, from when it is offered to the scheduler until that has answered.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub offered_as: Option<String>,
    pub work: Work,
    #[serde(default)]
    pub terms: Terms,
}

/// What the job was given. The defaults describe a job of 0.1.0.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Terms {
    /// Whether the cluster has no arrays.
    pub plain: bool,
    pub walltime_seconds: Option<u64>,
    /// The cluster's `cores-per-node`.
    pub node_cores: Option<u32>,
    pub hardware_threads: Option<bool>,
}

impl Terms {
    /// How the job lays out a run of `size`, as far as that is known.
    pub fn spread(&self, size: Size) -> Option<Spread> {
        size.spread(self.node_cores?)
    }
}

/// Runs are named by their ids.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Work {
    /// A run for each task.
    Runs(Vec<String>),
    /// Several runs for each task, which does them in turn.
    Tasks(Vec<Vec<String>>),
    Pack(Pack),
    Report,
}

impl Work {
    pub fn of_tasks(tasks: &[Vec<String>]) -> Work {
        match tasks.iter().all(|runs| runs.len() == 1) {
            true => Work::Runs(tasks.concat()),
            false => Work::Tasks(tasks.to_vec()),
        }
    }
}

/// One task that does runs of any size on its nodes.
#[derive(Serialize, Deserialize)]
pub struct Pack {
    /// In the order that they start.
    pub runs: Vec<PackedRun>,
    pub nodes: u32,
    pub max_running: Option<u32>,
    /// Whether it builds the report at its end.
    pub reports: bool,
}

#[derive(Serialize, Deserialize)]
pub struct PackedRun {
    pub id: String,
    /// The number of the script that starts it.
    pub step: usize,
    /// This and `movable` are its [`Step`](warpbench_jobs::Step)'s.
    pub nodes: u32,
    pub movable: bool,
}
