//! The command under an MPI launcher, which `MPIRUN` names.

use std::process::Command;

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

#[test]
#[ignore = "needs mpirun"]
fn rank_0_writes_the_files_of_all_ranks() {
    let folder = tempfile::tempdir().unwrap();
    let words = "spiking --columns 13 --rows 12 --end 30 --spikes spikes.csv --trace trace.txt";
    let files = |mut command: Command| {
        parse(&command.current_dir(&folder).output().unwrap());
        ["spikes.csv", "trace.txt"].map(|name| {
            let text = std::fs::read_to_string(folder.path().join(name)).unwrap();
            std::fs::remove_file(folder.path().join(name)).unwrap();
            text
        })
    };
    let expected = files(command(&format!("run {words} --on sequential --json")));
    assert!(expected.iter().all(|text| text.lines().count() > 20));
    assert!(files(launch(3, words)) == expected);
}
