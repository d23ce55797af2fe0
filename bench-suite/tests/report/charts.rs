//! Which charts a study gets, and awkward things to draw.

use std::fs;

use serde_json::json;

use crate::support::*;

#[test]
fn any_swept_flag_gets_a_chart_in_the_order_of_its_values() {
    let point = |(quantum, rate)| {
        let records = repeats("strong", json!({"quantum": quantum}), &[rate]);
        with(
            with(records, "/gvt/accuracy", json!(rate / 4.0)),
            "/gvt/messages",
            json!(rate as u64),
        )
    };
    let report = Report::of(
        &[("10ms", 1.0), ("500us", 3.0), ("2ms", 2.0)]
            .map(point)
            .concat(),
    );
    assert_eq!(
        report.cells("event-rate-by-quantum", &["x", "y"]),
        ["0.0005|3", "0.002|2", "0.01|1"]
    );
    assert_has(&report.words("event-rate-by-quantum"), "500 µs 2 ms 10 ms");
    assert_eq!(
        report.cells("gvt-trade-by-quantum", &["label", "x", "y"]),
        ["500 µs|3|0.75", "2 ms|2|0.5", "10 ms|1|0.25"]
    );
    assert!(!report.files().contains_key("speed-up.svg"));
}

#[test]
fn too_many_series_become_panels_and_every_chart_comes_three_ways() {
    let mut records = Vec::new();
    for gvt in ["tq", "token", "fa", "target"] {
        for (remote, workers) in [(0.1, 1), (0.1, 2), (0.5, 1), (0.5, 2)] {
            records.extend(repeats(
                "strong",
                json!({"gvt": gvt, "remote": remote, "workers": workers}),
                &[5.0],
            ));
        }
    }
    let report = Report::of(&records);
    let mut panels = report.cells("event-rate", &["panel"]);
    panels.dedup();
    assert_eq!(panels, ["remote 0.1", "remote 0.5"]);
    let (files, page) = (report.files(), report.text("index.html"));
    for chart in files.keys().filter_map(|name| name.strip_suffix(".svg")) {
        assert!(files[&format!("{chart}.png")].starts_with(b"\x89PNG"));
        assert!(!report.rows(chart).is_empty());
        assert_has(&page, &report.text(&format!("{chart}.svg")));
    }
    assert!(
        !page.contains("src=") && !page.contains("href=\"http"),
        "the page loads something"
    );
}

#[test]
fn zeros_are_drawn() {
    let at = |workers| repeats("strong", json!({"workers": workers}), &[0.0; 5]);
    let report = Report::of(&[at(1), at(2)].concat());
    assert_eq!(report.cells("event-rate", &["x", "y"]), ["1|0", "2|0"]);
    assert_eq!(report.text("event-rate.svg").matches("<circle").count(), 2);
    assert!(!report.text("summary.csv").contains("NaN"));
}

#[test]
fn a_name_stays_text_everywhere() {
    let name = "=1+1 </title><script>alert(\"x\")</script> & {{ 7*7 }} \u{1b}[2J";
    let records = with(
        repeats("strong", json!({}), &[5.0]),
        "/study/name",
        json!(name),
    );
    let mut other = records.clone();
    other[0]["study"]["part"] = json!("../../up");
    let report = Report::of(&[records, other].concat());
    for (file, bytes) in report
        .files()
        .iter()
        .filter(|(file, _)| !file.ends_with(".png") && !file.ends_with(".pdf"))
    {
        let text = std::str::from_utf8(bytes).unwrap();
        assert!(
            file.ends_with(".csv") || !text.contains("<script"),
            "{file}"
        );
        assert!(!text.contains('\u{1b}'), "{file}");
    }
    assert_has(&report.text("index.html"), "&amp; {{ 7*7 }}");
    assert_has(&report.words("up-event-rate"), "&lt;script&gt;");
    assert!(report.cells("summary", &["study"])[0].starts_with("'=1+1"));
    assert!(!report.stdout.contains('\u{1b}'));
}

#[test]
fn a_new_report_removes_only_the_old_reports_charts() {
    let at = |workers| repeats("strong", json!({"workers": workers}), &[5.0]);
    let results = folder(&[at(1), at(2)].concat());
    let report = || {
        assert!(
            command()
                .arg(results.path())
                .output()
                .unwrap()
                .status
                .success()
        )
    };
    let (chart, own) = (
        results.path().join("report/speed-up.png"),
        results.path().join("report/mine.png"),
    );
    report();
    assert!(chart.exists());
    fs::write(&own, "").unwrap();
    fs::remove_file(results.path().join("results/1.json")).unwrap();
    report();
    assert!(own.exists() && !chart.exists());
}
