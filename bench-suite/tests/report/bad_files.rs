//! Result files as people save them, and as accidents leave them.

use std::fs;
use std::io::Write;

use serde_json::{Value, json};
use warpbench_analysis::parse;

use crate::support::*;

fn good() -> Value {
    plain(json!({}), 5.0)
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn changed(pointer: &str, value: Value) -> Vec<u8> {
    with(vec![good()], pointer, value)[0]
        .to_string()
        .into_bytes()
}

#[test]
fn any_encoding_and_several_records_in_a_file_read_alike() {
    let text = serde_json::to_string_pretty(&good())
        .unwrap()
        .replace('\n', "\r\n");
    let marked = format!("\u{FEFF}{text}");
    let results = folder(&[]);
    for (name, bytes) in [
        ("bom.json", marked.clone().into_bytes()),
        (
            "little.JSON",
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ),
        (
            "big.json",
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        ),
        (
            "appended.jsonl",
            format!("{text}\n{}\n", good()).into_bytes(),
        ),
        ("packed.json.gz", gzip(text.as_bytes())),
        ("PACKED.JSON.GZ", gzip(marked.as_bytes())),
        ("._metadata.json", vec![0, 5, 22, 7]),
    ] {
        fs::write(results.path().join("results").join(name), bytes).unwrap();
    }
    let report = Report::of_folder(results.path());
    assert_eq!(report.cells("summary", &["runs", "event_rate"]), ["7|5"]);
    assert!(!report.stderr.contains("Skipped"), "{}", report.stderr);
}

#[test]
fn a_damaged_record_is_named_and_skipped() {
    let mut incomplete = good();
    incomplete.as_object_mut().unwrap().remove("digest");
    let cases = [
        ("empty", vec![], "empty"),
        ("cut", good().to_string().as_bytes()[..90].to_vec(), "EOF"),
        (
            "incomplete",
            incomplete.to_string().into_bytes(),
            "missing field `digest`",
        ),
        ("null", changed("/event_rate", json!(null)), "null"),
        (
            "negative",
            changed("/seconds", json!(-1)),
            "`seconds` cannot be",
        ),
        (
            "sum",
            changed("/committed", json!(u64::MAX)),
            "`processed` is not",
        ),
        (
            "newer",
            br#"{"format": 2, "renamed": true}"#.to_vec(),
            "upgrade warpbench",
        ),
        (
            "foreign",
            br#"{"name": "package"}"#.to_vec(),
            "`format` is missing",
        ),
        (
            "deep",
            "{\"a\":".repeat(100_000).into_bytes(),
            "recursion limit",
        ),
        ("binary", vec![0x89, 0xFF, 0], "not UTF-8"),
        ("huge", vec![], "limit of 64 MiB"),
    ];
    let results = folder(&[good()]);
    for (name, bytes, _) in &cases {
        fs::write(results.path().join(format!("results/{name}.json")), bytes).unwrap();
    }
    fs::File::create(results.path().join("results/huge.json"))
        .unwrap()
        .set_len(65 << 20)
        .unwrap();
    let report = Report::of_folder(results.path());
    assert_eq!(report.cells("summary", &["runs"]), ["1"]);
    for (name, _, cause) in cases {
        let file = format!("{name}.json");
        assert_has(
            report
                .stderr
                .lines()
                .find(|line| line.contains(&file))
                .unwrap_or(name),
            cause,
        );
        assert_has(&report.text("index.html"), &file);
    }
}

#[test]
fn a_packed_file_must_be_whole_and_within_the_limit() {
    let results = folder(&[good()]);
    let whole = gzip(good().to_string().as_bytes());
    fs::write(
        results.path().join("results/cut.json.gz"),
        &whole[..whole.len() - 3],
    )
    .unwrap();
    fs::write(
        results.path().join("results/vast.json.gz"),
        gzip(&[b' '; 1 << 20]).repeat(65),
    )
    .unwrap();
    let report = Report::of_folder(results.path());
    assert_has(&report.stderr, "Skipped results/cut.json.gz");
    assert_has(&report.stderr, "vast.json.gz: unpacks to more than");
}

#[test]
fn no_usable_results_is_an_error_that_says_why() {
    let (empty, newer) = (
        folder(&[]),
        folder(&with(vec![good()], "/format", json!(7))),
    );
    for (path, cause) in [
        (empty.path().to_owned(), "no usable results"),
        (empty.path().join("absent"), "No such file"),
        (newer.path().to_owned(), "upgrade warpbench"),
    ] {
        let report = Report::run(command().arg(path));
        assert_eq!(report.code, Some(2));
        assert_has(report.stderr.lines().last().unwrap(), cause);
        assert!(report.files().is_empty());
    }
}

#[test]
fn a_folder_that_cannot_be_written_is_named() {
    let results = folder(&[good()]);
    let output = command()
        .arg(results.path())
        .arg("--out")
        .arg(results.path().join("results/0.json"))
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_has(
        &String::from_utf8_lossy(&output.stderr),
        "cannot create the folder",
    );
}

#[test]
fn no_part_of_a_record_passes_for_a_whole_one() {
    let text = good().to_string();
    for end in 0..text.len() {
        assert!(
            matches!(parse::records(&text[..end])[..], [Err(_)]),
            "{}",
            &text[..end]
        );
    }
}

#[test]
fn a_pipe_that_is_named_is_read() {
    let (reader, mut writer) = std::io::pipe().unwrap();
    std::io::Write::write_all(&mut writer, good().to_string().as_bytes()).unwrap();
    drop(writer);
    let report = Report::run(command().arg("/dev/stdin").stdin(reader));
    assert_eq!(report.cells("summary", &["runs"]), ["1"]);
}

#[test]
fn a_stray_line_costs_no_other_record() {
    let record = good().to_string();
    let cut_after_a_key = &record[..record.find("\"config\":").unwrap() + 9];
    let strays: [&[u8]; 5] = [
        b"srun: job 12 queued\n",
        &[&record.as_bytes()[..90], b"\n"].concat(),
        &[cut_after_a_key.as_bytes(), b"\n"].concat(),
        b"caf\xE9 {\0\0\n",
        b"{\"name\": 1}\n",
    ];
    for stray in strays {
        let (results, line) = (folder(&[]), format!("{record}\n"));
        let text = [line.as_bytes(), stray, line.repeat(4).as_bytes()].concat();
        fs::write(results.path().join("results/all.jsonl"), text).unwrap();
        let report = Report::of_folder(results.path());
        assert_eq!(report.cells("summary", &["runs"]), ["5"]);
        assert_has(&report.stderr, "Skipped line 2 of results/all.jsonl");
    }
    let in_order = format!(
        "{{\"format\":1,{}",
        record.replace("\"format\":1,", "").split_off(1)
    );
    let appended_to_a_cut_one = format!("{}{in_order}", &record[..90]);
    assert!(matches!(
        parse::records(&appended_to_a_cut_one)[..],
        [Err(_), Ok(_)]
    ));
    assert!(matches!(
        parse::records(&format!("[{record},\n {record}]"))[..],
        [Ok(_), Ok(_)]
    ));
}
