//! Several folders in one report.

use serde_json::{Value, json};

use crate::support::*;

fn study(rate: f64) -> Vec<Value> {
    let at = |workers| {
        repeats(
            "strong",
            json!({"workers": workers}),
            &[rate * f64::from(workers)],
        )
    };
    [at(1), at(2)].concat()
}

fn series(a: &[Value], b: &[Value], flags: &[&str]) -> Vec<String> {
    let (a, b) = (folder(a), folder(b));
    let report = Report::run(command().args([a.path(), b.path()]).args(flags));
    assert!(!report.stderr.contains("Mixed"), "{}", report.stderr);
    report.cells("event-rate", &["series", "y"])[..4].to_vec()
}

#[test]
fn folders_are_named_by_what_differs_or_by_their_labels() {
    let beta = with(study(5.0), "/provenance/host", json!("beta"));
    assert_eq!(
        series(&beta, &study(1.0), &[]),
        ["beta|5", "beta|10", "alpha|1", "alpha|2"]
    );
    assert_eq!(
        series(&study(5.0), &study(1.0), &[]),
        ["set 1|5", "set 1|10", "set 2|1", "set 2|2"]
    );
    let labels = ["--label", "old", "--label", "new"];
    assert_eq!(
        series(&study(5.0), &study(1.0), &labels),
        ["old|5", "old|10", "new|1", "new|2"]
    );
}

#[test]
fn another_engines_study_overlays_ours() {
    let theirs = |ours: Value| {
        let mut record =
            json!({"config": {"command": "./other", "workers": ours["config"]["workers"]}});
        for field in [
            "format",
            "study",
            "seconds",
            "event_rate",
            "modelled",
            "provenance",
        ] {
            record[field] = ours[field].clone();
        }
        record
    };
    let other = with(
        study(3.0).into_iter().map(theirs).collect(),
        "/study/name",
        json!("other"),
    );
    assert_eq!(
        series(&study(1.0), &other, &[]),
        ["trial|1", "trial|2", "other|3", "other|6"]
    );
}

#[test]
fn labels_must_match_the_folders() {
    let results = folder(&study(1.0));
    let report = Report::run(
        command()
            .args([results.path(), results.path()])
            .args(["--label", "one"]),
    );
    assert_eq!(report.code, Some(2));
    assert_has(&report.stderr, "once for each folder");
}

#[test]
fn another_programs_seeds_are_repeats_of_one_point() {
    let mut records =
        crate::support::repeats("strong", json!({"program": "other"}), &[1.0, 2.0, 9.0]);
    for (seed, record) in records.iter_mut().enumerate() {
        record["config"]["command"] = format!("./other --seed {seed}").into();
    }
    assert_eq!(
        Report::of(&records).cells("summary", &["runs", "event_rate"]),
        ["3|2"]
    );
}

#[test]
fn a_series_has_one_colour_in_all_folders_which_differ_in_their_dashes() {
    let point = |(gvt, workers)| repeats("strong", json!({"gvt": gvt, "workers": workers}), &[5.0]);
    let results = folder(
        &[("fa", 1), ("fa", 2), ("tq", 1), ("tq", 2)]
            .map(point)
            .concat(),
    );
    let labels = ["--label", "old", "--label", "new"];
    let report = Report::run(command().args([results.path(); 2]).args(labels));
    let mut series = report.cells("event-rate", &["series"]);
    series.dedup();
    assert_eq!(series[..4], ["old, fa", "old, tq", "new, fa", "new, tq"]);
    let svg = report.text("event-rate.svg");
    for (colour, used) in [("#0072B2", true), ("#D55E00", true), ("#009E73", false)] {
        let strokes = svg.matches(&format!(r#"stroke="{colour}""#)).count();
        assert_eq!(strokes > 10, used, "{colour}");
    }
}

#[test]
fn runs_on_different_nodes_are_never_one_point() {
    let on = |nodes: u32, rate: f64| {
        let mut runs = repeats("strong", json!({"workers": 2}), &[rate, rate]);
        for run in &mut runs {
            run["figures"] = json!({"nodes": nodes, "ranks_per_node": 2 / nodes});
        }
        runs
    };
    let report = Report::of(&[on(1, 9.0), on(2, 1.0)].concat());
    assert_eq!(
        report.cells("summary", &["layout", "event_rate"]),
        ["1 node of 2 ranks|9", "2 nodes of 1 rank|1"]
    );
}
