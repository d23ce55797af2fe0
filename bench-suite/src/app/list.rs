//! `warpbench list`: what is built in.

use warpbench_jobs::{builtin_templates, cluster_files};

use crate::exit::Exit;
use crate::{registry, run};

/// List the built-in studies, clusters, machines, workloads, GVT algorithms and throttles
#[derive(clap::Args)]
#[command(after_help = "Example:\n  warpbench list")]
pub struct Args {}

pub fn execute(_: Args) -> anyhow::Result<Exit> {
    let studies = registry::studies().iter();
    let studies = studies.map(|&(name, text)| (name.to_owned(), description(text)));
    let clusters = cluster_files().iter();
    let clusters =
        clusters.map(|cluster| (cluster.name.to_owned(), cluster.description.to_owned()));
    let sections = [
        (
            "Studies",
            "study NAME; those from papers take --size laptop or --size virtual",
            studies.collect(),
        ),
        (
            "Clusters",
            "submit STUDY --cluster NAME",
            clusters.collect(),
        ),
        (
            "Machines",
            "run WORKLOAD --on virtual --machine NAME; show machine/NAME",
            run::machine::BUILT_IN
                .map(|(name, text)| (name.to_owned(), description(text)))
                .into(),
        ),
        ("Workloads", "run NAME", run::workloads()),
        (
            "GVT algorithms",
            "run WORKLOAD --gvt NAME",
            run::plugins("gvt"),
        ),
        (
            "Throttles",
            "run WORKLOAD --throttle NAME",
            run::plugins("throttle"),
        ),
    ];
    let names = sections.iter().flat_map(|(_, _, entries)| entries);
    let width = names.map(|(name, _)| name.len()).max().unwrap_or(0);
    let binary = registry::name();
    for (heading, usage, entries) in sections
        .iter()
        .filter(|(_, _, entries)| !entries.is_empty())
    {
        println!("{heading} ({binary} {usage})");
        for (name, description) in entries {
            println!("  {name:width$}  {description}");
        }
        println!();
    }
    let templates: Vec<&str> = builtin_templates().iter().map(|&(name, _)| name).collect();
    println!("Job templates\n  {}\n", templates.join(" "));
    println!("`{binary} show NAME` prints a study, cluster or template to copy and edit.");
    Ok(Exit::Success)
}

/// What a study file or a machine file says it is for.
fn description(text: &str) -> String {
    let table = text.parse::<toml::Table>().unwrap_or_default();
    let description = table.get("description").and_then(toml::Value::as_str);
    description.unwrap_or_default().to_owned()
}
