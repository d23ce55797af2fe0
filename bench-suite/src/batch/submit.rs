//! `warpbench submit`: queues the runs that are neither done nor queued.

use std::path::PathBuf;

use anyhow::Context;
use warpbench_jobs::{Accepted, Cluster, JobId};

use super::draft::{self, Draft};
use super::ledger::Ledger;
use super::live::Live;
use super::progress::{Standing, standings};
use super::{cancel, command_line, count, wait};
use crate::exit::{Exit, bad_input};
use crate::study::plan::Plan;
use crate::study::{Folder, Placement, Request};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  warpbench show slurm > my.toml                      # then edit it
  warpbench submit dsim-weak --cluster my.toml --dry-run
  warpbench submit dsim-weak --cluster my.toml --out weak")]
pub struct Args {
    #[command(flatten)]
    request: Request,
    /// A built-in cluster (see `warpbench list`) or a TOML file
    #[arg(long)]
    cluster: PathBuf,
    /// Write the scripts and print what they ask for, but queue nothing
    #[arg(long, conflicts_with = "wait")]
    dry_run: bool,
    /// Stay until the jobs have ended, then report; Ctrl-C leaves them queued
    #[arg(long)]
    wait: bool,
    /// Start a new results folder, even if an earlier one could be completed
    #[arg(long, conflicts_with = "out")]
    fresh: bool,
}

pub fn execute(args: Args) -> anyhow::Result<Exit> {
    let mut cluster = Cluster::load(&args.cluster).map_err(bad_input)?;
    let prepared = args.request.prepare(cluster.cores_per_node())?;
    let out = args.request.out.as_deref().unwrap_or(".".as_ref());
    draft::check(&prepared.plan, &cluster, out)?;
    if prepared.lacks_mpi() {
        let problem =
            "the study has MPI runs, but this warpbench was built without `--features mpi`";
        if !args.dry_run {
            return Err(bad_input(problem));
        }
        eprintln!("warning: {problem}");
    }
    let placement = if args.fresh {
        Placement::Fresh
    } else {
        Placement::Resume
    };
    let (folder, lock) = prepared.open_for(placement, args.dry_run)?;

    let ledger = Ledger::load(&folder.path)?;
    let live = Live::ask(&ledger).with_context(|| {
        let jobs = folder.path.join("jobs");
        format!(
            "cannot tell what is queued (if surely nothing, remove {})",
            jobs.display()
        )
    })?;
    let standings = standings(&folder, &ledger, &live);
    let missing = standings
        .iter()
        .filter(|(_, standing)| standing.needs_a_job());
    let missing: Vec<_> = missing.map(|&(run, _)| run).collect();
    let done = standings
        .iter()
        .filter(|(_, standing)| matches!(standing, Standing::Done))
        .count();
    let under_way = standings.len() - done - missing.len();
    eprintln!(
        "{}: {} in {}; {done} done, {under_way} queued or running, {} to submit",
        folder.plan.name,
        count(standings.len(), "run"),
        folder.path.display(),
        missing.len()
    );

    let has_report_job = live.jobs().any(|live| live.job.is_report());
    if !missing.is_empty() || (under_way > 0 && !has_report_job) {
        advise(&folder.plan, &cluster);
        if !args.dry_run {
            cluster.ask_array_limit();
        }
        let mut drafts = draft::write(&folder, &cluster, &missing, ledger.next_number)?;
        ledger.remove_unused()?;
        if !args.dry_run {
            queue(&folder, &cluster, &mut drafts, live)?;
        }
        draft::print(&drafts);
    }
    if args.dry_run {
        eprintln!("dry run: nothing was queued");
        return Ok(Exit::Success);
    }
    // `cancel` and another `submit` must work while this one waits.
    drop(lock);
    if args.wait || done == standings.len() {
        return wait::then_report(&folder);
    }
    eprintln!(
        "you can log out; `{}` shows the progress",
        command_line("status", &folder)
    );
    Ok(Exit::Success)
}

fn advise(plan: &Plan, cluster: &Cluster) {
    let limits = plan.cases.iter().filter_map(|case| {
        Some(
            case.time_limit?
                .as_secs()
                .saturating_mul(u64::from(case.warmups) + 1),
        )
    });
    let walltime = cluster.walltime();
    if let Some(longest) = limits.max().filter(|&longest| longest > walltime.seconds()) {
        eprintln!(
            "note: the study allows a run {longest} s, but the walltime ends it at {walltime}"
        );
    }
    if !cluster.is_exclusive() {
        eprintln!("note: without `exclusive = true`, other jobs on a node may disturb the timings");
    }
    let ignored = cluster.scheduler().ignored_variables();
    if !ignored.is_empty() {
        eprintln!(
            "note: ignoring {}; the cluster file alone decides",
            ignored.join(", ")
        );
    }
}

/// Hands `drafts` to the scheduler in order. The report's job waits for all the others.
fn queue(
    folder: &Folder,
    cluster: &Cluster,
    drafts: &mut [Draft],
    live: Live,
) -> anyhow::Result<()> {
    let scheduler = cluster.scheduler();
    let ours = live
        .run_jobs()
        .filter(|live| live.job.scheduler() == scheduler);
    let mut earlier: Vec<JobId> = ours.map(|live| live.id.clone()).collect();
    // It would report before the new runs end.
    cancel::end(&live.only_report())?;
    let mut last_remarks = String::new();
    for next in 0..drafts.len() {
        let job = &mut drafts[next].job;
        let after: Vec<&JobId> = match job.is_report() {
            true => earlier.iter().collect(),
            false => earlier
                .last()
                .filter(|_| cluster.caps_running_tasks())
                .into_iter()
                .collect(),
        };
        match scheduler.submit(&job.script(), job.array(), &after) {
            Ok(Accepted { id, remarks }) => {
                // A banner is shown once, not for every job.
                if remarks != last_remarks && !remarks.is_empty() {
                    eprintln!("{}", remarks.trim_end());
                    last_remarks = remarks;
                }
                earlier.push(id.clone());
                job.set_id(id)?;
            }
            Err(error) => {
                let script = job.script();
                if error.leaves_doubt() {
                    anyhow::bail!(
                        "{} may or may not be queued: {error}\nlook for it in the queue, and end it there, before you submit again",
                        script.display()
                    );
                }
                let outcome = describe_queued(folder, &drafts[..next], &earlier);
                anyhow::bail!("{} was not queued: {error}\n{outcome}", script.display());
            }
        }
    }
    Ok(())
}

fn describe_queued(folder: &Folder, accepted: &[Draft], ids: &[JobId]) -> String {
    if ids.is_empty() {
        return "nothing is queued".to_owned();
    }
    if !accepted.is_empty() {
        draft::print(accepted);
    }
    let ids: Vec<String> = ids.iter().map(JobId::to_string).collect();
    format!(
        "already queued: {} ({}); submit again for the rest and the report, or use `{}`",
        count(ids.len(), "job"),
        ids.join(", "),
        command_line("cancel", folder)
    )
}
