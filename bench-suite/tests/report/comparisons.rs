//! Charts that set one run against another: GVT algorithms, modes, workloads and predictions.

use serde_json::{Value, json};

use crate::support::*;

fn at(point: Value, rate: f64) -> Vec<Value> {
    repeats("strong", point, &[rate])
}

fn in_part(part: &str, mut records: Vec<Value>) -> Vec<Value> {
    for record in &mut records {
        record["study"]["part"] = json!(part);
    }
    records
}

#[test]
fn gvt_overhead_is_the_rate_lost_against_ideal_gvt_which_is_no_series() {
    let mut records = Vec::new();
    for (gvt, rates) in [
        ("ideal", [100.0, 400.0]),
        ("tq", [99.0, 360.0]),
        ("target", [90.0, 100.0]),
    ] {
        for (workers, rate) in [2, 8].into_iter().zip(rates) {
            records.extend(at(
                json!({"on": "virtual", "gvt": gvt, "workers": workers}),
                rate,
            ));
        }
    }
    let report = Report::of(&records);
    assert_eq!(
        report.cells("gvt-overhead", &["series", "x", "y"]),
        ["target|2|0.1", "target|8|0.75", "tq|2|0.01", "tq|8|0.1"]
    );
    assert_has(
        &report.stdout,
        "from 10.0% (tq) to 75.0% (target) of the rate under ideal GVT (modelled)",
    );
    assert!(
        !report
            .cells("event-rate", &["series"])
            .contains(&"ideal".to_owned())
    );
    let page = report.text("index.html");
    let first = page.split("href=\"gvt-").nth(1).unwrap();
    assert!(first.starts_with("overhead."), "{first:.20}");
    assert_eq!(report.rows("summary").len(), 6);
}

#[test]
fn measured_gvt_overhead_is_against_the_best_algorithm_and_says_so() {
    let mut slow = at(json!({"gvt": "target"}), 60.0);
    slow[0]["figures"] =
        json!({"busiest_gvt_share": 0.5, "events_per_message": 12, "hops_per_event": 1.5});
    slow[0]["gvt"]["time_share"] = json!(0.01);
    let report = Report::of(&[slow, at(json!({"gvt": "tq"}), 80.0)].concat());
    assert_eq!(
        report.cells("gvt-overhead", &["x", "y"]),
        ["target|0.25", "tq|0"]
    );
    assert_has(&report.words("gvt-overhead"), "best algorithm");
    assert_eq!(
        report.cells("gvt-time", &["panel", "y"]),
        [
            "Mean of the workers|0.01",
            "Mean of the workers|0",
            "Busiest worker|0.5",
            "Busiest worker|0"
        ]
    );
    assert_eq!(report.cells("events-per-message", &["y"]), ["12"]);
    assert_eq!(report.cells("hops-per-event", &["y"]), ["1.5"]);
}

#[test]
fn a_sweep_of_modes_says_where_each_wins() {
    let at = |point, rate| repeats("strong", point, &[rate; 5]);
    let mut records = at(json!({"sync": "optimistic", "lookahead": 0}), 100.0);
    for (lookahead, rate) in [(0.01, 10.0), (0.1, 80.0), (1.0, 150.0)] {
        records.extend(at(
            json!({"sync": "optimistic", "lookahead": lookahead}),
            100.0,
        ));
        records.extend(at(
            json!({"sync": "conservative", "lookahead": lookahead}),
            rate,
        ));
    }
    let report = Report::of(&records);
    assert_eq!(
        opening_charts(&report)[..2],
        ["event-rate-by-lookahead", "sync-by-lookahead"]
    );
    assert_eq!(
        report.cells("sync-by-lookahead", &["x", "y"]),
        ["0.01|0.1", "0.1|0.8", "1|1.5", "|1"]
    );
    assert_has(
        &opening(&report),
        "<li>The optimistic mode is faster where the lookahead is 0.01 or 0.1 and the conservative mode is faster where the lookahead is 1.</li>",
    );
}

#[test]
fn a_study_of_several_workloads_opens_with_their_speed_ups() {
    let part = |workload, sequential, modes: &[(&str, f64)]| {
        let mut records = at(json!({"on": "sequential"}), sequential);
        for &(sync, rate) in modes {
            records.extend(at(json!({"sync": sync}), rate));
        }
        in_part(workload, with(records, "/config/workload", json!(workload)))
    };
    let report = Report::of(
        &[
            part(
                "ports",
                100.0,
                &[("optimistic", 150.0), ("conservative", 180.0)],
            ),
            part("roads", 10.0, &[("optimistic", 5.0)]),
        ]
        .concat(),
    );
    assert_eq!(opening_charts(&report)[0], "speed-up-by-workload");
    assert_eq!(
        report.cells("speed-up-by-workload", &["series", "x", "y"]),
        [
            "optimistic|ports|1.5",
            "optimistic|roads|0.5",
            "conservative|ports|1.8",
            "Sequential||1"
        ]
    );
    assert_has(&report.stdout, "It is above 1 in 2 of 3 series.");
}

#[test]
fn predictions_are_paired_with_their_measurements_across_parts() {
    let case = |on, lps, measured, predicted| {
        let mut modelled = at(json!({"on": "virtual", "lps": lps}), predicted);
        modelled[0]["config"]["machine"] = json!("here");
        modelled[0]["config"]["event-cost"] = json!(format!("{lps}ns"));
        in_part(
            on,
            [at(json!({"on": on, "lps": lps}), measured), modelled].concat(),
        )
    };
    let report = Report::of(
        &[
            case("threads", 8, 100.0, 110.0),
            case("threads", 16, 200.0, 100.0),
            case("mpi", 8, 40.0, 32.0),
        ]
        .concat(),
    );
    assert_eq!(opening_charts(&report)[0], "predicted-vs-measured");
    assert_eq!(
        report.cells("predicted-vs-measured", &["label", "x", "y"])[..3],
        [
            "mpi|40|32",
            "threads: 8 LPs|100|110",
            "threads: 16 LPs|200|100"
        ]
    );
    let verdict = "median error of 20.0% over 3 cases. Wrongly ranked: 1 of 3 pairs";
    assert_has(&report.stdout, verdict);
    assert_has(&report.words("predicted-vs-measured"), verdict);
    assert_has(
        &report.text("index.html"),
        "<td>threads: 16 LPs, not threads: 8 LPs</td>",
    );
}

#[test]
fn without_a_sequential_run_both_modes_start_from_the_faster_one() {
    let point = |(sync, workers, rate)| {
        at(
            json!({"on": "virtual", "sync": sync, "workers": workers}),
            rate,
        )
    };
    let points = [
        ("conservative", 1, 100.0),
        ("conservative", 4, 300.0),
        ("optimistic", 1, 50.0),
        ("optimistic", 4, 200.0),
    ];
    let report = Report::of(&points.map(point).concat());
    assert_eq!(
        report.cells("summary", &["speed_up"]),
        ["1", "3", "0.5", "2"]
    );
}

#[test]
fn a_modelled_series_that_only_overlaps_a_measured_one_is_no_prediction() {
    let point = |(on, workers)| at(json!({"on": on, "workers": workers}), 5.0);
    let report = Report::of(
        &[("threads", 2), ("virtual", 2), ("virtual", 64)]
            .map(point)
            .concat(),
    );
    assert_eq!(opening_charts(&report)[..2], ["speed-up", "event-rate"]);
    assert!(!report.stdout.contains("median error"));
}

#[test]
fn measured_and_modelled_modes_get_a_verdict_each() {
    let mut records = Vec::new();
    for (on, conservative) in [("threads", 200.0), ("virtual", 50.0)] {
        for (sync, rate) in [("optimistic", 100.0), ("conservative", conservative)] {
            records.extend(repeats(
                "strong",
                json!({"on": on, "sync": sync}),
                &[rate; 5],
            ));
        }
    }
    let page = Report::of(&records).text("index.html");
    assert_has(&page, "The conservative mode is faster with 2 workers.");
    assert_has(
        &page,
        "The optimistic mode is faster with 2 workers (modelled).",
    );
}

#[test]
fn series_that_slow_down_are_not_said_to_gain() {
    let part = |workload, rate| {
        let records = [
            at(json!({"workers": 16}), 100.0),
            at(json!({"workers": 64}), rate),
        ];
        in_part(
            workload,
            with(records.concat(), "/config/workload", json!(workload)),
        )
    };
    let report = Report::of(&[part("ports", 50.0), part("roads", 80.0)].concat());
    assert_has(
        &report.stdout,
        "against 16 workers, taken as ideal) to 12.8",
    );
    assert!(!report.stdout.contains("above 1"), "{}", report.stdout);
}

#[test]
fn a_point_without_an_ideal_run_is_not_set_against_one() {
    let run = |gvt, lps, rate| at(json!({"on": "virtual", "gvt": gvt, "lps": lps}), rate);
    let with_ideal = [
        run("ideal", 64, 100.0),
        run("tq", 64, 90.0),
        run("token", 64, 50.0),
    ];
    let without = [run("tq", 128, 90.0), run("token", 128, 80.0)];
    let report = Report::of(&[with_ideal.concat(), without.concat()].concat());
    assert_has(&report.stdout, "GVT costs from 10.0%");
}

#[test]
fn a_series_has_one_colour_in_all_parts() {
    let part = |name, algorithms: [&str; 2]| {
        let series = |gvt| [2, 4].map(|workers| at(json!({"gvt": gvt, "workers": workers}), 9.0));
        in_part(name, algorithms.map(series).concat().concat())
    };
    let report = Report::of(&[part("a", ["fa", "tq"]), part("b", ["tq", "wave"])].concat());
    let colours = |chart: &str| {
        let svg = report.text(&format!("{chart}-event-rate.svg"));
        let mut colours = Vec::new();
        for colour in svg
            .split("stroke=\"")
            .skip(1)
            .map(|rest| rest[..7].to_owned())
        {
            colours.extend((!colours.contains(&colour)).then_some(colour));
        }
        colours
    };
    // Only `wave` is new in the second.
    let (a, b) = (colours("a"), colours("b"));
    assert_eq!(
        b.iter().filter(|colour| !a.contains(colour)).count(),
        1,
        "{a:?} {b:?}"
    );
}

#[test]
fn modelled_rates_do_not_crowd_measured_ones_out_of_the_table() {
    let series = |on, rate| (1..=20).flat_map(move |lps| at(json!({"on": on, "lps": lps}), rate));
    let records = Vec::from_iter(series("threads", 111.0).chain(series("virtual", 999.0)));
    let table = Report::of(&records).stdout;
    assert_eq!(
        table.matches(" 111 ").count(),
        table.matches(" 999 ").count()
    );
    assert_has(&table, " 111 ");
}
