//! Runs a build's command with its output in a file, and tells the user how far it is.

use std::fs::{self, File};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result, bail};
use warpbench_analysis::units::printable;

use crate::gate::process;
use crate::study::runner::log::tail;

const FIRST_PROGRESS: Duration = Duration::from_secs(3);
const PROGRESS_EVERY: Duration = Duration::from_secs(10);
const LINES_SHOWN: usize = 25;

pub struct Log {
    path: PathBuf,
    label: String,
    deadline: Option<Instant>,
}

impl Log {
    pub fn begin(folder: &Path, label: &str, deadline: Option<Instant>) -> Result<Log> {
        fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
        Ok(Log {
            path: folder.join("build.log"),
            label: label.to_owned(),
            deadline,
        })
    }

    /// By the clock of the file system, which on a network is not ours.
    pub fn now(&self) -> Result<SystemTime> {
        fs::write(&self.path, "\n")?;
        Ok(self.path.metadata()?.modified()?)
    }

    /// The inner error has the lines that say why the command failed.
    pub fn run(&self, command: &mut Command, stdout: Option<File>) -> Result<Result<(), String>> {
        let log = File::create(&self.path)?;
        command
            .stdout(stdout.map_or_else(|| log.try_clone(), Ok)?)
            .stderr(log);
        let mut next = FIRST_PROGRESS;
        let status = process::supervise(command, |elapsed| {
            if elapsed >= next {
                next = elapsed + PROGRESS_EVERY;
                self.show_progress(elapsed);
            }
            process::check_deadline(self.deadline)
        })?
        .status;
        if status.success() {
            return Ok(Ok(()));
        }
        if status.signal().is_some() {
            bail!("the build of {} was stopped ({status})", self.label);
        }
        let lines = first_errors(&tail(&self.path, 0)?);
        Ok(Err(format!("{lines}\n({status})").trim_start().to_owned()))
    }

    fn show_progress(&self, elapsed: Duration) {
        let text = tail(&self.path, 0).unwrap_or_default();
        let mut lines = text.rsplit(['\n', '\r']).map(str::trim);
        let last = lines.find(|line| !line.is_empty());
        let last: String = last.unwrap_or("no output yet").chars().take(100).collect();
        eprintln!("  {} s: {}", elapsed.as_secs(), printable(&last));
    }
}

/// From the first error of rustc, a C compiler or CMake on, or else the end.
fn first_errors(log: &str) -> String {
    let lines: Vec<&str> = log.lines().collect();
    let is_error = |line: &&str| {
        line.starts_with("error") || line.contains(" error: ") || line.starts_with("CMake Error")
    };
    let first = lines.iter().position(is_error);
    let shown = &lines[first.unwrap_or(lines.len().saturating_sub(LINES_SHOWN))..];
    shown[..shown.len().min(LINES_SHOWN)].join("\n")
}
