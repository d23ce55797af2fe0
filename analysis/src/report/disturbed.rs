//! The warnings about runs that did not have their cores to themselves.

use std::collections::{BTreeMap, BTreeSet};

use crate::results::setting::Setting;
use crate::schema::{Record, measure};
use crate::units::{count, some_of};

const MOST_NAMES: usize = 20;

/// `ids` has the id of each record that has one.
pub fn warnings(records: &[Record], ids: &[Option<String>]) -> Vec<String> {
    let mut by_cause: BTreeMap<_, Vec<_>> = BTreeMap::new();
    let mut repeated = Vec::new();
    for (index, record) in records.iter().enumerate() {
        let name = || {
            ids.get(index)
                .cloned()
                .flatten()
                .unwrap_or_else(|| describe(record))
        };
        if let Some(disturbance) = record.disturbance() {
            by_cause
                .entry(disturbance.cause)
                .or_default()
                .push((name(), disturbance));
        }
        if record.figures.get(measure::DISTURBED_ATTEMPTS) > Some(&0.0) {
            repeated.push(name());
        }
    }
    let mut warnings = Vec::new();
    for (cause, runs) in by_cause {
        let all = runs.iter().map(|(_, disturbance)| disturbance);
        let worst = all
            .max_by(|a, b| a.share.total_cmp(&b.share))
            .expect("a cause has a run");
        let at_worst = if runs.len() > 1 { "at worst, " } else { "" };
        warnings.push(format!(
            "{} disturbed ({}): {at_worst}{worst}. Such runs still count, so the rates may be too low. \
             {} Then measure again.",
            runs_were(runs.len()),
            some_of(BTreeSet::from_iter(runs.iter().map(|(name, _)| name)), MOST_NAMES),
            cause.remedy()
        ));
    }
    if !repeated.is_empty() {
        warnings.push(format!(
            "{} disturbed and repeated ({}). Only the last attempt counts; the earlier records \
             are kept in disturbed/.",
            runs_were(repeated.len()),
            some_of(BTreeSet::from_iter(&repeated), MOST_NAMES)
        ));
    }
    warnings
}

fn runs_were(runs: usize) -> String {
    format!(
        "{} {}",
        count(runs, "run"),
        if runs == 1 { "was" } else { "were" }
    )
}

/// By its place in its study, or else by what ran when.
fn describe(record: &Record) -> String {
    let pair = |(key, value)| format!("{key}={}", Setting::from(value).text);
    let mut words = Vec::new();
    if let Some(tag) = &record.study {
        words.extend(tag.part.clone());
        words.extend(tag.baseline.then(|| "sequential".to_owned()));
        words.extend(tag.point.iter().map(pair));
        words.push(format!("repeat {}", tag.repeat));
    } else {
        let keys = ["workload", "on", "workers", "seed"];
        words.extend(
            keys.iter()
                .filter_map(|&key| record.config.get_key_value(key))
                .map(pair),
        );
        words.push(record.provenance.start_time.clone());
    }
    format!("“{}”", words.join(" ").trim_end())
}
