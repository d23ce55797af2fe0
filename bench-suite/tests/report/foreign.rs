//! Records that this build did not write: of a user's workload, another program or an old release.

use serde_json::{Value, json};

use crate::support::*;

/// Here `work` shapes the model, unlike PHOLD's flag of that name.
fn airports(config: Value, rate: f64, digest: &str) -> Value {
    let mut record = plain(config, rate);
    let config = record["config"].as_object_mut().unwrap();
    config.remove("lps");
    config.insert("workload".to_owned(), json!("airports"));
    let landings = config["ports"].as_f64().unwrap() * 3.0;
    record["figures"] =
        json!({"size:ports": 1, "tuning:map": 1, "run-by:flights": 1, "landings": landings});
    record["digest"] = json!(digest);
    record
}

#[test]
fn a_users_workload_scales_by_its_own_flag_and_gets_charts_of_its_figures() {
    let report = Report::of(&[
        airports(
            json!({"on": "sequential", "ports": 10, "map": "plain"}),
            100.0,
            "a",
        ),
        airports(
            json!({"workers": 2, "ports": 20, "map": "hubs"}),
            150.0,
            "b",
        ),
        airports(
            json!({"workers": 4, "ports": 40, "map": "hubs"}),
            200.0,
            "c",
        ),
    ]);
    assert_eq!(
        report.cells("summary", &["scaling", "ports", "speed_up"])[1..],
        ["weak|10|1.5", "weak|10|2"]
    );
    assert_eq!(
        report.cells("figure-landings", &["x", "y"]),
        ["2|60", "4|120"]
    );
    let charts = report
        .files()
        .into_keys()
        .filter(|name| name.starts_with("figure-"));
    assert_eq!(charts.count(), 4);
    assert!(!report.text("summary.csv").contains("size:"));
    assert_has(&report.text("index.html"), "<pre>flights run airports ");
}

#[test]
fn only_a_users_declared_flags_are_held_to_one_digest() {
    let warns = |flag: &str| {
        let record = |value| airports(json!({"ports": 10, flag: value}), 1.0, value);
        Report::of(&[record("a"), record("b")])
            .stderr
            .contains("different digests")
    };
    assert_eq!(
        ["map", "work", "fuel-cost"].map(warns),
        [true, false, false]
    );
}

#[test]
fn a_program_that_gives_only_its_time_gets_no_rate() {
    for (scaling, expected) in [("strong", "4||4|2|0.5"), ("weak", "4||4|8|2")] {
        let timed = |(workers, seconds)| {
            let point = json!({"program": "other", "workers": workers});
            let mut record = repeats(scaling, point, &[0.0]).remove(0);
            record.as_object_mut().unwrap().remove("digest");
            record["config"]["command"] = json!("./other");
            record["seconds"] = json!(seconds);
            record
        };
        let report = Report::of(&[(1, 8.0), (4, 4.0)].map(timed));
        let columns = ["workers", "event_rate", "seconds", "speed_up", "efficiency"];
        assert_eq!(report.cells("summary", &columns)[1], expected);
        assert_eq!(opening_charts(&report), ["speed-up", "time"]);
        assert_eq!(report.cells("time", &["y"]), ["8", "4"]);
        assert!(
            !report
                .text("index.html")
                .to_lowercase()
                .contains("events/s")
        );
        assert!(!report.files().contains_key("event-rate.svg"));
    }
}

#[test]
fn records_without_the_newer_flags_fall_in_with_those_that_left_them_alone() {
    let newer =
        |sync| json!({"sync": sync, "routing": "auto", "checkpoint": "auto", "aggregate": "on"});
    let old = plain(json!({}), 10.0);
    let optimistic = plain(newer("optimistic"), 20.0);
    let conservative = plain(newer("conservative"), 50.0);
    assert_eq!(
        Report::of(&[old, optimistic, conservative])
            .cells("summary", &["sync", "runs", "event_rate"]),
        ["conservative|1|50", "optimistic|2|15"]
    );
}
