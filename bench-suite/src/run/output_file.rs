//! A file that a run writes when it has succeeded.

use std::collections::BTreeMap;
use std::fs::{File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;
use warpbench_analysis::record::Config;

use crate::exit::bad_input;

/// The flags that name files, inputs first.
const FILE_FLAGS: [&str; 3] = ["network", "spikes", "trace"];

/// Refuses to write one file over another of the same run.
pub fn check_distinct(config: &Config) -> anyhow::Result<()> {
    let mut seen = BTreeMap::new();
    for flag in FILE_FLAGS {
        let Some(path) = config
            .get(flag)
            .and_then(|value| value.as_str())
            .map(Path::new)
        else {
            continue;
        };
        // A terminal or a pipe can take both.
        if path.exists() && !path.is_file() {
            continue;
        }
        let place = path
            .canonicalize()
            .or_else(|_| std::path::absolute(path))
            .unwrap_or_else(|_| path.into());
        if let Some(other) = seen.insert(place, flag) {
            return Err(bad_input(format!(
                "--{flag} would overwrite the {other} file {}",
                path.display()
            )));
        }
    }
    Ok(())
}

/// Opened before the run, so that a bad path costs no work, but left as it was until the end.
pub struct OutputFile {
    path: PathBuf,
    file: File,
}

impl OutputFile {
    pub fn open(path: &Path) -> anyhow::Result<OutputFile> {
        let file = OpenOptions::new()
            .write(true)
            .create(true)
            .truncate(false)
            .open(path);
        let file =
            file.map_err(|error| bad_input(format!("cannot write {}: {error}", path.display())))?;
        Ok(OutputFile {
            path: path.into(),
            file,
        })
    }

    pub fn write(
        self,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        let write = || {
            // A pipe or a terminal cannot be cut.
            if self.file.metadata()?.is_file() {
                self.file.set_len(0)?;
            }
            let mut writer = BufWriter::new(&self.file);
            contents(&mut writer)?;
            writer.flush()
        };
        write().with_context(|| format!("cannot write {}", self.path.display()))
    }
}
