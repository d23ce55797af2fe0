//! Study files as people save them, and their mistakes.

use crate::support::{Scratch, TINY, script_study};

#[track_caller]
fn refused(study: &str, flags: &str, message: &str) {
    let scratch = Scratch::with_study(study);
    scratch.study(flags).exits(2).says(message);
    assert!(!scratch.path("out").exists());
}

#[test]
fn encodings_and_line_ends_read_like_a_clean_file() {
    let plan = |study: &[u8]| {
        Scratch::with_study(study)
            .study("--dry-run")
            .exits(0)
            .stdout
    };
    let clean = plan(TINY.as_bytes());
    assert!(clean.contains("4 runs of 2 combinations"));
    let windows = format!("\u{FEFF}{}", TINY.replace('\n', "\r\n"));
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for saved in [
        windows.as_bytes(),
        &utf16(u16::to_le_bytes),
        &utf16(u16::to_be_bytes),
    ] {
        assert_eq!(plan(saved), clean);
    }
}

#[test]
fn a_mistake_gets_its_line() {
    for (right, wrong, message) in [
        (
            "repeats",
            "repeets",
            "line 2: unknown key `repeets`; did you mean `repeats`?",
        ),
        (
            "[sweep]",
            "[swep]",
            "line 9: unknown key `swep`; did you mean `sweep`?",
        ),
        (
            "end =",
            "fan_in =",
            "line 7: unknown key `fan_in`; did you mean `fan-in`?",
        ),
        (
            "workers",
            "wrokers",
            "line 10: unknown key `wrokers`; did you mean `workers`?",
        ),
        (
            "[1, 2]",
            "[{ colums = 1 }]",
            "line 10: unknown key `colums`; did you mean `columns`?",
        ),
        (
            "end = 5",
            "repeats = 5",
            "line 7: `repeats` belongs above [run]",
        ),
        (
            "end = 5",
            "end = [5, 6]",
            "line 7: `end` takes one value here",
        ),
        (
            "end = 5",
            "end = nan",
            "line 7: `end` must be a finite number",
        ),
        (
            "end = 5",
            "workers = 5",
            "line 7: `workers` is in both [run] and [sweep]",
        ),
        (
            "end = 5",
            "record = 'x'",
            "line 7: a study needs no `record`",
        ),
        ("[1, 2]", "[]", "line 10: `workers` lists no values"),
        (
            "[1, 2]",
            "[1]\nx = [{ workers = 2 }]",
            "line 11: `workers` is swept by both",
        ),
        (
            "repeats = 2",
            "repeats = 0",
            "line 2: `repeats` must be at least 1",
        ),
        (
            "repeats = 2",
            "time-limit = 60",
            "line 2: a time limit looks like",
        ),
        (
            "repeats = 2",
            "scaling = 'week'",
            "line 2: unknown value `week`; did you mean `weak`?",
        ),
        (
            "repeats = 2",
            "format = 2\nnovel = 1",
            "line 2: format 2 is unknown",
        ),
        (
            "repeats = 2",
            "[[part]]",
            "line 2: each [[part]] needs a `name`",
        ),
        (
            "repeats = 2",
            "size.x.order-seed = 1",
            "line 2: `order-seed` belongs at the top level",
        ),
        ("tiny", "two\\nlines", "line 1: a `name` is one line"),
    ] {
        refused(
            &TINY.replace(right, wrong),
            "",
            &format!("study.toml, {message}"),
        );
    }
}

#[test]
fn a_bad_combination_is_named_before_any_run() {
    refused(
        &format!("{TINY}remote = [0.5, 1.5]"),
        "",
        "tiny remote=1.5 workers=1: ",
    );
    refused(
        &TINY.replace("[1, 2]", "[1, 0]"),
        "",
        "`workers` must be a whole number from 1",
    );
    refused(
        &TINY
            .replace("lps = 16", "")
            .replace("repeats = 2", "scaling = 'weak'"),
        "",
        "needs `lps`, the size",
    );
    refused("", "", "sets no `workload`");
}

#[test]
fn bad_flags_are_refused() {
    refused(TINY, "--size laptop", "no size `laptop`; it has full");
    refused(TINY, "--part weak", "no part `weak`");
    refused(TINY, "--set gtv=tq", "did you mean `gvt`?");
    refused(TINY, "--workers 1,,2", "`workers` must be a whole number");
    refused(TINY, "--binary ross=phold", "no program `ross`");
    Scratch::with_study("")
        .run("study quik")
        .exits(2)
        .says("did you mean `quick`?");
}

#[test]
fn mistakes_in_a_program_are_refused() {
    let study = script_study("", "echo rate 1", "");
    for (right, wrong, message) in [
        ("(\\S+)", "\\S+", "needs exactly one (group)"),
        ("(\\S+)", "(\\S+", "pattern `rate (\\S+`"),
        (
            "event-rate",
            "figures.rate",
            "needs an `event-rate` or an `events` pattern",
        ),
        (
            "event-rate",
            "figures.nodes = '(1)'\nseconds",
            "records keep `nodes`",
        ),
        ("event-rate", "size = 'cells'\nseconds", "has no {cells}"),
        (
            "event-rate",
            "decimal-mark = ';'\nseconds",
            "unknown value `;`",
        ),
        (
            "'rate (\\S+)'",
            "{ pattern = '(1)', unit = 'ms' }",
            "`ms` is no unit of it",
        ),
        (
            "'rate (\\S+)'",
            "{ pattern = '(1)', combin = 'sum' }",
            "did you mean `combine`?",
        ),
        (
            "'rate (\\S+)'",
            "{ pattern = '(1)', file = 'r{rank}' }",
            "for each rank's number, write *",
        ),
        ("rate 1'", "rate 1", "unclosed quote"),
        (
            "rate 1",
            "{size}",
            "the command has {size}, but the study sets no `size`",
        ),
        ("run.program = 'sh'", "", "program `sh` is never run"),
        (
            "run.program = 'sh'",
            "run.program = 'ssh'",
            "no program `ssh`",
        ),
    ] {
        refused(&study.replace(right, wrong), "", message);
    }
    let uneven = study.replace("rate 1", "{lps-per-worker}");
    refused(
        &uneven,
        "--set lps=10 --workers 4",
        "10 does not divide among 4 workers",
    );
}

#[test]
fn limits_on_size_and_nesting() {
    let list = |count: u32| format!("{:?}", (1..=count).collect::<Vec<_>>());
    refused(
        &format!("{TINY}batch = {0}\nbulk = {0}", list(501)),
        "",
        "1004004 runs, and the limit is 1000000",
    );
    refused(TINY, "--repeats 4000000000", "the limit is 1000000");
    let axes = [
        "seed",
        "batch",
        "bulk",
        "arity",
        "fan-in",
        "population",
        "groups",
        "work",
        "mean",
        "rows",
        "columns",
        "lookahead",
        "remote",
    ];
    let beyond_any_integer = axes.map(|key| format!("{key} = {}\n", list(2000))).concat();
    refused(
        &format!("{TINY}{beyond_any_integer}"),
        "",
        "the limit is 1000000",
    );
    refused(&"#".repeat(5 << 20), "", "larger than the limit of 4 MiB");
    refused(
        &format!("x = {}", "[".repeat(100_000)),
        "",
        "nested deeper than the limit",
    );
}

/// Whatever is done to a study file, warpbench plans it or exits with 2.
#[test]
fn mangled_files_never_crash() {
    let original = include_str!("fixtures/format-1.toml");
    let pieces = [
        "",
        "0",
        "-1",
        "1e308",
        "[]",
        "{}",
        "[[part]]",
        "'é'",
        "{workers}",
        "9223372036854775807",
        "true",
    ];
    let words: Vec<&str> = original.split_inclusive([' ', '\n']).collect();
    let scratch = Scratch::with_study("");
    let mut state = 1u64;
    let mut below = |bound: usize| {
        state = state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (state >> 33) as usize % bound
    };
    let mut codes = std::collections::BTreeSet::new();
    for _ in 0..150 {
        let mut mangled: Vec<String> = words.iter().map(|&word| word.to_owned()).collect();
        let word = &mut mangled[below(words.len())];
        *word = pieces[below(pieces.len())].to_owned() + &word[word.trim_end().len()..];
        scratch.write("study.toml", mangled.concat());
        let outcome = scratch.study("--dry-run");
        assert!(
            matches!(outcome.code, Some(0 | 2)),
            "{}\n{outcome:#?}",
            mangled.concat()
        );
        codes.insert(outcome.code);
    }
    assert_eq!(
        codes.len(),
        2,
        "the test should meet both good and bad files"
    );
}
