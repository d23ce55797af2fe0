//! Gates that build revisions of a scratch repository.

use std::os::unix::process::CommandExt;
use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::scratch::{Scratch, assert_has, expect};

const GATE: &str = "gate --suite ../one.toml";

#[test]
fn a_slow_working_tree_is_caught_and_the_checkout_is_untouched() {
    let scratch = Scratch::repository();
    scratch.write("project/src/untracked.rs", "200");
    scratch.edit("include!(\"untracked.rs\")");
    let before = scratch.contents();
    let json = scratch.run(&format!("{GATE} --base HEAD --json"), 3).json();
    let ratio = json["cases"][0]["speed"]["ratio"].as_f64().unwrap();
    assert!((0.49..0.51).contains(&ratio), "{ratio}");
    assert!(scratch.contents() == before);

    let again = scratch.run(&format!("{GATE} --base HEAD"), 3);
    assert!(!again.stderr.contains("Building"), "{}", again.stderr);
    scratch.run(&format!("{GATE} --base HEAD --head fast"), 0);
    scratch.write("project/src/untracked.rs", "100");
    scratch.run(&format!("{GATE} --base HEAD"), 0);
}

#[test]
fn an_unknown_revision_and_a_shallow_clone_are_explained() {
    let scratch = Scratch::repository();
    scratch.commit("second", "100");
    assert_has(
        &scratch.run("gate --base mian", 2).stderr,
        "unknown revision 'mian'",
    );
    scratch.run("gate --base=--all", 2);

    scratch.git("branch topic");
    scratch.git("clone --quiet --branch=topic . ../clone");
    let mut gate = scratch.warpbench("gate --base main~1");
    let output = gate.current_dir(scratch.path("clone")).output().unwrap();
    assert_has(&expect(output, 2).stderr, "did you mean 'origin/main~1'?");

    scratch.git("clone --quiet --no-local --depth=1 . ../shallow");
    for words in ["gate --base HEAD~1", "history HEAD~1..HEAD"] {
        let mut command = scratch.warpbench(words);
        let output = command
            .current_dir(scratch.path("shallow"))
            .output()
            .unwrap();
        assert_has(&expect(output, 2).stderr, "git fetch --unshallow");
    }
    assert!(!scratch.path("cache").exists());
}

#[test]
fn a_failed_build_names_the_revision_and_the_error() {
    let scratch = Scratch::repository();
    scratch.commit("broken", "no_such_value");
    let before = scratch.contents();
    let printed = scratch.run("gate --base fast --head broken", 1);
    assert_has(&printed.stderr, "(broken) does not build");
    assert_has(&printed.stderr, "no_such_value");
    scratch.run("gate --base broken --head fast --bisect", 128);
    assert!(scratch.contents() == before);
}

#[test]
fn ctrl_c_during_a_build_stops_it_and_leaves_nothing_behind() {
    let scratch = Scratch::repository();
    let stall = r#"fn main() {
        std::fs::write(std::env::var("PID_FILE").unwrap(), std::process::id().to_string()).unwrap();
        std::thread::sleep(std::time::Duration::from_secs(100));
    }"#;
    scratch.write("project/build.rs", stall);
    let before = scratch.contents();
    let pid_file = scratch.path("pid");
    let mut gate = scratch.warpbench(&format!("{GATE} --base fast"));
    // SAFETY: `signal` may be called between fork and exec.
    unsafe {
        // A shell that runs the tests in the background has them ignore SIGINT.
        gate.pre_exec(|| {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            Ok(())
        })
    };
    let gate = gate
        .env("PID_FILE", &pid_file)
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    wait_until(|| pid_file.metadata().is_ok_and(|file| file.len() > 0));

    // SAFETY: `kill` takes no pointers, and the child is ours and not yet waited for.
    unsafe { libc::kill(gate.id() as i32, libc::SIGINT) };
    let output = gate.wait_with_output().unwrap();
    assert!(!output.status.success());
    assert_has(&String::from_utf8_lossy(&output.stderr), "interrupted");
    let status = format!("/proc/{}/status", scratch.read("pid"));
    wait_until(|| std::fs::read_to_string(&status).map_or(true, |text| text.contains("zombie")));
    assert!(scratch.contents() == before);

    std::fs::remove_file(scratch.path("project/build.rs")).unwrap();
    scratch.edit("50");
    scratch.run(&format!("{GATE} --base fast"), 0);
}

#[test]
fn bisect_steps_over_a_broken_commit_to_the_slow_one() {
    let scratch = Scratch::repository();
    scratch.commit("harmless", "100");
    scratch.commit("broken", "no_such_value");
    scratch.commit("mended", "100");
    let slow = scratch.commit("slow", "200");
    scratch.git("bisect start slow fast");
    let mut bisect = scratch.command("git", "bisect run");
    bisect.arg(env!("CARGO_BIN_EXE_warpbench"));
    bisect.args(format!("{GATE} --base fast --bisect").split(' '));
    let printed = expect(bisect.output().unwrap(), 0);
    assert_has(&printed.stderr, "does not build");
    assert_has(&printed.stdout, &format!("{slow} is the first"));
}

#[test]
#[ignore = "needs valgrind"]
fn counting_instructions_finds_two_percent() {
    let scratch = Scratch::repository();
    scratch.commit("before", "1000");
    scratch.commit("after", "1020");
    let gate = format!("{GATE} --instructions --json --base before");
    let json = scratch.run(&format!("{gate} --head after"), 3).json();
    let ratio = json["cases"][0]["speed"]["ratio"].as_f64().unwrap();
    assert!((0.975..0.985).contains(&ratio), "{ratio}");
    scratch.run(&format!("{gate} --head before"), 0);
}

fn wait_until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(90), "waited in vain");
        std::thread::sleep(Duration::from_millis(20));
    }
}
