//! Turns folders of records into a page, charts and tables.
//!
//! The output depends on the records alone: not on their order, the paths, the locale or the date.

mod page;
mod summary;
mod tables;
mod warnings;

use std::collections::BTreeSet;
use std::thread;

use crate::File;
use crate::figures::{self, Figure};
use crate::record::Record;
use crate::results::{self, Section};
use crate::units::printable;

pub use page::{PAGE, linked_files};

/// What was found in one folder of results.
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

/// A finished report.
#[derive(Clone, Debug)]
pub struct Report {
    /// The charts and tables, and last of all [`PAGE`].
    pub files: Vec<File>,
    /// The findings, for a terminal.
    pub findings: String,
    /// The page's warnings, but for skipped files.
    pub warnings: Vec<String>,
}

impl Report {
    /// Reports on `folders`, which overlay where they hold the same kind of study.
    pub fn new(folders: &[Folder]) -> Report {
        let folders = results::labelled(folders);
        let records: Vec<_> = folders
            .iter()
            .map(|(label, folder)| (label.clone(), &folder.records[..]))
            .collect();
        let sections = results::sections(&records);
        let warnings = warnings::all(&folders, &sections);

        // With thousands of points, the summary takes about as long as choosing the charts.
        let ((mut files, parts), summary) = thread::scope(|scope| {
            let summary = scope.spawn(|| summary::table(&sections).to_csv());
            (illustrate(&sections), join(summary))
        });
        files.push(File {
            name: "summary.csv".to_owned(),
            bytes: summary,
        });

        let text = |part: &page::Part| {
            let findings = &part.findings;
            format!(
                "{}\n{}{}\n",
                printable(&part.title),
                findings.table.to_text(),
                findings.notes.join("\n")
            )
        };
        let findings = parts.iter().map(text).collect::<Vec<_>>().join("\n");
        let page = page::render(&folders, &sections, &parts, &warnings);
        files.push(File {
            name: PAGE.to_owned(),
            bytes: page.into_bytes(),
        });
        Report {
            files,
            findings,
            warnings,
        }
    }
}

/// Each section's charts and tables, as files and as a part of the page.
fn illustrate(sections: &[Section]) -> (Vec<File>, Vec<page::Part>) {
    let mut names = Names::default();
    let mut files = Vec::new();
    let mut parts = Vec::new();
    for section in sections {
        let prefix = prefix(section, sections);
        let mut figures = figures::choose(section);
        for figure in &mut figures {
            figure.name = names.claim(&format!("{prefix} {}", figure.name));
        }
        let drawn = draw(&figures);
        let latency = tables::latency(section).map(|(shown, all)| {
            let name = names.claim(&format!("{prefix} gvt-latency-table")) + ".csv";
            files.push(File {
                name: name.clone(),
                bytes: all.to_csv(),
            });
            page::Latency { name, table: shown }
        });
        parts.push(page::Part::new(section, &figures, &drawn, latency));
        files.extend(drawn.into_iter().flatten());
    }
    (files, parts)
}

/// Drawing takes most of a report's time, so it is shared among a few threads.
fn draw(figures: &[Figure]) -> Vec<[File; 3]> {
    let threads = thread::available_parallelism()
        .map_or(1, usize::from)
        .min(8);
    let draw_all = |share: &[Figure]| {
        Vec::from_iter(share.iter().map(|figure| figure.chart.files(&figure.name)))
    };
    thread::scope(|scope| {
        let shares = figures.chunks(figures.len().div_ceil(threads).max(1));
        let drawing = Vec::from_iter(shares.map(|share| scope.spawn(move || draw_all(share))));
        drawing.into_iter().flat_map(join).collect()
    })
}

fn join<T>(thread: thread::ScopedJoinHandle<T>) -> T {
    thread
        .join()
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// As much of a section's title as it takes to tell its files from the other sections'.
fn prefix(section: &Section, all: &[Section]) -> String {
    let one_study = all.iter().all(|other| other.study == section.study);
    let prefix = if one_study {
        section.part.as_deref().unwrap_or("")
    } else {
        &section.title
    };
    prefix.chars().take(60).collect()
}

/// Hands out file names that are safe in any file system or URL, each once.
#[derive(Default)]
struct Names(BTreeSet<String>);

impl Names {
    fn claim(&mut self, wanted: &str) -> String {
        let words = wanted
            .split(|c: char| !c.is_ascii_alphanumeric())
            .filter(|word| !word.is_empty());
        let mut stem = words.collect::<Vec<_>>().join("-").to_ascii_lowercase();
        stem.truncate(120);
        let (mut name, mut copy) = (stem.clone(), 1);
        while !self.0.insert(name.clone()) {
            copy += 1;
            name = format!("{stem}-{copy}");
        }
        name
    }
}
