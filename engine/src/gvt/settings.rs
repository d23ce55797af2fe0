//! The choice of GVT algorithm, and its settings.

use std::time::Duration;

use super::tq;
use crate::Error;
use crate::transport::Nanos;

/// A GVT algorithm.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Chen and Szymanski's Time Quantum GVT.
    #[default]
    TimeQuantum,
}

impl Algorithm {
    /// Every algorithm, the default first.
    pub const ALL: &[Algorithm] = &[Algorithm::TimeQuantum];

    /// The short name, as in `--gvt`.
    pub fn name(self) -> &'static str {
        self.text().0
    }

    /// One line on how it works.
    pub fn description(self) -> &'static str {
        self.text().1
    }

    fn text(self) -> (&'static str, &'static str) {
        match self {
            Algorithm::TimeQuantum => (
                "tq",
                "Time Quantum GVT: one report per quantum to a tree of masters",
            ),
        }
    }

    /// Whether its control messages must arrive in the order they were sent.
    pub fn needs_fifo(self) -> bool {
        matches!(self, Algorithm::TimeQuantum)
    }

    /// Whether all workers must be in one process.
    pub fn needs_shared_memory(self) -> bool {
        false
    }
}

/// Where Time Quantum GVT runs its masters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Masters {
    /// On the first worker that each serves.
    #[default]
    Shared,
    /// On processors that do not simulate.
    Dedicated,
}

/// What ends a quantum in Time Quantum GVT.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Advance {
    /// Each worker's own clock.
    #[default]
    Clock,
    /// A message from the root master.
    Master,
}

/// The GVT algorithm and its settings. An algorithm ignores those of the others.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GvtSettings {
    /// The algorithm.
    pub algorithm: Algorithm,
    /// The width of a time quantum; for other timed algorithms, the time between rounds.
    pub quantum: Duration,
    /// Where Time Quantum GVT runs its masters.
    pub masters: Masters,
    /// What ends a quantum.
    pub advance: Advance,
    /// How many workers or lower masters report to one master.
    pub fan_in: u32,
    /// Events per bulk in LB-EBT.
    pub bulk: u32,
    /// Children per node of LB-EBT's tree.
    pub arity: u32,
}

impl Default for GvtSettings {
    fn default() -> GvtSettings {
        GvtSettings {
            algorithm: Algorithm::default(),
            quantum: Duration::from_millis(1),
            masters: Masters::default(),
            advance: Advance::default(),
            fan_in: 128,
            bulk: 512,
            arity: 2,
        }
    }
}

impl GvtSettings {
    /// The processors needed beyond `workers`.
    pub fn dedicated_masters(&self, workers: u32) -> u32 {
        match (self.algorithm, self.masters) {
            (Algorithm::TimeQuantum, Masters::Dedicated) => {
                tq::master_count(workers, self.fan_in.max(2))
            }
            _ => 0,
        }
    }

    /// How many of `processors` simulate, when the rest are their dedicated masters.
    pub fn workers_among(&self, processors: u32) -> Result<u32, Error> {
        let total = |workers| workers + self.dedicated_masters(workers);
        let workers = (1..=processors)
            .rev()
            .find(|&workers| total(workers) <= processors)
            .unwrap_or(1);
        Error::unless(total(workers) == processors, || {
            format!(
                "{processors} ranks do not divide into workers and their dedicated masters: use {} or {}",
                total(workers),
                total(workers + 1)
            )
        })?;
        Ok(workers)
    }

    pub(super) fn quantum_nanos(&self) -> Nanos {
        self.quantum.as_nanos() as Nanos
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let quanta = Duration::from_micros(1)..=Duration::from_secs(3600);
        Error::unless(quanta.contains(&self.quantum), || {
            format!(
                "the quantum must be from 1 microsecond to 1 hour, but is {:?}",
                self.quantum
            )
        })?;
        Error::unless(self.fan_in >= 2, || "the fan-in must be at least 2".into())?;
        Error::unless(self.bulk >= 1, || {
            "a bulk must hold at least one event".into()
        })?;
        Error::unless(self.arity >= 1, || "the arity must be at least 1".into())
    }
}
