//! The variables that a build sees: those of the user's shell.
//!
//! `cargo run -- gate` starts us with the working tree's toolchain and `[env]` table in the
//! environment, where they would overrule those of every revision. They are taken out again.

use std::env;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::checkout::Checkout;
use crate::gate::git::GIT_VARIABLES;
use crate::gate::process::text;

const TOOLCHAIN: &str = "RUSTUP_TOOLCHAIN";
const TOOLCHAIN_SOURCE: &str = "RUSTUP_TOOLCHAIN_SOURCE";
/// With these, all revisions would be built into one folder.
const OUTPUT_FOLDERS: [&str; 3] = [
    "CARGO_TARGET_DIR",
    "CARGO_BUILD_TARGET_DIR",
    "CARGO_BUILD_BUILD_DIR",
];

pub struct Environment {
    /// The user's own.
    folder: PathBuf,
    removed: Vec<OsString>,
    /// What `rustup override` has set for that folder.
    toolchain: Option<String>,
}

impl Environment {
    pub fn of_user(folder: &Path) -> Environment {
        let mut removed = Vec::from(GIT_VARIABLES.map(OsString::from));
        removed.extend(OUTPUT_FOLDERS.map(OsString::from));
        if env::var_os("CARGO").is_some() {
            removed.extend(set_by_cargo(folder));
        }
        let mut environment = Environment {
            folder: folder.to_owned(),
            removed,
            toolchain: None,
        };
        environment.toolchain = environment
            .ask("rustup show active-toolchain")
            .filter(|answer| answer.contains("(directory override"))
            .and_then(|answer| Some(answer.split_whitespace().next()?.to_owned()));
        environment
    }

    /// Has `command` start in `folder` of a checkout.
    pub fn enter(&self, command: &mut Command, checkout: &Checkout, folder: &Path) {
        self.apply(command);
        command.current_dir(folder).env("PWD", folder);
        checkout.lead_search_paths(command);
    }

    /// The versions and flags that decide what a build with `command`, or with cargo, gives.
    pub fn describe(&self, command: Option<&str>) -> String {
        let named = |variable, usual: &str| env::var(variable).unwrap_or(usual.to_owned());
        let compilers = match command {
            Some(command) if !command.contains("cargo") => {
                vec![named("CC", "cc"), named("CXX", "c++")]
            }
            _ => vec![named("RUSTC", "rustc")],
        };
        let versions = compilers.iter().map(|name| format!("{name} --version"));
        let mut parts = Vec::from_iter(versions.filter_map(|words| self.ask(&words)));
        let shapes_code = |name: &str| {
            ["CFLAGS", "CXXFLAGS", "CPPFLAGS", "FFLAGS", "LDFLAGS"].contains(&name)
                || name.ends_with("RUSTFLAGS")
                || name.starts_with("CARGO_PROFILE_RELEASE_")
        };
        let mut flags = Vec::from_iter(env::vars_os().filter_map(|(name, value)| {
            shapes_code(name.to_str()?).then(|| format!("{}={}", name.display(), value.display()))
        }));
        flags.sort();
        parts.extend(flags);
        parts.extend(command.map(|command| format!("built by `{command}`")));
        parts.join(", ")
    }

    fn apply(&self, command: &mut Command) {
        for name in &self.removed {
            command.env_remove(name);
        }
        command.envs(self.toolchain.iter().map(|name| (TOOLCHAIN, name)));
    }

    /// The first line that a command prints in the user's folder.
    fn ask(&self, line: &str) -> Option<String> {
        let mut words = line.split_whitespace();
        let mut command = Command::new(words.next()?);
        self.apply(command.args(words).current_dir(&self.folder));
        Some(text(&mut command).ok()?.lines().next()?.to_owned())
    }
}

/// The variables that `cargo run` has added in `folder`.
fn set_by_cargo(folder: &Path) -> Vec<OsString> {
    let is_of_package = |name: &OsString| {
        let name = name.to_string_lossy();
        ["CARGO", "OUT_DIR"].contains(&&*name)
            || name.starts_with("CARGO_PKG_")
            || name.starts_with("CARGO_MANIFEST_")
    };
    let mut names = Vec::from_iter(env::vars_os().map(|(name, _)| name).filter(is_of_package));
    // `cargo +nightly run`, or the variable in the user's shell, is a choice for all revisions.
    if !env::var(TOOLCHAIN_SOURCE).is_ok_and(|source| source == "cli" || source == "env") {
        names.extend([TOOLCHAIN, TOOLCHAIN_SOURCE].map(OsString::from));
    }
    let files = folder
        .ancestors()
        .flat_map(|above| [".cargo/config.toml", ".cargo/config"].map(|name| above.join(name)));
    for file in files.filter_map(|file| fs::read_to_string(file).ok()) {
        let settings = file.parse::<toml::Table>().unwrap_or_default();
        let table = settings.get("env").and_then(toml::Value::as_table);
        for (name, entry) in table.into_iter().flatten() {
            let value = entry.get("value").unwrap_or(entry).as_str();
            // The end, as a relative path has been made absolute. Any other value is the shell's.
            if env::var(name)
                .is_ok_and(|set| value.is_some_and(|end| Path::new(&set).ends_with(end)))
            {
                names.push(name.into());
            }
        }
    }
    names
}

/// The folder that `variable` names, or else `fallback` in the home folder.
pub fn user_folder(variable: &str, fallback: &str) -> Option<PathBuf> {
    let named = env::var_os(variable).filter(|path| !path.is_empty());
    named
        .map(PathBuf::from)
        .or_else(|| Some(env::home_dir()?.join(fallback)))
}

pub fn cargo_home() -> Option<PathBuf> {
    user_folder("CARGO_HOME", ".cargo")
}
