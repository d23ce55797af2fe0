//! Gets the record of a run on our own engine, whatever the launcher does to its output.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use warpbench_analysis::parse;
use warpbench_analysis::schema::Record;

use super::log::{tail, without_labels};
use crate::study::folder::{Folder, read_record};
use crate::study::plan::Run;

/// The files in which a run leaves its record. They go when this is dropped.
pub struct RecordFiles {
    /// Standard output, kept apart from standard error, which a launcher could mix into it.
    pub output: PathBuf,
    /// For `--record`, if the folder's binary has that flag.
    pub file: Option<PathBuf>,
}

impl RecordFiles {
    pub fn new(folder: &Folder, run: &Run) -> std::io::Result<RecordFiles> {
        let log = std::path::absolute(folder.log(run))?;
        let files = RecordFiles {
            output: log.with_extension("out"),
            file: has_record_flag(&folder.binary()).then(|| log.with_extension("record")),
        };
        files.clear();
        Ok(files)
    }

    /// Removes what an earlier execution left.
    pub fn clear(&self) {
        for path in self.file.iter().chain([&self.output]) {
            fs::remove_file(path).ok();
        }
    }

    pub fn printed(&self) -> String {
        tail(&self.output, 0).unwrap_or_default()
    }

    /// The record of a run that has succeeded. If `remote`, it may be from another host.
    pub fn record(&self, remote: bool) -> Result<Record, String> {
        let output = without_labels(&self.printed());
        let mut printed = records_in(&output);
        if printed.is_empty() {
            // To label a long line, a launcher cuts it into several.
            let from_record = output.lines().skip_while(|line| !line.starts_with('{'));
            printed = records_in(&from_record.collect::<String>());
        }
        if printed.len() > 1 {
            return Err(
                "the launcher started several separate runs; is it from another MPI?".to_owned(),
            );
        }
        if let Some(file) = self.file.as_ref().filter(|_| remote && printed.is_empty()) {
            Folder::await_files_in(&[file.with_file_name("")], |_| file.exists());
        }
        match self.file.as_ref().filter(|file| file.exists()) {
            Some(file) => read_record(file),
            None => printed
                .pop()
                .ok_or("the run printed no complete record".to_owned()),
        }
    }
}

impl Drop for RecordFiles {
    fn drop(&mut self) {
        self.clear();
    }
}

/// A results folder keeps the binary that it began with, and that of 0.1.0 only prints its record.
fn has_record_flag(binary: &Path) -> bool {
    // A process works in one folder.
    static ANSWER: OnceLock<bool> = OnceLock::new();
    *ANSWER.get_or_init(|| {
        let mut help = Command::new(binary);
        let help = help.args(["run", "--help"]).stdin(Stdio::null()).output();
        help.is_ok_and(|help| String::from_utf8_lossy(&help.stdout).contains("--record "))
    })
}

/// The records among whatever a launcher or an MPI library printed around them.
fn records_in(printed: &str) -> Vec<Record> {
    (parse::read(printed).into_iter().flatten())
        .filter(|record: &Record| record.engine.is_some())
        .collect()
}
