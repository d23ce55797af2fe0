//! Runs a scheduler's client programs.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

/// LSF's clients wait for ever while their server is down.
const PATIENCE: Duration = Duration::from_secs(300);

/// A scheduler's program could not be run, or refused.
#[derive(Debug, thiserror::Error)]
pub enum SchedulerError {
    /// The program did not start, or did not end.
    #[error("cannot run `{program}`: {cause}")]
    Unavailable {
        /// Its name.
        program: String,
        /// Why.
        cause: io::Error,
    },
    /// The program failed.
    #[error("`{program}` failed ({status}):\n{words}")]
    Refused {
        /// Its name.
        program: String,
        /// How it ended.
        status: ExitStatus,
        /// All that it printed.
        words: String,
    },
    /// The program took a job without saying which.
    #[error("`{program}` printed no job id, so look in the queue for the job:\n{words}")]
    NoJobId {
        /// Its name.
        program: String,
        /// All that it printed.
        words: String,
    },
}

impl SchedulerError {
    /// Whether the scheduler may have done what was asked all the same.
    pub fn leaves_doubt(&self) -> bool {
        match self {
            SchedulerError::Unavailable { cause, .. } => cause.kind() == io::ErrorKind::TimedOut,
            SchedulerError::Refused { words, .. } => words.to_lowercase().contains("timed out"),
            SchedulerError::NoJobId { .. } => true,
        }
    }
}

/// What a client printed and how it ended.
pub(crate) struct Reply {
    pub program: String,
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

impl Reply {
    pub fn words(&self) -> String {
        let lines = self.stdout.lines().chain(self.stderr.lines());
        lines
            .map(|line| format!("  {line}"))
            .collect::<Vec<_>>()
            .join("\n")
    }

    pub fn into_refusal(self) -> SchedulerError {
        SchedulerError::Refused {
            words: self.words(),
            program: self.program,
            status: self.status,
        }
    }
}

pub(crate) fn ask(command: &mut Command) -> Result<Reply, SchedulerError> {
    let program = command.get_program().display().to_string();
    match capture(command) {
        Ok((status, stdout, stderr)) => Ok(Reply {
            program,
            status,
            stdout,
            stderr,
        }),
        Err(cause) => Err(SchedulerError::Unavailable { program, cause }),
    }
}

fn capture(command: &mut Command) -> io::Result<(ExitStatus, String, String)> {
    // Files, as PBS's qsub leaves a daemon behind that could hold a pipe open.
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command
        .env("LC_MESSAGES", "C")
        .stdout(stdout.try_clone()?)
        .stderr(stderr.try_clone()?);
    let mut child = command.spawn().map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => io::Error::other("not on PATH; is this the login node?"),
        _ => error,
    })?;
    let start = Instant::now();
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok((status, contents(stdout)?, contents(stderr)?));
        }
        if start.elapsed() > PATIENCE {
            child.kill()?;
            child.wait()?;
            let (seconds, words) = (PATIENCE.as_secs(), contents(stderr)?);
            return Err(io::Error::new(
                io::ErrorKind::TimedOut,
                format!("no answer in {seconds} s\n{words}"),
            ));
        }
        std::thread::sleep(Duration::from_millis(5));
    }
}

fn contents(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
