//! Reading other programs' figures: from terminals, ranks and files. Single numbers are tested
//! beside their reader.

use serde_json::{Value, json};

use crate::support::{Outcome, Scratch};

/// A study of `script`, which gets the workers as `$1`, with `table` to describe its figures.
fn study_of(top: &str, script: &str, table: &str) -> Scratch {
    let scratch = Scratch::with_study(format!(
        "run.program = 'sim'\n{top}\n[program.sim]\nfiles = ['sim.sh']\n\
         command = '{{launcher}} sh sim.sh {{workers}}'\n{table}"
    ));
    scratch.write("sim.sh", script);
    scratch
}

fn run(scratch: &Scratch, workers: u32) -> Outcome {
    scratch.study(&format!("--launcher env --workers {workers}"))
}

#[track_caller]
fn record(workers: u32, script: &str, table: &str) -> Value {
    let scratch = study_of("", script, table);
    run(&scratch, workers).exits(0);
    scratch.records("out").remove(0).1
}

#[track_caller]
fn refused(workers: u32, script: &str, table: &str) -> Outcome {
    let scratch = study_of("", script, table);
    let outcome = run(&scratch, workers).exits(1);
    assert!(scratch.records("out").is_empty());
    outcome
}

#[test]
fn terminal_codes_and_line_ends_are_not_read() {
    let script =
        r"printf 'time: 1 ms\rtime: \033[1m800\033[0m ms\r\nrate: \033[32m4500\033[0m\r\n'";
    let table = r"
        event-rate = 'rate: \D*(\d+)$'
        seconds = '^time: ([0-9.]+)'
        figures.spelled = { pattern = '\[1m(\d+)', unit = 'ms' }";
    let record = record(1, script, table);
    assert_eq!(
        (&record["event_rate"], &record["seconds"]),
        (&json!(4500.0), &json!(0.8))
    );
    assert_eq!(record["figures"]["spelled"], 0.8);
    refused(
        1,
        r"printf 'rate: \033[31mnone\n'",
        r"event-rate = 'rate: \D*(\d+)'",
    )
    .says("nothing in the output");
}

#[test]
fn a_point_is_in_doubt_beside_a_decimal_comma() {
    let script = "echo rate 1.234; echo time 2,75";
    let table = "event-rate = 'rate (\\S+)'\nseconds = 'time (\\S+)'";
    refused(1, script, table)
        .says("`2,75` has a decimal comma")
        .says("decimal-mark = \",\" if it is 1234");
    assert_eq!(
        record(1, script, &format!("{table}\ndecimal-mark = ','"))["event_rate"],
        1234.0
    );
}

#[test]
fn a_progress_line_does_not_stand_in_for_a_total_that_the_group_misses() {
    for total in ["1,200", "NaN", "*****"] {
        let script = format!("echo rate 900 ev/s; echo 'rate {total} ev/s'");
        refused(1, &script, r"event-rate = 'rate (\d+) ev/s'")
            .says(&format!("does not fit `rate {total} ev/s`"));
    }
}

const EACH_RANK: &str = "for n in $(seq $1); do echo events ${n}000 in $((5 - n))00 ms; done";

#[test]
fn figures_of_each_rank_are_combined_as_the_study_says() {
    let table = r"
        events = { pattern = 'events (\d+)', combine = 'sum' }
        seconds = { pattern = 'in (\d+)', combine = 'max' }
        figures.mean = { pattern = 'events (\d+)', combine = 'mean' }
        figures.min = { pattern = 'in (\d+)', combine = 'min' }
        figures.first = { pattern = 'in (\d+)', combine = 'first' }
        figures.last = { pattern = 'events (\d+)', combine = 'last' }";
    let record = record(3, EACH_RANK, table);
    assert_eq!(record["event_rate"], 15000.0);
    for (name, value) in [
        ("mean", 2000.0),
        ("min", 200.0),
        ("first", 400.0),
        ("last", 3000.0),
    ] {
        assert_eq!(record["figures"][name], value, "{name}");
    }
    refused(3, &EACH_RANK.replace("$1", "2"), table)
        .says("one match for each rank, so 3, but has 2");
}

#[test]
fn one_ranks_figure_is_never_taken_for_the_total_in_silence() {
    let table = r"events = 'events (\d+)'";
    refused(3, EACH_RANK, table)
        .says("`events 3000 in 200 ms`, which differ")
        .says("combine = \"sum\"");
    refused(1, "echo rank 0: events 5; echo rank 1: events 6", table).says("which differ");
    let tagged = "echo '[1,0]<stdout>:events 5'; echo '[1,1]<stdout>:events 6'";
    refused(1, tagged, table).says("which differ");
    let scratch = study_of("", &format!("{EACH_RANK}; echo events 6000"), table);
    run(&scratch, 3).exits(0).says("only the last counts");
    assert_eq!(scratch.records("out")[0].1["figures"]["events"], 6000.0);
}

#[test]
fn a_sum_that_cannot_be_checked_says_so() {
    let scratch = study_of(
        "",
        "echo events 1; echo events 1; echo events 1",
        "events = { pattern = 'events (\\d+)', combine = 'sum' }",
    );
    scratch.write(
        "study.toml",
        scratch.read("study.toml").replace("{launcher} ", ""),
    );
    run(&scratch, 4)
        .exits(0)
        .says("sums 3 matches for 4 workers");
}

#[test]
fn results_are_read_from_files() {
    let script = r"mkdir logs; for n in $(seq $1); do echo events ${n}0 > logs/$1-$n.txt; done
        printf '\377\376t\0 \0002\0,\0005\0\r\0\n\0' > time";
    let table = r"
        events = { pattern = 'events (\d+)', file = 'logs/{workers}-*.txt', combine = 'sum' }
        seconds = { pattern = '^t (\S+)$', file = 'time' }";
    assert_eq!(record(2, script, table)["event_rate"], 12.0);
    refused(2, script, &table.replace(", combine = 'sum'", ""))
        .says("`events 20` in logs/2-2.txt, which differ");
    refused(2, "true", table).says("the run wrote no file `time`");
}

#[test]
fn only_what_a_run_adds_to_a_shared_file_counts() {
    let scratch = Scratch::with_study(
        r#"repeats = 3
        run.program = "sim"
        [program.sim]
        directory = "."
        command = "sh -c 'test {seed} = 3 || echo rate {seed} >> all'"
        event-rate = { pattern = 'rate (\d+)', file = "all", combine = "sum" }"#,
    );
    scratch.write("all", "rate 100\n");
    scratch.study("").exits(1).says("older than the run");
    let rates = scratch
        .records("out")
        .into_iter()
        .map(|(_, record)| record["event_rate"].clone());
    assert_eq!(Vec::from_iter(rates), [1.0, 2.0]);
}

#[test]
fn a_run_may_be_ranks_of_threads() {
    let scratch = Scratch::with_study(
        r#"scaling = "weak"
        run = { program = "sim", workers = 6, cells = 10 }
        sweep.threads = [1, 3]
        [program.sim]
        size = "cells"
        command = "{launcher} echo {ranks} x {threads} of {cells-per-rank}, 1 s"
        seconds = '(\d+) s'"#,
    );
    Outcome::of(
        scratch
            .command("study study.toml --out out --launcher")
            .arg("env N={ranks}"),
    )
    .exits(0);
    let command =
        |(_, record): (_, Value)| record["config"]["command"].as_str().unwrap().to_owned();
    let mut commands = Vec::from_iter(scratch.records("out").into_iter().map(command));
    commands.sort();
    assert!(
        commands[0].ends_with("N=2 echo 2 x 3 of 30, 1 s"),
        "{commands:?}"
    );
    assert!(
        commands[1].ends_with("N=6 echo 6 x 1 of 10, 1 s"),
        "{commands:?}"
    );
    assert_eq!(
        scratch.json("out/plan.json")["cases"][1]["resources"],
        json!({ "mpi": true, "processors": 6, "threads": 3 })
    );
    scratch
        .study("--set threads=4 --dry-run")
        .exits(2)
        .says("6 do not fill ranks of 4");
}

#[test]
fn a_time_alone_gives_speed_up_and_no_rate() {
    let scratch = study_of(
        "sweep.workers = [1, 2]",
        "echo took $((8 / $1)) s",
        r"seconds = 'took (\d+)'",
    );
    scratch.study("--launcher env").exits(0);
    let charts = scratch.path("out/report").read_dir().unwrap();
    let charts =
        Vec::from_iter(charts.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
    let has = |name: &str| charts.iter().any(|chart| chart.contains(name));
    assert!(
        has("speed-up") && has("efficiency") && !has("event-rate"),
        "{charts:?}"
    );
}

#[test]
fn a_figure_can_be_a_pointer_or_a_column() {
    let script = r#"echo '[info] 3 ranks'; echo '{"step": 1}'
        printf '{\n "runs": [{"real_time": 1.234, "time_unit": "ms"}],\n "events": 5}\ndone\n'
        printf 'name;"Set-up (ms)";rss\n---\n"a;b";1,5;2 MB\nbye\n' > a.csv
        echo 7,8.5,9 > b.csv; printf '# n  rate\n4  1.5M\n' > c.txt"#;
    let table = r#"
        seconds.pointer = '/runs/0/real_time'
        events.pointer = '/events'
        event-rate = { column = 'rate', file = 'c.txt' }
        figures.setup = { column = 'Set-up (ms)', file = 'a.csv' }
        figures.rss = { column = 'rss', file = 'a.csv', unit = 'kB' }
        figures.second = { column = 2, file = 'b.csv' }"#;
    let record = record(1, script, table);
    assert_eq!(
        (&record["seconds"], &record["event_rate"]),
        (&json!(0.001234), &json!(1.5e6))
    );
    for (name, value) in [
        ("events", 5.0),
        ("setup", 1.5),
        ("rss", 2000.0),
        ("second", 8.5),
    ] {
        assert_eq!(record["figures"][name], value, "{name}");
    }
    for (script, table, cause) in [
        (
            r#"echo '{"t": 1}'; echo '{"t": 2'"#,
            "pointer = '/t'",
            "is damaged",
        ),
        (r#"echo '{"t": [1]}'"#, "pointer = '/t'", "not a number"),
        (
            r#"echo '{"u": 1}'"#,
            "pointer = '/t'",
            "nothing in the output",
        ),
        (
            "echo n,t; echo 1,2; echo 3",
            "column = 't'",
            "`3` has 1 columns",
        ),
        (
            "echo n,t; echo 1,2; echo 3,",
            "column = 't'",
            "not a number",
        ),
    ] {
        refused(1, script, &format!("seconds.{table}")).says(cause);
    }
}

#[test]
fn a_row_that_a_run_adds_is_read_under_the_old_header() {
    let scratch = Scratch::with_study(
        r#"run.program = "sim"
        [program.sim]
        directory = "."
        command = "sh -c 'echo 2,800 >> all.csv'"
        seconds = { column = "time_ms", file = "all.csv" }"#,
    );
    scratch.write("all.csv", "n,time_ms\n1,5\n");
    scratch.study("").exits(0);
    assert_eq!(scratch.records("out")[0].1["seconds"], 0.8);
}

#[test]
fn a_study_has_one_unit_for_a_figure_and_shows_once_what_it_read() {
    let table = "seconds = 'took (\\S+)'\nfigures.memory = 'used (\\S+)'";
    let study = |second: &str| {
        let script =
            format!("echo took 1.2Ks; test $1 = 1 && echo used 800 MB || echo used {second}");
        let scratch = study_of("", &script, table);
        let outcome = scratch.study("--launcher env --workers 1,2");
        let records = scratch.records("out").into_iter();
        (
            outcome,
            Vec::from_iter(records.map(|(_, it)| it["figures"]["memory"].as_f64().unwrap())),
        )
    };
    let (outcome, memory) = study("1.6GB");
    assert!(
        memory == [800.0, 1600.0] || memory == [1.6, 0.8],
        "{memory:?}"
    );
    let line = "sim: read seconds = 1200 s from `took 1.2Ks`";
    assert_eq!(outcome.exits(0).stderr.matches(line).count(), 1);
    let (outcome, memory) = study("1.6 QB");
    outcome.exits(1).says("`QB`").says("`MB`");
    assert_eq!(memory.len(), 1);
    let summed = table.replace(
        "'used (\\S+)'",
        "{ pattern = 'used (\\S+)', combine = 'sum' }",
    );
    let script = "echo took 1; echo used 500 MB; echo used 1.5 GB";
    assert_eq!(record(2, script, &summed)["figures"]["memory"], 2000.0);
}
