//! `warpbench history` on scratch repositories.

use std::fs;

use serde_json::{Value, json};

use crate::scratch::{Printed, Scratch, assert_has, expect};

fn history(range: &str) -> String {
    format!("history {range} --suite ../one.toml --out ../out")
}

/// On a [`Scratch::simulator`].
#[track_caller]
fn night(scratch: &Scratch, words: &str, code: i32) -> Printed {
    let usual = "history --suite ../sim.toml --build true --out ../out";
    scratch.run(&format!("{usual} {words}"), code)
}

fn timeline(scratch: &Scratch) -> Value {
    serde_json::from_str(&scratch.read("out/history.json")).unwrap()
}

fn measured(printed: &Printed) -> usize {
    printed.stderr.matches("Measuring").count()
}

#[test]
fn the_drop_is_named_and_only_new_commits_are_measured() {
    let scratch = Scratch::repository();
    let fast = scratch.git("rev-parse fast");
    scratch.commit("broken", "no_such_value");
    scratch.commit("mended", "100");
    let first = scratch.run(&history("fast.."), 0);
    assert_has(&first.stdout, "does not build");
    assert_has(&first.stdout, "No drop");
    assert_eq!(measured(&first), 2);

    let slow = scratch.commit("slow<&>", "200");
    scratch.commit("later", "200");
    let before = scratch.contents();
    let second = scratch.run(&history("fast..main"), 3);
    assert_eq!(measured(&second), 2);
    assert_has(&second.stdout, &format!("at {} (slow<&>)", &slow[..10]));
    assert_has(&scratch.read("out/history.svg"), &slow[..7]);
    assert_has(&scratch.read("out/index.html"), "slow&lt;&amp;&gt;");
    assert!(scratch.contents() == before);

    // A range that moves on keeps the baseline, and with it the results.
    let moved = scratch.run(&history("mended..main --json"), 3);
    assert_eq!(measured(&moved), 0);
    let json = moved.json();
    assert_eq!(json["baseline"], fast.trim());
    assert_eq!(json["drops"].as_array().unwrap().len(), 1);
    assert_eq!(json["drops"][0]["commit"], slow);

    assert_eq!(measured(&scratch.run(&history("fast..main --retry"), 3)), 1);
    let rebased = scratch.run(&history("main~1..main --baseline main~1 --json"), 0);
    assert_eq!(rebased.json()["baseline"], slow);
}

#[test]
fn a_drop_raises_one_alarm_and_stays_open_until_it_recovers_or_is_accepted() {
    let scratch = Scratch::simulator();
    night(&scratch, "main", 0);
    let slow = scratch.simulate("slow", 95.0, 1000);
    night(&scratch, "main --markdown ../h.md --junit ../h.xml", 3);
    assert_has(
        &scratch.read("h.md"),
        &format!("dropped at {}", &slow[..10]),
    );
    assert_has(&scratch.read("h.xml"), r#"<failure message="regressed"#);
    let again = night(&scratch, "main --junit ../h.xml", 0);
    assert_eq!(measured(&again), 0);
    assert_has(&again.stdout, "1 still open");
    assert_has(&scratch.read("h.xml"), r#"failures="0""#);

    let mended = scratch.simulate("mended", 99.0, 1000);
    night(&scratch, "main", 0);
    assert_eq!(timeline(&scratch)["drops"][0]["recovered"], mended);
    night(&scratch, "start..main", 0);

    scratch.simulate("meant", 80.0, 1000);
    night(&scratch, "main", 3);
    assert_has(
        &night(&scratch, "--accept start", 2).stderr,
        "no drop is at",
    );
    scratch.run("history --accept meant --out ../out", 0);
    night(&scratch, "start..main", 0);
    assert_eq!(timeline(&scratch)["drops"][1]["status"], "accepted");
}

#[test]
fn small_losses_add_up_from_the_fastest_commit() {
    let scratch = Scratch::simulator();
    for (rate, code) in [(120, 0), (118, 0), (116, 0), (113, 3), (111, 0)] {
        scratch.simulate(&format!("at-{rate}"), rate.into(), 1000);
        night(&scratch, "HEAD~1..HEAD", code);
    }
    let drop = &timeline(&scratch)["drops"][0];
    assert_eq!(drop["since"], scratch.git("rev-parse at-120").trim());
    assert_eq!(drop["gradual"], true);
}

#[test]
fn the_newest_commit_comes_first_and_then_the_bisection() {
    let scratch = Scratch::simulator();
    night(&scratch, "main", 0);
    let rate = |commit| if commit < 11 { 100.0 } else { 70.0 };
    let ids = Vec::from_iter((1..=16).map(|n| scratch.simulate(&format!("c{n}"), rate(n), 1000)));
    let printed = night(&scratch, "main", 3);
    let lines = printed
        .stderr
        .lines()
        .filter(|line| line.starts_with("Measuring"));
    let order = Vec::from_iter(lines.filter_map(|line| line.split(['(', ')']).nth(1)));
    assert_eq!(order[..5], ["c16", "c8", "c12", "c10", "c11"]);
    assert_eq!(order.len(), 16);
    assert_eq!(timeline(&scratch)["drops"][0]["commit"], ids[10]);
}

#[test]
fn it_is_never_green_while_blind_and_keeps_an_alarm_for_later() {
    let scratch = Scratch::simulator();
    scratch.simulate("slow", 50.0, 1000);
    scratch.script("sim", "echo out of luck; exit 1");
    scratch.save("crashes");
    for _ in 0..2 {
        assert_has(&night(&scratch, "main", 1).stdout, "out of luck");
    }
    scratch.script("sim", "sleep 0.2; echo rate 50; echo events 1000");
    scratch.save("long");
    night(&scratch, "main --budget 1ms", 3);
    night(&scratch, "main --budget 1ms", 4);
    let mut late =
        scratch.warpbench("history main --suite ../sim.toml --out ../out --time-limit 1s");
    let late = expect(late.args(["--build", "sleep 100"]).output().unwrap(), 4);
    assert_has(&late.stdout, "could not be judged");
}

#[test]
fn a_night_on_which_nothing_builds_condemns_no_commit() {
    let scratch = Scratch::simulator();
    scratch.simulate("second", 100.0, 1000);
    scratch.simulate("third", 100.0, 1000);
    let history = |code| {
        let mut command = scratch.warpbench("history start..main --suite ../sim.toml --out ../out");
        let ready = scratch.path("ready");
        command
            .args(["--build", "test -e \"$READY\""])
            .env("READY", ready);
        expect(command.output().unwrap(), code)
    };
    history(1);
    scratch.write("ready", "");
    assert_eq!(measured(&history(0)), 2);
}

#[test]
fn a_series_goes_on_through_new_work_a_new_case_and_a_new_compiler() {
    let scratch = Scratch::simulator();
    night(&scratch, "main", 0);
    scratch.simulate("other-work", 60.0, 2000);
    let changed = night(&scratch, "main", 1);
    assert_has(&changed.stdout, "event count went from 1000 to 2000");
    night(&scratch, "main", 0);
    let bridge = scratch.simulate("same", 60.0, 2000);
    assert_eq!(measured(&night(&scratch, "main", 0)), 1);

    // The new compiler doubles every rate, which must not hide that night's drop.
    let slow = scratch.simulate("slow", 50.0, 2000);
    let mut command = scratch.warpbench("history main --suite ../sim.toml --out ../out --build");
    command.arg("sed -i 's/rate 60/rate 120/; s/rate 50/rate 100/' sim");
    assert_has(
        &expect(command.output().unwrap(), 3).stderr,
        "the compiler was",
    );
    let json = timeline(&scratch);
    assert_eq!(json["drops"][0]["commit"], slow);
    assert_eq!(json["segments"][1]["joined"], false);
    assert_eq!(json["segments"][2]["bridge"], json!([bridge, 60.0, 120.0]));

    let suite = scratch
        .read("sim.toml")
        .replace("'{binary}'", "'{binary} --more'");
    scratch.write("sim.toml", &suite);
    scratch.simulate("last", 50.0, 2000);
    let last = night(&scratch, "main", 0);
    assert_eq!(measured(&last), 1);
    assert_has(&last.stdout, "for a new case. It is joined");
}

#[test]
fn other_work_on_the_first_night_is_shown_as_a_change() {
    for words in ["start..main", "main"] {
        let scratch = Scratch::simulator();
        scratch.simulate("other-work", 100.0, 2000);
        night(&scratch, words, 1);
        let point = &timeline(&scratch)["commits"][1]["cases"][0];
        assert_eq!(point["verdict"], "changed");
        assert!(point["speed"].is_null());
    }
}

#[test]
fn a_folder_of_an_earlier_release_opens_whole() {
    let scratch = Scratch::repository();
    let fast = scratch.git("rev-parse fast").trim().to_owned();
    let broken = scratch.commit("broken", "no_such_value");
    let slow = scratch.commit("slow", "200");
    let stored = include_str!("released-history.json").replace("@BASE@", &fast[..10]);
    scratch.write(&format!("out/commits/0123/{slow}.json"), &stored);
    scratch.write(
        &format!("out/commits/0123/{broken}.json"),
        r#"{"does-not-build": "error"}"#,
    );
    scratch.write("out/baseline", &fast);
    let drop = json!({"case": "one", "commit": slow, "since": fast, "until": slow});
    scratch.write("out/history.json", &json!({ "drops": [drop] }).to_string());

    // That result is from another machine, so the newest commit is measured here too.
    let printed = scratch.run(&history("main --json"), 0);
    assert_eq!(measured(&printed), 1);
    let json = printed.json();
    assert_eq!(json["commits"][1]["builds"], false);
    assert_eq!(json["segments"][0]["machine"], "2 x Example CPU");
    assert_eq!(json["drops"][0]["status"], "open");
    assert_eq!(json["drops"][0]["unmeasured"], json!([broken]));
    let kept = scratch.path(&format!("out/commits/0123/{slow}.json"));
    assert_eq!(fs::read_to_string(kept).unwrap(), stored);
}

#[test]
fn measuring_nothing_is_no_success() {
    let scratch = Scratch::repository();
    scratch.commit("broken", "no_such_value");
    let nothing = scratch.run(&history("fast..broken"), 1);
    assert_has(&nothing.stdout, "it does not build");
    assert!(!nothing.stdout.contains("No drop"), "{}", nothing.stdout);
}

#[test]
fn a_page_of_the_users_own_is_not_replaced() {
    let scratch = Scratch::simulator();
    scratch.write("out/index.html", "mine");
    assert_has(&night(&scratch, "main", 2).stderr, "index.html");
    assert_eq!(scratch.read("out/index.html"), "mine");
}

#[test]
fn a_bad_range_is_refused() {
    let scratch = Scratch::repository();
    scratch.commit("second", "100");
    for (range, cause) in [
        ("mian", "did you mean 'main'"),
        ("fast...main", "two dots"),
        ("main..main", "holds no commits"),
        ("main..fast", "not an ancestor"),
        ("fsat..main", "unknown revision 'fsat'"),
    ] {
        assert_has(&scratch.run(&history(range), 2).stderr, cause);
    }
    assert!(!scratch.path("out").exists());
}
