//! Makes a checkout of its own for a commit or for the working tree, submodules included.
//!
//! It is a new repository that borrows the user's objects and settings and copies their branches
//! and tags. A build can ask it anything. Unlike a git worktree it is registered nowhere, so the
//! user's repository is never written to, however the process ends.

use std::env;
use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

use anyhow::{Context, Result};

use crate::gate::git::{Repository, git, paths};
use crate::gate::process::{check_interrupt, text};
use crate::study::find_executable;

/// Overrules the settings that would point git at the user's files, run their hooks or skip files.
const OWN_SETTINGS: &str = "\
[core]\nbare = false\nworktree = ..\nhooksPath = /dev/null\nfsmonitor = false
sparseCheckout = false\nsplitIndex = false
[submodule]\nrecurse = false\n[gc]\nauto = 0\n[maintenance]\nauto = false\n";

/// The variables that list folders in which programs, libraries and modules are looked for.
const SEARCH_PATHS: [&str; 3] = ["PATH", "LD_LIBRARY_PATH", "PYTHONPATH"];

/// A checkout, and the user's that it stands for.
#[derive(Clone)]
pub struct Checkout {
    pub root: PathBuf,
    pub users_root: PathBuf,
    /// The user's current folder, from the top.
    folder: PathBuf,
}

impl Checkout {
    pub fn new(user: &Repository, root: PathBuf) -> Checkout {
        Checkout {
            root,
            users_root: user.root.clone(),
            folder: user.folder.clone(),
        }
    }

    /// The user's current folder, or the nearest above it that this revision has.
    pub fn folder(&self) -> PathBuf {
        let own = self.root.join(&self.folder);
        let found = own.ancestors().find(|folder| folder.is_dir());
        found.unwrap_or(&self.root).components().collect()
    }

    /// What stands here for a path in the user's checkout.
    pub fn counterpart(&self, path: &Path) -> Option<PathBuf> {
        let mut above = path.ancestors();
        let (real, rest) = above.find_map(|above| {
            let real = above.canonicalize().ok()?;
            // The highest, as a link within the checkout may be another in this revision.
            let parent = above.parent().and_then(|parent| parent.canonicalize().ok());
            let is_entry = parent.is_none_or(|parent| !parent.starts_with(&self.users_root));
            (is_entry && real.starts_with(&self.users_root))
                .then(|| (real, path.strip_prefix(above)))
        })?;
        let within = real.strip_prefix(&self.users_root).ok()?;
        Some(self.root.join(within).join(rest.ok()?))
    }

    /// Whether `path` exists, and is this checkout's own and not a link's target elsewhere.
    pub fn owns(&self, path: &Path) -> bool {
        let real = path.canonicalize();
        real.is_ok_and(|real| real.starts_with(&self.root))
    }

    /// Where a search path names a folder of the user's checkout, puts ours before it.
    pub fn lead_search_paths(&self, command: &mut Command) {
        for name in SEARCH_PATHS {
            let list = env::var_os(name).unwrap_or_default();
            let folders = env::split_paths(&list).flat_map(|folder| {
                let own = self.counterpart(&folder).filter(|_| folder.is_absolute());
                own.into_iter().chain([folder])
            });
            let led = env::join_paths(folders).ok().filter(|led| *led != list);
            command.envs(led.map(|led| (name, led)));
        }
    }

    /// Gives the `chosen` files that time.
    pub fn touch(&self, time: SystemTime, chosen: impl Fn(&Path) -> bool) -> Result<()> {
        let files = self
            .entries()
            .filter(|path| chosen(path) && !path.is_symlink() && path.is_file());
        for path in files {
            let touched = File::open(&path).and_then(|file| file.set_modified(time));
            touched.with_context(|| format!("cannot touch {}", path.display()))?;
        }
        // Without this, `git diff-index` would call every file changed.
        text(git(&self.root).args(["update-index", "-q", "--refresh"])).ok();
        Ok(())
    }

    /// All but git's own, without following links.
    fn entries(&self) -> impl Iterator<Item = PathBuf> {
        let mut paths = vec![self.root.clone()];
        std::iter::from_fn(move || {
            let path = paths.pop()?;
            let inner = fs::read_dir(&path).ok().filter(|_| !path.is_symlink());
            let inner = inner
                .into_iter()
                .flatten()
                .flatten()
                .map(|entry| entry.path());
            paths.extend(inner.filter(|path| !path.ends_with(".git")));
            Some(path)
        })
    }

    /// The only executable of that name, wherever the build has put it.
    pub fn executable(&self, name: &str) -> Result<PathBuf, String> {
        let named = self
            .entries()
            .filter(|path| path.ends_with(name) && !path.is_symlink());
        let mut found = Vec::from_iter(named.filter_map(|path| find_executable(&path, &self.root)));
        found.sort();
        let shown = found
            .iter()
            .filter_map(|path| path.strip_prefix(&self.root).ok());
        match &found[..] {
            [only] => Ok(only.clone()),
            [] => Err(format!("the build made no executable `{name}`")),
            _ => Err(format!(
                "`{name}` may be any of {:?}",
                Vec::from_iter(shown)
            )),
        }
    }
}

/// Checks out `id` from the repository at `source`, which is a working tree or a git folder.
pub fn commit(source: &Path, id: &str, root: &Path) -> Result<()> {
    let git_folder = borrow(source, root)?;
    text(git(root).args(["checkout", "--quiet", "--force", "--detach", id]))?;
    for (name, path) in submodules(root) {
        let wanted = format!("{id}:{}", path.display());
        // `.gitmodules` may list one that has been removed.
        let Ok(id) = text(git(root).args(["rev-parse", "--verify", &wanted])) else {
            continue;
        };
        if !is_empty(&root.join(&path)) {
            continue;
        }
        // Git keeps a submodule's repository when the submodule moves or goes.
        let kept = ["modules", "../../modules"].map(|folder| git_folder.join(folder).join(&name));
        let has_commit = |place: &PathBuf| {
            (place.join(".git").exists() || place.join("objects").is_dir())
                && text(at(place).args(["cat-file", "-e", &id])).is_ok()
        };
        match [source.join(&path)]
            .into_iter()
            .chain(kept)
            .find(has_commit)
        {
            Some(place) => commit(&place, &id, &root.join(&path))?,
            None => fetch_submodule(root, &path)?,
        }
    }
    Ok(())
}

/// Copies the working tree at `source` as it is, less what git ignores.
pub fn working_tree(source: &Path, root: &Path) -> Result<()> {
    borrow(source, root)?;
    // A repository may have no commit yet.
    if let Ok(head) = text(git(source).args(["rev-parse", "--verify", "HEAD"])) {
        text(git(root).args(["update-ref", "--no-deref", "HEAD", &head]))?;
        text(git(root).args(["read-tree", "HEAD"]))?;
    }
    for path in files(source)? {
        check_interrupt()?;
        let (from, to) = (source.join(&path), root.join(&path));
        match from.symlink_metadata() {
            Ok(_) if is_repository(&from) => working_tree(&from, &to)?,
            Ok(kind) if kind.is_dir() => fs::create_dir_all(&to)?,
            Ok(_) => copy(&from, &to)?,
            // It has been deleted.
            Err(_) => {}
        }
    }
    // Without this, `git diff-index` would call every file changed.
    text(git(root).args(["update-index", "-q", "--refresh"])).ok();
    for (_, path) in submodules(root) {
        if is_empty(&root.join(&path)) {
            fetch_submodule(root, &path)?;
        }
    }
    Ok(())
}

/// What changes whenever [`working_tree`] would give another result.
pub fn working_tree_stamps(source: &Path) -> Result<Vec<String>> {
    let mut stamps = Vec::from_iter(text(git(source).args(["rev-parse", "HEAD"])));
    for path in files(source)?.iter().map(|path| source.join(path)) {
        match is_repository(&path) {
            true => stamps.extend(working_tree_stamps(&path)?),
            false => stamps.push(stamp(&path)),
        }
    }
    Ok(stamps)
}

/// Changes with any edit, also one that keeps the file's size and its time of modification.
pub fn stamp(path: &Path) -> String {
    let of = |file: fs::Metadata| (file.ino(), file.len(), file.ctime(), file.ctime_nsec());
    format!("{path:?} {:?}", path.symlink_metadata().ok().map(of))
}

/// Adds those of the user's `paths` that the checkout lacks. A file is copied, and a folder linked.
pub fn add_missing(source: &Path, paths: &[PathBuf], root: &Path) -> Result<()> {
    for path in paths {
        let (from, to) = (source.join(path), root.join(path));
        if to.symlink_metadata().is_err() {
            fs::create_dir_all(to.parent().unwrap_or(root))?;
            match from.is_dir() {
                true => symlink(&from, &to)?,
                false => copy(&from, &to)?,
            }
        }
    }
    Ok(())
}

/// Makes an empty checkout at `root` that knows all that `source` does. Gives the latter's git folder.
fn borrow(source: &Path, root: &Path) -> Result<PathBuf> {
    let ask = |words: &[&str]| text(at(source).args(words));
    let path = |words: &[&str]| anyhow::Ok(source.join(ask(words)?));
    let shared = |name: &str| path(&["rev-parse", "--git-path", name]);
    fs::create_dir_all(root)?;
    let mut init = git(root);
    init.args(["init", "--quiet", "--template="])
        .env(
            "GIT_DEFAULT_HASH",
            ask(&["rev-parse", "--show-object-format"])?,
        )
        .env("GIT_DEFAULT_REF_FORMAT", "files");
    text(&mut init)?;
    let own = root.join(".git");
    let objects = shared("objects")?;
    fs::write(
        own.join("objects/info/alternates"),
        objects.as_os_str().as_bytes(),
    )?;
    let references = ask(&["for-each-ref", "--format=%(objectname) %(refname)"])?;
    let references = String::from_iter(references.lines().flat_map(|line| [line, "\n"]));
    fs::write(own.join("packed-refs"), references)?;
    for name in ["shallow", "info/exclude", "info/attributes"] {
        let file = shared(name)?;
        if file.is_file() {
            copy(&file, &own.join(name))?;
        }
    }
    // They have its remotes, its filters, and where a partial clone gets its files.
    text(
        git(root)
            .args(["config", "include.path"])
            .arg(shared("config")?),
    )?;
    let settings = fs::read_to_string(own.join("config"))? + OWN_SETTINGS;
    fs::write(own.join("config"), settings)?;
    path(&["rev-parse", "--git-dir"])
}

/// Git for a working tree, or for a submodule's git folder whose working tree may be gone.
fn at(source: &Path) -> Command {
    let mut command = git(source);
    if !source.join(".git").exists() && source.join("objects").is_dir() {
        command.args(["--git-dir=.", "--work-tree=."]);
    }
    command
}

/// The name and path of each submodule.
fn submodules(root: &Path) -> Vec<(String, PathBuf)> {
    let query = ["--get-regexp", r"^submodule\..*\.path$"];
    let listed = paths(
        git(root)
            .args(["config", "-z", "--file=.gitmodules"])
            .args(query),
    );
    let read = |entry: &PathBuf| {
        let (key, path) = entry.to_str()?.split_once('\n')?;
        let name = key.strip_prefix("submodule.")?.strip_suffix(".path")?;
        Some((name.to_owned(), PathBuf::from(path)))
    };
    listed.iter().flatten().filter_map(read).collect()
}

/// A submodule that cannot be had may be one that the build does not need.
fn fetch_submodule(root: &Path, path: &Path) -> Result<()> {
    eprintln!("Fetching the submodule {}", path.display());
    let update = ["submodule", "update", "--init", "--recursive", "--"];
    if let Err(error) = text(git(root).args(update).arg(path)) {
        check_interrupt()?;
        eprintln!("warning: building without {}: {error:#}", path.display());
    }
    Ok(())
}

/// Those that git tracks or would add; a repository within is one entry.
fn files(source: &Path) -> Result<Vec<PathBuf>> {
    let all = ["--cached", "--others", "--exclude-standard"];
    let mut files = paths(git(source).args(["ls-files", "-z"]).args(all))?;
    // A file in conflict is listed for each side.
    files.dedup();
    Ok(files)
}

fn is_repository(path: &Path) -> bool {
    !path.is_symlink() && path.join(".git").exists()
}

fn is_empty(folder: &Path) -> bool {
    fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_none())
}

fn copy(from: &Path, to: &Path) -> Result<()> {
    let copy = || {
        fs::create_dir_all(to.parent().unwrap_or(to))?;
        if let Ok(target) = from.read_link() {
            return symlink(target, to);
        }
        fs::copy(from, to).map(drop)
    };
    copy().with_context(|| format!("cannot copy {}", from.display()))
}
