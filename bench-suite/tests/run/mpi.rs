//! The command under an MPI launcher, which `MPIRUN` names.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::{BINARY, command, number, parse, record, text};

fn launch(ranks: u32, words: &str) -> Command {
    let mut command = Command::new("timeout");
    command.args([
        "100",
        &std::env::var("MPIRUN").unwrap_or("mpirun".into()),
        "-np",
        &ranks.to_string(),
        BINARY,
    ]);
    command.args(format!("run {words} --on mpi --json").split_whitespace());
    command
}

#[test]
#[ignore = "needs mpirun"]
fn one_to_five_ranks_give_the_sequential_digest() {
    for workload in [
        "phold --lps 211 --remote 0.9 --end 10",
        "phold-grid --columns 3 --rows 7 --end 10",
        "spiking --columns 13 --rows 12 --end 30",
    ] {
        let expected = record(&format!("{workload} --on sequential"));
        let mut rolled_back = 0.0;
        for ranks in 1..=5 {
            let actual = parse(&launch(ranks, workload).output().unwrap());
            for field in ["digest", "committed", "figures"] {
                assert_eq!(actual[field], expected[field], "{workload} on {ranks}");
            }
            assert_eq!(actual["config"]["workers"], ranks);
            assert!(
                actual["provenance"]["mpi_library"]
                    .as_str()
                    .unwrap()
                    .contains("MPI")
            );
            rolled_back += number(&actual, "/rolled_back");
        }
        assert!(
            rolled_back > 0.0 || workload.starts_with("spiking"),
            "{workload}"
        );
    }
}

#[test]
#[ignore = "needs mpirun"]
fn a_job_of_the_wrong_size_is_refused_once() {
    for (ranks, words, cause) in [
        (2, "phold --workers 3", "needs 3 MPI ranks"),
        (1, "phold --masters dedicated", "dedicated masters"),
        (2, "phold --trace /no/such/folder/trace", "cannot write"),
    ] {
        let output = launch(ranks, words).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert_eq!(
            text(&output.stderr).matches(cause).count(),
            1,
            "{}",
            text(&output.stderr)
        );
    }
}

#[test]
#[ignore = "needs mpirun"]
fn ranks_that_each_think_themselves_alone_are_refused() {
    let output = command("run phold --on mpi")
        .env("MV2_COMM_WORLD_SIZE", "4")
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(text(&output.stderr).contains("4 processes were launched"));
}

/// The `warpbench run` processes that were given `marker`.
fn ranks_with(marker: &str) -> Vec<i32> {
    let processes = std::fs::read_dir("/proc").unwrap().flatten();
    let ours = processes.filter(|process| {
        let words = text(&std::fs::read(process.path().join("cmdline")).unwrap_or_default());
        words.split('\0').nth(1) == Some("run") && words.contains(marker)
    });
    ours.filter_map(|process| process.file_name().to_str()?.parse().ok())
        .collect()
}

fn wait_until(what: &str, holds: impl Fn() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !holds() {
        assert!(Instant::now() < deadline, "{what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

#[test]
#[ignore = "needs mpirun"]
fn a_killed_rank_ends_the_run_and_leaves_no_record() {
    let folder = tempfile::tempdir().unwrap();
    let marker = format!("777{}777", std::process::id());
    let study =
        format!("[run]\nworkload = 'phold'\non = 'mpi'\nworkers = 2\nend = 1e9\nseed = {marker}\n");
    std::fs::write(folder.path().join("endless.toml"), study).unwrap();
    let launcher = std::env::var("MPIRUN").unwrap_or("mpirun".into());
    let mut study = command("study endless.toml --out out --time-limit 100s --launcher");
    let running = study
        .arg(launcher + " -np {ranks}")
        .current_dir(&folder)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();

    wait_until("two ranks start", || ranks_with(&marker).len() == 2);
    std::thread::sleep(Duration::from_secs(1));
    assert!(
        Command::new("kill")
            .args(["-KILL", &ranks_with(&marker)[1].to_string()])
            .status()
            .unwrap()
            .success()
    );
    wait_until("the other rank ends", || ranks_with(&marker).is_empty());

    let output = running.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{}", text(&output.stderr));
    assert_eq!(
        std::fs::read_dir(folder.path().join("out/results"))
            .unwrap()
            .count(),
        0
    );
    assert!(
        text(
            &command("status out")
                .current_dir(&folder)
                .output()
                .unwrap()
                .stdout
        )
        .contains("1 failed")
    );
}
