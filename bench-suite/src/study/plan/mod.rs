//! The plan: every run of a study, in order. A results folder stores it as `plan.json`.

mod complete;
mod expand;
mod merge;
mod order;
mod progress;

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use warpbench_analysis::schema::{Config, Scaling, StudyTag};

pub use complete::size_flags;

use crate::run::text;
pub use crate::study::external::planned::PlannedProgram;
use crate::study::external::program;

/// The format of `plan.json` and the status files that this release reads and writes.
pub const FORMAT: u32 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    pub format: u32,
    /// Any one line of text; see [`slug`].
    pub name: String,
    pub programs: BTreeMap<String, PlannedProgram>,
    pub cases: Vec<Case>,
    /// Every case once in a shuffled order, then again for the next repeat, and so on. The runs by
    /// which a study has grown follow in the same way.
    pub runs: Vec<Run>,
}

/// One combination of settings.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Case {
    pub part: Option<String>,
    pub scaling: Scaling,
    /// See [`StudyTag::point`].
    pub point: Config,
    pub baseline: bool,
    /// Whether the study added this run under ideal GVT, for others to be compared with.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub ideal: bool,
    /// The settings of the first repeat, with sizes as totals. `program` marks another program.
    pub config: Config,
    /// The keys of `config` that name a file for each run to write.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outputs: Vec<String>,
    /// Whether each repeat adds one to the seed.
    pub vary_seed: bool,
    pub resources: Resources,
    /// Unmeasured executions directly before each run.
    pub warmups: u32,
    /// For each execution.
    pub time_limit: Option<Duration>,
    /// How many more times a run is done while it comes out disturbed.
    #[serde(default, skip_serializing_if = "is::<0>")]
    pub repeat_disturbed: u32,
}

/// What a run occupies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Resources {
    /// Whether the processors belong to MPI ranks, rather than to one process.
    pub mpi: bool,
    /// The cores of workers and dedicated masters; 1 for a sequential run or the virtual cluster.
    pub processors: u32,
    /// The cores of each MPI rank, which divide `processors`; 1 without MPI.
    #[serde(default = "one", skip_serializing_if = "is::<1>")]
    pub threads: u32,
}

fn one() -> u32 {
    1
}

/// Defaults are left out, so that a study keeps the plan that earlier releases gave it.
pub(super) fn is<const DEFAULT: u32>(value: &u32) -> bool {
    *value == DEFAULT
}

impl Resources {
    pub fn process(processors: u32) -> Resources {
        Resources {
            mpi: false,
            processors,
            threads: 1,
        }
    }

    /// Schedulers give all ranks one width, so a dedicated master's is as wide as the others.
    pub fn mpi(ranks: u32, threads: u32) -> Resources {
        Resources {
            mpi: true,
            processors: ranks.saturating_mul(threads),
            threads,
        }
    }

    /// The processes to start.
    pub fn ranks(&self) -> u32 {
        if self.mpi {
            self.processors / self.threads.max(1)
        } else {
            1
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Run {
    /// The stem of the run's files.
    pub id: String,
    /// An index into [`Plan::cases`].
    pub case: usize,
    pub repeat: u32,
}

impl Plan {
    pub fn case(&self, run: &Run) -> &Case {
        &self.cases[run.case]
    }

    /// The settings of one run.
    pub fn config(&self, run: &Run) -> Config {
        let case = self.case(run);
        let mut config = case.config.clone();
        if let Some(seed) = config
            .get("seed")
            .and_then(Value::as_u64)
            .filter(|_| case.vary_seed)
        {
            config.insert(
                "seed".to_owned(),
                seed.wrapping_add(run.repeat.into()).into(),
            );
        }
        config
    }

    /// The other program that `case` measures, if any.
    pub fn program(&self, case: &Case) -> Option<&PlannedProgram> {
        self.programs.get(&text(case.config.get(program::KEY)?))
    }

    pub fn tag(&self, run: &Run) -> StudyTag {
        let case = self.case(run);
        let mut tag = StudyTag::default();
        tag.name = self.name.clone();
        tag.part = case.part.clone();
        tag.scaling = case.scaling;
        tag.point = case.point.clone();
        tag.repeat = run.repeat;
        tag.baseline = case.baseline;
        tag
    }
}

impl Case {
    /// What sets this case apart, such as `weak gvt=tq workers=2`.
    pub fn label(&self) -> String {
        let baseline = self.baseline.then(|| "sequential baseline".to_owned());
        let ideal = self.ideal.then(|| "ideal reference".to_owned());
        let point = Some(describe(&self.point)).filter(|point| !point.is_empty());
        let words: Vec<String> = [self.part.clone(), baseline, ideal, point]
            .into_iter()
            .flatten()
            .collect();
        words.join(" ")
    }
}

/// Settings as `key=value` words.
pub fn describe(config: &Config) -> String {
    let words: Vec<String> = config
        .iter()
        .map(|(key, value)| format!("{key}={}", text(value)))
        .collect();
    words.join(" ")
}

/// `name` in the letters and digits of any script, `.`, `_` and `-`, so that it is safe in a path or
/// a script.
pub fn slug(name: &str) -> String {
    // Accents and the vowel killers of Indic and Thai scripts are part of a word, but no letters.
    let is_mark = |c: char| matches!(c, '\u{300}'..='\u{36f}' | '\u{900}'..='\u{eff}');
    let words = name.split(|c: char| !c.is_alphanumeric() && !is_mark(c) && !"._".contains(c));
    let joined = words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("-");
    match joined.trim_start_matches(['.', '-']) {
        "" => "unnamed".to_owned(),
        slug => slug.to_owned(),
    }
}

/// The start of the [`slug`], in at most so many bytes.
pub fn short_slug(name: &str, bytes: usize) -> String {
    let mut slug = slug(name);
    slug.truncate(slug.floor_char_boundary(bytes));
    slug
}
