//! Runs child processes so that Ctrl-C, or a time limit, ends them and all that they started.

use std::os::unix::process::CommandExt;
use std::process::{Command, Output, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};

use crate::study::interrupt;

/// Does `work` with Ctrl-C held back until its children are gone and its files are whole.
pub fn interruptible<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let _signals = interrupt::Deferred::new();
    let outcome = work();
    if let Some(signal) = interrupt::received() {
        eprintln!("interrupted by {signal}; the checkout is untouched and finished work is kept");
    }
    outcome
}

pub fn check_interrupt() -> Result<()> {
    match interrupt::received() {
        Some(signal) => bail!("interrupted by {signal}"),
        None => Ok(()),
    }
}

pub fn capture(command: &mut Command) -> Result<Output> {
    capture_within(command, Duration::MAX)?.context("timed out")
}

/// `None` if the command outlasted `limit`.
pub fn capture_within(command: &mut Command, limit: Duration) -> Result<Option<Output>> {
    check_interrupt()?;
    let child = command
        .process_group(0)
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .with_context(|| format!("cannot start {}", command.get_program().display()))?;
    let (group, start) = (child.id() as i32, Instant::now());
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || sender.send(child.wait_with_output()));
    while start.elapsed() < limit && interrupt::received().is_none() {
        if let Ok(output) = receiver.recv_timeout(interrupt::POLL) {
            return Ok(Some(output?));
        }
    }
    // SAFETY: `kill` touches no memory. It fails harmlessly if the group is gone.
    unsafe { libc::kill(-group, libc::SIGKILL) };
    // Bounded, as a process that left the group may hold the pipes open.
    let _ = receiver.recv_timeout(Duration::from_secs(2));
    check_interrupt().map(|()| None)
}
