//! Files of format 1, which every later release must open. Never edit the fixtures.

use crate::support::Scratch;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/study/fixtures");

/// The stored folder, which lacks the record of its last run, with this build as its binary.
fn frozen_folder() -> Scratch {
    let scratch = Scratch::with_study(include_str!("fixtures/format-1.toml"));
    scratch.shell(&format!(
        "cp -R '{FIXTURES}/format-1-results' old; mkdir old/bin; cp \"$0\" old/bin/warpbench"
    ));
    scratch
}

#[test]
fn a_format_1_study_plans_the_same_runs_in_the_same_order() {
    let scratch = frozen_folder();
    scratch.study("").exits(0);
    let (old, new) = (scratch.json("old/plan.json"), scratch.json("out/plan.json"));
    assert_eq!(new["runs"], old["runs"]);
    assert_eq!(new["cases"], old["cases"]);
}

#[test]
fn a_format_1_results_folder_is_completed_and_reported() {
    let scratch = frozen_folder();
    let before = scratch.records("old");
    scratch
        .run("study old")
        .exits(0)
        .says("13 of 14 runs are done");
    assert_eq!(scratch.records("old")[..13], before);
    assert!(scratch.read("old/report/index.html").contains("format 1"));
}

#[test]
fn a_format_1_results_folder_grows() {
    let scratch = frozen_folder();
    let before = scratch.records("old");
    scratch
        .run("study old --repeats 3")
        .exits(0)
        .says("13 of 21 runs are done");
    assert_eq!(scratch.records("old")[..13], before);
}
