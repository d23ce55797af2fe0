//! Bad days: signals, time limits, full disks and company in the folder.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use crate::support::{Outcome, Scratch, TINY, script_study};

/// Every process that a test's study starts inherits this variable, set to the test's folder.
const MARK: &str = "WARPBENCH_TEST_FOLDER";

/// Starts `study.toml` in its own process group, as a shell would.
fn start(scratch: &Scratch, flags: &str) -> Child {
    let mut command = scratch.command(&format!("study study.toml --out out {flags}"));
    command.env(MARK, scratch.path("")).process_group(0);
    command.envs([
        ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
        ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ]);
    command
        .stdout(Stdio::null())
        .stderr(fs::File::create(scratch.path("stderr")).unwrap());
    // SAFETY: `signal` may be called between fork and exec. A test run in the background of a
    // script inherits an ignored SIGINT.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            Ok(())
        })
    };
    command.spawn().unwrap()
}

fn send(target: i32, signal: i32) {
    // SAFETY: `kill` touches no memory.
    unsafe { libc::kill(target, signal) };
}

/// Signals the study's whole group, as a terminal does.
fn signal_group(study: &Child, signal: i32) {
    send(-(study.id() as i32), signal);
}

/// The ids and command lines of the test's processes.
fn processes(scratch: &Scratch) -> Vec<(i32, String)> {
    let mark = format!("{MARK}={}\0", scratch.path("").display());
    let marked = fs::read_dir("/proc").unwrap().filter_map(|entry| {
        let path = entry.ok()?.path();
        let read =
            |name| Some(String::from_utf8_lossy(&fs::read(path.join(name)).ok()?).into_owned());
        let id = path.file_name()?.to_str()?.parse().ok()?;
        read("environ")?
            .contains(&mark)
            .then_some((id, read("cmdline")?.replace('\0', " ")))
    });
    marked.collect()
}

#[track_caller]
fn wait_until(scratch: &Scratch, condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        if start.elapsed() > Duration::from_secs(60) {
            let left = processes(scratch);
            left.iter().for_each(|&(id, _)| send(id, libc::SIGKILL));
            panic!(
                "gave up waiting, with {left:?} running\n{}",
                scratch.read("stderr")
            );
        }
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// Stops a study once `running` holds, and checks that it leaves no process and no record.
fn stop_leaves_nothing(study: &str, signal: i32, running: impl Fn(&Scratch) -> bool) -> Scratch {
    let scratch = Scratch::with_study(study);
    let mut study = start(&scratch, "");
    wait_until(&scratch, || running(&scratch));
    signal_group(&study, signal);
    assert_eq!(study.wait().unwrap().signal(), Some(signal));
    if signal != libc::SIGKILL {
        assert_eq!(
            processes(&scratch),
            [],
            "the study must wait for its children"
        );
    }
    wait_until(&scratch, || processes(&scratch).is_empty());
    assert_eq!(scratch.records("out"), []);
    scratch
}

fn count(scratch: &Scratch, command: &str) -> usize {
    processes(scratch)
        .iter()
        .filter(|(_, line)| line.starts_with(command))
        .count()
}

#[test]
fn no_descendant_outlives_the_study() {
    // Like an MPI rank, one child is in another session. The script claims success when stopped.
    let study = script_study(
        "",
        "echo rate 1; trap \"exit 0\" TERM; setsid sleep 900 & sleep 900 & wait",
        "",
    );
    for signal in [libc::SIGKILL, libc::SIGINT, libc::SIGTERM] {
        let scratch =
            stop_leaves_nothing(&study, signal, |scratch| count(scratch, "sleep 900") == 2);
        let status = scratch.json("out/status/0000-run-r0.json");
        assert_eq!(
            status["state"],
            if signal == libc::SIGKILL {
                "started"
            } else {
                "failed"
            }
        );
        assert_eq!(
            scratch.read("stderr").contains("finished runs are kept"),
            signal != libc::SIGKILL
        );
    }
}

#[test]
fn a_run_that_ignores_sigterm_still_ends() {
    let study = script_study("", "trap \"\" TERM; sleep 900", "");
    stop_leaves_nothing(&study, libc::SIGKILL, |scratch| {
        count(scratch, "sleep 900") == 1
    });
}

#[test]
#[ignore = "needs mpirun"]
fn no_mpi_rank_outlives_the_study() {
    let study = "run = { program = 'sleep', workers = 3 }\n\
                 [program.sleep]\ncommand = '{launcher} sleep 900'\nevents = '(1)'";
    for signal in [libc::SIGKILL, libc::SIGINT] {
        stop_leaves_nothing(study, signal, |scratch| count(scratch, "sleep 900") == 3);
    }
}

#[test]
fn a_run_past_its_time_limit_fails_and_the_others_go_on() {
    let scratch = Scratch::with_study(
        script_study("", "echo rate 1; sleep {pause}", "")
            + "
        [[part]]
        name = 'slow'
        time-limit = '200ms'
        run.pause = 900
        [[part]]
        name = 'fast'
        run.pause = 0",
    );
    assert_eq!(start(&scratch, "").wait().unwrap().code(), Some(1));
    assert!(
        scratch
            .read("stderr")
            .contains("slow-r0: passed the time limit of 200ms")
    );
    assert_eq!(scratch.records("out").len(), 1);
    assert_eq!(processes(&scratch), []);
}

#[test]
fn signals_at_random_moments_lose_nothing() {
    let scratch = Scratch::with_study(TINY);
    let mut state = 7u64;
    let mut kept = Vec::new();
    for round in 0..16 {
        state = state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        let mut study = start(&scratch, "--repeats 30");
        // Early rounds hit the set-up. Later ones wait for progress, however slow the machine.
        if round >= 6 && kept.len() < 60 {
            wait_until(&scratch, || scratch.records("out").len() > kept.len());
        }
        std::thread::sleep(Duration::from_micros((state >> 33) % 30_000));
        signal_group(&study, [libc::SIGKILL, libc::SIGINT][round % 2]);
        study.wait().unwrap();
        wait_until(&scratch, || processes(&scratch).is_empty());
        let records = scratch.records("out");
        assert!(kept.iter().all(|record| records.contains(record)));
        assert!(
            records
                .iter()
                .all(|(_, record)| record["committed"].as_u64() > Some(0))
        );
        kept = records;
    }
    scratch.study("--repeats 30").exits(0);
    let records = scratch.records("out");
    assert!(!kept.is_empty() && kept.iter().all(|record| records.contains(record)));
    assert_eq!(records.len(), 60);
    assert_eq!(
        fs::read_dir(scratch.path("out/results")).unwrap().count(),
        60
    );
}

#[test]
fn a_second_study_on_the_folder_is_refused() {
    let script = "echo >> calls; until test -e go; do sleep 0.05; done; echo rate 1";
    let scratch = Scratch::with_study(script_study("repeats = 2", script, ""));
    let mut first = start(&scratch, "");
    wait_until(&scratch, || scratch.path("calls").exists());
    let second = scratch.study("");
    scratch.write("go", "");
    assert!(first.wait().unwrap().success());
    second.exits(2).says("another warpbench is working in out");
    assert_eq!(
        (scratch.read("calls").len(), scratch.records("out").len()),
        (2, 2)
    );
}

#[test]
fn a_full_disk_stops_the_study_and_it_completes_later() {
    for file in [
        "plan.json",
        "status/0001-run-r1.json",
        "results/0001-run-r1.json",
    ] {
        let scratch = Scratch::with_study(script_study("repeats = 3", "echo rate 1", ""));
        if file != "plan.json" {
            scratch.study("--repeats 1").exits(0);
        }
        fs::create_dir_all(scratch.path("out")).unwrap();
        symlink("/dev/full", scratch.path(&format!("out/{file}.partial"))).unwrap();
        scratch
            .study("")
            .exits(1)
            .says(&format!("cannot write out/{file}: No space left on device"));
        assert!(!scratch.path("out").join(file).exists());
        scratch.study("").exits(0);
        assert_eq!(scratch.records("out").len(), 3);
    }
}

#[test]
fn a_read_only_folder_is_named() {
    let scratch = Scratch::with_study(TINY);
    scratch
        .shell("cp \"$0\" warpbench; chmod a+rx . warpbench study.toml; mkdir out; chmod 555 out");
    let mut command = scratch.command_of(&scratch.path("warpbench"), "study study.toml --out out");
    // SAFETY: `geteuid` has no preconditions.
    if unsafe { libc::geteuid() } == 0 {
        // Permissions do not bind root.
        command.uid(65534);
    }
    Outcome::of(&mut command)
        .exits(2)
        .says("cannot write out/lock: Permission denied");
    fs::set_permissions(scratch.path("out"), fs::Permissions::from_mode(0o755)).unwrap();
}

#[test]
fn a_closed_output_pipe_is_no_panic() {
    let scratch = Scratch::with_study(TINY);
    for arguments in ["list", "show quick", "study study.toml"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let outcome = Outcome::of(scratch.command(arguments).stdout(writer));
        assert!(
            !outcome.stderr.contains("panic") && outcome.code != Some(101),
            "{outcome:?}"
        );
    }
    assert_eq!(scratch.records("warpbench-results/tiny").len(), 4);
}

#[test]
#[cfg(feature = "mpi")]
#[ignore = "needs mpirun"]
fn a_killed_rank_fails_its_run_and_leaves_no_record() {
    let scratch =
        Scratch::with_study("run = { workload = 'phold', on = 'mpi', workers = 2, end = 1e9 }");
    let mut study = start(&scratch, "");
    let rank = format!("{} run", scratch.path("out/bin/warpbench").display());
    wait_until(&scratch, || count(&scratch, &rank) == 2);
    let (id, _) = processes(&scratch)
        .into_iter()
        .rfind(|(_, line)| line.starts_with(&rank))
        .unwrap();
    send(id, libc::SIGKILL);
    wait_until(&scratch, || processes(&scratch).is_empty());
    assert_eq!(study.wait().unwrap().code(), Some(1));
    assert_eq!(
        scratch.json("out/status/0000-run-r0.json")["state"],
        "failed"
    );
    assert_eq!(scratch.records("out"), []);
}

#[test]
#[cfg(feature = "mpi")]
#[ignore = "needs mpirun"]
fn mpi_runs_get_a_rank_for_a_dedicated_master() {
    let scratch = Scratch::with_study(format!("baseline = true\n{TINY}"));
    let mut study = start(
        &scratch,
        "--repeats 1 --workers 2 --set on=mpi --set masters=shared,dedicated",
    );
    assert!(
        study.wait().unwrap().success(),
        "{}",
        scratch.read("stderr")
    );
    let records = scratch.records("out");
    assert_eq!(records.len(), 3);
    let (id, _) = records
        .iter()
        .find(|(_, record)| record["gvt"]["masters"] == 1)
        .unwrap();
    assert!(
        scratch
            .read(&format!("out/logs/{id}.log"))
            .contains("mpirun -np 3 ")
    );
}
