//! What went wrong in a case.

use std::fmt;

use crate::settings::flag::Values;

/// The ways in which a case can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FailureKind {
    /// An estimate was above the exact GVT.
    UnsafeEstimate,
    /// The run would never have ended.
    Stall,
    /// It committed other events, or left other states, than the sequential engine.
    WrongOrder,
    /// It ended with a panic or another error.
    Error,
    /// The flags that were set cannot work. Nothing is known to be wrong with the code.
    Refused,
}

/// A case that failed. `Debug` writes what `Display` does, so that `unwrap` gives a readable message.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// What kind of thing went wrong.
    pub kind: FailureKind,
    /// The particulars.
    pub detail: String,
    /// The flags of the smallest case that was found to fail in this way.
    pub case: Values,
    /// The schedule that it was shrunk from.
    pub schedule: Option<u64>,
}

impl Failure {
    pub(super) fn new(kind: FailureKind, detail: impl ToString, case: &Values) -> Failure {
        let (detail, case) = (detail.to_string(), case.clone());
        Failure {
            kind,
            detail,
            case,
            schedule: None,
        }
    }

    /// The case as [`Check::replay`](super::Check::replay) takes it.
    pub fn flags(&self) -> String {
        Vec::from_iter(
            self.case
                .iter()
                .map(|(flag, value)| format!("--{flag} {value}")),
        )
        .join(" ")
    }
}

impl fmt::Display for FailureKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            FailureKind::UnsafeEstimate => "an unsafe estimate of GVT",
            FailureKind::Stall => "a stall",
            FailureKind::WrongOrder => "a wrong order of events",
            FailureKind::Error => "an error",
            FailureKind::Refused => "a refusal",
        })
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (kind, detail, flags) = (self.kind, &self.detail, self.flags());
        write!(f, "{kind}: {detail}\nreplay it with `.replay(\"{flags}\")`")
    }
}

impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Failure {}
