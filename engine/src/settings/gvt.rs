//! The choice of GVT algorithm, and what it needs. `gvt/built_in.rs` joins these to the algorithms.

use std::time::Duration;

use crate::outcome::{Error, Nanos};

/// A GVT algorithm.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Chen and Szymanski's Time Quantum GVT.
    #[default]
    TimeQuantum,
    /// Peng, Qin and Yin's Lower Bound of Event-Bulk-Time.
    EventBulk,
    /// Bellenot's message routing graph.
    Bellenot,
    /// START and STOP, broadcast by one worker.
    Broadcast,
    /// A token ring.
    Token,
    /// Tomlinson and Garg's target virtual time.
    Target,
    /// Mattern's two cuts, with a scalar counter.
    Mattern,
    /// A blocking global reduction.
    Reduction,
    /// The asynchronous shared-memory algorithm with a critical section.
    FastAsynchronous,
    /// The exact GVT at no cost, which only the virtual cluster can know. It is the reference for
    /// overhead, and not among [`ALL`](Self::ALL).
    Ideal,
}

impl Algorithm {
    /// Every real algorithm, the default first.
    pub const ALL: &[Algorithm] = &[
        Algorithm::TimeQuantum,
        Algorithm::EventBulk,
        Algorithm::Bellenot,
        Algorithm::Broadcast,
        Algorithm::Token,
        Algorithm::Target,
        Algorithm::Mattern,
        Algorithm::Reduction,
        Algorithm::FastAsynchronous,
    ];
}

/// What a GVT algorithm needs of a platform. A run that lacks it is refused.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Needs {
    /// Control messages between two processors arrive in the order they were sent.
    pub fifo: bool,
    /// All workers are in one process.
    pub shared_memory: bool,
    /// The exact GVT can be read, as only on the virtual cluster.
    pub exact_gvt: bool,
    /// A tree of dedicated masters with this fan-in, on processors that do not simulate.
    pub master_fan_in: Option<u32>,
}

impl Needs {
    /// Adds FIFO channels.
    pub fn fifo(self) -> Needs {
        Needs { fifo: true, ..self }
    }

    /// Adds shared memory.
    pub fn shared_memory(self) -> Needs {
        Needs {
            shared_memory: true,
            ..self
        }
    }

    /// Adds the exact GVT.
    pub fn exact_gvt(self) -> Needs {
        Needs {
            exact_gvt: true,
            ..self
        }
    }

    /// Adds a master for every `fan_in` workers, one for every `fan_in` of those, and so on up to
    /// one. They are numbered after the workers, level by level. `u32::MAX` gives just one.
    pub fn masters(self, fan_in: u32) -> Needs {
        Needs {
            master_fan_in: Some(fan_in.max(2)),
            ..self
        }
    }

    pub(crate) fn count_masters(self, workers: u32) -> u32 {
        let count = |fan_in: u32| master_tree(workers, fan_in.max(2))[1..].iter().sum();
        self.master_fan_in.map_or(0, count)
    }
}

crate::choices! {
    /// Where Time Quantum GVT runs its masters.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub enum Masters {
        /// On the first worker that each serves.
        #[default]
        Shared = "shared",
        /// On processors that do not simulate.
        Dedicated = "dedicated",
    }
}

crate::choices! {
    /// What ends a quantum in Time Quantum GVT.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub enum Advance {
        /// Each worker's own clock.
        #[default]
        Clock = "clock",
        /// A message from the root master.
        Master = "master",
    }
}

/// The GVT algorithm and its settings. An algorithm ignores those of the others.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GvtSettings {
    /// The algorithm.
    pub algorithm: Algorithm,
    /// The width of a time quantum; for other timed algorithms, the time between rounds; for
    /// LB-EBT, how long a worker that runs no events waits before it ends its bulk.
    pub quantum: Duration,
    /// Where Time Quantum GVT runs its masters.
    pub masters: Masters,
    /// What ends a quantum.
    pub advance: Advance,
    /// How many workers or lower masters report to one master. The default, 0, stands for 8 if
    /// they are shared and for 128 if they are dedicated.
    pub fan_in: u32,
    /// Events per bulk in LB-EBT.
    pub bulk: u32,
    /// Children per node of LB-EBT's tree.
    pub arity: u32,
    /// The name and needs of an algorithm that runs in place of `algorithm`.
    pub(crate) own: Option<(&'static str, Needs)>,
}

impl Default for GvtSettings {
    fn default() -> GvtSettings {
        GvtSettings {
            algorithm: Algorithm::default(),
            quantum: Duration::from_millis(1),
            masters: Masters::default(),
            advance: Advance::default(),
            fan_in: 0,
            bulk: 512,
            arity: 2,
            own: None,
        }
    }
}

impl GvtSettings {
    pub(crate) fn quantum_nanos(&self) -> Nanos {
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
        Error::unless(self.fan_in != 1, || "the fan-in must be at least 2".into())?;
        Error::unless(self.bulk >= 1, || {
            "a bulk must hold at least one event".into()
        })?;
        Error::unless(self.arity >= 1, || "the arity must be at least 1".into())
    }
}

/// The seats on each level of Time Quantum GVT's tree, from the workers up to the root.
pub(crate) fn master_tree(workers: u32, fan_in: u32) -> Vec<u32> {
    let mut sizes = vec![workers, workers.div_ceil(fan_in)];
    while let Some(&top) = sizes.last().filter(|&&top| top > 1) {
        sizes.push(top.div_ceil(fan_in));
    }
    sizes
}
