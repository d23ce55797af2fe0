//! `warpbench compare`, on records whose ratios are known.

use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::*;

const RATES: [f64; 5] = [100.0, 101.0, 99.0, 100.5, 99.5];

/// Five repeats of a point, at `speed` times the usual rates.
fn point(settings: Value, speed: f64) -> Vec<Value> {
    let mut records = repeats("weak", settings, &RATES.map(|rate| rate * speed));
    for (seed, record) in (1..).zip(&mut records) {
        record["config"]["seed"] = json!(seed);
    }
    records
}

fn scaling(speeds: &[(u32, f64)]) -> Vec<Value> {
    let points = speeds
        .iter()
        .map(|&(workers, speed)| point(json!({"workers": workers}), speed));
    points.flatten().collect()
}

fn set(mut records: Vec<Value>, key: &str, value: Value) -> Vec<Value> {
    records
        .iter_mut()
        .for_each(|record| record["config"][key] = value.clone());
    records
}

/// The exit code, and all that was printed.
fn compare_folders(base: &TempDir, head: &TempDir, flags: &[&str]) -> (i32, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_warpbench"));
    command
        .arg("compare")
        .args([base.path(), head.path()])
        .args(flags);
    let output = command.current_dir(head).output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    (output.status.code().unwrap(), printed)
}

fn compare(base: &[Value], head: &[Value], flags: &[&str]) -> (i32, Value) {
    let flags = [flags, &["--json"]].concat();
    let (code, printed) = compare_folders(&folder(base), &folder(head), &flags);
    (
        code,
        serde_json::from_str(&printed).unwrap_or(json!(printed)),
    )
}

fn verdicts(result: &Value) -> Vec<String> {
    let cases = result["cases"].as_array().unwrap().iter();
    Vec::from_iter(
        cases.map(|case| format!("{} {}", case["name"], case["verdict"]).replace('"', "")),
    )
}

#[test]
fn each_point_gets_a_ratio_and_the_gates_verdict() {
    let base = scaling(&[(1, 1.0), (2, 2.0), (16, 9.0), (4, 4.0)]);
    let head = scaling(&[(1, 1.5), (2, 2.0), (16, 7.2), (8, 1.0)]);
    let (code, result) = compare(&base, &head, &[]);
    assert_eq!((code, &result["verdict"]), (3, &json!("regressed")));
    assert_eq!(
        verdicts(&result),
        [
            "workers=1 passed",
            "workers=2 passed",
            "workers=16 regressed"
        ]
    );
    let speed = &result["cases"][2]["speed"];
    // The third least of the 25 ratios, and the third greatest.
    for (found, expected) in [
        (&speed["ratio"], 0.8),
        (&speed["interval"]["low"], 0.8 * 99.5 / 101.0),
        (&speed["interval"]["high"], 0.8 * 101.0 / 99.5),
    ] {
        assert!((found.as_f64().unwrap() - expected).abs() < 1e-9, "{speed}");
    }
    assert_eq!(result["only_in_base"], json!(["workers=4"]));
    assert_eq!(result["only_in_head"], json!(["workers=8"]));
    assert_eq!(result["differences"], json!([]));
    assert_eq!(compare(&base, &head, &["--threshold", "25%"]).0, 0);
    assert_eq!(compare(&base, &head, &["--threshold", "5"]).0, 2);
}

#[test]
fn doubt_is_no_verdict() {
    let base = scaling(&[(1, 1.0), (2, 1.0)]);
    let few = &scaling(&[(1, 0.5)])[..4];
    assert_eq!(compare(&base, few, &[]).0, 4);
    assert_eq!(compare(&base, few, &["--allow-inconclusive"]).0, 0);
    assert_eq!(compare(&base, &scaling(&[(1, 0.955)]), &[]).0, 4);

    // Alone, this overlap would be rare enough. Among ten points it is not.
    let overlapping = repeats(
        "weak",
        json!({"workers": 1}),
        &[80.0, 81.0, 82.0, 83.0, 99.2],
    );
    assert_eq!(compare(&base, &overlapping, &[]).0, 3);
    let others = scaling(&Vec::from_iter((2..=10).map(|workers| (workers, 1.0))));
    let (base, head) = (
        [&base[..5], &others].concat(),
        [overlapping, others].concat(),
    );
    assert_eq!(compare(&base, &head, &[]).0, 4);
}

#[test]
fn what_else_differs_is_said_and_does_not_keep_points_apart() {
    let base = set(scaling(&[(1, 1.0), (2, 2.0)]), "gvt", json!("tq"));
    let head = set(scaling(&[(1, 1.0), (2, 2.0)]), "gvt", json!("mattern"));
    let head = with(
        with(head, "/provenance/host", json!("beta")),
        "/provenance/commit",
        json!("abc"),
    );
    let (code, result) = compare(&base, &head, &[]);
    let differences = json!([
        {"what": "commit", "base": ["0.1.0"], "head": ["abc"]},
        {"what": "host", "base": ["alpha"], "head": ["beta"]},
        {"what": "gvt", "base": ["tq"], "head": ["mattern"]},
    ]);
    assert_eq!((code, &result["differences"]), (0, &differences));

    // Once a study sweeps the key, it has to agree.
    let swept = ["tq", "fa"]
        .map(|gvt| point(json!({"workers": 2, "gvt": gvt}), 2.0))
        .concat();
    assert_eq!(
        verdicts(&compare(&base, &swept, &[]).1),
        ["gvt=tq workers=2 passed"]
    );
    let (code, said) = compare(&head, &swept, &[]);
    assert_eq!(code, 2);
    assert_has(said.as_str().unwrap(), "no point is in both");
}

#[test]
fn records_from_no_study_match_by_what_varies_among_them() {
    let runs =
        |remote: f64, speed: f64| RATES.map(|rate| plain(json!({"remote": remote}), rate * speed));
    let (base, head) = (
        [runs(0.5, 1.0), runs(1.0, 3.0)],
        [runs(0.5, 1.0), runs(1.0, 2.0)],
    );
    let (_, result) = compare(&base.concat(), &head.concat(), &[]);
    assert_eq!(
        verdicts(&result),
        ["remote=0.5 passed", "remote=1 regressed"]
    );
}

#[test]
fn another_digest_is_a_change_only_for_the_same_model() {
    let base = scaling(&[(2, 1.0)]);
    let head = with(base.clone(), "/digest", json!("0bad"));
    let (code, result) = compare(&base, &head, &[]);
    assert_eq!((code, &result["cases"][0]["speed"]), (1, &Value::Null));
    assert_eq!(compare(&base, &head, &["--allow-changed"]).0, 0);
    assert_eq!(compare(&base, &set(head, "spread", json!(8)), &[]).0, 0);
}

#[test]
fn a_head_whose_runs_failed_or_are_missing_does_not_pass() {
    let (base, head) = (
        folder(&scaling(&[(1, 1.0), (2, 1.0)])),
        folder(&scaling(&[(1, 1.0)])),
    );
    let write =
        |name: &str, json: Value| std::fs::write(head.path().join(name), json.to_string()).unwrap();
    assert_eq!(compare_folders(&base, &head, &[]).0, 0);
    write("plan.json", json!({"format": 1, "runs": [{"id": "lost"}]}));
    assert_eq!(compare_folders(&base, &head, &[]).0, 4);
    std::fs::create_dir(head.path().join("status")).unwrap();
    write("status/lost.json", json!({"reason": "exit code 9"}));
    let (code, printed) = compare_folders(&base, &head, &[]);
    assert_eq!(code, 1);
    assert_has(
        &printed,
        "1 run of the head failed, such as lost: exit code 9",
    );
}

#[test]
fn one_modelled_run_is_exact_unless_its_costs_were_timed() {
    let modelled = |cost: &str, rate| {
        let run = repeats("weak", json!({"on": "virtual", "workers": 64}), &[rate]);
        folder(&set(run, "event-cost", json!(cost)))
    };
    let (base, head) = (modelled("100ns", 10.0), modelled("125ns", 8.0));
    let (code, printed) = compare_folders(&base, &head, &[]);
    assert_eq!(code, 3);
    assert_has(&printed, "workers=64 (modelled)");
    assert_has(&printed, "event-cost: 100ns in the base; 125ns in the head");
    std::fs::create_dir_all(head.path().join("costs/one")).unwrap();
    assert_eq!(compare_folders(&base, &head, &[]).0, 4);
    assert_eq!(
        compare_folders(&base, &folder(&scaling(&[(64, 1.0)])), &[]).0,
        2
    );
}

#[test]
fn the_chart_and_the_markdown_hold_the_ratios() {
    let named = |speed| point(json!({"workers": 2, "tag": "a|<b>"}), speed);
    let (base, head) = (folder(&named(1.0)), folder(&named(2.0)));
    let flags = ["--chart", "r.svg", "--chart", "r.csv", "--markdown", "r.md"];
    assert_eq!(compare_folders(&base, &head, &flags).0, 0);
    let read = |name| std::fs::read_to_string(head.path().join(name)).unwrap();
    assert_has(
        &read("r.md"),
        r"| tag=a\|\<b\> workers=2 | 100 | 200 | +100.0% | +97.0% to +103.0% | 5, 5 | passed |",
    );
    assert_has(
        &read("r.csv"),
        "Speed of head / base,2,1.97029703,2.03015075,0.968253968,5",
    );
    assert_has(&read("r.svg"), "5% slower");
    assert_eq!(compare_folders(&base, &head, &["--chart", "r.gif"]).0, 2);
}
