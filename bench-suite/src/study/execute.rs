//! Does one run of a results folder, and stores its record, log and status.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::str::FromStr;

use anyhow::Context;
use warpbench_analysis::record::{self, Provenance, Record};

use super::folder::{Folder, Lock, Stage, State, Status, write_json};
use super::plan::{self, PlannedProgram, Run};
use super::supervisor::{self, Ending};
use super::{input, interrupt};
use crate::{provenance, run};

/// How much of the end of a run's output is searched for its figures.
const MAX_OUTPUT_BYTES: u64 = 16 << 20;

/// The command that starts MPI ranks. `{ranks}` stands for their number.
#[derive(Clone, Debug, PartialEq)]
pub struct Launcher(pub Vec<String>);

impl FromStr for Launcher {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Launcher, Self::Err> {
        shlex::split(text)
            .map(Launcher)
            .ok_or("a quote is not closed")
    }
}

impl Launcher {
    fn words(&self, ranks: u32) -> Vec<String> {
        self.0
            .iter()
            .map(|word| word.replace("{ranks}", &ranks.to_string()))
            .collect()
    }
}

/// Why a run has no record.
struct Failure {
    reason: String,
    exit_code: Option<i32>,
}

impl From<String> for Failure {
    fn from(reason: String) -> Failure {
        Failure {
            reason,
            exit_code: None,
        }
    }
}

impl Folder {
    /// Does `run` unless it is done, and returns [`State::Done`] or [`State::Failed`].
    ///
    /// Only MPI runs use `launcher`. An error means that the folder itself is unusable, as on a
    /// full disk. If a signal asks the process to end, it does so once the run is stopped.
    pub fn execute(&self, run: &Run, launcher: &Launcher) -> anyhow::Result<State> {
        // A requeued task may meet its twin, and `study` may meet a job.
        let _lock = loop {
            match Lock::try_take(&self.log(run))? {
                Some(lock) => break lock,
                None => std::thread::sleep(interrupt::POLL),
            }
        };
        if self.state(run) == State::Done {
            return Ok(State::Done);
        }
        let _signals = interrupt::Deferred::new();
        let attempt = Attempt {
            folder: self,
            run,
            program: self.plan.program(self.plan.case(run)),
        };
        let command = attempt.command(launcher)?;
        let set_status = |state, reason, exit_code| {
            let status = Status {
                format: plan::FORMAT,
                state,
                reason,
                exit_code,
                command: command.clone(),
            };
            write_json(&self.status_path(run), &status)
        };
        let record_path = self.record_path(run);
        if record_path.exists() {
            fs::rename(&record_path, record_path.with_added_extension("damaged"))?;
        }
        set_status(
            Stage::Started,
            Some("started, and is still running or was killed".to_owned()),
            None,
        )?;
        match attempt.measure(&command)? {
            Ok(record) => {
                write_json(&record_path, &record)?;
                set_status(Stage::Done, None, Some(0))?;
                Ok(State::Done)
            }
            Err(Failure { reason, exit_code }) => {
                set_status(Stage::Failed, Some(reason.clone()), exit_code)?;
                if interrupt::received().is_some() {
                    let folder = quote(&[self.path.display().to_string()]);
                    eprintln!(
                        "\nstopped; finished runs are kept, and `warpbench study {folder}` does the rest"
                    );
                }
                Ok(State::Failed { reason })
            }
        }
    }
}

struct Attempt<'a> {
    folder: &'a Folder,
    run: &'a Run,
    program: Option<&'a PlannedProgram>,
}

impl Attempt<'_> {
    fn command(&self, launcher: &Launcher) -> anyhow::Result<Vec<String>> {
        let config = self.folder.plan.config(self.run);
        let resources = self.folder.plan.case(self.run).resources;
        let mut words = if resources.mpi {
            launcher.words(resources.processors)
        } else {
            Vec::new()
        };
        if let Some(planned) = self.program {
            return planned
                .program
                .command_line(&config, &words)
                .map_err(anyhow::Error::msg);
        }
        let binary = std::path::absolute(self.folder.binary())?;
        let binary = binary
            .to_str()
            .with_context(|| format!("the path {} is not UTF-8", binary.display()))?;
        words.extend([binary, "run"].map(str::to_owned));
        words.extend(run::arguments(&config));
        words.push("--json".to_owned());
        Ok(words)
    }

    /// The warm-ups, and then the execution that counts.
    fn measure(&self, command: &[String]) -> anyhow::Result<Result<Record, Failure>> {
        for _ in 0..self.folder.plan.case(self.run).warmups {
            if let Err(failure) = self.execute(command)? {
                return Ok(Err(Failure {
                    reason: format!("in a warm-up: {}", failure.reason),
                    ..failure
                }));
            }
        }
        self.execute(command)
    }

    fn execute(&self, command: &[String]) -> anyhow::Result<Result<Record, Failure>> {
        let case = self.folder.plan.case(self.run);
        let log_path = self.folder.log(self.run);
        let unwritable = || format!("cannot write {}", log_path.display());
        let mut log = File::options()
            .append(true)
            .open(&log_path)
            .with_context(unwritable)?;
        let heading = format!("$ {}\n", quote(command));
        log.set_len(0)
            .and_then(|()| log.write_all(heading.as_bytes()))
            .with_context(unwritable)?;
        if let Err(reason) = self.check_program() {
            return Ok(Err(reason.into()));
        }

        // Our record is kept apart from standard error, which a launcher could mix into it.
        let record_output = self
            .program
            .is_none()
            .then(|| log_path.with_extension("out"));
        let directory = self
            .program
            .map_or(&self.folder.path, |planned| &planned.program.directory);
        let provenance = self.program.map(|_| provenance::collect());
        let ending = supervisor::run(
            command,
            directory,
            log.try_clone()?,
            record_output.as_deref(),
            case.time_limit,
        )?;
        let logged = tail(&log_path, heading.len() as u64)?;
        let printed = record_output
            .as_deref()
            .and_then(|path| tail(path, 0).ok())
            .unwrap_or_default();

        let outcome = self.success(ending, &logged).and_then(|seconds| {
            let record = match self.program.zip(provenance) {
                Some((planned, provenance)) => {
                    self.program_record(planned, command, &logged, seconds, provenance)
                }
                None => own_record(&printed),
            };
            let record = record.map_err(|reason| Failure {
                reason,
                exit_code: Some(0),
            })?;
            Ok(Record {
                study: Some(self.folder.plan.tag(self.run)),
                ..record
            })
        });
        if let Some(path) = record_output {
            drop(fs::remove_file(path));
        }
        if outcome.is_err() {
            log.write_all(printed.as_bytes()).with_context(unwritable)?;
        }
        Ok(outcome)
    }

    /// Another program cannot be copied as our own binary is, so a rebuild must fail its runs.
    fn check_program(&self) -> Result<(), String> {
        let Some(PlannedProgram {
            program,
            fingerprint,
        }) = self.program
        else {
            return Ok(());
        };
        let now = program
            .measured_file()
            .and_then(|path| input::fingerprint(&path).ok());
        if now != *fingerprint || !program.directory.is_dir() {
            return Err("the program has changed or moved since the study was planned".to_owned());
        }
        Ok(())
    }

    /// The wall-clock seconds of an execution that succeeded.
    fn success(&self, ending: Ending, logged: &str) -> Result<f64, Failure> {
        // A scheduler signals every process at once, and a program may exit with 0 when cut short.
        if let Some(signal) = interrupt::received() {
            return Err(format!("interrupted by {signal}").into());
        }
        let reason = match ending {
            Ending::Exited { code: 0, seconds } => return Ok(seconds),
            Ending::Exited { code, .. } => {
                let reason = format!("exit code {code}{}", complaint(logged));
                return Err(Failure {
                    reason,
                    exit_code: Some(code),
                });
            }
            Ending::Killed {
                signal: libc::SIGKILL,
            } => "killed by signal 9, perhaps for lack of memory".to_owned(),
            Ending::Killed { signal } => format!("killed by signal {signal}{}", complaint(logged)),
            Ending::TimedOut => {
                let limit = self
                    .folder
                    .plan
                    .case(self.run)
                    .time_limit
                    .unwrap_or_default();
                format!(
                    "passed the time limit of {}; raise it with --time-limit",
                    humantime::format_duration(limit)
                )
            }
            Ending::Stopped => "interrupted".to_owned(),
            Ending::NotStarted { cause } => cause,
        };
        Err(reason.into())
    }

    fn program_record(
        &self,
        planned: &PlannedProgram,
        command: &[String],
        output: &str,
        wall_seconds: f64,
        provenance: Provenance,
    ) -> Result<Record, String> {
        let measured = planned.program.measure(output, wall_seconds)?;
        let mut config = self.folder.plan.config(self.run);
        config.insert("command".to_owned(), quote(command).into());
        let resources = self.folder.plan.case(self.run).resources;
        // A batch job's ranks may be on other hosts.
        let on_this_host = !resources.mpi || provenance.job_id.is_none();
        Ok(Record {
            format: record::FORMAT,
            config,
            study: None,
            seconds: measured.seconds,
            event_rate: measured.event_rate,
            modelled: false,
            engine: None,
            figures: measured.figures,
            provenance: Provenance {
                debug_build: false,
                oversubscribed: on_this_host && resources.processors > super::command::cores(),
                ..provenance
            },
        })
    }
}

/// Finds the record among whatever a launcher or an MPI library printed around it.
fn own_record(printed: &str) -> Result<Record, String> {
    let starts = printed.match_indices('{').map(|(start, _)| start);
    let mut records = starts
        .filter(|&start| start == 0 || printed[..start].ends_with('\n'))
        .filter_map(|start| {
            serde_json::Deserializer::from_str(&printed[start..])
                .into_iter::<Record>()
                .next()?
                .ok()
        })
        .filter(|record| record.engine.is_some());
    match (records.next(), records.next()) {
        (Some(record), None) => Ok(record),
        (None, _) => Err("the run printed no complete record".to_owned()),
        _ => Err("the launcher started several separate runs; is it from another MPI?".to_owned()),
    }
}

/// The line of a log that is most likely to say what went wrong, after a colon.
fn complaint(logged: &str) -> String {
    let mut lines = logged
        .lines()
        .map(str::trim)
        .filter(|line| line.contains(char::is_alphabetic));
    let ours = lines.clone().find_map(|line| line.strip_prefix("error: "));
    // Open MPI frames its messages with dashes, and says the most in their first line.
    let framed = logged.starts_with("-----").then(|| lines.next()).flatten();
    let line = ours.or(framed).or(lines.next_back());
    let printable = |line: &str| {
        line.chars()
            .filter(|c| !c.is_control())
            .take(300)
            .collect::<String>()
    };
    line.map(|line| format!(": {}", printable(line)))
        .unwrap_or_default()
}

/// The file from byte `start` on, or as much of its end as is searched.
fn tail(path: &Path, start: u64) -> anyhow::Result<String> {
    let read = || -> io::Result<String> {
        let mut file = File::open(path)?;
        let length = file.metadata()?.len();
        file.seek(SeekFrom::Start(
            start.max(length.saturating_sub(MAX_OUTPUT_BYTES)),
        ))?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    };
    read().with_context(|| format!("cannot read {}", path.display()))
}

/// Words as they would be typed into a shell.
pub(super) fn quote(words: &[String]) -> String {
    let plain = |word: &str| {
        !word.is_empty()
            && word
                .chars()
                .all(|c| c.is_alphanumeric() || "-_=./:,+".contains(c))
    };
    let quoted = words.iter().map(|word| match shlex::try_quote(word) {
        Ok(quoted) if !plain(word) => quoted,
        _ => word.into(),
    });
    quoted.collect::<Vec<_>>().join(" ")
}
