//! Each reason to doubt a report is on its page, and a clean study has none.

use std::fs;

use serde_json::{Value, json};
use warpbench_analysis::record::Record;

use crate::support::*;

fn clean() -> Vec<Value> {
    repeats("strong", json!({}), &[100.0, 101.0, 102.0, 103.0, 104.0])
}

#[test]
fn a_clean_study_has_no_warnings() {
    let report = Report::of(&clean());
    assert_eq!(report.stderr, "");
    assert_has(&report.text("index.html"), "<p>None.</p>");
    assert_has(&report.stdout, "100 – 104");
}

#[test]
fn one_doubtful_run_is_enough() {
    for (pointer, value, warning) in [
        (
            "/provenance/oversubscribed",
            json!(true),
            "1 run oversubscribed",
        ),
        ("/provenance/debug_build", json!(true), "debug build, which"),
        (
            "/provenance/cpu",
            json!("beta"),
            "with different hardware (unknown, beta)",
        ),
        ("/provenance/commit", json!("abc"), "Mixed builds"),
        ("/provenance/dirty", json!(true), "uncommitted changes"),
        ("/event_rate", json!(50.0), "High noise"),
        ("/gvt/rounds", json!(3), "Fewer than 10 GVT rounds"),
        ("/digest", json!("dead"), "different digests"),
        ("", clean()[1].clone(), "appears twice"),
    ] {
        let mut records = clean();
        *records[0].pointer_mut(pointer).unwrap() = value;
        let report = Report::of(&records);
        assert_has(&report.stderr, warning);
        assert_has(&report.text("index.html"), warning);
    }
}

#[test]
fn a_partial_study_names_its_failed_and_missing_runs() {
    let results = folder(&clean()[..2]);
    let runs = ["0", "1", "crashed", "queued"].map(|id| json!({"id": id}));
    fs::write(
        results.path().join("plan.json"),
        json!({"format": 1, "runs": runs}).to_string(),
    )
    .unwrap();
    fs::create_dir(results.path().join("status")).unwrap();
    fs::write(
        results.path().join("status/crashed.json"),
        r#"{"reason": "out of memory"}"#,
    )
    .unwrap();
    let report = Report::of_folder(results.path());
    let page = report.text("index.html");
    assert_has(&page, "1 run failed (crashed): out of memory");
    assert_has(&page, "1 planned run missing (queued)");
    assert_has(&report.stderr, "Too few repeats");
    assert_has(&report.words("event-rate"), "too few repeats");
}

#[test]
fn overlaid_folders_that_differ_in_a_setting_say_so() {
    let overlay = |lps| {
        let other = folder(&with(clean(), "/config/lps", json!(lps)));
        Report::run(command().arg(folder(&clean()).path()).arg(other.path())).stderr
    };
    assert_has(&overlay(4096), "also differ in lps,");
    assert_eq!(overlay(64), "");
}

/// Real records, so that a new flag of `run` cannot hide a disagreement unnoticed.
#[test]
fn digests_are_compared_across_every_engine_setting() {
    let run = |flags: &str| run(&format!("phold --lps 8 --end 2 {flags}"));
    let mut records = [
        run("--on sequential --work 3"),
        run("--on virtual --workers 4 --gvt lb-ebt --undo reverse"),
        run("--workers 1 --seed 2"),
        run("--workers 1 --remote 1"),
    ];
    assert!(!Report::of(&records).stderr.contains("digests"));
    records[1]["digest"] = json!("dead");
    assert_has(
        &Report::of(&records).text("index.html"),
        "different digests in 1 case, such as “end=2 groups=1 lookahead=0 lps=8 ",
    );
}

#[test]
fn nodes_of_one_kind_are_listed_and_draw_no_warning() {
    let mut records = clean();
    records[0]["provenance"]["host"] = json!("beta");
    records[0]["figures"] =
        json!({"nodes": 2, "ranks_per_node": 4, "threads_per_rank": 1, "run_queue_share": 0.03});
    let report = Report::of(&records);
    assert_eq!(report.stderr, "");
    let page = report.text("index.html");
    assert_has(&page, "alpha, beta");
    assert_has(&page, "2 nodes × 4 ranks × 1 thread");
}

#[test]
fn disturbed_runs_are_named_and_repeated_ones_count_once() {
    let mut records = clean();
    records[1]["figures"] = json!({"run_queue_share": 0.48});
    records[2]["figures"] = json!({"throttled_share": 0.3, "run_queue_share": 0.35});
    records[4]["figures"] = json!({"disturbed_attempts": 1});
    let results = folder(&records);
    let plan = json!({"format": 1, "runs": [{"id": "1"}, {"id": "4"}]});
    fs::write(results.path().join("plan.json"), plan.to_string()).unwrap();
    let earlier = results.path().join("disturbed");
    fs::create_dir(&earlier).unwrap();
    fs::write(earlier.join("4.1.json"), records[1].to_string()).unwrap();

    let report = Report::of_folder(results.path());
    for warning in [
        "1 run was disturbed (1): a worker waited for a core for 48% of the run.",
        "Stop the other work on those cores",
        "1 run was disturbed (“repeat 2”): a CPU quota throttled",
        "1 run was disturbed and repeated (4). Only the last attempt counts",
    ] {
        assert_has(&report.stderr, warning);
        assert_has(&opening(&report), warning);
    }
    assert_eq!(
        report.cells("summary", &["runs", "disturbed_runs"]),
        ["5|2"]
    );
}

#[test]
fn a_wait_is_a_disturbance_only_if_it_is_long_and_not_the_runs_own_doing() {
    let disturbed = |key: &str, pointer: &str, value: Value| {
        let mut record = with(clean(), pointer, value).remove(0);
        record["figures"] = json!({key: 0.4});
        serde_json::from_value::<Record>(record)
            .unwrap()
            .disturbance()
            .is_some()
    };
    assert!(disturbed("run_queue_share", "/seconds", json!(0.05)));
    assert!(!disturbed("run_queue_share", "/seconds", json!(0.01)));
    assert!(!disturbed("steal_share", "/seconds", json!(0.05)));
    assert!(disturbed(
        "steal_share",
        "/provenance/oversubscribed",
        json!(true)
    ));
    assert!(!disturbed(
        "run_queue_share",
        "/provenance/oversubscribed",
        json!(true)
    ));
    assert!(!disturbed("run_queue_share", "/modelled", json!(true)));
}

#[test]
fn a_point_without_a_name_is_not_quoted() {
    let sequential = repeats("strong", json!({"on": "sequential"}), &[5.0; 5]);
    let noisy = repeats("strong", json!({}), &[1.0, 2.0, 3.0, 4.0, 5.0]);
    let report = Report::of(&[sequential, noisy].concat());
    assert_has(&report.stderr, "from its median) at the parallel point.");
}

#[test]
fn a_users_binary_shows_its_own_commit_and_ours() {
    let mut records = clean();
    for record in &mut records {
        let provenance = record["provenance"].as_object_mut().unwrap();
        provenance.extend([
            ("binary".into(), json!("flights")),
            ("commit".into(), json!("aaaaaaaaaaaa")),
            ("warpbench_commit".into(), json!("bbbbbbbbbbbb")),
            ("warpbench_dirty".into(), json!(true)),
        ]);
    }
    let page = Report::of_folder(folder(&records).path()).text("index.html");
    assert_has(&page, "at bbbbbbbbb-dirty, in flights at aaaaaaaaa<");
}
