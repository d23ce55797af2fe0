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
