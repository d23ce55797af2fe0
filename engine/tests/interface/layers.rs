//! The source's imports point down the layers, and no two files import each other.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// From the bottom up.
const LAYERS: &[&str] = &[
    "host", "model", "outcome", "settings", "queue", "net", "kernel", "gvt", "throttle", "worker",
    "platform", "catalog", "check",
];

/// Each file below `folder`, by its module path.
fn modules(folder: &Path, path: &[String], found: &mut BTreeMap<Vec<String>, String>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let file: PathBuf = entry.unwrap().path();
        let name = file.file_stem().unwrap().to_str().unwrap();
        let mut path = path.to_vec();
        path.extend((name != "mod").then(|| name.to_owned()));
        if file.is_dir() {
            modules(&file, &path, found);
        } else if name != "lib" {
            found.insert(path, std::fs::read_to_string(file).unwrap());
        }
    }
}

/// The paths that `module` imports from within the crate, from the crate's root.
fn imports(module: &[String], text: &str) -> Vec<Vec<String>> {
    let starts = ["\nuse ", "\npub use ", "\npub(crate) use "];
    let statements = starts.iter().flat_map(|start| text.split(start).skip(1));
    let mut paths = Vec::new();
    for statement in statements.map(|rest| rest.split(';').next().unwrap()) {
        let (stem, names) = statement.split_once("::{").unwrap_or((statement, ""));
        let mut path = module.to_vec();
        for word in stem.split("::") {
            match word {
                "crate" => path.clear(),
                "super" => drop(path.pop()),
                _ => path.push(word.to_owned()),
            }
        }
        for name in names.trim_end_matches('}').split(',') {
            paths.push([&path[..], &[name.trim().to_owned()]].concat());
        }
    }
    paths
}

#[test]
fn imports_point_down_and_never_both_ways() {
    let mut files = BTreeMap::new();
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    modules(&source, &[], &mut files);
    let layer = |path: &[String]| {
        let found = LAYERS.iter().position(|&layer| layer == path[0]);
        found.unwrap_or_else(|| panic!("{path:?} is in no layer"))
    };
    let mut edges = BTreeSet::new();
    for (module, text) in &files {
        for mut path in imports(module, text) {
            assert!(layer(&path) <= layer(module), "{module:?} imports {path:?}");
            while !files.contains_key(&path) {
                path.pop();
            }
            edges.insert((module.clone(), path));
        }
    }
    assert!(edges.len() > files.len());
    for (from, to) in edges.iter().filter(|(from, to)| from != to) {
        let mutual = edges.contains(&(to.clone(), from.clone()));
        assert!(!mutual, "{from:?} and {to:?} import each other");
    }
}
