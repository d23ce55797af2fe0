//! What earlier releases' records leave unsaid, and the names that their programs use.
//!
//! Only this folder names a workload or its flags.

pub mod flags;
pub mod functions;
pub mod marks;
pub mod record;

use std::collections::BTreeSet;

use crate::results::setting::{Setting, Settings};
use crate::schema::{Owner, Record, Role, SettingInfo};

fn is_released(record: &Record) -> bool {
    flags::has_first_roles(&record.config, record.engine.is_some())
}

/// What a key is, in a record that does not describe it.
pub fn setting(record: &Record, key: &str) -> SettingInfo {
    flags::describe(record, key).unwrap_or_else(|| {
        let mut roles = marks::roles(&record.figures, &record.config, record.engine.is_some());
        let role = roles.find(|&(flag, _)| flag == key);
        SettingInfo::new(role.map_or(Role::Model, |(_, role)| role), Owner::Workload)
    })
}

/// Flags of the second release, each with the value that the first release behaved as and the default.
const ADDED: [(&str, [&str; 2]); 5] = [
    ("sync", ["optimistic", "optimistic"]),
    ("threads", ["1", "1"]),
    ("aggregate", ["on", "on"]),
    ("routing", ["direct", "auto"]),
    ("checkpoint", ["1", "auto"]),
];

/// Gives runs the flags that only newer runs on the same platform have, so that they fall in
/// with those that are like them or that left the flag alone.
pub fn fill_in_added_flags(runs: &mut [(Settings, &Record)]) {
    for (flag, values) in ADDED {
        let given = |(settings, _): &(Settings, _)| {
            Some((settings.get("on")?.clone(), settings.get(flag)?.clone()))
        };
        let given: BTreeSet<_> = runs.iter().filter_map(given).collect();
        let [released, default] = values.map(|value| Setting::from(&value.into()));
        for (settings, record) in runs.iter_mut() {
            if record.engine.is_none() || settings.contains_key(flag) {
                continue;
            }
            let here = given
                .iter()
                .filter(|(on, _)| Some(on) == settings.get("on"));
            let here = Vec::from_iter(here.map(|(_, value)| value));
            if here.contains(&&default) && !here.contains(&&released) {
                settings.insert(flag.to_owned(), default.clone());
            } else if !here.is_empty() {
                settings.insert(flag.to_owned(), released.clone());
            }
        }
    }
}

/// Flags that trade the accuracy of GVT against its messages.
pub const GVT_PERIODS: [&str; 2] = ["quantum", "bulk"];
/// A conservative run of a released study may lack these, and so not say that they do not apply.
pub const HISTORY_FLAGS: [&str; 3] = ["undo", "checkpoint", "fossil"];
/// Under weak scaling people set this flag of `phold` to the worker count.
pub const FOLLOWS_WORKERS: &str = "groups";
/// On a grid, this flag sets the remote share.
pub const SETS_REMOTE_SHARE: &str = "columns";
/// These name a series better than other flags of a workload.
pub const LEADING_FLAGS: [&str; 3] = ["remote", "lps", "columns"];

/// How the first release's legends word a setting, if not as `flag value`.
pub fn phrase(flag: &str, value: &Setting) -> Option<String> {
    match (flag, value.number) {
        ("lps", Some(_)) => Some(format!("{} LPs", value.pretty())),
        ("columns" | "rows", Some(_)) => Some(format!("{} {flag}", value.pretty())),
        ("neuron", _) => Some(value.text.clone()),
        _ => None,
    }
}

/// How its axes name a flag, if not by the flag.
pub fn axis_label(flag: &str, record: &Record) -> Option<&'static str> {
    match flag {
        "lps" => Some("LPs"),
        "remote" if is_released(record) => Some("Chance of a remote destination"),
        "population" if is_released(record) => Some("Events per LP"),
        _ => None,
    }
}
