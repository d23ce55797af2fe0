//! A steady model whose counts can be predicted, and a guard against hangs.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use warpbench_engine::{
    Algorithm, Context, Layout, Model, Outcome, Platform, Settings, Time, VirtualCluster, run,
};

/// Events step along a ring of LPs, with exponential delays of mean 1.
#[derive(Clone, Copy)]
pub struct Ring {
    pub lps: u64,
    pub population: u64,
}

impl Model for Ring {
    type State = ();
    type Event = ();
    type Undo = ();
    type Output = ();

    fn layout(&self) -> Layout {
        Layout::Ranges { lps: self.lps }
    }

    fn pending_events(&self) -> u64 {
        self.lps * self.population
    }

    fn start(&self, lp: &mut Context<Self>) {
        (0..self.population).for_each(|_| self.process(&mut (), (), lp));
    }

    fn process(&self, _: &mut (), _: (), lp: &mut Context<Self>) {
        let step = [1, self.lps - 1][lp.random().below(2) as usize];
        let delay = lp.random().exponential();
        lp.send((lp.id() + step) % self.lps, delay, ());
    }
}

/// A run of [`Ring`] on the virtual cluster, with 256 events per worker and unit of time.
#[derive(Clone)]
pub struct Trial {
    pub workers: u32,
    pub settings: Settings,
    pub cluster: VirtualCluster,
}

impl Trial {
    pub fn new(algorithm: Algorithm, workers: u32, end: Time) -> Trial {
        Trial {
            workers,
            settings: settings(algorithm, end, Duration::from_millis(1)),
            cluster: VirtualCluster::default(),
        }
    }

    pub fn run(&self) -> Outcome<()> {
        let model = Ring {
            lps: 32 * u64::from(self.workers),
            population: 8,
        };
        let (workers, cluster, settings) = (self.workers, self.cluster, self.settings.clone());
        let case = format!("{workers} workers, {settings:?} {cluster:?}");
        let platform = Platform::Virtual { workers, cluster };
        must_end(&case, move || run(&model, &settings, &platform).unwrap())
    }
}

pub fn settings(algorithm: Algorithm, end: Time, quantum: Duration) -> Settings {
    let mut settings = Settings::until(end);
    (settings.gvt.algorithm, settings.gvt.quantum) = (algorithm, quantum);
    settings
}

pub fn micros(count: u64) -> Duration {
    Duration::from_micros(count)
}

/// Messages of one kind.
pub fn sent<O>(outcome: &Outcome<O>, kind: &str) -> u64 {
    outcome.gvt.messages.get(kind).copied().unwrap_or(0)
}

/// Runs `work`, and fails with `case` if it does, or if it takes a thousand times too long.
pub fn must_end<T: Send + 'static>(case: &str, work: impl FnOnce() -> T + Send + 'static) -> T {
    let (sender, result) = mpsc::channel();
    std::thread::spawn(move || sender.send(work()).ok());
    match result.recv_timeout(Duration::from_secs(120)) {
        Ok(value) => value,
        Err(RecvTimeoutError::Timeout) => panic!("hangs: {case}"),
        Err(RecvTimeoutError::Disconnected) => panic!("failed: {case}"),
    }
}
