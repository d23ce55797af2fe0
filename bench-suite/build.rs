//! Records the commit and compiler of this build, for each result's provenance.

use std::path::Path;
use std::process::Command;

/// What the binary is built from, relative to this crate.
const SOURCES: [&str; 7] = [
    ".",
    "../engine",
    "../workloads",
    "../jobs",
    "../analysis",
    "../Cargo.toml",
    "../Cargo.lock",
];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let rustc = std::env::var("RUSTC").unwrap_or_else(|_| "rustc".into());
    let compiler = output(Command::new(rustc).arg("--version")).unwrap_or_default();
    println!("cargo::rustc-env=WARPBENCH_COMPILER={compiler}");
    println!(
        "cargo::rustc-env=WARPBENCH_OPT_LEVEL={}",
        std::env::var("OPT_LEVEL").unwrap_or_default()
    );
    if let Some((commit, dirty)) = from_package().or_else(from_checkout) {
        println!("cargo::rustc-env=WARPBENCH_COMMIT={commit}");
        println!("cargo::rustc-env=WARPBENCH_DIRTY={dirty}");
    }
}

/// `cargo package` notes the commit in a small JSON file.
fn from_package() -> Option<(String, bool)> {
    let info = std::fs::read_to_string(".cargo_vcs_info.json").ok()?;
    let commit = info.split('"').skip_while(|&word| word != "sha1").nth(2)?;
    Some((commit.into(), info.contains("\"dirty\": true")))
}

fn from_checkout() -> Option<(String, bool)> {
    // Fails in a copy of the source that merely lies inside some other repository.
    git(&["ls-files", "--error-unmatch", "build.rs"])?;
    let branch = git(&["rev-parse", "--symbolic-full-name", "HEAD"])?;
    let names = ["HEAD", "logs/HEAD", "packed-refs", &branch];
    let refs = names
        .into_iter()
        .filter_map(|name| git(&["rev-parse", "--git-path", name]));
    for path in refs
        .chain(SOURCES.map(String::from))
        .filter(|path| Path::new(path).exists())
    {
        println!("cargo::rerun-if-changed={path}");
    }
    let changes = git(&[&["status", "--porcelain", "--"][..], &SOURCES].concat())?;
    Some((git(&["rev-parse", "HEAD"])?, !changes.is_empty()))
}

fn git(arguments: &[&str]) -> Option<String> {
    output(
        Command::new("git")
            .arg("--no-optional-locks")
            .args(arguments),
    )
}

fn output(command: &mut Command) -> Option<String> {
    let output = command
        .output()
        .ok()
        .filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}
