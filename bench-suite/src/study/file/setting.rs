//! Single keys and values, as a study file or a flag gives them.

use std::time::Duration;

use serde_json::Value;
use warpbench_jobs::text;

use crate::study::external::program::{self, Program};
use crate::{registry, run};

pub const WORKLOAD: &str = "workload";

/// The workload that a study need not name, as the binary has no other.
pub fn only_workload() -> Option<Value> {
    match registry::workloads() {
        [only] => Some(only.name.into()),
        _ => None,
    }
}

/// The flag of `run` that a study gives itself.
const RECORD: &str = "record";

/// The flags of `run` that a study can give.
pub fn run_keys() -> Vec<String> {
    let mut keys = run::keys();
    keys.retain(|key| key != RECORD);
    keys
}

/// Refuses a key that neither `run` nor any program would see.
pub fn check_key(key: &str, known: &[String]) -> Result<(), String> {
    if known.iter().any(|known| known == key) {
        return Ok(());
    }
    let binary = registry::name();
    if key == RECORD {
        return Err(format!(
            "a study needs no `{key}`, as it keeps every record in results/"
        ));
    }
    let study_keys = [
        "name",
        "scaling",
        "grow",
        "repeats",
        "warmups",
        "time-limit",
        "core-time-limit",
        "repeat-disturbed",
        "baseline",
        "ideal",
    ];
    Err(match text::suggest(key, known) {
        _ if study_keys.contains(&key) => format!("`{key}` belongs above [run] and [sweep]"),
        Some(meant) => format!("unknown key `{key}`; did you mean `{meant}`?"),
        None => format!("unknown key `{key}`; keys are the flags of `{binary} run`"),
    })
}

/// The keys that `[run]` and `[sweep]` may hold.
pub fn known_keys<'a>(programs: impl Iterator<Item = &'a Program>) -> Vec<String> {
    let mut keys = run_keys();
    keys.push(program::KEY.to_owned());
    keys.extend(programs.flat_map(Program::keys).map(str::to_owned));
    keys
}

/// TOML reads `engine.window = 5` as a table `engine`. This gives such keys their dots back.
pub fn undotted<'a>(key: &str, value: &'a toml::Value) -> Vec<(String, &'a toml::Value)> {
    let qualified = |name: &String| format!("{key}.{name}");
    match value.as_table() {
        Some(table)
            if table
                .keys()
                .any(|name| run::keys().contains(&qualified(name))) =>
        {
            Vec::from_iter(table.iter().map(|(name, value)| (qualified(name), value)))
        }
        _ => vec![(key.to_owned(), value)],
    }
}

/// A setting as `run` takes it. `1e6` is as good a count as `1000000`.
pub fn value(value: &toml::Value) -> Result<Value, &'static str> {
    const EXACT_INTEGERS: f64 = (1u64 << 53) as f64;
    match *value {
        toml::Value::String(ref text) => Ok(text.as_str().into()),
        toml::Value::Integer(number) => Ok(number.into()),
        toml::Value::Float(number) if !number.is_finite() => Err("must be a finite number"),
        toml::Value::Float(number) if number.fract() == 0.0 && number.abs() < EXACT_INTEGERS => {
            Ok((number as i64).into())
        }
        toml::Value::Float(number) => Ok(number.into()),
        toml::Value::Boolean(on) => Ok(if on { "on" } else { "off" }.into()),
        toml::Value::Array(_) => Err("takes one value here; a list goes directly under [sweep]"),
        _ => Err("must be a number or a string"),
    }
}

pub fn parse_time_limit(text: &str) -> Result<Duration, String> {
    humantime::parse_duration(text)
        .ok()
        .filter(|limit| !limit.is_zero())
        .ok_or_else(|| format!("a time limit looks like \"90s\", \"10m\" or \"2h\", not `{text}`"))
}
