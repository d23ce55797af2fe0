//! Runs child processes so that Ctrl-C, or a time limit, ends them and all that they started.

use std::fs::{File, TryLockError};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use serde::de::DeserializeOwned;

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

/// The time for a whole command is over.
#[derive(Debug, thiserror::Error)]
#[error("the time limit has passed")]
pub struct OutOfTime;

pub fn check_deadline(deadline: Option<Instant>) -> Result<()> {
    match deadline {
        Some(deadline) if Instant::now() >= deadline => Err(OutOfTime.into()),
        _ => Ok(()),
    }
}

pub fn capture(command: &mut Command) -> Result<Output> {
    supervise(
        command.stdout(Stdio::piped()).stderr(Stdio::piped()),
        |_| Ok(()),
    )
}

/// Runs a command, and calls `watch` now and then with the time so far. An error from it ends the
/// command, and is returned.
pub fn supervise(
    command: &mut Command,
    mut watch: impl FnMut(Duration) -> Result<()>,
) -> Result<Output> {
    let mut check = |elapsed| check_interrupt().and_then(|()| watch(elapsed));
    check(Duration::ZERO)?;
    let child = command
        .process_group(0)
        .stdin(Stdio::null())
        .spawn()
        .with_context(|| format!("cannot start {}", command.get_program().display()))?;
    let (group, start) = (child.id() as i32, Instant::now());
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || sender.send(child.wait_with_output()));
    let reason = loop {
        if let Ok(output) = receiver.recv_timeout(interrupt::POLL) {
            return Ok(output?);
        }
        if let Err(reason) = check(start.elapsed()) {
            break reason;
        }
    };
    // An MPI launcher must be asked first, as its ranks are in groups of their own.
    for signal in [libc::SIGTERM, libc::SIGKILL] {
        // SAFETY: `kill` touches no memory. It fails harmlessly if the group is gone.
        unsafe { libc::kill(-group, signal) };
        // Bounded, as a process that left the group may hold the pipes open.
        let _ = receiver.recv_timeout(Duration::from_secs(2));
    }
    Err(reason)
}

/// The processor time of all children that have ended, and of theirs.
///
/// A run of milliseconds is too short to be watched through /proc, and each look would disturb it.
pub fn time_of_children() -> Duration {
    // SAFETY: `rusage` holds only integers, and `getrusage` writes within it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &raw mut usage);
        usage
    };
    let time = |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000);
    time(usage.ru_utime) + time(usage.ru_stime)
}

/// The JSON that a run printed. A launcher or a model may have printed lines around it.
pub fn last_json<T: DeserializeOwned>(stdout: &[u8]) -> serde_json::Result<T> {
    serde_json::from_slice(stdout).or_else(|error| {
        let mut lines = stdout.rsplit(|&byte| byte == b'\n');
        lines
            .find_map(|line| serde_json::from_slice(line).ok())
            .ok_or(error)
    })
}

/// The part of a failed run's standard error that says why: from its error or panic on.
pub fn complaint(stderr: &[u8]) -> String {
    let stderr = String::from_utf8_lossy(stderr);
    let lines: Vec<&str> = stderr.lines().map(str::trim).collect();
    let is_cause = |line: &&str| line.starts_with("error") || line.contains("panicked at");
    let start = lines
        .iter()
        .position(is_cause)
        .unwrap_or(lines.len().saturating_sub(1));
    let paragraph = lines[start..]
        .iter()
        .copied()
        .take_while(|line| !line.is_empty());
    match paragraph.take(2).collect::<Vec<_>>().join(" ") {
        text if text.is_empty() => "no message".into(),
        text => text.chars().take(300).collect(),
    }
}

/// What a command prints, if it succeeds.
pub fn text(command: &mut Command) -> Result<String> {
    Ok(String::from_utf8_lossy(&bytes(command)?).trim().to_owned())
}

pub fn bytes(command: &mut Command) -> Result<Vec<u8>> {
    let output = capture(command)?;
    if !output.status.success() {
        let program = command.get_program().display();
        let why = String::from_utf8_lossy(&output.stderr);
        bail!("{program} failed: {}", why.trim());
    }
    Ok(output.stdout)
}

/// Locks a file, waiting for its holder in a way that Ctrl-C can end.
pub fn wait_for(lock: &File, folder: &Path) -> Result<()> {
    let is_taken = || matches!(lock.try_lock(), Err(TryLockError::WouldBlock));
    if is_taken() {
        eprintln!(
            "Waiting for another gate or history that uses {}",
            folder.display()
        );
    }
    while is_taken() {
        check_interrupt()?;
        std::thread::sleep(Duration::from_millis(100));
    }
    Ok(())
}
