//! Made-up records, and ways to read a report.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::{Value, json};
use tempfile::TempDir;
use warpbench_analysis::record::{EngineResult, Phases, Provenance, Record, Workers};

/// A record outside any study: strong PHOLD on two threads, changed by `config`.
pub fn plain(config: Value, event_rate: f64) -> Value {
    let worker = |first| Workers {
        first,
        count: 1,
        committed: 450,
        rolled_back: 50,
        seconds: Phases {
            events: 3.0,
            idle: 1.0,
            ..Phases::default()
        },
        ..Workers::default()
    };
    let engine = EngineResult {
        committed: 900,
        processed: 1000,
        rolled_back: 100,
        digest: "00ff".to_owned(),
        workers: vec![worker(0), worker(1)],
        ..EngineResult::default()
    };
    let provenance = Provenance {
        version: "0.1.0".to_owned(),
        host: "alpha".to_owned(),
        ..Provenance::default()
    };
    let mut record = json!(Record {
        format: 1,
        config: BTreeMap::new(),
        study: None,
        seconds: 900.0 / event_rate.max(1.0),
        event_rate,
        modelled: config["on"] == "virtual",
        engine: Some(engine),
        figures: BTreeMap::new(),
        provenance,
    });
    record["config"] =
        json!({"workload": "phold", "on": "threads", "workers": 2, "lps": 64, "seed": 1});
    let settings = record["config"].as_object_mut().unwrap();
    settings.extend(config.as_object().unwrap().clone());
    if config["on"] == "sequential" {
        settings.remove("workers");
    }
    record
}

/// One record for each of `rates`, as the repeats of `point` in a study.
pub fn repeats(scaling: &str, point: Value, rates: &[f64]) -> Vec<Value> {
    let repeat = |(repeat, &rate): (usize, &f64)| {
        let mut record = plain(point.clone(), rate);
        let mut swept = point.clone();
        swept.as_object_mut().unwrap().remove("on");
        if let ("weak", Some(workers)) = (scaling, point["workers"].as_u64()) {
            record["config"]["lps"] = json!(record["config"]["lps"].as_u64().unwrap() * workers);
        }
        let baseline = point["on"] == "sequential";
        record["study"] = json!({"name": "trial", "scaling": scaling, "point": swept, "repeat": repeat, "baseline": baseline});
        record
    };
    rates.iter().enumerate().map(repeat).collect()
}

/// Sets the field at the JSON `pointer` in every record.
pub fn with(mut records: Vec<Value>, pointer: &str, value: Value) -> Vec<Value> {
    for record in &mut records {
        *record.pointer_mut(pointer).unwrap() = value.clone();
    }
    records
}

/// A study's folder with `results/0.json`, `results/1.json` ...
pub fn folder(records: &[Value]) -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::create_dir(folder.path().join("results")).unwrap();
    for (index, record) in records.iter().enumerate() {
        fs::write(
            folder.path().join(format!("results/{index}.json")),
            record.to_string(),
        )
        .unwrap();
    }
    folder
}

pub fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_warpbench"));
    command.arg("report");
    command
}

pub struct Report {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    out: TempDir,
}

pub type Row = BTreeMap<String, String>;

impl Report {
    pub fn of(records: &[Value]) -> Report {
        Report::of_folder(folder(records).path())
    }

    pub fn of_folder(folder: &Path) -> Report {
        let report = Report::run(command().arg(folder));
        assert_eq!(report.code, Some(0), "{}", report.stderr);
        report
    }

    pub fn run(command: &mut Command) -> Report {
        let out = TempDir::new().unwrap();
        Report::writing_to(command.arg("--out").arg(out.path()), out)
    }

    /// Runs any command in an empty folder.
    pub fn within(command: &mut Command) -> Report {
        let out = TempDir::new().unwrap();
        Report::writing_to(command.current_dir(out.path()), out)
    }

    pub fn path(&self) -> &Path {
        self.out.path()
    }

    fn writing_to(command: &mut Command, out: TempDir) -> Report {
        let Output {
            status,
            stdout,
            stderr,
        } = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Report {
            code: status.code(),
            stdout: text(stdout),
            stderr: text(stderr),
            out,
        }
    }

    pub fn files(&self) -> BTreeMap<String, Vec<u8>> {
        let paths = fs::read_dir(self.out.path())
            .unwrap()
            .map(|entry| entry.unwrap().path());
        let file = |path: PathBuf| {
            (
                path.file_name().unwrap().to_str().unwrap().to_owned(),
                fs::read(path).unwrap(),
            )
        };
        paths.map(file).collect()
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.out.path().join(name))
            .unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The words on a chart, with wrapped lines joined.
    pub fn words(&self, chart: &str) -> String {
        let svg = self.text(&format!("{chart}.svg"));
        svg.lines()
            .filter(|line| !line.starts_with(['<', '@']))
            .collect::<Vec<_>>()
            .join(" ")
    }

    pub fn rows(&self, table: &str) -> Vec<Row> {
        let text = self.text(&format!("{table}.csv"));
        csv::Reader::from_reader(text.as_bytes())
            .deserialize()
            .map(Result::unwrap)
            .collect()
    }

    /// The cells of `columns` in each row, joined by `|`.
    pub fn cells(&self, table: &str, columns: &[&str]) -> Vec<String> {
        let join = |row: Row| {
            columns
                .iter()
                .map(|&column| row[column].as_str())
                .collect::<Vec<_>>()
                .join("|")
        };
        self.rows(table).into_iter().map(join).collect()
    }
}

#[track_caller]
pub fn assert_has(text: &str, wanted: &str) {
    assert!(text.contains(wanted), "no {wanted:?} in:\n{text:.3000}");
}

/// The record of a real run.
pub fn run(flags: &str) -> Value {
    let mut command = Command::new(env!("CARGO_BIN_EXE_warpbench"));
    command.arg("run").args(flags.split(' ')).arg("--json");
    let Output { stdout, stderr, .. } = command.output().unwrap();
    serde_json::from_slice(&stdout)
        .unwrap_or_else(|_| panic!("{flags}: {}", String::from_utf8_lossy(&stderr)))
}

/// What the page shows before its first fold.
pub fn opening(report: &Report) -> String {
    let page = report.text("index.html");
    page.split_once("<details").unwrap().0.to_owned()
}

/// The names of the charts there.
pub fn opening_charts(report: &Report) -> Vec<String> {
    let links = opening(report);
    let names = links
        .split('"')
        .filter_map(|link| link.strip_suffix(".png"));
    names.map(str::to_owned).collect()
}
