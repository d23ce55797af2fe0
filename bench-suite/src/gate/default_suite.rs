//! The cases to compare on when no study is given.

use std::process::Command;

use anyhow::{Context, Result};
use warpbench_analysis::schema::{Config, Record};

use super::process;
use crate::exit::bad_input;
use crate::workload::QUALIFIER;
use crate::{registry, run};

/// Enough to time, and few enough that a budget holds hundreds of pairs.
const ENOUGH_EVENTS: u64 = 100_000;
/// The shortest run that is tried is the default one, halved this often.
const MOST_HALVINGS: i32 = 12;

/// A parallel run ends with a GVT round, so its quantum is short.
const PLATFORMS: [(&str, &str); 3] = [
    ("sequential", "--on sequential"),
    ("parallel", "--on threads --workers 2 --quantum 100us"),
    ("virtual", "--on virtual --workers 16 --quantum 100us"),
];

/// The name and settings of each case that `main` has registered, or else of each workload with its
/// default flags on each of [`PLATFORMS`].
///
/// Each of the binary's own plug-ins gets the first parallel case that it can run.
pub fn cases() -> Result<Vec<(String, Config)>> {
    let mut cases = of_workloads()?;
    let parallel = cases
        .iter()
        .filter(|(_, config)| config.contains_key("workers"));
    let of_plugins = registry::catalog().added().iter().filter_map(|plugin| {
        parallel.clone().find_map(|(name, config)| {
            let mut config = config.clone();
            config.insert(
                run::recorded_name(&config, &format!("{QUALIFIER}{}", plugin.chosen_by)).into(),
                plugin.name.into(),
            );
            run::check(&config)
                .ok()
                .map(|_| (format!("{name}-{}", plugin.name), config))
        })
    });
    cases.extend(Vec::from_iter(of_plugins));
    Ok(cases)
}

fn of_workloads() -> Result<Vec<(String, Config)>> {
    let registered = registry::gate_suite();
    if !registered.is_empty() {
        let case = |&(name, words): &(&str, &str)| {
            let config = config(words).and_then(|config| run::check(&config).map(|_| config));
            let config = config.with_context(|| format!("the built-in case `{name}`"))?;
            Ok((name.to_owned(), config))
        };
        return registered.iter().map(case).collect();
    }
    let mut cases = Vec::new();
    for name in registry::workloads().iter().map(|workload| workload.name) {
        let end = short_end(name).with_context(|| {
            format!("`{name}` does not run with its default flags, so give a study as --suite")
        })?;
        for (platform, flags) in PLATFORMS {
            let config = config(&format!("{name} --end {end} {flags}"))?;
            cases.push((format!("{name}-{platform}"), config));
        }
    }
    Ok(cases)
}

/// When the workload has done [`ENOUGH_EVENTS`], or else its own end. Events are counted and not
/// timed, so that every gate and history gets the same answer.
fn short_end(workload: &str) -> Result<f64> {
    let whole = run::default_end(&config(workload)?)?;
    for halvings in (1..=MOST_HALVINGS).rev() {
        let end = whole / 2f64.powi(halvings);
        let settings = config(&format!("{workload} --end {end} --on sequential"))?;
        let mut command = Command::new(std::env::current_exe()?);
        command.arg("run").args(run::arguments(&settings));
        let output = process::capture(command.arg("--json"))?;
        let record: Record = process::last_json(&output.stdout)
            .map_err(|_| anyhow::anyhow!(process::complaint(&output.stderr)))?;
        if record
            .engine
            .is_some_and(|run| run.committed >= ENOUGH_EVENTS)
        {
            return Ok(end);
        }
    }
    Ok(whole)
}

/// The settings in the words that follow `run`.
fn config(line: &str) -> Result<Config> {
    let words = shlex::split(line).ok_or_else(|| bad_input("a quote is not closed"))?;
    let mut words = words.iter().map(String::as_str).peekable();
    let mut config = Config::from([("workload".into(), words.next().into())]);
    while let Some(word) = words.next() {
        let flag = word.strip_prefix("--");
        let flag = flag.ok_or_else(|| bad_input(format!("`{word}` is not a long flag")))?;
        let (key, value) = flag.split_once('=').unwrap_or_else(|| {
            (
                flag,
                words
                    .next_if(|word| !word.starts_with("--"))
                    .unwrap_or("on"),
            )
        });
        let number = value.parse().map(serde_json::Value::Number);
        config.insert(key.into(), number.unwrap_or(value.into()));
    }
    Ok(config)
}

#[test]
fn flags_are_read_in_each_spelling() {
    let config = config("ring --night --hops=3 --wind -0.5 --map 'a b' --radar").unwrap();
    let expected = serde_json::json!({
        "workload": "ring", "night": "on", "hops": 3, "wind": -0.5, "map": "a b", "radar": "on",
    });
    assert_eq!(serde_json::json!(config), expected);
}
