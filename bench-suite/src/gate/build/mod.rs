//! Builds revisions as their developer would.
//!
//! Each side has a real [`checkout`] of its own, in [`surroundings`] that look like the user's, and
//! is built and run there. So nothing is guessed about what a build reads, and a program finds its
//! own revision's libraries and data.
//!
//! No binary is ever kept by a key of ours, since no key covers all that a build may read. Cargo is
//! asked every time, and a checkout is made anew whenever its source differs. A `--build` command
//! always gets a new one, as `make` and CMake overlook changed flags and headers.

mod cargo;
mod checkout;
mod environment;
mod log;
mod surroundings;

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result};
use tempfile::TempDir;

pub use self::checkout::Checkout;
use self::environment::Environment;
use self::log::Log;
use self::surroundings::Surroundings;
use super::git::{Commit, Repository};
use super::process::wait_for;
use crate::exit::bad_input;
use crate::{fingerprint, registry, whole_file};

/// The revision is at fault, not the machinery around it.
#[derive(Debug, thiserror::Error)]
#[error("{} does not build:\n{log}", revision.label())]
pub struct DoesNotBuild {
    pub revision: Revision,
    pub log: String,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Revision {
    Commit(Commit),
    /// The user's files as they are when [`Builder::build`] is called.
    WorkingTree,
}

impl Revision {
    pub fn label(&self) -> String {
        match self {
            Revision::Commit(commit) => commit.label(),
            Revision::WorkingTree => "the working tree".into(),
        }
    }
}

/// How to build, and what the suite needs of a build.
#[derive(Clone, Default)]
pub struct Recipe {
    /// For a shell; without it, cargo builds the binary that is running.
    pub command: Option<String>,
    /// Whether the suite runs that binary, and not another program.
    pub own_binary: bool,
    pub mpi: bool,
}

/// One side of a comparison, ready to run.
#[derive(Clone)]
pub struct Build {
    pub label: String,
    /// Absent if the suite's program names its own.
    pub binary: Option<PathBuf>,
    /// Absent for a binary that the user gave.
    pub checkout: Option<Checkout>,
}

/// The place of one checkout and its build.
struct Slot {
    /// Holds the log and cargo's target folder.
    folder: PathBuf,
    /// Stands for the file system's root; the checkout lies below it as the user's does.
    tree: PathBuf,
    /// Names the source that is checked out.
    source: Option<String>,
    /// Set once this process has built it.
    build: Option<Build>,
    surroundings: Option<Surroundings>,
}

pub struct Builder<'a> {
    repository: &'a Repository,
    recipe: Recipe,
    environment: Environment,
    /// The least recently used comes first.
    slots: Vec<Slot>,
    _temporary: Option<TempDir>,
    /// Held while measuring too: another gate's builds would disturb the timings.
    _lock: File,
}

/// In a slot's tree, once cargo has built it: the name of its source.
const BUILT: &str = ".warpbench-built";

impl<'a> Builder<'a> {
    /// Keeps up to `count` builds at once. Waits until no other process uses the cache.
    pub fn open(
        repository: &'a Repository,
        cache: Option<&Path>,
        recipe: Recipe,
        count: usize,
    ) -> Result<Self> {
        let folder = match cache {
            Some(cache) => cache.join("builds"),
            None => {
                let project = fingerprint::of(repository.objects.as_os_str().as_encoded_bytes());
                let home = environment::user_folder("XDG_CACHE_HOME", ".cache");
                let home = home.context("there is no home folder to keep builds in; set --cache");
                home.map_err(bad_input)?.join("warpbench").join(project)
            }
        };
        let lock = fs::create_dir_all(&folder)
            .and_then(|()| fs::write(folder.join(".gitignore"), "*\n"))
            .and_then(|()| File::create(folder.join("lock")))
            .map_err(|error| {
                let folder = folder.display();
                bad_input(format!(
                    "cannot use {folder} for builds: {error}; set --cache"
                ))
            })?;
        wait_for(&lock, &folder)?;
        let folder = folder.canonicalize()?;
        // Tools look for settings in the folders above, where they would find the working tree's.
        let is_inside = folder.starts_with(&repository.root);
        let temporary = is_inside.then(tempfile::tempdir).transpose()?;
        let trees = temporary.as_ref().map_or(&*folder, TempDir::path);
        let trees = trees.canonicalize()?;
        let slot = |index: usize| {
            let tree = trees.join(format!("{index}/tree"));
            let kept = fs::read_to_string(tree.join(BUILT)).ok();
            Slot {
                folder: folder.join(index.to_string()),
                source: kept.filter(|_| recipe.command.is_none()),
                tree,
                build: None,
                surroundings: None,
            }
        };
        Ok(Builder {
            repository,
            environment: Environment::of_user(&repository.root.join(&repository.folder)),
            slots: (0..count).map(slot).collect(),
            recipe,
            _temporary: temporary,
            _lock: lock,
        })
    }

    /// The compilers and flags that a build starts from, for people to read.
    pub fn compiler(&self) -> String {
        self.environment.describe(self.recipe.command.as_deref())
    }

    /// Builds each in turn. The builds last until the next call. The error may be [`DoesNotBuild`],
    /// or `OutOfTime` at the `deadline`.
    pub fn build(
        &mut self,
        revisions: &[Revision],
        deadline: Option<Instant>,
    ) -> Result<Vec<Build>> {
        let sources = revisions.iter().map(|revision| self.source(revision));
        let sources = sources.collect::<Result<Vec<_>>>()?;
        // All are checked out first, as a build takes long enough for the user to go on editing.
        for (revision, source) in revisions.iter().zip(&sources) {
            let is_spare = |slot: &Slot| !sources.iter().any(|one| slot.holds(one));
            let holder = self.slots.iter().position(|slot| slot.holds(source));
            let index = holder.or(self.slots.iter().position(is_spare));
            let index = index.context("there are more revisions than slots")?;
            self.slots[index..].rotate_left(1);
            self.check_out(revision, source)?;
        }
        let builds = revisions.iter().zip(&sources).map(|(revision, source)| {
            let index = self.slots.iter().position(|slot| slot.holds(source));
            let build = self.compile(index.context("a checkout is gone")?, revision, deadline)?;
            let label = revision.label();
            Ok(Build { label, ..build })
        });
        builds.collect()
    }

    /// A name that changes with anything that goes into a checkout.
    fn source(&self, revision: &Revision) -> Result<String> {
        let root = &self.repository.root;
        let mut parts = vec![root.display().to_string()];
        match revision {
            Revision::Commit(commit) => parts.push(commit.id.clone()),
            Revision::WorkingTree => parts.extend(checkout::working_tree_stamps(root)?),
        }
        let local = self.local_settings()?;
        let files = local.iter().filter(|path| root.join(path).is_file());
        parts.extend(files.map(|path| checkout::stamp(&root.join(path))));
        parts.push(format!("{local:?}"));
        Ok(fingerprint::of(parts.join("\n").as_bytes()))
    }

    fn local_settings(&self) -> Result<Vec<PathBuf>> {
        match self.recipe.command {
            Some(_) => Ok(Vec::new()),
            None => cargo::local_settings(self.repository),
        }
    }

    /// Into the last slot, unless that has it already.
    fn check_out(&mut self, revision: &Revision, source: &str) -> Result<()> {
        let (user, local) = (self.repository, self.local_settings()?);
        let slot = self.slots.last_mut().context("there is no slot")?;
        let root = surroundings::place(&slot.tree, &user.root);
        if !slot.holds(source) {
            (slot.source, slot.build, slot.surroundings) = (None, None, None);
            // First, so that what a killed removal leaves is not taken for a checkout.
            fs::remove_file(slot.tree.join(BUILT)).ok();
            if slot.tree.exists() {
                let removed = fs::remove_dir_all(&slot.tree);
                removed.with_context(|| format!("cannot remove {}", slot.tree.display()))?;
            }
            match revision {
                Revision::Commit(commit) => checkout::commit(&user.root, &commit.id, &root),
                Revision::WorkingTree => checkout::working_tree(&user.root, &root),
            }
            .and_then(|()| checkout::add_missing(&user.root, &local, &root))
            .with_context(|| format!("cannot check out {}", revision.label()))?;
            slot.source = Some(source.to_owned());
        }
        if slot.surroundings.is_none() {
            slot.surroundings = Some(Surroundings::link(&slot.tree, &user.root)?);
        }
        Ok(())
    }

    fn compile(
        &mut self,
        index: usize,
        revision: &Revision,
        deadline: Option<Instant>,
    ) -> Result<Build> {
        let slot = &self.slots[index];
        if let Some(build) = &slot.build {
            return Ok(build.clone());
        }
        let (label, marker) = (revision.label(), slot.tree.join(BUILT));
        let root = surroundings::place(&slot.tree, &self.repository.root);
        let checkout = Checkout::new(self.repository, root);
        let is_cached = fs::remove_file(&marker).is_ok();
        match is_cached {
            true => eprintln!("Checking the cached build of {label}"),
            false => eprintln!("Building {label} in {}", slot.folder.display()),
        }
        let log = Log::begin(&slot.folder, &label, deadline)?;
        let built = match &self.recipe.command {
            Some(command) => self.run_command(command, &checkout, &log)?,
            None => {
                let others = self
                    .slots
                    .iter()
                    .rev()
                    .filter(|other| other.build.is_some());
                let target = cargo::Target::open(&slot.folder, others.map(|one| &*one.folder));
                // Cargo goes by age, and the target folder may hold a build from after the checkout.
                // Build scripts always run again, as many read more than they tell cargo.
                checkout.touch(log.now()?, |file| !is_cached || file.ends_with("build.rs"))?;
                let mpi = self.recipe.mpi;
                cargo::build(&checkout, &target, &self.environment, mpi, &log)?.map(Some)
            }
        };
        let slot = &mut self.slots[index];
        let binary = built.map_err(|log| {
            slot.source = None;
            let revision = revision.clone();
            DoesNotBuild { revision, log }
        })?;
        if let (Some(source), None) = (&slot.source, &self.recipe.command) {
            whole_file::write(&marker, source)?;
        }
        let checkout = Some(checkout);
        let build = Build {
            label,
            binary,
            checkout,
        };
        Ok(slot.build.insert(build).clone())
    }

    /// Gives our own binary if the suite needs it, or else why the revision does not build.
    fn run_command(
        &self,
        text: &str,
        checkout: &Checkout,
        log: &Log,
    ) -> Result<Result<Option<PathBuf>, String>> {
        let mut command = Command::new("sh");
        command.args(["-c", text]);
        self.environment
            .enter(&mut command, checkout, &checkout.folder());
        let built = log.run(&mut command, None)?;
        Ok(built.and_then(|()| match self.recipe.own_binary {
            false => Ok(None),
            true => checkout
                .executable(registry::name())
                .map(Some)
                .map_err(|why| {
                    format!(
                        "{why}; to measure another program, name it in the [program] of a --suite"
                    )
                }),
        }))
    }
}

impl Slot {
    fn holds(&self, source: &str) -> bool {
        self.source.as_deref() == Some(source)
    }
}
