//! Reads the results of earlier releases, which stay where and as they are.
//!
//! They are `commits/SERIES/COMMIT.json`, each a comparison with a baseline that only its label names.

use std::path::Path;
use std::time::SystemTime;

use anyhow::{Context, Result};
use serde::Deserialize;

use super::entry::{Entry, Finding, Outcome, Platform};
use crate::gate::comparison::{CaseResult, Comparison, Runs, Verdict, Work};
use crate::gate::suite::Case;

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Stored {
    DoesNotBuild(String),
    Measured(Comparison),
}

/// `whole_id` completes the start of a commit id.
pub fn entry(path: &Path, mut whole_id: impl FnMut(&str) -> String) -> Result<Entry> {
    let commit = path
        .file_stem()
        .context("no name")?
        .to_string_lossy()
        .into_owned();
    let time = path
        .metadata()?
        .modified()?
        .duration_since(SystemTime::UNIX_EPOCH);
    let (machine, outcome) = match serde_json::from_slice(&std::fs::read(path)?)? {
        Stored::DoesNotBuild(errors) => (String::new(), Outcome::DoesNotBuild { commit, errors }),
        Stored::Measured(comparison) => (
            comparison.machine,
            Outcome::Compared {
                base: whole_id(comparison.base.split(' ').next().unwrap_or_default()),
                head: commit,
                metric: comparison.metric,
                confirming: false,
                cases: comparison.cases.into_iter().map(finding).collect(),
            },
        ),
    };
    Ok(Entry {
        time: time.unwrap_or_default().as_secs(),
        platform: Platform {
            machine,
            compiler: None,
        },
        outcome,
    })
}

/// How each side did was only said in the note.
fn finding(mut result: CaseResult) -> Finding {
    let note = result.note.as_deref().unwrap_or_default();
    let digests = note.strip_prefix("the digest went from ");
    result.runs = match (
        result.verdict,
        digests.and_then(|both| both.split_once(" to ")),
    ) {
        (_, Some((from, to))) => [from, to].map(|one| Runs::Did(Work::Digest(one.into()))),
        (Verdict::Skipped, _) => [Runs::Refused, Runs::Unknown],
        (Verdict::Failed, _) if note.starts_with("head") => [Runs::Unknown, Runs::Failed],
        _ => Default::default(),
    };
    let case = Case {
        config: result.config.clone(),
        ..Case::default()
    };
    Finding::new(result, case.definition())
}
