//! Measures two real binaries. Each is only ever called as `BINARY run ... --json`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use serde::Deserialize;

use super::comparison::{CaseResult, Comparison, FORMAT, Metric, Side, Verdict};
use super::sampler::{self, Bench, Fault, Plan, RISK, Reading};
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
    let cases = sampler::sample(&mut bench, cases, plan, &mut fastrand::Rng::new())?;
    let verdict = match cases.iter().map(|case| case.verdict).max() {
        // Having compared nothing is no success.
        None | Some(Verdict::Skipped) => Verdict::Failed,
        Some(worst) => worst,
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
    let cpus = host::allowed_cpus();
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
    provenance: Origin,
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
            let why = complaint(&String::from_utf8_lossy(&output.stderr));
            return Ok(Err(
                if output.status.code() == Some(Exit::BadInput as i32) {
                    Fault::Refused(why)
                } else {
                    Fault::Broken(format!("{why} ({})", output.status))
                },
            ));
        }
        match serde_json::from_slice::<Brief>(&output.stdout) {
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
            Metric::EventRate => (Command::new(binary), None),
            Metric::InstructionsPerEvent => {
                let counts = tempfile::tempdir()?;
                (valgrind::command(binary, counts.path()), Some(counts))
            }
        };
        let record = match self.record(command, case)? {
            Ok(record) => record,
            Err(fault) => return Ok(Err(fault)),
        };
        let value = match counts {
            None => record.event_rate,
            Some(counts) => valgrind::total(counts.path())? as f64 / record.committed as f64,
        };
        Ok(if value.is_finite() && value > 0.0 {
            let digest = record.digest;
            Ok(Reading { value, digest })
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

/// The part of a failed run's standard error that says why: from its error or panic on.
fn complaint(stderr: &str) -> String {
    let lines: Vec<&str> = stderr.lines().map(str::trim).collect();
    let is_cause = |line: &&str| line.starts_with("error") || line.contains("panicked at");
    let start = lines
        .iter()
        .position(is_cause)
        .unwrap_or(lines.len().saturating_sub(1));
    let paragraph = lines[start..]
        .iter()
        .copied()
        .take_while(|line| !line.is_empty());
    match paragraph.take(2).collect::<Vec<_>>().join(" ") {
        text if text.is_empty() => "no message".into(),
        text => text.chars().take(300).collect(),
    }
}
