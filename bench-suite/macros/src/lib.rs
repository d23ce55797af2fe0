//! Notes the commit of the crate that is being built.
//!
//! A macro runs whenever that crate is compiled, and knows where it lies. A build script would
//! have to be copied into each user's crate.

use std::path::{Path, PathBuf};
use std::process::Command;

use proc_macro::TokenStream;

/// Expands to `Some((commit, dirty))`, or to `None` outside a git checkout.
#[proc_macro]
pub fn commit(_: TokenStream) -> TokenStream {
    let folder = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let commit = from_package(&folder).or_else(|| from_checkout(&folder));
    // Cargo compiles a crate again when a file that it includes has changed.
    let watched: String = files_that_a_commit_changes(&folder)
        .iter()
        .filter_map(|path| path.to_str())
        .map(|path| format!("const _: &[u8] = ::core::include_bytes!({path:?});"))
        .collect();
    let code = format!("{{ {watched} ::core::option::Option::{commit:?} }}");
    code.parse().expect("Debug writes valid literals")
}

/// Like [`commit!`], for a library that is compiled again only when its code changes. The commit
/// may then be an earlier one with the same code.
#[proc_macro]
pub fn commit_of_code(_: TokenStream) -> TokenStream {
    let folder = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let commit = from_package(&folder).or_else(|| from_checkout(&folder));
    let code = format!("::core::option::Option::{commit:?}");
    code.parse().expect("Debug writes valid literals")
}

/// `cargo package` notes the commit in a small JSON file.
fn from_package(folder: &Path) -> Option<(String, bool)> {
    let info = std::fs::read_to_string(folder.join(".cargo_vcs_info.json")).ok()?;
    let commit = info.split('"').skip_while(|&word| word != "sha1").nth(2)?;
    Some((commit.into(), info.contains("\"dirty\": true")))
}

fn from_checkout(folder: &Path) -> Option<(String, bool)> {
    // Fails in a copy of the source that merely lies inside some other repository.
    git(folder, "ls-files --error-unmatch Cargo.toml")?;
    // Results and notes beside the code do not make a build dirty.
    let edited = git(folder, "status --porcelain -uno -- :/ :/!*.md")?;
    let added = git(folder, "ls-files --others --exclude-standard -- :/*.rs")?;
    let dirty = !edited.is_empty() || !added.is_empty();
    Some((git(folder, "rev-parse HEAD")?, dirty))
}

fn files_that_a_commit_changes(folder: &Path) -> Vec<PathBuf> {
    let branch = git(folder, "symbolic-ref --quiet HEAD");
    let names = ["HEAD", "logs/HEAD", "packed-refs"].into_iter();
    names
        .chain(branch.as_deref())
        .filter_map(|name| git(folder, &format!("rev-parse --git-path {name}")))
        .map(|path| folder.join(path))
        .filter(|path| path.is_file())
        .collect()
}

fn git(folder: &Path, words: &str) -> Option<String> {
    let mut git = Command::new("git");
    git.current_dir(folder).arg("--no-optional-locks");
    let output = git.args(words.split(' ')).output().ok()?;
    let text = String::from_utf8_lossy(&output.stdout);
    output.status.success().then(|| text.trim().to_owned())
}
