//! Exit codes, and the error type that selects "bad input".

use std::process::ExitCode;

/// How a command ended. Scripts rely on these numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Success = 0,
    /// A run or a check failed.
    Failed = 1,
    BadInput = 2,
    Regression = 3,
    Inconclusive = 4,
}

impl Exit {
    /// Prints `error` and gives its code.
    pub fn report(error: &anyhow::Error) -> Exit {
        eprintln!("error: {error:#}");
        Exit::for_error(error)
    }

    /// Any error is a failure unless it is, or was caused by, [`BadInput`].
    pub fn for_error(error: &anyhow::Error) -> Exit {
        if error.is::<BadInput>() {
            Exit::BadInput
        } else {
            Exit::Failed
        }
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> ExitCode {
        ExitCode::from(exit as u8)
    }
}

/// A mistake in a flag or a file, found before any work.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BadInput(String);

/// An error that ends the program with [`Exit::BadInput`].
pub fn bad_input(message: impl std::fmt::Display) -> anyhow::Error {
    BadInput(message.to_string()).into()
}

/// What clap found wrong and any tip, without its usage text.
pub fn one_line(error: &clap::Error) -> String {
    let text = error.to_string();
    let lines = text
        .trim_start_matches("error: ")
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty());
    let lines = lines.take_while(|line| {
        !line.starts_with("Usage:") && !line.starts_with("For more information")
    });
    lines.collect::<Vec<_>>().join(" ").replace(" tip: ", "; ")
}
