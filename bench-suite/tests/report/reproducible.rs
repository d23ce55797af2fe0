//! The same results give the same bytes.

use std::fs;

use serde_json::json;

use crate::support::*;

#[test]
fn order_folder_locale_and_time_zone_change_nothing() {
    let mut records = [
        repeats("weak", json!({"on": "sequential"}), &[0.3, 0.1, 0.2]),
        repeats("weak", json!({"workers": 1}), &[1234.5, 1234.5, 999.0]),
        repeats("weak", json!({"workers": 2}), &[2.0, 2.0, 2.0]),
    ]
    .concat();
    for (index, record) in records.iter_mut().enumerate() {
        record["config"]["seed"] = json!(index);
        record["gvt"]["timeline"] = json!([[0.0, 0.0, 0.0], [1.0, 9.0, index]]);
    }
    let other = folder(&with(records.clone(), "/event_rate", json!(7.0)));
    let forwards = folder(&records);
    records.reverse();
    let backwards = folder(&records);
    for results in [&forwards, &backwards] {
        fs::write(results.path().join("results/cut.json"), "{\"format\"").unwrap();
    }

    let first = Report::run(command().args([forwards.path(), other.path()])).files();
    let elsewhere = [("LC_ALL", "de_DE.UTF-8"), ("TZ", "Asia/Kathmandu")];
    let second = Report::run(
        command()
            .current_dir(backwards.path())
            .arg(".")
            .arg(other.path())
            .envs(elsewhere),
    )
    .files();
    assert!(first.contains_key("gvt-timeline.png"));
    assert!(first.keys().eq(second.keys()));
    for (name, bytes) in &first {
        assert!(*bytes == second[name], "{name} differs");
    }
}
