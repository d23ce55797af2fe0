//! Reads records from JSON text, and refuses those that would put a wrong number in a report.

use serde::Deserialize;
use serde_json::Value;

use crate::record::{EngineResult, FORMAT, Record};

/// Why some text holds no usable record.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A later release wrote it.
    #[error("has format {0}, and this release reads up to format {FORMAT}; upgrade warpbench")]
    Newer(u64),
    /// It is cut short, is not a record, or contradicts itself.
    #[error("is damaged: {0}")]
    Damaged(String),
}

/// Reads the records in `text`, which may hold several in a row, as `run --json >> FILE` leaves.
///
/// A bad record is an error in its place, and broken JSON ends the list.
pub fn records(text: &str) -> Vec<Result<Record, Error>> {
    let mut records = Vec::new();
    let mut rest = text.trim();
    if rest.is_empty() {
        return vec![Err(damaged("the file is empty"))];
    }
    while !rest.is_empty() {
        let mut stream = serde_json::Deserializer::from_str(rest).into_iter::<Record>();
        if let Some(Ok(record)) = stream.next()
            && record.format == FORMAT
            && (record.engine.is_some() || record.config.contains_key("command"))
        {
            records.push(check(record));
            rest = rest[stream.byte_offset()..].trim_start();
            continue;
        }
        // Only a record that has failed is read a second time, to find the cause.
        let mut stream = serde_json::Deserializer::from_str(rest).into_iter::<Value>();
        match stream.next() {
            Some(Ok(value)) if value.is_object() => records.push(Err(diagnose(&value))),
            other => {
                records.push(Err(match other {
                    Some(Err(error)) => damaged(error),
                    _ => damaged("a record is a JSON object, in braces"),
                }));
                break;
            }
        }
        rest = rest[stream.byte_offset()..].trim_start();
    }
    records
}

fn damaged(cause: impl ToString) -> Error {
    Error::Damaged(cause.to_string())
}

fn diagnose(value: &Value) -> Error {
    match value["format"].as_u64() {
        Some(format) if format > u64::from(FORMAT) => Error::Newer(format),
        Some(1..) => match Record::deserialize(value) {
            Err(error) => damaged(error),
            // A flattened `Option` turns every error in the engine's fields into `None`.
            Ok(_) => match EngineResult::deserialize(value) {
                Err(error) => damaged(error),
                Ok(_) => damaged("a field appears twice"),
            },
        },
        _ => damaged("`format` is missing or not a format number"),
    }
}

/// Beyond anything measurable, and small enough that ratios and sums stay finite.
const LARGEST_FIGURE: f64 = 1e30;

fn check(record: Record) -> Result<Record, Error> {
    let within = |name: &str, value: f64, largest: f64| {
        if (0.0..=largest).contains(&value) {
            Ok(())
        } else {
            Err(damaged(format!("`{name}` cannot be {value:e}")))
        }
    };
    within("seconds", record.seconds, LARGEST_FIGURE)?;
    within("event_rate", record.event_rate, LARGEST_FIGURE)?;
    if let Some(engine) = &record.engine {
        if engine.committed.checked_add(engine.rolled_back) != Some(engine.processed) {
            return Err(damaged("`processed` is not `committed` + `rolled_back`"));
        }
        // Shares are sums of floats, so they may pass 1 by a rounding error.
        within("time_share", engine.gvt.time_share, 1.001)?;
        within("accuracy", engine.gvt.accuracy.unwrap_or(0.0), 1.001)?;
    }
    Ok(record)
}
