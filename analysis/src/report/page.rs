//! The HTML page. It holds its charts and its font, so it needs no other file.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use minijinja::{Environment, context};
use serde::Serialize;

use super::outline::Outline;
use super::{Source, command_name, provenance, tables, warnings};
use crate::File;
use crate::chart::font;
use crate::plot::Figure;
use crate::table::Table;
use crate::units::some_of;

/// The page's file name.
pub const PAGE: &str = "index.html";

/// A table with its heading and its footnote.
#[derive(Serialize)]
pub struct Listing {
    heading: &'static str,
    pub table: Table,
    pub note: String,
    /// The CSV file that has all of it.
    pub file: Option<String>,
    /// Whether the last column is prose.
    advice: bool,
}

impl Listing {
    pub fn new(heading: &'static str, table: Table, note: String) -> Listing {
        Listing {
            heading,
            table,
            note,
            file: None,
            advice: false,
        }
    }

    pub fn with_advice(self) -> Listing {
        Listing {
            advice: true,
            ..self
        }
    }
}

/// A chapter, without what the page's opening shows of it.
#[derive(Serialize)]
struct Fold<'a> {
    title: &'a str,
    sentences: &'a [String],
    listings: &'a [Listing],
    pictures: Vec<Picture<'a>>,
    settings: Vec<(String, String)>,
    command: Option<String>,
}

#[derive(Serialize)]
struct Picture<'a> {
    name: &'a str,
    title: &'a str,
    svg: Cow<'a, str>,
    wide: bool,
}

/// The opening's pictures, and the folds.
fn arrange<'a>(outline: &'a Outline, files: &'a [File]) -> (Vec<Picture<'a>>, Vec<Fold<'a>>) {
    let files: BTreeMap<_, _> = files.iter().map(|file| (&file.name, &file.bytes)).collect();
    let of_figure = |figure: &'a Figure| Picture {
        name: &figure.name,
        title: &figure.chart.title,
        svg: String::from_utf8_lossy(files[&format!("{}.svg", figure.name)]),
        wide: figure.chart.is_wide(),
    };
    let picture =
        |(chapter, own): (usize, usize)| of_figure(&outline.chapters[chapter].figures[own]);
    let mut folds = Vec::new();
    for (index, chapter) in outline.chapters.iter().enumerate() {
        let places = (0..chapter.figures.len()).map(|figure| (index, figure));
        let folded = places.filter(|place| !outline.figures.contains(place));
        folds.push(Fold {
            title: &chapter.title,
            sentences: &chapter.sentences,
            listings: &chapter.listings,
            pictures: folded.map(picture).collect(),
            settings: chapter.section.map(tables::settings).unwrap_or_default(),
            command: chapter
                .section
                .and_then(|part| Some(part.points.last()?.command())),
        });
    }
    folds.retain(|fold| !fold.listings.is_empty() || !fold.pictures.is_empty());
    (
        (outline.asked.iter().map(of_figure))
            .chain(outline.figures.iter().copied().map(picture))
            .collect(),
        folds,
    )
}

pub fn render(
    folders: &[(String, &Source)],
    outline: &Outline,
    files: &[File],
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

    let studies: BTreeSet<_> = outline
        .chapters
        .iter()
        .map(|chapter| chapter.study)
        .collect();
    let records = || folders.iter().flat_map(|(_, folder)| &folder.records);
    let (pictures, folds) = arrange(outline, files);
    let provenance: Vec<_> = folders
        .iter()
        .map(|(label, folder)| (label, provenance::facts(folder)))
        .collect();
    let program = shlex::try_quote(command_name(records())).unwrap_or_default();
    let mut command = format!("{program} report");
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
        title => some_of(studies, 3),
        modelled => records().any(|record| record.modelled),
        font => font::css(),
        sentences => outline.sentences,
        pictures => pictures,
        folds => folds,
        program => program,
        provenance => provenance,
        warnings => all_warnings,
        command => command,
        from_study => records().any(|record| record.study.is_some()),
    };
    // The name's ending turns on the escaping of every value.
    let page = Environment::new().render_named_str(PAGE, include_str!("page.html"), values);
    let page = page.expect("the template is valid") + "\n";
    page.replace(|c: char| c.is_control() && c != '\n', " ")
}

/// Whether `page` is a report's, and so may be replaced by another.
pub fn is_report(page: &str) -> bool {
    page.contains(r#"<meta name="generator" content="warpbench">"#)
}

/// Whether a file's name is safe in any file system or URL, and leads to no other folder.
pub(super) fn is_plain(name: &str) -> bool {
    let is_safe = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
    name.starts_with(|c: char| c.is_ascii_alphanumeric()) && name.chars().all(is_safe)
}

/// The files that an earlier report's `page` came with. A page that is not ours has none.
pub fn linked_files(page: &str) -> impl Iterator<Item = &str> {
    let ours = is_report(page);
    let links = page.split(r#"<a class="file" href=""#).skip(1);
    links
        .filter_map(move |link| Some(link.split_once('"').filter(|_| ours)?.0))
        .filter(|name| is_plain(name))
}
