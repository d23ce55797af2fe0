//! Questions put to the user's repository. Nothing here writes to it.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use warpbench_analysis::units::printable;
use warpbench_jobs::text::suggest;

use super::process::{self, text};
use crate::exit::bad_input;

/// Git sets these for hooks and aliases. They would turn any git that we start to the user's files.
pub const GIT_VARIABLES: [&str; 6] = [
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_COMMON_DIR",
    "GIT_OBJECT_DIRECTORY",
    "GIT_PREFIX",
];

pub struct Repository {
    /// The top of the working tree.
    pub root: PathBuf,
    /// The current folder, from `root`.
    pub folder: PathBuf,
    /// The object store, which linked worktrees share.
    pub objects: PathBuf,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Commit {
    pub id: String,
    /// When it was committed, in seconds since 1970.
    pub time: u64,
    pub subject: String,
}

impl Commit {
    /// Such as `1a2b3c4d5e (Sort buckets once)`.
    pub fn label(&self) -> String {
        format!("{} ({})", short(&self.id), self.subject)
    }
}

/// The start of a commit id.
pub fn short(id: &str) -> &str {
    id.get(..10).unwrap_or(id)
}

/// `git` for the repository that `folder` is in.
pub fn git(folder: &Path) -> Command {
    let mut git = Command::new("git");
    git.current_dir(folder).env("GIT_TERMINAL_PROMPT", "0");
    for name in GIT_VARIABLES {
        git.env_remove(name);
    }
    git
}

/// What a command with `-z` lists.
pub fn paths(command: &mut Command) -> Result<Vec<PathBuf>> {
    let listed = process::bytes(command)?;
    let names = listed
        .split(|&byte| byte == 0)
        .filter(|name| !name.is_empty());
    Ok(names.map(|name| OsStr::from_bytes(name).into()).collect())
}

impl Repository {
    /// The repository around the current folder.
    pub fn discover() -> Result<Repository> {
        let here = Path::new(".").canonicalize()?;
        let path = |query: &[&str]| -> Result<PathBuf> {
            let output = process::capture(git(&here).arg("rev-parse").args(query))?;
            if !output.status.success() {
                let why = String::from_utf8_lossy(&output.stderr);
                return Err(bad_input(format!(
                    "revisions need a git checkout of the project; run this inside one ({})",
                    why.trim()
                )));
            }
            Ok(Path::new(OsStr::from_bytes(output.stdout.trim_ascii_end())).canonicalize()?)
        };
        let root = path(&["--show-toplevel"])?;
        Ok(Repository {
            folder: here.strip_prefix(&root).unwrap_or(Path::new("")).into(),
            objects: path(&["--git-path", "objects"])?,
            root,
        })
    }

    pub fn commit(&self, revision: &str) -> Result<Commit> {
        match self.resolve(revision) {
            Some(id) => self.log(&["-1", &id])?.pop().context("no commit"),
            None => Err(bad_input(format!(
                "unknown revision '{revision}'{}",
                self.advice(revision)?
            ))),
        }
    }

    /// The first parents of `last`, oldest first, and `last` itself.
    pub fn line(&self, last: &Commit) -> Result<Vec<Commit>> {
        self.log(&["--first-parent", "--reverse", &last.id])
    }

    /// How many commits of the line of `last` come after its ancestor `first`.
    pub fn distance(&self, first: &Commit, last: &Commit) -> Result<usize> {
        let ancestry = ["merge-base", "--is-ancestor", &first.id, &last.id];
        if !process::capture(self.git().args(ancestry))?
            .status
            .success()
        {
            return Err(bad_input(format!(
                "{} is not an ancestor of {}{}",
                first.label(),
                last.label(),
                self.shallow_advice()?
            )));
        }
        let range = format!("{}..{}", first.id, last.id);
        Ok(text(
            self.git()
                .args(["rev-list", "--first-parent", "--count", &range]),
        )?
        .parse()?)
    }

    /// Empty unless this is a shallow clone.
    pub fn shallow_advice(&self) -> Result<&'static str> {
        let shallow = text(self.git().args(["rev-parse", "--is-shallow-repository"]))?;
        Ok(if shallow == "true" {
            ": this is a shallow clone; run `git fetch --unshallow`, or check out with \
             `fetch-depth: 0` on GitHub Actions"
        } else {
            ""
        })
    }

    fn git(&self) -> Command {
        git(&self.root)
    }

    fn resolve(&self, revision: &str) -> Option<String> {
        let verify = ["rev-parse", "--quiet", "--verify", "--end-of-options"];
        // In two steps, because a suffix would become part of a revision such as `:/message`.
        let id = text(self.git().args(verify).arg(revision))
            .and_then(|id| text(self.git().args(verify).arg(id + "^{commit}")));
        id.ok().filter(|id| !id.starts_with('^'))
    }

    /// What the user may have meant by an unknown revision, or what may get it.
    fn advice(&self, revision: &str) -> Result<String> {
        let (name, suffix) = revision.split_at(revision.find(['~', '^']).unwrap_or(revision.len()));
        let list = |words: &[&str]| text(self.git().args(words));
        let remotes = list(&["remote"])?;
        let on_remotes = remotes.lines().map(|remote| format!("{remote}/{revision}"));
        let mut meant = Vec::from_iter(on_remotes.filter(|other| self.resolve(other).is_some()));
        let names = list(&["for-each-ref", "--format=%(refname:short)"])?;
        let shallow = self.shallow_advice()?;
        if meant.is_empty() && shallow.is_empty() && self.resolve(name).is_none() {
            let local = name.split_once('/').map(|(_, local)| local);
            let local = local.filter(|local| names.lines().any(|other| other == *local));
            let near = local.or(suggest(name, names.lines()));
            meant.extend(near.map(|near| format!("{near}{suffix}")));
        }
        let fetched = list(&["config", "--get-all", "remote.origin.fetch"]);
        let has_one_branch = fetched.is_ok_and(|fetched| !fetched.contains('*'));
        let branch = name.strip_prefix("origin/").unwrap_or(name);
        Ok(if !meant.is_empty() {
            format!("; did you mean '{}'?", meant.join("' or '"))
        } else if has_one_branch && self.resolve(name).is_none() {
            format!(
                "{shallow}; this clone has only one branch, and `git fetch origin {branch}:{branch}` \
                 gets another"
            )
        } else {
            shallow.to_owned()
        })
    }

    fn log(&self, selection: &[&str]) -> Result<Vec<Commit>> {
        let format = ["log", "--no-show-signature", "--format=%H %ct %s"];
        let log = text(self.git().args(format).args(selection).arg("--"))?;
        let commit = |line: &str| {
            let mut words = line.splitn(3, ' ');
            let mut next = || words.next().unwrap_or_default();
            Commit {
                id: next().to_owned(),
                time: next().parse().unwrap_or_default(),
                subject: printable(next()),
            }
        };
        Ok(log.lines().map(commit).collect())
    }
}
