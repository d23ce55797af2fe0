//! Reads folders of results, and writes the report's files.

mod load;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Context;
use warpbench_analysis::report::{PAGE, Report, linked_files};

use crate::whole_file;

/// Writes the report on `folders` straight into `out`, and prints its findings and its path.
/// There is a label for each folder, or for none.
pub fn write(folders: &[PathBuf], labels: &[String], out: &Path) -> anyhow::Result<()> {
    let (mut folders, ids) = load::folders(folders)?;
    for (folder, label) in folders.iter_mut().zip(labels) {
        folder.label = Some(label.clone());
    }
    fs::create_dir_all(out)
        .with_context(|| format!("cannot create the folder {}", out.display()))?;
    let report = Report::of(&folders, &ids);
    // A chart that this report does not replace would stay behind with old numbers.
    let earlier = fs::read_to_string(out.join(PAGE)).unwrap_or_default();
    let files = report.files.iter();
    whole_file::write_all(files.map(|file| (out.join(&file.name), &file.bytes[..])))?;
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
