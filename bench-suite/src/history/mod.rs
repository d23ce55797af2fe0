//! `warpbench history`: the speed of each commit in a range, against one pinned baseline.

mod render;
mod store;
mod timeline;

use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use crate::exit::{Exit, bad_input};
use crate::gate::binaries::{Binary, compare, machine};
use crate::gate::build::{Builder, DoesNotBuild, fingerprint};
use crate::gate::comparison::{CaseResult, FORMAT, Side, Verdict};
use crate::gate::estimate::{Estimate, Interval};
use crate::gate::git::{Commit, Repository};
use crate::gate::options::Options;
use crate::gate::process;
use crate::gate::sampler::{Goal, Plan};
use crate::gate::suite::Case;
use store::{Outcome, Store};
use timeline::{Entry, Point, Timeline, find_drops};

const AFTER_HELP: &str = "\
Exit codes: 0 no drop, 1 no commit could be measured, 2 bad input, 3 a drop was found.

Example:
  warpbench history v0.1.0..main";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The commits to measure, along first parents; without a second REV, up to HEAD
    #[arg(value_name = "REV..REV", value_parser = range)]
    range: (String, String),
    /// Where to keep the results and write the chart
    #[arg(long, value_name = "DIR", default_value = "warpbench-results/history")]
    out: PathBuf,
    /// Measure against this revision from now on [default: the one pinned in DIR, or else the
    /// start of the range]
    #[arg(long, value_name = "REV")]
    baseline: Option<String>,
    /// Try again the commits that did not build, failed, or ran out of budget
    #[arg(long)]
    retry: bool,
    #[command(flatten)]
    options: Options,
}

fn range(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once("..") {
        Some((first, last)) if !first.is_empty() && !last.starts_with('.') => Ok((
            first.into(),
            if last.is_empty() { "HEAD" } else { last }.into(),
        )),
        _ => Err("expected two revisions with two dots between them, such as v0.1.0..main"),
    }
}

pub fn execute(args: Args) -> Result<Exit> {
    process::interruptible(|| history(args))
}

fn history(args: Args) -> Result<Exit> {
    let (cases, plan) = args.options.prepare(Goal::Precision)?;
    let repository = Repository::discover()?;
    let (first, last) = &args.range;
    let commits = repository.line(&repository.commit(first)?, &repository.commit(last)?)?;
    if commits.len() == 1 {
        return Err(bad_input(format!("{first}..{last} holds no commits")));
    }
    let chosen = args
        .baseline
        .as_deref()
        .map(|revision| repository.commit(revision))
        .transpose()?;
    let store = Store::open(&args.out)?;
    let baseline = match (chosen, store.pinned_baseline()) {
        (Some(chosen), _) => chosen,
        (None, Some(pinned)) => repository.commit(&pinned).with_context(|| {
            format!(
                "the baseline pinned in {} is gone; set --baseline",
                args.out.display()
            )
        })?,
        (None, None) => commits[0].clone(),
    };

    let builder = Builder::open(&repository, args.options.cache.as_deref())?;
    let shared = (
        &baseline.tree,
        &cases,
        plan.metric,
        machine(),
        &builder.toolchain,
    );
    let series = fingerprint(&serde_json::to_vec(&shared)?);
    let walk = Walk {
        builder,
        store,
        series,
        baseline,
        cases,
        plan,
        retry: args.retry,
    };
    let timeline = walk.timeline(&commits)?;
    walk.store.pin_baseline(&walk.baseline.id)?;

    let json = serde_json::to_string_pretty(&timeline)? + "\n";
    walk.store.write("history.json", &json)?;
    for file in render::chart(&timeline) {
        walk.store.write(&file.name, file.bytes)?;
    }
    eprintln!("The chart is {}", args.out.join("history.svg").display());
    print!(
        "{}",
        if args.options.json {
            json
        } else {
            render::terminal(&timeline)
        }
    );

    if !timeline.compares_any() {
        bail!("no commit's speed could be compared with the baseline's");
    }
    Ok(if timeline.drops.is_empty() {
        Exit::Success
    } else {
        Exit::Regression
    })
}

struct Walk<'a> {
    builder: Builder<'a>,
    store: Store,
    series: String,
    baseline: Commit,
    cases: Vec<Case>,
    plan: Plan,
    retry: bool,
}

impl Walk<'_> {
    fn timeline(&self, commits: &[Commit]) -> Result<Timeline> {
        let mut entries = Vec::new();
        for (position, commit) in commits.iter().enumerate() {
            let points = if commit.id == self.baseline.id {
                Some(vec![baseline_point(); self.cases.len()])
            } else {
                match self.outcome(commit, &format!("[{position}/{}]", commits.len() - 1))? {
                    Outcome::DoesNotBuild(_) => None,
                    Outcome::Measured(comparison) => {
                        Some(comparison.cases.iter().map(point).collect())
                    }
                }
            };
            entries.push(Entry {
                commit: commit.id.clone(),
                subject: commit.subject.clone(),
                builds: points.is_some(),
                cases: points.unwrap_or_default(),
            });
        }
        let cases: Vec<String> = self.cases.iter().map(|case| case.name.clone()).collect();
        Ok(Timeline {
            format: FORMAT,
            baseline: self.baseline.id.clone(),
            metric: self.plan.metric,
            threshold: self.plan.threshold,
            machine: machine(),
            drops: find_drops(&cases, &entries, self.plan.threshold),
            cases,
            commits: entries,
        })
    }

    /// The kept result, or else a new one.
    fn outcome(&self, commit: &Commit, progress: &str) -> Result<Outcome> {
        let kept = self.store.load(&self.series, &commit.id);
        if let Some(kept) = kept.filter(|kept| !self.retry || self.is_final(kept)) {
            return Ok(kept);
        }
        eprintln!("{progress} Measuring {}", commit.label());
        let base = self.binary(&self.baseline).map_err(|error| {
            if error.is::<DoesNotBuild>() {
                error.context("choose another baseline with --baseline")
            } else {
                error
            }
        })?;
        self.store.pin_baseline(&self.baseline.id)?;
        let outcome = match self.binary(commit) {
            Ok(head) => Outcome::Measured(compare(&base, &head, &self.cases, self.plan)?),
            Err(error) => Outcome::DoesNotBuild(error.downcast::<DoesNotBuild>()?.log),
        };
        let path = self.store.save(&self.series, &commit.id, &outcome)?;
        if let Outcome::DoesNotBuild(_) = outcome {
            eprintln!("It does not build; the errors are in {}", path.display());
        }
        Ok(outcome)
    }

    fn is_final(&self, outcome: &Outcome) -> bool {
        let Outcome::Measured(comparison) = outcome else {
            return false;
        };
        comparison.cases.iter().all(|case| match case.speed {
            Some(speed) => speed.is_within(self.plan.threshold),
            None => matches!(case.verdict, Verdict::Skipped | Verdict::Changed),
        })
    }

    fn binary(&self, commit: &Commit) -> Result<Binary> {
        let label = commit.label();
        let path = self.builder.binary(&commit.tree, &label)?;
        Ok(Binary { label, path })
    }
}

fn point(case: &CaseResult) -> Point {
    Point {
        verdict: case.verdict,
        speed: case.speed,
        reading: case.typical(Side::Head),
        pairs: case.pairs.len(),
        note: case.note.clone(),
    }
}

/// The baseline is exactly as fast as itself.
fn baseline_point() -> Point {
    let interval = Some(Interval {
        low: 1.0,
        high: 1.0,
    });
    Point {
        verdict: Verdict::Passed,
        speed: Some(Estimate {
            ratio: 1.0,
            interval,
        }),
        reading: None,
        pairs: 0,
        note: None,
    }
}
