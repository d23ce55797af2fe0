//! Reads folders of results, and writes the report's files.

mod load;
mod studies;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Context;
use warpbench_analysis::report::{PAGE, Report, Source, is_report, linked_files};

use crate::exit::bad_input;
use crate::whole_file;

/// The results in `folders`. There is a label for each folder, or for none.
pub fn read(
    folders: &[PathBuf],
    labels: &[String],
) -> anyhow::Result<(Vec<Source>, Vec<load::Ids>)> {
    if !labels.is_empty() && labels.len() != folders.len() {
        return Err(bad_input(format!(
            "give --label once for each folder or not at all: {} given, {} needed",
            labels.len(),
            folders.len()
        )));
    }
    let (mut sources, ids) = load::folders(folders)?;
    for (source, label) in sources.iter_mut().zip(labels) {
        source.label = Some(label.clone());
    }
    Ok((sources, ids))
}

/// Writes the report on `folders` straight into `out`, and prints its findings and its path.
pub fn write(folders: &[PathBuf], labels: &[String], out: &Path) -> anyhow::Result<()> {
    write_with_studies(folders, labels, &[], out)
}

/// Like [`write()`], with the descriptions and plots of `studies` in place of the folders' own.
pub fn write_with_studies(
    folders: &[PathBuf],
    labels: &[String],
    studies: &[PathBuf],
    out: &Path,
) -> anyhow::Result<()> {
    let (mut sources, ids) = read(folders, labels)?;
    for (source, folder) in sources.iter_mut().zip(folders) {
        studies::add_stored(source, folder);
        for study in studies {
            studies::add_named(source, study).map_err(bad_input)?;
        }
    }
    let report = Report::of(&sources, &ids);
    let earlier = fs::read_to_string(out.join(PAGE)).unwrap_or_default();
    let is_own_folder = folders.iter().any(|folder| out == folder.join("report"));
    refuse_to_replace_others(&report, out, &earlier, is_own_folder)?;
    fs::create_dir_all(out)
        .with_context(|| format!("cannot create the folder {}", out.display()))?;
    let files = report.files.iter();
    whole_file::write_all(files.map(|file| (out.join(&file.name), &file.bytes[..])))?;
    // A chart that this report does not replace would stay behind with old numbers.
    for name in linked_files(&earlier) {
        if report.files.iter().all(|file| file.name != name) {
            fs::remove_file(out.join(name)).ok();
        }
    }
    for warning in &report.warnings {
        eprintln!("warning: {warning}");
    }
    println!("{}\nReport: {}", report.findings, out.join(PAGE).display());
    Ok(())
}

/// A report replaces only the files of the `earlier` page, or their exact copies.
///
/// In the results' own `report` folder only the page is guarded: the other files there are those
/// of a report that was cut short or whose page was deleted, and must not hold up a study's end.
fn refuse_to_replace_others(
    report: &Report,
    out: &Path,
    earlier: &str,
    is_own_folder: bool,
) -> anyhow::Result<()> {
    let ours = Vec::from_iter(linked_files(earlier).chain(is_report(earlier).then_some(PAGE)));
    let guarded = report
        .files
        .iter()
        .rev()
        .filter(|file| !is_own_folder || file.name == PAGE);
    for file in guarded.filter(|file| !ours.contains(&file.name.as_str())) {
        let path = out.join(&file.name);
        let is_empty = |found: fs::Metadata| found.is_file() && found.len() == 0;
        let is_copy = || path.is_file() && fs::read(&path).is_ok_and(|bytes| bytes == file.bytes);
        if path.metadata().is_ok_and(|found| !is_empty(found)) && !is_copy() {
            return Err(bad_input(format!(
                "{} is not from an earlier report, and would be replaced; move it, or give `report` another --out",
                path.display()
            )));
        }
    }
    Ok(())
}
