//! Divides runs among tasks and jobs, within a site's limits, and says how long each may take.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::RangeInclusive;
use std::time::Duration;

use warpbench_jobs::{Allocation, BatchSystem, Cluster, JobError, Size, Step};

use super::manifest::{Pack, PackedRun, Work};
use super::nodes;
use crate::study::plan::{Case, Plan, Run};

const MINUTE: Duration = Duration::from_secs(60);
/// For a task's modules, launcher and files.
const MARGIN: Duration = MINUTE;

/// A job to be.
pub struct Piece {
    pub allocation: Allocation,
    pub work: Work,
    /// A packed job's scripts, in the order of [`PackedRun::step`].
    pub steps: Vec<Step>,
    /// Whether it has less time than its runs may take.
    pub may_run_out: bool,
}

/// Runs that can share an array.
struct Group<'a> {
    size: Size,
    /// The longest that each may take.
    time: Duration,
    runs: Vec<&'a Run>,
    runs_per_task: usize,
}

impl Group<'_> {
    fn tasks(&self) -> usize {
        self.runs.len().div_ceil(self.runs_per_task)
    }
}

/// The longest that the study lets a run take, with its warm-ups and any repeats.
pub fn study_limit(case: &Case) -> Option<Duration> {
    let executions = case.warmups.saturating_add(1);
    let executions = executions.saturating_mul(case.repeat_disturbed.saturating_add(1));
    Some(case.time_limit?.saturating_mul(executions))
}

pub struct Divider<'a> {
    pub plan: &'a Plan,
    pub cluster: &'a Cluster,
}

impl<'a> Divider<'a> {
    fn walltime(&self) -> Duration {
        Duration::from_secs(self.cluster.walltime().seconds())
    }

    fn run_time(&self, case: &Case) -> Duration {
        study_limit(case).map_or(self.walltime(), |limit| limit.min(self.walltime()))
    }

    /// From the time of the longest run to that of all `runs`, which together take `total`.
    fn times(&self, longest: Duration, total: Duration, runs: usize) -> RangeInclusive<Duration> {
        let minutes = (total + MARGIN).as_secs_f64() / 60.0;
        longest..=(MINUTE * minutes.ceil() as u32).min(self.walltime() * runs as u32)
    }

    /// What a task asks for that does `runs` runs like `case`, in turn.
    pub fn allocate(&self, case: &Case, runs: usize) -> Result<Allocation, JobError> {
        let time = self.run_time(case);
        let times = self.times(time, time * runs as u32, runs);
        self.cluster.allocate(case.size(), times)
    }

    pub fn report(&self) -> Result<Piece, JobError> {
        let wanted = 10 * MINUTE + MINUTE * (self.plan.runs.len() / 10_000) as u32;
        let times = MINUTE..=wanted.min(self.walltime());
        Ok(Piece {
            allocation: self.cluster.allocate(Size::process(1), times)?,
            work: Work::Report,
            steps: Vec::new(),
            may_run_out: false,
        })
    }

    /// Arrays with a task for each run, or else at most `room` tasks in all, which is not 0.
    pub fn arrays(&self, runs: &[&'a Run], room: usize) -> Result<Vec<Piece>, JobError> {
        let mut groups = self.groups(runs)?;
        let mut pieces = Vec::new();
        if groups.len() > room {
            // Too many shapes for a task each. The smallest waste the least by sharing a job.
            let smallest = groups.drain(..=groups.len() - room);
            let shared: Vec<&Run> = smallest.flat_map(|group| group.runs).collect();
            pieces.push(self.pack(&shared, Duration::MAX)?);
        }
        share_tasks(&mut groups, room - pieces.len());
        for (group, tasks) in self.in_turns(&groups, runs) {
            let most = tasks[0].len();
            let allocation = self.allocate(self.plan.case(group.runs[0]), most)?;
            pieces.push(Piece {
                may_run_out: is_shorter(&allocation, group.time * most as u32),
                allocation,
                work: Work::of_tasks(&tasks),
                steps: Vec::new(),
            });
        }
        Ok(pieces)
    }

    /// The tasks of each job, in the order in which the jobs are queued. `runs` are in the plan's
    /// order, which is shuffled so that a machine's drift cannot look like scaling.
    ///
    /// Under `max-running` each array waits for the one before. So an array ends where the plan
    /// goes on to another shape, as soon as it has enough tasks to keep that many running.
    fn in_turns<'g>(
        &self,
        groups: &'g [Group<'a>],
        runs: &[&Run],
    ) -> Vec<(&'g Group<'a>, Vec<Vec<String>>)> {
        let most = match self.cluster.has_arrays() {
            true => self.cluster.max_array_size() as usize,
            false => 1,
        };
        let enough = self.cluster.max_running().map(|cap| cap as usize);
        let places = HashMap::<&str, usize>::from_iter(runs.iter().map(|run| &*run.id).zip(0..));
        let mut tasks = Vec::new();
        for (index, group) in groups.iter().enumerate() {
            tasks.extend(
                group
                    .runs
                    .chunks(group.runs_per_task)
                    .map(|runs| (index, runs)),
            );
        }
        tasks.sort_by_key(|(_, runs)| places[runs[0].id.as_str()]);
        // Each job with its group, and its number among that group's.
        let mut jobs = Vec::<(usize, usize, Vec<Vec<String>>)>::new();
        let (mut latest, mut previous) = (vec![None::<usize>; groups.len()], None);
        for (group, runs) in tasks {
            let limit = enough
                .filter(|_| previous != Some(group))
                .unwrap_or(most)
                .min(most);
            if latest[group].is_none_or(|job| jobs[job].2.len() >= limit) {
                let turn = latest[group].map_or(0, |job| jobs[job].1 + 1);
                latest[group] = Some(jobs.len());
                jobs.push((group, turn, Vec::new()));
            }
            let job = latest[group].expect("the group has a job");
            jobs[job]
                .2
                .push(runs.iter().map(|run| run.id.clone()).collect());
            previous = Some(group);
        }
        if enough.is_none() {
            // The scheduler mixes them, and starts the smallest soonest anyway.
            jobs.sort_by_key(|&(group, turn, _)| (turn, group));
        }
        (jobs
            .into_iter()
            .map(|(group, _, tasks)| (&groups[group], tasks)))
        .collect()
    }

    /// Smallest first, each with the tasks that it would have if there were no cap on them.
    fn groups(&self, runs: &[&'a Run]) -> Result<Vec<Group<'a>>, JobError> {
        let mut by_kind = BTreeMap::<_, Vec<_>>::new();
        for &run in runs {
            let case = self.plan.case(run);
            let (resources, time) = (case.resources, self.run_time(case));
            let kind = (resources.processors, case.size(), time);
            by_kind.entry(kind).or_default().push(run);
        }
        let group = |((_, size, time), runs): ((_, _, Duration), Vec<&'a Run>)| {
            let mut group = Group {
                size,
                time,
                runs,
                runs_per_task: 1,
            };
            // It has no arrays, so there one job does as many runs of a shape as its queue allows.
            if self.cluster.batch_system() == BatchSystem::Lemieux {
                let most = self.cluster.max_array_size();
                let longest = self
                    .cluster
                    .allocate(group.size, time..=time * most)?
                    .walltime;
                let fitting = (longest.seconds() as f64 / time.as_secs_f64()) as u32;
                group.runs_per_task = fitting.clamp(1, most) as usize;
            }
            Ok(group)
        };
        by_kind.into_iter().map(group).collect()
    }

    /// One job for all `runs`, which ends with the report if `reports`.
    pub fn one_job(&self, runs: &[&Run], reports: bool) -> Result<Piece, JobError> {
        // Without time limits, the sum of the runs' walltimes says nothing of what they need.
        let is_bounded = |run: &&Run| self.plan.case(run).time_limit.is_some();
        let cap = match runs.iter().all(is_bounded) {
            true => Duration::MAX,
            false => self.walltime(),
        };
        let mut piece = self.pack(runs, cap)?;
        if let Work::Pack(pack) = &mut piece.work {
            pack.reports = reports;
        }
        Ok(piece)
    }

    fn pack(&self, runs: &[&Run], cap: Duration) -> Result<Piece, JobError> {
        let sizes_of = |cases: &mut dyn Iterator<Item = &Case>| {
            Vec::from_iter(BTreeSet::from_iter(cases.map(|case| case.size())))
        };
        let own = sizes_of(&mut runs.iter().map(|run| self.plan.case(run)));
        // What is left of a study may be too small for the queue that took the whole.
        self.pack_within(runs, &own, cap).or_else(|error| {
            let whole = sizes_of(&mut self.plan.cases.iter());
            self.pack_within(runs, &whole, cap).map_err(|_| error)
        })
    }

    fn pack_within(&self, runs: &[&Run], sizes: &[Size], cap: Duration) -> Result<Piece, JobError> {
        let time_of = |run: &&Run| self.run_time(self.plan.case(run));
        let longest = runs.iter().map(time_of).max().unwrap_or_default();
        let shortest_job = self.cluster.allocate_pack(sizes, longest..=longest)?;
        let step = |&size| self.cluster.step(size, &shortest_job);
        let steps = sizes.iter().map(step).collect::<Result<Vec<_>, _>>()?;
        let step_of = |run: &Run| {
            let size = self.plan.case(run).size();
            sizes.binary_search(&size).expect("every size has a step")
        };
        // Repeat by repeat, so that a job cut short has every point; the widest first, to pack well.
        // Runs that go one by one gain nothing from that, and keep the plan's shuffle.
        let packs = self.cluster.max_running() != Some(1) && steps.iter().any(|step| step.movable);
        let mut runs = runs.to_vec();
        runs.sort_by_key(|run| {
            (
                run.repeat,
                packs.then(|| Reverse(steps[step_of(run)].nodes)),
            )
        });
        let packed = |run: &&Run| {
            let step = step_of(run);
            PackedRun {
                id: run.id.clone(),
                step,
                nodes: steps[step].nodes,
                movable: steps[step].movable,
            }
        };
        let pack = Pack {
            runs: runs.iter().map(packed).collect(),
            nodes: shortest_job.spread.nodes,
            max_running: self.cluster.max_running(),
            reports: false,
        };
        let total = nodes::total_time(&pack, runs.iter().map(time_of));
        let wanted = cap.min(*self.times(longest, total, runs.len()).end());
        let allocation = self.cluster.allocate_pack(sizes, longest..=wanted)?;
        Ok(Piece {
            may_run_out: is_shorter(&allocation, total),
            allocation,
            work: Work::Pack(pack),
            steps,
        })
    }
}

fn is_shorter(allocation: &Allocation, time: Duration) -> bool {
    Duration::from_secs(allocation.walltime.seconds()) < time
}

/// Cuts the groups' tasks down to `room` in all, so that the longest task is as short as can be.
fn share_tasks(groups: &mut [Group], room: usize) {
    if groups.iter().map(Group::tasks).sum::<usize>() <= room {
        return;
    }
    let mut tasks = vec![1; groups.len()];
    for _ in groups.len()..room {
        let growing = tasks.iter_mut().zip(&*groups);
        let growing = growing.filter(|(tasks, group)| **tasks < group.tasks());
        let time =
            |tasks: usize, group: &Group| group.time * group.runs.len().div_ceil(tasks) as u32;
        if let Some((tasks, _)) = growing.max_by_key(|(tasks, group)| time(**tasks, group)) {
            *tasks += 1;
        }
    }
    for (group, tasks) in groups.iter_mut().zip(tasks) {
        group.runs_per_task = group.runs.len().div_ceil(tasks);
    }
}
