//! `warpbench submit calibrate`: one job that measures a cluster's costs between two of its nodes.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use warpbench_jobs::{Cluster, JobError, JobId, Order, Size, absolute_as_given, task_log};

use super::submit::Until;
use super::wait::{LIST_LAG, Queries};
use crate::exit::{Exit, bad_input};
use crate::study::runner::{cause, log};
use crate::study::{BINARY, Folder, PLAN};

/// What `submit` takes in place of a study.
pub const NAME: &str = "calibrate";
const DEFAULT_FOLDER: &str = "warpbench-results/calibrate";
const TIME: Duration = Duration::from_secs(600);

pub fn submit(cluster: &Cluster, out: Option<&Path>, until: Until) -> anyhow::Result<Exit> {
    let folder = absolute_as_given(out.unwrap_or(DEFAULT_FOLDER.as_ref()))?;
    let machine = folder.join("machine.toml");
    if machine.exists() || folder.join(PLAN).exists() {
        let shown = folder.display();
        return Err(bad_input(format!(
            "{shown} holds results; choose another --out"
        )));
    }
    if !cfg!(feature = "mpi") && until != Until::Written {
        return Err(bad_input(
            "calibrating a cluster needs a build with `--features mpi`",
        ));
    }
    // A rank that fills its node has the node to itself, and can measure the costs within it too.
    let size = Size::mpi(2, cluster.cores_per_node());
    let allocation = cluster.allocate(size, TIME / 5..=TIME).map_err(bad_input)?;
    let binary = folder.join(BINARY);
    let (binary_text, machine_text) = (binary.to_string_lossy(), machine.to_string_lossy());
    let command = [&*binary_text, NAME, "--out", &machine_text];
    let order = Order::new(NAME, &folder, &command).launched();
    let script = cluster
        .write(&order, &allocation)
        .map_err(|error| match error {
            JobError::Script(error) => bad_input(error),
            other => other.into(),
        })?;
    Folder::copy_this_build(&binary)?;
    let cost = format!(
        "2 nodes for {}, at most {:.2} core-hours",
        allocation.walltime,
        allocation.core_hours()
    );
    if until == Until::Written {
        println!("{} asks for {cost}", script.display());
        eprintln!("dry run: nothing was queued");
        return Ok(Exit::Success);
    }
    let log = task_log(&folder, 0);
    std::fs::remove_file(&log).ok();
    let accepted = cluster.batch_system().submit(&script, None, &[])?;
    accepted
        .remarks
        .lines()
        .for_each(|line| eprintln!("{line}"));
    println!(
        "job {} ({cost}) will write {}",
        accepted.id,
        machine.display()
    );
    eprintln!("its log will be {}", log.display());
    if until == Until::Ended {
        await_job(cluster, &accepted.id)?;
        conclude(folder, &machine, &log)?;
    }
    Ok(Exit::Success)
}

fn await_job(cluster: &Cluster, id: &JobId) -> anyhow::Result<()> {
    let (start, mut queries) = (Instant::now(), Queries::default());
    loop {
        let queue = queries.note(cluster.batch_system().query(&[id]))?;
        if queue.is_some_and(|queue| !queue.holds(id)) && start.elapsed() >= LIST_LAG {
            return Ok(());
        }
        queries.pause(start);
    }
}

fn conclude(folder: PathBuf, machine: &Path, log: &Path) -> anyhow::Result<()> {
    let logged = || log::tail(log, 0).unwrap_or_default();
    Folder::await_files_in(&[folder], |_| {
        machine.exists() || logged().contains("error: ")
    });
    anyhow::ensure!(
        machine.exists(),
        "{}\n  log: {}",
        cause::explain("the job wrote no machine file", &logged()),
        log.display()
    );
    println!(
        "wrote {}; give it to `run --on virtual --machine`",
        machine.display()
    );
    Ok(())
}
