//! `warpbench submit`: queues a study or a calibration.

use std::path::PathBuf;

use warpbench_jobs::Cluster;

use crate::batch::{self, Until, calibration};
use crate::exit::{Exit, bad_input};
use crate::study::{Placement, Request};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  warpbench show slurm > my.toml                      # then edit it
  warpbench submit dsim-weak --cluster my.toml --dry-run
  warpbench submit dsim-weak --cluster my.toml --out weak
  warpbench submit gvt-all --cluster my.toml --pack
  warpbench submit calibrate --cluster my.toml        # a machine file for --on virtual")]
pub struct Args {
    #[command(flatten)]
    request: Request,
    /// A built-in cluster (see `warpbench list`) or a TOML file
    #[arg(long)]
    cluster: PathBuf,
    /// Ask for one job, as large as the largest run, and do all runs in it
    #[arg(long)]
    pack: bool,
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
    let cluster = Cluster::open(&args.cluster).map_err(bad_input)?;
    let until = match (args.dry_run, args.wait) {
        (true, _) => Until::Written,
        (_, true) => Until::Ended,
        _ => Until::Queued,
    };
    // As with a built-in study, `./calibrate` names a file.
    if args.request.study.as_os_str() != calibration::NAME {
        let placement = if args.fresh {
            Placement::Fresh
        } else {
            Placement::Resume
        };
        return batch::submit(&args.request, cluster, placement, args.pack, until);
    }
    if args.pack || args.fresh || args.request.overrides != Default::default() {
        return Err(bad_input(
            "`submit calibrate` takes only --cluster, --out, --dry-run and --wait",
        ));
    }
    calibration::submit(&cluster, args.request.out.as_deref(), until)
}
