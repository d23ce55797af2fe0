//! What `history` keeps of one comparison. Add fields, with defaults, but never rename one.

use serde::{Deserialize, Serialize};

use crate::gate::comparison::{CaseResult, Metric, Runs, Side, Verdict};
use crate::gate::estimate::Estimate;

/// What a rate depends on, besides the commit and the case.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Platform {
    pub machine: String,
    /// Earlier releases did not note it.
    pub compiler: Option<String>,
}

impl Platform {
    pub fn has_compiler_of(&self, other: &Platform) -> bool {
        let both = self.compiler.as_ref().zip(other.compiler.as_ref());
        both.is_none_or(|(one, other)| one == other)
    }

    /// What differs, in a word.
    pub fn difference(&self, other: &Platform) -> Option<&'static str> {
        let machine = (self.machine != other.machine).then_some("machine");
        machine.or((!self.has_compiler_of(other)).then_some("compiler"))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    /// In seconds since 1970.
    pub time: u64,
    #[serde(flatten)]
    pub platform: Platform,
    #[serde(flatten)]
    pub outcome: Outcome,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    DoesNotBuild {
        commit: String,
        errors: String,
    },
    Compared {
        base: String,
        head: String,
        metric: Metric,
        /// Whether it went on until it could tell a drop, and not just to a narrow interval.
        confirming: bool,
        cases: Vec<Finding>,
    },
}

/// A [`CaseResult`] without its pairs, which would be gigabytes in a year.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    pub name: String,
    /// See `Case::definition`.
    pub definition: String,
    pub verdict: Verdict,
    pub speed: Option<Estimate>,
    /// The quartiles of base's readings, and of head's.
    pub readings: Option<[[f64; 3]; 2]>,
    pub pairs: usize,
    pub runs: [Runs; 2],
    pub per_run: bool,
    pub note: Option<String>,
}

impl Finding {
    pub fn new(result: CaseResult, definition: String) -> Finding {
        let readings = result
            .quartiles(Side::Base)
            .zip(result.quartiles(Side::Head));
        Finding {
            name: result.name,
            definition,
            verdict: result.verdict,
            speed: result.speed,
            readings: readings.map(Into::into),
            pairs: result.pairs.len(),
            runs: result.runs,
            per_run: result.per_run,
            note: result.note,
        }
    }
}
