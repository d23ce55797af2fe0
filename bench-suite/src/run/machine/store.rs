//! Keeps what was measured, so that all runs of one repeat of a study are charged alike, and a run
//! that is done again is charged as before.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Context;

use crate::fingerprint;
use crate::whole_file::{self, Writers};

/// Names the folder. Without it, nothing is kept.
const FOLDER: &str = "WARPBENCH_EVENT_COSTS";

/// The text that is kept under `key`, or else what `measure` gives. The first to finish wins.
pub(super) fn remember(
    key: &str,
    measure: impl FnOnce() -> anyhow::Result<String>,
) -> anyhow::Result<String> {
    let Some(folder) = std::env::var_os(FOLDER).map(PathBuf::from) else {
        return measure();
    };
    let path = folder.join(fingerprint::of(key.as_bytes()) + ".txt");
    if !path.exists() {
        let text = measure()?;
        whole_file::store(&path, Writers::FirstWins, |file| {
            file.write_all(text.as_bytes())
        })?;
    }
    std::fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))
}
