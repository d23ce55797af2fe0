//! Records as the first release wrote them. Never edit these files: every release must read them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use warpbench_analysis::parse;

use crate::support::*;

fn frozen() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/report/format-1")
}

/// Whether `new` has all that `old` has. Fields may be added, but not dropped or changed.
fn keeps(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (_, Value::Object(old)) => old.iter().all(|(key, old)| keeps(&new[key], old)),
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| keeps(new, old))
        }
        _ => new == old,
    }
}

#[test]
fn every_field_of_format_1_is_still_read() {
    for name in ["sequential", "threads", "virtual", "study", "other-program"] {
        let text = fs::read_to_string(frozen().join(format!("{name}.json"))).unwrap();
        let record = parse::records(&text).remove(0).unwrap();
        let stored = serde_json::from_str(&text).unwrap();
        assert!(
            keeps(&serde_json::to_value(record).unwrap(), &stored),
            "{name}"
        );
    }
}

#[test]
fn format_1_still_reports_and_its_commands_still_run() {
    let report = Report::of_folder(&frozen());
    let rows = report.rows("summary");
    assert_eq!(rows.len(), 5, "{}", report.stderr);
    let ours = rows
        .iter()
        .filter_map(|row| Some((row, row["command"].strip_prefix("warpbench ")?)));
    assert_eq!(ours.clone().count(), 4);
    for (row, command) in ours {
        let arguments = shlex::split(command).unwrap();
        let output = Command::new(env!("CARGO_BIN_EXE_warpbench"))
            .args(arguments)
            .arg("--json")
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{command}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        let again: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(
            again["committed"].to_string(),
            row["committed"],
            "{command}"
        );
    }
}
