//! What the host does to a run.

use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

const WARPBENCH: &str = env!("CARGO_BIN_EXE_warpbench");

#[test]
fn a_stopped_run_is_disturbed() {
    let words = "run phold --on sequential --lps 64 --end 50 --work 1000 --json".split(' ');
    let mut command = Command::new(WARPBENCH);
    let mut run = command.args(words).stdout(Stdio::piped()).spawn().unwrap();
    // The third thread is the one that notices, and starts with the timed part.
    let threads = format!("/proc/{}/task", run.id());
    while std::fs::read_dir(&threads).unwrap().count() < 3 {
        assert!(run.try_wait().unwrap().is_none());
        sleep(Duration::from_millis(1));
    }
    for (signal, milliseconds) in [(libc::SIGSTOP, 1000), (libc::SIGCONT, 20)].repeat(2) {
        // SAFETY: `kill` touches no memory.
        unsafe { libc::kill(run.id() as i32, signal) };
        sleep(Duration::from_millis(milliseconds));
    }
    let printed = String::from_utf8(run.wait_with_output().unwrap().stdout).unwrap();
    let record = warpbench_analysis::parse::record(&printed).unwrap();
    assert!(
        record.figures["stopped_share"] * record.seconds > 0.3,
        "{printed}"
    );
    assert!(record.disturbance().is_some());
}

#[test]
fn memory_that_runs_out_is_an_error() {
    let script =
        "ulimit -v 150000; exec \"$0\" run phold --on sequential --end 1e9 --trace /dev/null";
    let output = Command::new("sh")
        .args(["-c", script, WARPBENCH])
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{said}");
    assert!(said.contains("ulimit -v"), "{said}");
}
