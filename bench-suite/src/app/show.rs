//! `warpbench show`: a built-in file.

use warpbench_jobs::{builtin_templates, cluster_files, text};

use crate::exit::{Exit, bad_input};
use crate::registry;

/// Print a built-in study, cluster file, machine or job template, to copy and edit
#[derive(clap::Args)]
#[command(after_help = "Example:\n  warpbench show slurm > my-cluster.toml")]
pub struct Args {
    /// A name from `warpbench list`
    name: String,
}

pub fn execute(Args { name }: Args) -> anyhow::Result<Exit> {
    let clusters = cluster_files()
        .iter()
        .map(|cluster| (cluster.name, cluster.toml));
    let files = registry::studies()
        .iter()
        .chain(builtin_templates())
        .copied()
        .chain(clusters);
    // A machine may share its name with a cluster.
    let machine = name.strip_prefix("machine/").unwrap_or(&name);
    let machine = crate::run::machine::BUILT_IN
        .into_iter()
        .find(|file| file.0 == machine);
    if let Some((_, text)) = files.clone().find(|file| file.0 == name).or(machine) {
        print!("{text}");
        return Ok(Exit::Success);
    }
    let hint = match text::suggest(&name, files.map(|(name, _)| name)) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("see `{} list`", registry::name()),
    };
    Err(bad_input(format!(
        "no built-in study, cluster or template is called `{name}`; {hint}"
    )))
}
