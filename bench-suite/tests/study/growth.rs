//! A results folder that takes more workers, values or repeats.

use crate::support::{Outcome, Scratch, TINY, script_study};

/// The values that the records of `out` have for `key`, each as often as it occurs.
fn values(scratch: &Scratch, key: &str) -> String {
    let records = scratch.records("out");
    let mut values = Vec::from_iter(
        records
            .iter()
            .map(|(_, run)| run["config"][key].to_string()),
    );
    values.sort();
    values.join(" ").replace('"', "")
}

#[test]
fn only_the_new_runs_are_done_and_by_the_folders_own_binary() {
    let scratch = Scratch::with_study(format!("baseline = true\nscaling = 'weak'\n{TINY}"));
    scratch.study("").exits(0);
    let before = scratch.records("out");
    scratch.shell("cp \"$0\" rebuilt; echo >> rebuilt; mv out first; mv first out; rm study.toml");
    let rebuilt =
        |arguments| Outcome::of(&mut scratch.command_of(&scratch.path("rebuilt"), arguments));

    let grow = "study out --workers 1,2,3 --repeats 3";
    rebuilt(grow).exits(0).says("6 of 12 runs are done");
    assert_eq!(scratch.records("out")[..6], before);
    assert_eq!(
        values(&scratch, "lps"),
        "16 16 16 16 16 16 32 32 32 48 48 48"
    );
    assert_eq!(values(&scratch, "seed"), "1 1 1 1 2 2 2 2 3 3 3 3");
    scratch.shell("cmp \"$0\" out/bin/warpbench");

    rebuilt(grow).exits(0).says("all 12 runs are done");
    let planned = rebuilt("study out --workers 4 --dry-run").exits(0).stdout;
    assert!(
        planned.ends_with("15 runs of 5 combinations\n"),
        "{planned}"
    );
    rebuilt("study out").exits(0).says("all 12 runs are done");
}

#[test]
fn a_fixed_or_default_setting_can_become_a_sweep() {
    let scratch = Scratch::with_study(TINY);
    scratch.study("--workers 1 --repeats 1").exits(0);
    scratch
        .run("study out --set end=5,6")
        .exits(0)
        .says("1 of 2");
    scratch
        .run("study out --set remote=0.25,1")
        .exits(0)
        .says("2 of 4");
    scratch.run("study out --set end=7").exits(0).says("4 of 6");
    assert_eq!(values(&scratch, "remote"), "0.25 0.25 0.25 1.0 1.0 1.0");
    assert_eq!(values(&scratch, "end"), "5.0 5.0 6.0 6.0 7.0 7.0");
}

#[test]
fn a_larger_study_file_grows_its_folder() {
    let study = |sweep: &str| script_study(sweep, "echo {x} >> calls; echo rate 1", "");
    let scratch = Scratch::with_study(study("sweep.x = [2, 4]"));
    scratch.run("study study.toml").exits(0);
    scratch.write("study.toml", study("sweep.x = [4, 3, 2]"));
    scratch
        .run("study study.toml")
        .exits(0)
        .says("2 of 3 runs are done in warpbench-results/script;");
    scratch
        .run("study warpbench-results/script --set x=5")
        .exits(0);
    assert!(scratch.read("calls").ends_with("\n3\n5\n") && scratch.read("calls").len() == 8);
}

#[test]
fn what_would_lose_runs_is_refused_and_changes_nothing() {
    let tied = "model = [{ remote = 0, mean = 1 }, { remote = 1, mean = 2 }]";
    let scratch =
        Scratch::with_study(TINY.replace("workers = [1, 2]", &format!("workers = [1]\n{tied}")));
    scratch.study("").exits(0);
    let files = || ["out/plan.json", "out/resolved-study.toml"].map(|name| scratch.read(name));
    let before = files();
    for (flags, cause) in [
        ("--repeats 1", "it has 2 repeats"),
        ("--set end=6", "--set end=5,6"),
        ("--set population=3,4", "population=16 remote"),
        ("--set remote=0.5", "under `model`"),
        ("--set lps=16,0", "--lps"),
        ("--part big --repeats 3", "no part `big`"),
    ] {
        scratch
            .run(&format!("study out {flags}"))
            .exits(2)
            .says(cause);
    }
    scratch.write(
        "older",
        "#!/bin/sh\necho 'error: unexpected argument' >&2; exit 2",
    );
    scratch.shell("install older out/bin/warpbench");
    scratch
        .run("study out --set population=16,4")
        .exits(2)
        .says("cannot do");
    assert_eq!(files(), before);
}

#[test]
fn one_part_grows_alone_and_a_default_worker_count_is_kept() {
    let parts = "part = [{ name = 'a', run.lps = 8 }, { name = 'b', run.lps = 9 }]";
    let scratch = Scratch::with_study(format!("run = {{ workload = 'phold', end = 1 }}\n{parts}"));
    scratch.write("cluster.toml", "scheduler = 'slurm'\ncores-per-node = 3");
    scratch
        .run("submit study.toml --cluster cluster.toml --out out --dry-run")
        .exits(0);
    scratch.run("study out --part b --repeats 2").exits(0);
    assert_eq!(values(&scratch, "lps"), "8 9 9");
    assert_eq!(values(&scratch, "workers"), "3 3 3");
}

#[test]
fn new_runs_read_the_folders_copy_of_an_input() {
    let network = r#"{"end": 20, "neurons": [{"model": "intfire1", "tau_m": 10, "refractory": 5}],
        "synapses": [], "stimuli": [{"to": 0, "time": 1, "weight": 2}]}"#;
    let scratch =
        Scratch::with_study("run = { workload = 'spiking', network = '网络.json', workers = 1 }");
    scratch.write("网络.json", network);
    scratch.study("").exits(0);
    scratch.shell("rm 网络.json");
    scratch.run("study out --repeats 2").exits(0);
    scratch.run("study out --workers 2").exits(0).says("2 of 4");
    for (_, record) in scratch.records("out") {
        assert_eq!(record["figures"]["spikes"], 1.0);
    }
}
