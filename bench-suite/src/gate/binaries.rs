//! Measures two real binaries. Each is only ever called as `BINARY run ... --json`.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use rand::SeedableRng;
use rand::rngs::SmallRng;
use serde::Deserialize;
use warpbench_analysis::schema::measure;

use super::comparison::{CaseResult, Comparison, FORMAT, Metric, Side, Verdict, compares_nothing};
use super::pairs::{Bench, Cores, Fault, Reading};
use super::sampler::{self, Plan, RISK};
use super::suite::Case;
use super::{process, valgrind};
use crate::exit::Exit;
use crate::host;

/// A run has hung when it outlasts both this and the whole budget.
const LEAST_PATIENCE: Duration = Duration::from_secs(10);
const PROGRESS_EVERY: Duration = Duration::from_secs(10);

pub struct Binary {
    pub label: String,
    pub path: PathBuf,
}

pub fn compare(base: &Binary, head: &Binary, cases: &[Case], plan: Plan) -> Result<Comparison> {
    let mut bench = Binaries {
        paths: [&base.path, &head.path],
        plan,
        start: Instant::now(),
        next_progress: PROGRESS_EVERY,
        host: None,
        warned_of_debug_build: false,
    };
    let mut random = SmallRng::seed_from_u64(RandomState::new().hash_one(()));
    let cases = sampler::sample(&mut bench, cases, plan, &mut random)?;
    let verdict = match cases.iter().map(|case| case.verdict).max() {
        Some(worst) if !compares_nothing(&cases) => worst,
        _ => Verdict::Failed,
    };
    Ok(Comparison {
        format: FORMAT,
        verdict,
        base: base.label.clone(),
        head: head.label.clone(),
        metric: plan.metric,
        threshold: plan.threshold,
        confidence: (plan.metric == Metric::EventRate).then_some(1.0 - RISK),
        seconds: bench.elapsed().as_secs_f64(),
        machine: machine(),
        cases,
    })
}

/// The processor model and how many CPUs this process may use.
pub fn machine() -> String {
    let cpus = host::allowed_cores();
    format!("{cpus} x {}", host::cpu_model())
}

/// The least that the gate needs of a record, so that it can read any revision's.
#[derive(Deserialize)]
struct Brief {
    event_rate: f64,
    digest: String,
    #[serde(default)]
    committed: u64,
    #[serde(default)]
    figures: BTreeMap<String, f64>,
    #[serde(default)]
    provenance: Origin,
}

impl Brief {
    /// The share of its core that the worst-off worker had, if the record tells.
    fn cores(&self) -> Option<f64> {
        let lost = |key: &str| self.figures.get(key).copied();
        let others = [measure::STEAL_SHARE, measure::THROTTLED_SHARE].map(lost);
        let lost = others
            .into_iter()
            .flatten()
            .fold(lost(measure::RUN_QUEUE_SHARE)?, f64::max);
        Some(1.0 - lost)
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Origin {
    host: String,
    debug_build: bool,
}

struct Binaries<'a> {
    paths: [&'a Path; 2],
    plan: Plan,
    start: Instant,
    next_progress: Duration,
    /// Where the first run took place; a binary may be a script that goes elsewhere.
    host: Option<String>,
    warned_of_debug_build: bool,
}

impl Binaries<'_> {
    fn record(&mut self, mut command: Command, case: &Case) -> Result<Result<Brief, Fault>> {
        command
            .arg("run")
            .args(crate::run::arguments(&case.config))
            .arg("--json");
        let patience = self.plan.budget.max(LEAST_PATIENCE);
        let Some(output) = process::capture_within(&mut command, patience)? else {
            let patience = humantime::format_duration(patience);
            return Ok(Err(Fault::Broken(format!(
                "one run took over {patience} and was stopped"
            ))));
        };
        if !output.status.success() {
            let why = process::complaint(&output.stderr);
            return Ok(Err(
                if output.status.code() == Some(Exit::BadInput as i32) {
                    Fault::Refused(why)
                } else {
                    Fault::Broken(format!("{why} ({})", output.status))
                },
            ));
        }
        match process::last_json::<Brief>(&output.stdout) {
            Ok(record) => self.check_origin(&record.provenance).map(|()| Ok(record)),
            Err(error) => Ok(Err(Fault::Broken(format!("no result record: {error}")))),
        }
    }

    fn check_origin(&mut self, origin: &Origin) -> Result<()> {
        if origin.debug_build && !std::mem::replace(&mut self.warned_of_debug_build, true) {
            eprintln!("warning: this measures a debug build; build with --release");
        }
        if origin.host.is_empty() {
            return Ok(());
        }
        match self.host.get_or_insert_with(|| origin.host.clone()) {
            host if *host == origin.host => Ok(()),
            host => Err(anyhow!(
                "runs took place on both {host} and {}; speeds from two machines cannot be compared",
                origin.host
            )),
        }
    }
}

impl Bench for Binaries<'_> {
    fn run(&mut self, case: &Case, side: Side) -> Result<Result<Reading, Fault>> {
        let binary = self.paths[side as usize];
        let (command, counts) = match self.plan.metric {
            Metric::EventRate => (launch(&case.launcher, binary), None),
            Metric::InstructionsPerEvent => {
                let counts = tempfile::tempdir()?;
                (valgrind::command(binary, counts.path()), Some(counts))
            }
        };
        let (start, used_before) = (Instant::now(), process::time_of_children());
        let record = match self.record(command, case)? {
            Ok(record) => record,
            Err(fault) => return Ok(Err(fault)),
        };
        let used = process::time_of_children().saturating_sub(used_before);
        let cores = Cores {
            recorded: record.cores(),
            observed: Some(used.div_duration_f64(start.elapsed())),
        };
        let is_timed = counts.is_none() && !case.modelled;
        let cores = if is_timed { cores } else { Cores::default() };
        let value = match counts {
            None => record.event_rate,
            Some(counts) => valgrind::total(counts.path())? as f64 / record.committed as f64,
        };
        Ok(if value.is_finite() && value > 0.0 {
            let digest = record.digest;
            Ok(Reading {
                value,
                digest,
                cores,
            })
        } else {
            Err(Fault::Broken("the run committed no events".into()))
        })
    }

    fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    fn show_progress(&mut self, so_far: &[CaseResult]) {
        if self.elapsed() < self.next_progress {
            return;
        }
        self.next_progress = self.elapsed() + PROGRESS_EVERY;
        let pairs: usize = so_far.iter().map(|case| case.pairs.len()).sum();
        let undecided = so_far
            .iter()
            .filter(|case| case.verdict == Verdict::Inconclusive);
        eprintln!(
            "{} s of at most {}: {pairs} pairs, {} of {} cases undecided",
            self.elapsed().as_secs(),
            self.plan.budget.as_secs(),
            undecided.count(),
            so_far.len(),
        );
    }
}

fn launch(launcher: &[String], binary: &Path) -> Command {
    let Some((program, words)) = launcher.split_first() else {
        return Command::new(binary);
    };
    let mut command = Command::new(program);
    command.args(words).arg(binary);
    command
}
