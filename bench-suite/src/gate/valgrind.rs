//! Counts the instructions that a command executes.

use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use super::process;
use crate::exit::bad_input;

const PROFILE: &str = "cachegrind.";

pub fn require() -> Result<()> {
    let version = process::text(Command::new("valgrind").arg("--version"));
    process::check_interrupt()?;
    version
        .map(drop)
        .map_err(|error| bad_input(format!("--instructions needs valgrind: {error:#}")))
}

/// Runs `binary`, leaving the counts in the folder `counts`.
pub fn command(binary: &Path, counts: &Path) -> Command {
    let mut out_file = OsString::from("--cachegrind-out-file=");
    out_file.push(counts.join(format!("{PROFILE}%p")));
    let mut command = Command::new("valgrind");
    command
        .args(["--tool=cachegrind", "--cache-sim=no", "--quiet"])
        // The binary may be a script that starts the real one.
        .arg("--trace-children=yes")
        .arg(out_file)
        .arg(binary);
    command
}

/// The instructions of all the processes that [`command`] ran.
pub fn total(counts: &Path) -> Result<u64> {
    let mut total = 0;
    for entry in fs::read_dir(counts)? {
        let entry = entry?;
        if !entry.file_name().to_string_lossy().starts_with(PROFILE) {
            continue;
        }
        let profile = fs::read(entry.path())?;
        total += String::from_utf8_lossy(&profile)
            .lines()
            .find_map(|line| line.strip_prefix("summary:"))
            .and_then(|counts| counts.split_whitespace().next()?.parse::<u64>().ok())
            .context("valgrind wrote no instruction count")?;
    }
    Ok(total)
}
