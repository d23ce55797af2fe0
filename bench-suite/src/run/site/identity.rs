//! What the ranks of a run must have in common. A stale copy on one node, or a typing mistake in a
//! launcher's line, would otherwise give a result that belongs to no run.

use std::collections::BTreeMap;
use std::path::Path;

use warpbench_analysis::schema::Config;

use crate::fingerprint;
use crate::run::{linked_files, role, text};
use crate::workload::Role;

/// For each thing, in words, what this process has of it.
pub type Identity = BTreeMap<String, String>;

pub fn of(config: &Config) -> Identity {
    let contents =
        |path: &Path| fingerprint::of_file(path).unwrap_or_else(|error| error.to_string());
    // The path of a program that has been replaced would name its successor.
    let own = Path::new("/proc/self/exe");
    let binary = Some(own.to_owned())
        .filter(|own| own.exists())
        .or(std::env::current_exe().ok());
    let mut identity = Identity::from([(
        "the binary's fingerprint".into(),
        contents(&binary.unwrap_or_default()),
    )]);
    for (key, value) in config {
        let value = text(value);
        let path = Path::new(&value);
        match role(config, key) {
            // Only rank 0 writes.
            Some(Role::Output) => {}
            // Each node may have its copy under a name of its own.
            Some(Role::Input) if path.is_file() => {
                let linked = linked_files(config, key, path).unwrap_or_default();
                let all = linked.iter().fold(contents(path), |all, path| {
                    fingerprint::of((all + &contents(path)).as_bytes())
                });
                identity.insert(
                    format!("--{key}"),
                    format!("a file with the fingerprint {all}"),
                );
            }
            _ => drop(identity.insert(format!("--{key}"), value)),
        }
    }
    identity
}

/// Says how two ranks differ, if they do.
pub fn difference(
    (first, ours): &(u32, Identity),
    (second, theirs): &(u32, Identity),
) -> Option<String> {
    let what = ours
        .keys()
        .chain(theirs.keys())
        .find(|&key| ours.get(key) != theirs.get(key))?;
    let [ours, theirs] =
        [ours, theirs].map(|identity| identity.get(what).map_or("not given", String::as_str));
    Some(format!(
        "the ranks differ: {what} is {ours} on rank {first}, and {theirs} on rank {second}; \
         all need the same binary, settings and inputs"
    ))
}
