//! `warpbench report`: charts, tables and a page from stored results.

use std::path::PathBuf;

use crate::exit::Exit;
use crate::report;

/// Where a report goes if it does not belong to one folder.
const SHARED_OUT: &str = "warpbench-report";

/// Turn stored results into charts, tables and one HTML page
#[derive(clap::Args)]
#[command(after_help = "Examples:
  warpbench report warpbench-results/quick
  warpbench report old new --label before --label after --out comparison")]
pub struct Args {
    /// A study's folder, or any folder or file of `run --json` records; several overlay
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,

    /// Where to write [default: DIR/report for one folder, else warpbench-report]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// A folder's name in legends, once for each [default: its study, host or commit]
    #[arg(long = "label", value_name = "NAME")]
    labels: Vec<String>,

    /// Take the description and the plots from this study file or built-in study [default: DIR's own]
    #[arg(long = "study", value_name = "STUDY")]
    studies: Vec<PathBuf>,
}

pub fn execute(args: Args) -> anyhow::Result<Exit> {
    let out = args.out.unwrap_or_else(|| match &args.folders[..] {
        [only] if only.is_dir() => only.join("report"),
        _ => SHARED_OUT.into(),
    });
    report::write_with_studies(&args.folders, &args.labels, &args.studies, &out)?;
    Ok(Exit::Success)
}
