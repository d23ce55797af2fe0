//! Whether a record is that of the run under whose name it lies.
//!
//! Files get copied between folders, and a name alone would let one run stand in for another.

use serde_json::Value;
use warpbench_analysis::schema::Record;

use crate::study::plan::{Plan, Run};

/// The words that a record holds just as they were given. It may spell others its own way, such
/// as `1ms` for `1000us`.
const VERBATIM: [&str; 4] = ["workload", "program", "on", "gvt"];

/// An error continues a sentence that names the record's file.
pub fn check(plan: &Plan, run: &Run, record: &Record) -> Result<(), String> {
    let foreign = |cause: String| Err(format!("is another run's record: {cause}"));
    if record.study != Some(plan.tag(run)) {
        return foreign("its study, point or repeat is not this run's".to_owned());
    }
    for (key, planned) in plan.config(run) {
        let recorded = record.config.get(&key);
        if let Some(recorded) = recorded.filter(|recorded| differ(&key, &planned, recorded)) {
            return foreign(format!("its `{key}` is {recorded}, not {planned}"));
        }
    }
    Ok(())
}

fn differ(key: &str, planned: &Value, recorded: &Value) -> bool {
    match planned.as_f64().zip(recorded.as_f64()) {
        // A model's flag may be of single precision.
        Some((planned, rounded)) if recorded.is_f64() => planned as f32 != rounded as f32,
        Some((planned, recorded)) => planned != recorded,
        None => VERBATIM.contains(&key) && planned != recorded,
    }
}
