//! Bad flags get one line and exit code 2, before any work.

use crate::{command, record, text, warpbench};

#[track_caller]
fn refusal(words: &str) -> String {
    let output = warpbench(&format!("run {words}"));
    let message = text(&output.stderr);
    assert_eq!(output.status.code(), Some(2), "{words}: {message}");
    assert!(
        output.stdout.is_empty() && message.lines().count() == 1,
        "{words}: {message}"
    );
    message
}

#[test]
fn each_mistake_is_named() {
    for (words, cause) in [
        ("phold --workers 0", "--workers"),
        ("phold --workers 5000", "from 1 to 4096"),
        ("phold --workers 2 --on sequential", "one worker"),
        ("phold --threads 2", "--on mpi"),
        ("phold --threads 2 --workers 3 --on mpi", "do not fill"),
        ("phold --threads 5000 --on mpi", "from 1 to 4096"),
        ("phold --end -1", "--end"),
        ("phold --end -inf", "-i"),
        ("phold --end NaN", "--end"),
        ("phold --end inf", "--end"),
        ("phold --mean 0", "--mean"),
        ("phold --mean 1e-300", "too small"),
        ("phold --lookahead -0.5", "--lookahead"),
        ("phold --lookahead 2", "above --mean"),
        ("phold --remote 1.5", "from 0 to 1"),
        ("phold --lps 0", "--lps"),
        ("phold --lps 4 --groups 5", "above --lps"),
        ("phold --lps 1000000000000", "too large for memory"),
        (
            "phold --lps 18446744073709551615 --population 4294967295",
            "too large for memory",
        ),
        (
            "phold-grid --columns 4294967296 --rows 4294967296",
            "too large for memory",
        ),
        ("phold --columns 4", "--columns"),
        ("phold --quantum 1", "with its unit"),
        ("phold --quantum 0s", "quantum"),
        ("phold --fan-in 1", "fan-in"),
        ("phold --batch 0", "--batch"),
        ("phold --memory lots", "--memory"),
        ("phold --gvt fastest", "possible values"),
        ("phold --gvt fa --on mpi", "shared memory"),
        ("phold --latency 1us", "--on virtual"),
        (
            "spiking --spikes /no/such --trace /no/./such",
            "would overwrite",
        ),
        ("phold --on virtual --work 9", "--event-cost"),
        (
            "phold --on virtual --work 9 --machine lemieux",
            "no modelled time",
        ),
        ("phold --quantum 500000000000y", "--stall-limit"),
        (
            "brunel --order 100000 --indegree 4000000 --workers 9",
            "too large for memory",
        ),
        ("phold --on virtual --reorder on", "FIFO"),
        ("phold --spread 8 --groups 2", "give only one"),
        ("phold --hot-share 0.5", "needs --hot-lps"),
        ("phold --hot-lps 8", "needs --hot-share"),
        ("phold --hot-period 8", "needs --hot-lps"),
        ("phold --lps 8 --hot-lps 9 --hot-share 1", "above --lps"),
        ("phold --phase 8", "needs --phase-scale"),
        ("phold --phase-scale 8", "needs --phase,"),
        ("phold --phase 8 --phase-scale 0.5", "below 1"),
        ("phold --phase 1e-300 --phase-scale 2", "too short"),
        ("dragonfly --groups 34", "+ 1 = 33"),
        ("dragonfly --groups 1 --pattern next-group", "--groups 2"),
        ("dragonfly --groups 1 --routers 1 --terminals 1", "no other"),
        ("dragonfly --routers 4000000000", "65535 ports"),
        ("dragonfly --routers 9000 --global-links 9000", "the limit"),
        ("dragonfly --load 1e-300", "give an --end"),
        ("phold --on virtual --bandwidth 10Gb/s", "bytes per second"),
        ("phold --artificial-rollback 0.5 --workers 2", "one worker"),
        ("phold --trace /no/such/folder/trace", "cannot write"),
    ] {
        let message = refusal(words);
        assert!(message.contains(cause), "{words}: {message}");
    }
}

#[test]
fn a_budget_that_is_too_small_names_one_that_works() {
    let flags = "phold --lps 400 --end 3 --workers 2";
    let message = refusal(&format!("{flags} --memory 10KiB"));
    assert!(
        message.contains("needs") && message.contains("bytes"),
        "{message}"
    );
    let advice = message.split_once("try ").unwrap().1;
    assert_eq!(
        record(&format!("{flags} {advice}"))["digest"],
        record(flags)["digest"]
    );
}

#[test]
#[cfg(not(feature = "mpi"))]
fn without_mpi_it_says_how_to_get_it() {
    assert!(refusal("phold --on mpi").contains("--features mpi"));
}

#[test]
fn a_failed_run_leaves_an_old_trace_alone() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), "precious").unwrap();
    let output = command("run phold --memory 1KiB --trace")
        .arg(file.path())
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert_eq!(std::fs::read_to_string(file.path()).unwrap(), "precious");
}
