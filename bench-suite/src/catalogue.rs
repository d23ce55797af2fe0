//! `warpbench list` and `warpbench show`: what is built in.

use warpbench_jobs::{builtin_clusters, builtin_templates, text};

use crate::exit::{Exit, bad_input};
use crate::run;
use crate::study::builtin;

/// List the built-in studies, clusters, workloads and GVT algorithms
#[derive(clap::Args)]
#[command(after_help = "Example:\n  warpbench list")]
pub struct ListArgs {}

/// Print a built-in study, cluster file or job template, to copy and edit
#[derive(clap::Args)]
#[command(after_help = "Example:\n  warpbench show dsim-weak > my-study.toml")]
pub struct ShowArgs {
    /// A name from `warpbench list`
    name: String,
}

pub fn list(_: ListArgs) -> anyhow::Result<Exit> {
    let studies = builtin::STUDIES.iter();
    let studies = studies.map(|&(name, text)| (name.to_owned(), builtin::description(text)));
    let clusters = builtin_clusters().iter();
    let clusters =
        clusters.map(|cluster| (cluster.name.to_owned(), cluster.description.to_owned()));
    let sections = [
        (
            "Studies (warpbench study NAME; those from papers take --size laptop or --size virtual)",
            studies.collect(),
        ),
        (
            "Clusters (warpbench submit STUDY --cluster NAME)",
            clusters.collect(),
        ),
        ("Workloads (warpbench run NAME)", run::workloads()),
        (
            "GVT algorithms (warpbench run WORKLOAD --gvt NAME)",
            run::gvt_algorithms(),
        ),
    ];
    let names = sections.iter().flat_map(|(_, entries)| entries);
    let width = names.map(|(name, _)| name.len()).max().unwrap_or(0);
    for (heading, entries) in &sections {
        println!("{heading}");
        for (name, description) in entries {
            println!("  {name:width$}  {description}");
        }
        println!();
    }
    let templates: Vec<&str> = builtin_templates().iter().map(|&(name, _)| name).collect();
    println!("Job templates\n  {}\n", templates.join(" "));
    println!("`warpbench show NAME` prints a study, cluster or template to copy and edit.");
    Ok(Exit::Success)
}

pub fn show(ShowArgs { name }: ShowArgs) -> anyhow::Result<Exit> {
    let clusters = builtin_clusters()
        .iter()
        .map(|cluster| (cluster.name, cluster.toml));
    let files = builtin::STUDIES
        .iter()
        .chain(builtin_templates())
        .copied()
        .chain(clusters);
    if let Some((_, text)) = files.clone().find(|file| file.0 == name) {
        print!("{text}");
        return Ok(Exit::Success);
    }
    let hint = match text::suggest(&name, files.map(|(name, _)| name)) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => "see `warpbench list`".to_owned(),
    };
    Err(bad_input(format!(
        "no built-in study, cluster or template is called `{name}`; {hint}"
    )))
}
