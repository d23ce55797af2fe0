//! Notices when the whole process stands still, as under SIGSTOP or a scheduler's suspension.
//!
//! The kernel counts such time neither as running nor as waiting, and to a worker it looks like a
//! rest. But a thread that only sleeps wakes late by that much.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::counters::ThreadUse;

/// Up to this much of each stop goes unseen.
const BEAT: Duration = Duration::from_millis(100);

#[derive(Debug)]
pub(super) struct Heartbeat {
    running: mpsc::Sender<()>,
    thread: JoinHandle<Duration>,
}

impl Heartbeat {
    pub fn start() -> Option<Heartbeat> {
        let (running, done) = mpsc::channel();
        let builder = thread::Builder::new().stack_size(64 << 10);
        let thread = builder.spawn(move || beat(&done)).ok()?;
        Some(Heartbeat { running, thread })
    }

    /// For how long the process has stood still.
    pub fn finish(self) -> Option<Duration> {
        drop(self.running);
        self.thread.join().ok()
    }
}

fn beat(done: &mpsc::Receiver<()>) -> Duration {
    let (mut late, mut last, mut running) = (Duration::ZERO, Instant::now(), true);
    while running {
        running = done.recv_timeout(BEAT) == Err(RecvTimeoutError::Timeout);
        let now = Instant::now();
        let gap = now - std::mem::replace(&mut last, now);
        if gap > 2 * BEAT {
            late += gap - BEAT;
        }
    }
    match late {
        Duration::ZERO => late,
        // Waiting for a core makes it late too, and has a measure of its own.
        _ => late.saturating_sub(ThreadUse::mine().demand()),
    }
}
