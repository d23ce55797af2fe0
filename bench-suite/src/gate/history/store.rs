//! The folder where `history` keeps its entries, its ledger and its page.

use std::cell::Cell;
use std::collections::HashMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use warpbench_analysis::history::Page;

use super::entry::{Entry, Outcome};
use super::ledger::Ledger;
use super::released;
use crate::exit::bad_input;
use crate::gate::git::{Repository, short};
use crate::gate::process::wait_for;
use crate::whole_file::{self, Writers};

/// Holds `NUMBER-COMMIT.json` for each entry.
const ENTRIES: &str = "comparisons";
const LEDGER: &str = "ledger.json";
pub const TIMELINE: &str = "history.json";
const BASELINE: &str = "baseline";

pub struct Store {
    pub folder: PathBuf,
    last_number: Cell<u64>,
    _lock: File,
}

impl Store {
    pub fn open(folder: &Path) -> Result<Store> {
        let page = folder.join(Page::NAME);
        if fs::read(&page).is_ok_and(|text| !Page::is_one(&String::from_utf8_lossy(&text))) {
            let page = page.display();
            return Err(bad_input(format!(
                "{page} is not a history's page; choose another --out"
            )));
        }
        let lock = fs::create_dir_all(folder)
            .and_then(|()| File::create(folder.join(".history.lock")))
            .map_err(|error| bad_input(format!("cannot write to {}: {error}", folder.display())))?;
        wait_for(&lock, folder)?;
        let number = |path: &PathBuf| path.file_name()?.to_str()?.split('-').next()?.parse().ok();
        let last = json_files(&folder.join(ENTRIES))
            .iter()
            .filter_map(number)
            .max();
        Ok(Store {
            folder: folder.to_owned(),
            last_number: Cell::new(last.unwrap_or(0)),
            _lock: lock,
        })
    }

    /// Oldest first. A file that cannot be read is named, and what it held counts as missing.
    pub fn entries(&self, repository: &Repository) -> Vec<Entry> {
        let sound = |path: &PathBuf, entry: Result<Entry>| {
            let warn = |error: &_| eprintln!("warning: skipping {}: {error}", path.display());
            entry.inspect_err(warn).ok()
        };
        let mut known = HashMap::new();
        let mut whole_id = |start: &str| {
            let find = || {
                repository
                    .commit(start)
                    .map_or(start.to_owned(), |commit| commit.id)
            };
            known.entry(start.to_owned()).or_insert_with(find).clone()
        };
        let series = fs::read_dir(self.folder.join("commits"))
            .into_iter()
            .flatten()
            .flatten();
        let old = series.flat_map(|series| json_files(&series.path()));
        let old = old.filter_map(|path| sound(&path, released::entry(&path, &mut whole_id)));
        let mut entries = Vec::from_iter(old);
        entries.sort_by_key(|entry| entry.time);
        let read = |path: &PathBuf| Ok(serde_json::from_slice(&fs::read(path)?)?);
        let files = json_files(&self.folder.join(ENTRIES));
        entries.extend(files.iter().filter_map(|path| sound(path, read(path))));
        entries
    }

    pub fn save(&self, entry: &Entry) -> Result<()> {
        let (Outcome::DoesNotBuild { commit, .. } | Outcome::Compared { head: commit, .. }) =
            &entry.outcome;
        self.last_number.update(|number| number + 1);
        let name = format!(
            "{ENTRIES}/{:06}-{}.json",
            self.last_number.get(),
            short(commit)
        );
        self.write(&name, serde_json::to_string(entry)? + "\n")
    }

    /// Without one, an earlier release's last report tells which drops the user has seen.
    pub fn ledger(&self) -> Result<Ledger> {
        let path = self.folder.join(LEDGER);
        if !path.exists() {
            let report = fs::read(self.folder.join(TIMELINE)).unwrap_or_default();
            return Ok(Ledger::of_report(&report));
        }
        let read = || anyhow::Ok(serde_json::from_slice(&fs::read(&path)?)?);
        read().with_context(|| {
            let path = path.display();
            format!("cannot read {path}; without that file, only the accepted drops are forgotten")
        })
    }

    pub fn save_ledger(&self, ledger: &Ledger) -> Result<()> {
        self.write(LEDGER, serde_json::to_string_pretty(ledger)? + "\n")
    }

    /// The commit whose speed is shown as 100%.
    pub fn baseline(&self) -> Option<String> {
        let id = fs::read_to_string(self.folder.join(BASELINE)).ok()?;
        Some(id.trim().to_owned())
    }

    pub fn save_baseline(&self, id: &str) -> Result<()> {
        self.write(BASELINE, format!("{id}\n"))
    }

    /// Writes a whole file or none of it.
    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        let path = self.folder.join(name);
        whole_file::store(&path, Writers::One, |file| file.write_all(bytes.as_ref()))
    }
}

fn json_files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths = Vec::from_iter(entries.map(|entry| entry.path()));
    paths.retain(|path| {
        path.extension()
            .is_some_and(|extension| extension == "json")
    });
    paths.sort();
    paths
}
