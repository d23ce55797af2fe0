//! The released functions that take or give the released [`Record`].

use std::borrow::Borrow;

use super::record::Record;
use crate::digests::{Disagreement, differing};
use crate::parse::{Error, read};
use crate::report::{Report, Source};
use crate::schema;

/// Like [`read`], for the released type.
pub fn records(text: &str) -> Vec<Result<Record, Error>> {
    Vec::from_iter(read(text).into_iter().map(|one| one.map(Record::from)))
}

/// Like [`differing`], for the released type.
pub fn disagreements<Name>(
    runs: impl IntoIterator<Item = (Name, impl Borrow<Record>)>,
) -> Vec<Disagreement<Name>> {
    let current = |record: &Record| schema::Record::from(record.clone());
    differing((runs.into_iter()).map(|(name, record)| (name, current(record.borrow()))))
}

/// A [`Source`] of the released records.
#[derive(Clone, Debug, Default)]
pub struct Folder {
    /// Its name in legends; by default, whatever sets its records apart from the other folders'.
    pub label: Option<String>,
    /// The usable records.
    pub records: Vec<Record>,
    /// A sentence for each file that was skipped, naming it relative to the folder.
    pub skipped: Vec<String>,
    /// The id of each run that failed, and why.
    pub failed: Vec<(String, String)>,
    /// The ids of the planned runs that have neither finished nor failed.
    pub missing: Vec<String>,
}

impl Report {
    /// Reports on `folders`, which overlay where they hold the same kind of study.
    pub fn new(folders: &[Folder]) -> Report {
        Report::with_ids(folders, &[])
    }

    /// Like [`Report::of`], for the released records.
    pub fn with_ids(folders: &[Folder], ids: &[Vec<Option<String>>]) -> Report {
        let source = |folder: Folder| {
            let mut source = Source::default();
            source
                .records
                .extend(folder.records.into_iter().map(Into::into));
            (source.label, source.skipped) = (folder.label, folder.skipped);
            (source.failed, source.missing) = (folder.failed, folder.missing);
            source
        };
        Report::of(&Vec::from_iter(folders.iter().cloned().map(source)), ids)
    }
}
