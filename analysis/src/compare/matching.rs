//! Which runs of two folders belong to one point.
//!
//! A point is known by the keys that either study sweeps. Any other setting may differ between the
//! folders, since its effect may be the very question. But runs of one folder that differ in a
//! setting are never pooled, so records from no study are known by whatever varies among them.

use std::collections::{BTreeMap, BTreeSet};

use crate::results::setting::{self, Setting, Settings, WORKERS};
use crate::schema::{Record, Role, Scaling};

/// Another seed is another sample, and another program's command is made from the other keys.
pub const NO_SETTINGS: [&str; 2] = ["seed", "command"];

/// The runs of the base and of the head.
pub type Runs<'r> = [Vec<&'r Record>; 2];

/// Runs of different kinds never match, whatever their settings.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Kind {
    pub part: Option<String>,
    pub modelled: bool,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purpose {
    Baseline,
    Subject,
    IdealReference,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub kind: Kind,
    pub settings: Settings,
}

impl Place {
    /// Such as `weak gvt=tq workers=2`.
    pub fn name(&self) -> String {
        let words = self.kind.part.iter().cloned().chain(self.words(""));
        let name = Vec::from_iter(words).join(" ");
        let name = if name.is_empty() { "all runs" } else { &name };
        let timing = if self.kind.modelled {
            " (modelled)"
        } else {
            ""
        };
        format!("{name}{timing}")
    }

    /// What sets it apart within its part, other than the key `except`.
    pub fn words(&self, except: &str) -> impl Iterator<Item = String> {
        let purpose = match self.kind.purpose {
            Purpose::Baseline => Some("sequential baseline".to_owned()),
            Purpose::Subject => None,
            Purpose::IdealReference => Some("ideal GVT".to_owned()),
        };
        let settings = self.settings.iter().filter(move |(key, _)| *key != except);
        (purpose.into_iter()).chain(settings.map(|(key, value)| format!("{key}={}", value.text)))
    }
}

/// Every point of either folder.
pub fn points(folders: [&[Record]; 2]) -> BTreeMap<Place, Runs<'_>> {
    let mut kinds: BTreeMap<Kind, Runs> = BTreeMap::new();
    for (side, records) in folders.into_iter().enumerate() {
        for record in records {
            kinds.entry(kind(record)).or_default()[side].push(record);
        }
    }
    let mut points: BTreeMap<Place, Runs> = BTreeMap::new();
    for (kind, runs) in kinds {
        let keys = telling_keys(&runs);
        for (side, records) in runs.iter().enumerate() {
            for &record in records {
                let (kind, settings) = (kind.clone(), settings(record, &keys));
                points.entry(Place { kind, settings }).or_default()[side].push(record);
            }
        }
    }
    points
}

fn kind(record: &Record) -> Kind {
    let tag = record.study.as_ref();
    let is_ideal = record.config.get("gvt").is_some_and(|gvt| gvt == "ideal");
    Kind {
        part: tag.and_then(|tag| tag.part.clone()),
        modelled: record.modelled,
        purpose: match tag {
            Some(tag) if tag.baseline => Purpose::Baseline,
            Some(_) if is_ideal => Purpose::IdealReference,
            _ => Purpose::Subject,
        },
    }
}

/// The swept keys, and as few more as it takes for a folder's runs of one point to be repeats.
fn telling_keys<'r>(runs: &Runs<'r>) -> BTreeSet<&'r str> {
    let all = || runs.iter().flatten().copied();
    let tags = all().filter_map(|record| record.study.as_ref());
    let mut keys = BTreeSet::from_iter(tags.flat_map(|tag| tag.point.keys()).map(String::as_str));
    keys.retain(|key| !NO_SETTINGS.contains(key));

    // A key that was given comes before one that may merely follow from it, as an `auto` does.
    let mut is_given: BTreeMap<&str, bool> = BTreeMap::new();
    for record in all() {
        for key in record
            .config
            .keys()
            .filter(|key| !NO_SETTINGS.contains(&key.as_str()))
        {
            let info = record.setting(key);
            // A study may measure the virtual cluster's costs anew for each repeat.
            if info.role != Role::Machine || record.study.is_none() {
                *is_given.entry(key).or_default() |= !info.default;
            }
        }
    }
    let mut others = Vec::from_iter(is_given.keys().copied());
    others.sort_by_key(|&key| (!is_given[key], key != WORKERS, setting::rank(key)));
    for key in others {
        let varies = |records: &Vec<&Record>| {
            let mut values = records.iter().map(|record| value(record, key));
            values
                .next()
                .is_some_and(|first| values.any(|other| other != first))
        };
        let is_mixed = |records: &Vec<&Record>| {
            let mut seen = BTreeMap::new();
            records.iter().any(|record| {
                let value = value(record, key);
                *seen.entry(settings(record, &keys)).or_insert(value.clone()) != value
            })
        };
        if runs
            .iter()
            .any(|records| varies(records) && is_mixed(records))
        {
            keys.insert(key);
        }
    }
    keys
}

fn settings(record: &Record, keys: &BTreeSet<&str>) -> Settings {
    let setting = |&key: &&str| Some((key.to_owned(), value(record, key)?));
    keys.iter().filter_map(setting).collect()
}

/// As the study gives it, and so per worker for a size under weak scaling.
pub fn value(record: &Record, key: &str) -> Option<Setting> {
    let tag = record.study.as_ref();
    let (recorded, role) = (record.config.get(key), record.setting(key).role);
    if role == Role::Output {
        return recorded.map(|_| Setting::word("on"));
    }
    if let Some(swept) = tag.and_then(|tag| tag.point.get(key)) {
        return Some(swept.into());
    }
    let setting = Setting::from(recorded?);
    let workers = record.config.get(WORKERS).and_then(|count| count.as_f64());
    let is_weak = tag.is_some_and(|tag| tag.scaling == Scaling::Weak);
    Some(match setting.number.zip(workers) {
        Some((total, workers)) if is_weak && role == Role::Size => Setting::number(total / workers),
        _ => setting,
    })
}
