//! `warpbench gate`: is head slower than base?

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};

use crate::exit::{Exit, bad_input};
use crate::gate::build::{Build, Builder, DoesNotBuild, Revision};
use crate::gate::comparison::{Comparison, Verdict};
use crate::gate::git::Repository;
use crate::gate::options::Options;
use crate::gate::sampler::Goal;
use crate::gate::{binaries, process, render};

/// What `git bisect run` takes as "cannot tell" and as "stop".
const BISECT_SKIP: i32 = 125;
const BISECT_ABORT: i32 = 128;

const AFTER_HELP: &str = "\
Exit codes: 0 passed, 1 failed or changed behaviour, 2 bad input, 3 regressed, 4 inconclusive.

Examples:
  warpbench gate --base main
  warpbench gate --base v0.1.0 --head HEAD --instructions
  warpbench gate --base-binary ./old --head-binary ./new --budget 1m
  warpbench gate --base main --suite sim.toml --build 'cmake -B build && cmake --build build'
  git bisect run warpbench gate --base v0.1.0 --bisect";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
#[command(group = clap::ArgGroup::new("reference").args(["base", "base_binary"]).required(true))]
pub struct Args {
    /// The revision to compare with
    #[arg(long, value_name = "REV")]
    base: Option<String>,
    /// The revision to judge [default: the working tree]
    #[arg(long, value_name = "REV", conflicts_with = "head_binary")]
    head: Option<String>,
    /// Use this binary as the base instead of building one
    #[arg(long, value_name = "FILE")]
    base_binary: Option<PathBuf>,
    /// Use this binary as the head instead of building one
    #[arg(long, value_name = "FILE")]
    head_binary: Option<PathBuf>,
    #[command(flatten)]
    options: Options,
    /// Exit as `git bisect run` expects: 125 when head cannot be judged, 128 when nothing can
    #[arg(long)]
    bisect: bool,
}

pub fn execute(args: Args) -> Result<Exit> {
    let outcome = process::interruptible(|| args.gate());
    if !args.bisect {
        return outcome;
    }
    std::process::exit(match outcome {
        Ok(exit @ (Exit::Success | Exit::Regression)) => exit as i32,
        Ok(_) => BISECT_SKIP,
        Err(error) => {
            Exit::report(&error);
            if error.is::<DoesNotBuild>() {
                BISECT_SKIP
            } else {
                BISECT_ABORT
            }
        }
    })
}

impl Args {
    fn gate(&self) -> Result<Exit> {
        let (cases, plan) = self.options.prepare(Goal::Verdict)?;
        let base = self.base_binary.as_deref().map(given).transpose()?;
        let head = self.head_binary.as_deref().map(given).transpose()?;
        let measure = |base: &Build, head: &Build| {
            eprintln!(
                "Measuring for at most {}",
                humantime::format_duration(plan.budget)
            );
            self.report(&binaries::compare([base, head], &cases, plan, None)?)
        };
        if let (Some(base), Some(head)) = (&base, &head) {
            return measure(base, head);
        }

        let recipe = self.options.recipe(&cases)?;
        let repository = Repository::discover()?;
        let mut revisions = Vec::new();
        for (given, name) in [(&base, &self.base), (&head, &self.head)] {
            let commit = name.as_ref().map(|name| repository.commit(name));
            let revision = commit.transpose()?.map(Revision::Commit);
            revisions.extend(
                given
                    .is_none()
                    .then(|| revision.unwrap_or(Revision::WorkingTree)),
            );
        }
        let mut builder = Builder::open(&repository, self.options.cache.as_deref(), recipe, 2)?;
        let built = builder.build(&revisions, None).map_err(|error| {
            match error.downcast_ref::<DoesNotBuild>() {
                // Without its type, so that only a broken head makes `git bisect` skip a commit.
                Some(broken) if base.is_none() && broken.revision == revisions[0] => {
                    anyhow!("the base {broken}")
                }
                _ => error,
            }
        })?;
        let sides = Vec::from_iter(base.iter().chain(&built).chain(&head));
        measure(sides[0], sides[1])
    }

    fn report(&self, comparison: &Comparison) -> Result<Exit> {
        self.options.deliver(
            &render::markdown(comparison),
            &render::junit(comparison, |verdict| self.options.allows(verdict)),
            &(serde_json::to_string_pretty(comparison)? + "\n"),
            &render::terminal(comparison),
        )?;
        let verdicts = comparison.cases.iter().map(|case| case.verdict);
        let worst = verdicts
            .chain([comparison.verdict])
            .filter(|&v| !self.options.allows(v))
            .max();
        Ok(worst.map_or(Exit::Success, Verdict::exit))
    }
}

fn given(path: &Path) -> Result<Build> {
    let label = path.display().to_string();
    let file = fs::metadata(path).map_err(|error| bad_input(format!("{label}: {error}")))?;
    if !file.is_file() || file.permissions().mode() & 0o111 == 0 {
        return Err(bad_input(format!("{label} is not an executable file")));
    }
    // A bare name would be looked for on the PATH.
    Ok(Build {
        label,
        binary: Some(std::path::absolute(path)?),
        checkout: None,
    })
}
