//! `warpbench history` on a scratch repository.

use crate::scratch::{Scratch, assert_has};

fn history(range: &str) -> String {
    format!("history {range} --suite ../one.toml --out ../out")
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
    assert_eq!(first.stderr.matches("Measuring").count(), 2);

    let slow = scratch.commit("slow<&>", "200");
    scratch.commit("later", "200");
    let before = scratch.contents();
    let second = scratch.run(&history("fast..main"), 3);
    assert_eq!(second.stderr.matches("Measuring").count(), 2);
    assert_has(&second.stdout, &format!("at {} (slow<&>)", &slow[..10]));
    assert_has(&scratch.read("out/history.svg"), &slow[..7]);
    assert!(scratch.contents() == before);

    // A range that moves on keeps the baseline, and with it the results.
    let moved = scratch.run(&history("mended..main --json"), 3);
    assert!(!moved.stderr.contains("Measuring"));
    let json = moved.json();
    assert_eq!(json["baseline"], fast.trim());
    assert_eq!(json["drops"].as_array().unwrap().len(), 1);
    assert_eq!(json["drops"][0]["commit"], slow);

    let retried = scratch.run(&history("fast..main --retry"), 3);
    assert_eq!(retried.stderr.matches("Measuring").count(), 1);
    let rebased = scratch.run(&history("main~1..main --baseline main~1"), 0);
    assert_eq!(rebased.stderr.matches("Measuring").count(), 1);
}

#[test]
fn measuring_nothing_is_no_success() {
    let scratch = Scratch::repository();
    scratch.commit("broken", "no_such_value");
    scratch.commit("mended", "100");
    assert_has(
        &scratch.run(&history("broken..mended"), 1).stderr,
        "--baseline",
    );
    let nothing = scratch.run(&history("fast..broken"), 1);
    assert_has(&nothing.stderr, "no commit's speed");
    assert!(!nothing.stdout.contains("No drop"), "{}", nothing.stdout);
}

#[test]
fn a_bad_range_is_refused() {
    let scratch = Scratch::repository();
    scratch.commit("second", "100");
    for (range, cause) in [
        ("main", "two dots"),
        ("fast...main", "two dots"),
        ("main..main", "holds no commits"),
        ("main..fast", "not an ancestor"),
        ("fsat..main", "unknown revision 'fsat'"),
    ] {
        assert_has(&scratch.run(&history(range), 2).stderr, cause);
    }
    assert!(!scratch.path("out").exists());
}
