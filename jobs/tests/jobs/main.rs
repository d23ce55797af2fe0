//! Tests of the crate's public interface.

// Most go through that of 0.1.0, which must keep working.
#![allow(deprecated)]

mod cluster_files;
mod execution;
mod scripts;
mod sites;
mod text;

use std::path::Path;

use warpbench_jobs::{Cluster, Job, Shape};

/// Loads a cluster file with this text; errors call it `my.toml`.
fn load(toml: &str) -> Result<Cluster, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my.toml");
    std::fs::write(&path, toml).unwrap();
    let prefix = format!("{}/", folder.path().display());
    Cluster::open(&path).map_err(|error| error.to_string().replace(&prefix, ""))
}

/// A cluster of four cores a node, with `more` keys.
fn cluster(scheduler: &str, more: &str) -> Cluster {
    load(&format!(
        "scheduler = '{scheduler}'\ncores-per-node = 4\n{more}"
    ))
    .unwrap()
}

fn job(shape: Shape, array: Option<u32>) -> Job<'static> {
    Job {
        name: "demo",
        shape,
        array,
        log_folder: Path::new("/scratch/my study/jobs/1"),
        working_folder: Path::new("/home/me"),
        command: &["/scratch/my study/program", "task"],
    }
}

fn schedulers() -> impl Iterator<Item = &'static str> {
    warpbench_jobs::builtin_clusters()
        .iter()
        .map(|builtin| builtin.name)
}
