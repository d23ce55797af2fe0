//! Running a study again: what is kept, redone and kept apart.

use std::fs;

use crate::support::{Outcome, Scratch, TINY, script_study};

#[test]
fn running_again_does_only_what_is_missing_failed_or_damaged() {
    let script = "echo {x} >> calls; test -e mended || test {x} != 2 && echo rate 1";
    let scratch = Scratch::with_study(script_study("sweep.x = [1, 2, 3, 4]", script, ""));
    scratch
        .study("")
        .exits(1)
        .says("1 of 4 runs have no result")
        .says("-x-2-r0: exit code 1");
    assert!(scratch.path("out/report/index.html").exists());
    scratch.shell("rm calls out/results/*x-1*; touch mended; for f in out/results/*x-3*; do echo '{\"form' > $f; done");
    scratch.study("").exits(0).says("1 of 4 runs are done");
    scratch.study("").exits(0).says("all 4 runs are done");
    let mut calls: Vec<char> = scratch.read("calls").replace('\n', "").chars().collect();
    calls.sort();
    assert_eq!(calls, ['1', '2', '3']);
}

#[test]
fn more_repeats_extend_a_folder_and_other_changes_are_refused() {
    let scratch = Scratch::with_study(TINY);
    scratch.study("").exits(0);
    let before = scratch.records("out");
    scratch.write(
        "study.toml",
        format!("# A comment changes nothing.\n{TINY}"),
    );
    scratch
        .study("--repeats 3 --time-limit 1h")
        .exits(0)
        .says("4 of 6 runs are done");
    let after = scratch.records("out");
    assert_eq!((after.len(), &after[..4]), (6, &before[..]));
    for flags in [
        "--repeats 2",
        "--repeats 3 --set end=6",
        "--repeats 3 --workers 1,3",
    ] {
        scratch
            .study(flags)
            .exits(2)
            .says("out holds results of a different study");
    }
    assert_eq!(scratch.records("out"), after);
}

#[test]
fn a_rebuild_gets_a_new_folder_and_the_old_one_keeps_its_binary() {
    let scratch = Scratch::with_study(TINY);
    scratch.shell("cp \"$0\" rebuilt; echo >> rebuilt");
    let rebuilt =
        |arguments| Outcome::of(&mut scratch.command_of(&scratch.path("rebuilt"), arguments));
    let (first, second) = ("warpbench-results/tiny", "warpbench-results/tiny-2");
    scratch.run("study study.toml").exits(0);
    let before = scratch.records(first);

    rebuilt("study study.toml").exits(0).says(&format!(
        "another build of warpbench, so these go to {second}"
    ));
    rebuilt("study study.toml")
        .exits(0)
        .says(&format!("all 4 runs are done in {second}"));
    rebuilt("study study.toml --out warpbench-results/tiny")
        .exits(2)
        .says("another build");
    assert_eq!(scratch.records(first), before);

    scratch.shell("mv warpbench-results/tiny moved; rm study.toml moved/results/0000*");
    rebuilt("study moved").exits(0).says("3 of 4 runs are done");
    let status = scratch.json(&format!("moved/status/{}.json", before[0].0));
    assert!(
        status["command"][0]
            .as_str()
            .unwrap()
            .ends_with("/moved/bin/warpbench")
    );
    scratch.shell("cmp \"$0\" moved/bin/warpbench");
    rebuilt("study moved --size laptop")
        .exits(2)
        .says("keeps its place, size and programs");
}

#[test]
fn fresh_measures_again_beside_the_old_results() {
    let scratch = Scratch::with_study(script_study("", "echo >> calls; echo rate 1", ""));
    scratch.run("study study.toml").exits(0);
    scratch
        .run("study study.toml --fresh")
        .exits(0)
        .says("into warpbench-results/script-2");
    scratch
        .run("study study.toml")
        .exits(0)
        .says("done in warpbench-results/script-2");
    assert_eq!(scratch.read("calls").len(), 2);
}

#[test]
fn the_resolved_study_plans_the_same_runs() {
    let scratch = Scratch::with_study(include_str!("fixtures/format-1.toml"));
    scratch
        .study("--size small --repeats 1 --set population=3")
        .exits(0);
    scratch
        .run("study out/resolved-study.toml --out out")
        .exits(0)
        .says("runs are done in out; to measure again");
}

#[test]
fn a_folder_with_foreign_results_or_a_damaged_plan_is_left_alone() {
    let scratch = Scratch::with_study(TINY);
    scratch.write("out/results/mine.json", "{}");
    scratch.study("").exits(2).says("without a plan");
    scratch.write("out/plan.json", "{\"format\": 1, \"na");
    scratch.study("").exits(2).says("out/plan.json: damaged");
    scratch.write("out/plan.json", "{\"format\": 2}");
    scratch.study("").exits(2).says("format 2 is unknown");
    assert_eq!(scratch.records("out").len(), 1);
}

#[test]
fn runs_that_disagree_on_the_digest_fail_the_study_by_name() {
    let scratch = Scratch::with_study(format!("baseline = true\n{TINY}"));
    scratch.study("").exits(0);
    let records = scratch.records("out");
    let (id, mut record) = records[0].clone();
    record["digest"] = "0bad".into();
    fs::write(
        scratch.path(&format!("out/results/{id}.json")),
        record.to_string(),
    )
    .unwrap();
    let outcome = scratch
        .study("")
        .exits(1)
        .says(&format!("digest 0bad: {id}\n"));
    let verdict = outcome
        .stderr
        .split_once("gave different results")
        .unwrap()
        .1;
    for (id, record) in records {
        assert_eq!(
            verdict.contains(&id),
            record["study"]["repeat"] == 0,
            "{verdict}"
        );
    }
}

#[test]
fn a_network_file_is_copied_and_an_edit_is_a_change() {
    let network = r#"{"end": 20, "neurons": [{"model": "intfire1", "tau_m": 10, "refractory": 5}],
        "synapses": [], "stimuli": [{"to": 0, "time": 1, "weight": 2}]}"#;
    let scratch = Scratch::with_study("");
    scratch.write("models/net.json", network);
    scratch.write(
        "models/study.toml",
        "repeats = 2\nrun = { workload = 'spiking', network = 'net.json', workers = 1 }",
    );
    scratch.run("study models/study.toml --out out").exits(0);
    let before = scratch.records("out");

    scratch.write("models/net.json", network.replace("20", "0.5"));
    scratch
        .run("study models/study.toml --out out")
        .exits(2)
        .says("different study");
    scratch.shell("rm out/results/0001*");
    scratch.run("study out").exits(0);
    let after = scratch.records("out");
    assert_eq!(after[1].1["figures"]["spikes"], 1.0);
    assert_eq!(after[1].1["digest"], before[1].1["digest"]);
}

/// Puts `script` before the folder's binary, which it finds as `$real`, with its record in `$file`.
fn wrap_binary(scratch: &Scratch, script: &str) {
    let head =
        "#!/bin/bash\nreal=../real file=${*: -1}\n[ $file != --help ] || exec ./real \"$@\"\n";
    scratch.write("wrapper", format!("{head}{script}"));
    scratch.shell("mv out/bin/warpbench real; install wrapper out/bin/warpbench; rm out/results/*");
}

#[test]
fn a_record_does_not_depend_on_what_is_printed() {
    let scratch = Scratch::with_study(TINY);
    scratch.study("--repeats 1").exits(0);
    wrap_binary(&scratch, "$real \"$@\" | fold -w 7 | sort");
    scratch.run("study out").exits(0);
    assert_eq!(scratch.records("out").len(), 2);
}

/// A folder of one run to do, whose attempts are made up. `script` gets the attempt's number as
/// `n`, which is also its seconds, and sets the `share` of them that it lost.
fn with_disturbed_attempts(script: &str) -> Scratch {
    const RECORD: &str = r#"sed -E "s/\"seconds\":[^,]*,\"event_rate/\"seconds\":$n,\"event_rate/
        s/\"figures\":[{][^}]*/\"figures\":{\"run_queue_share\":$share/" ../model.json >$file"#;
    let scratch = Scratch::with_study(TINY);
    scratch.study("--repeats 1 --workers 1").exits(0);
    wrap_binary(
        &scratch,
        &format!("echo >>../calls; n=$(wc -l <../calls); {script}\n{RECORD}"),
    );
    scratch.shell("./real run phold --lps 16 --end 5 --workers 1 --json | tr -d ' \n' >model.json");
    scratch
}

#[test]
fn a_disturbed_run_is_repeated_up_to_the_bound_and_every_record_is_kept() {
    // The first three attempts lose half their time, and each is slower than the one before.
    let scratch = with_disturbed_attempts("share=0.5; [ $n -le 3 ] || share=0");
    let seconds = |name: &str| scratch.json(&format!("out/{name}.json"))["seconds"].as_f64();

    let outcome = scratch.run("study out --repeat-disturbed 1").exits(0);
    outcome.says("was disturbed").says("kept as out/disturbed/");
    let (id, record) = scratch.records("out").remove(0);
    assert_eq!(record["figures"]["disturbed_attempts"], 1.0);
    assert_eq!(seconds(&format!("results/{id}")), Some(2.0));
    scratch
        .run("study out")
        .exits(0)
        .says("all 1 runs are done");

    scratch.run("study out --repeat-disturbed 9").exits(0);
    assert_eq!(seconds(&format!("results/{id}")), Some(4.0));
    for attempt in 1..=3 {
        assert_eq!(
            seconds(&format!("disturbed/{id}.{attempt}")),
            Some(attempt.into())
        );
    }
}

#[test]
fn a_failed_repeat_leaves_the_disturbed_record_its_log() {
    let scratch =
        with_disturbed_attempts("share=0.5; [ $n = 1 ] || exit 1; echo the first attempt >&2");
    let outcome = scratch.run("study out --repeat-disturbed 1").exits(0);
    outcome.says("keeps its record");
    let id = scratch.records("out").remove(0).0;
    assert!(
        scratch
            .read(&format!("out/logs/{id}.log"))
            .contains("the first attempt")
    );
}
