//! The HTML page. It holds its charts and its font, so it needs no other file.

use std::collections::BTreeSet;

use base64::prelude::{BASE64_STANDARD, Engine};

use minijinja::{Environment, context};
use serde::Serialize;

use super::tables::{self, Findings};
use super::{Folder, warnings};
use crate::File;
use crate::chart::font;
use crate::figures::Figure;
use crate::results::Section;
use crate::table::Table;

/// The page's file name.
pub const PAGE: &str = "index.html";

/// One section of the page.
#[derive(Serialize)]
pub struct Part {
    pub title: String,
    pub findings: Findings,
    pictures: Vec<Picture>,
    latency: Option<Latency>,
    settings: Vec<(String, String)>,
    command: Option<String>,
}

#[derive(Serialize)]
struct Picture {
    name: String,
    title: String,
    svg: String,
    wide: bool,
}

#[derive(Serialize)]
pub struct Latency {
    /// The CSV file.
    pub name: String,
    pub table: Table,
}

impl Part {
    pub fn new(
        section: &Section,
        figures: &[Figure],
        drawn: &[[File; 3]],
        latency: Option<Latency>,
    ) -> Part {
        let picture = |(figure, [svg, ..]): (&Figure, &[File; 3])| Picture {
            name: figure.name.clone(),
            title: figure.chart.title.clone(),
            svg: String::from_utf8_lossy(&svg.bytes).into_owned(),
            wide: figure.chart.is_wide(),
        };
        Part {
            title: section.title.clone(),
            findings: tables::findings(section),
            pictures: figures.iter().zip(drawn).map(picture).collect(),
            latency,
            settings: tables::settings(section),
            command: section.points.last().map(|point| point.command()),
        }
    }
}

pub fn render(
    folders: &[(String, &Folder)],
    sections: &[Section],
    parts: &[Part],
    warnings: &[String],
) -> String {
    let mut all_warnings = Vec::new();
    for (label, folder) in folders {
        let about = if folders.len() > 1 { label } else { "" };
        let skipped = BTreeSet::from_iter(&folder.skipped);
        all_warnings.extend(
            skipped
                .into_iter()
                .map(|warning| warnings::prefixed(about, warning)),
        );
    }
    all_warnings.extend_from_slice(warnings);

    let studies: BTreeSet<&String> = sections.iter().map(|section| &section.study).collect();
    let provenance: Vec<_> = folders
        .iter()
        .map(|(label, folder)| (label, tables::provenance(folder)))
        .collect();
    let mut command = "warpbench report".to_owned();
    for (index, (_, folder)) in folders.iter().enumerate() {
        command += &if folders.len() > 1 {
            format!(" DIR{}", index + 1)
        } else {
            " DIR".to_owned()
        };
        if let Some(label) = &folder.label {
            command += &format!(" --label={}", shlex::try_quote(label).unwrap_or_default());
        }
    }
    let values = context! {
        title => tables::some_of(studies, 3),
        modelled => sections.iter().flat_map(Section::all_points).any(|point| point.modelled()),
        font => BASE64_STANDARD.encode(font::BYTES),
        parts => parts,
        provenance => provenance,
        warnings => all_warnings,
        command => command,
        from_study => folders.iter().flat_map(|(_, folder)| &folder.records).any(|record| record.study.is_some()),
    };
    // The name's ending turns on the escaping of every value.
    let page = Environment::new().render_named_str(PAGE, include_str!("page.html"), values);
    let page = page.expect("the template is valid") + "\n";
    page.replace(|c: char| c.is_control() && c != '\n', " ")
}

/// The files that an earlier report's `page` came with. A page that is not ours has none.
pub fn linked_files(page: &str) -> impl Iterator<Item = &str> {
    let ours = page.contains(r#"<meta name="generator" content="warpbench">"#);
    let links = page.split(r#"<a class="file" href=""#).skip(1);
    let plain = |name: &&str| {
        name.chars()
            .all(|c| c.is_ascii_alphanumeric() || "-.".contains(c))
    };
    links
        .filter_map(move |link| Some(link.split_once('"').filter(|_| ours)?.0))
        .filter(plain)
}
