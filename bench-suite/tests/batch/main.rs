//! `submit`, `status` and `cancel`, against a stand-in for each scheduler and against real ones.

mod dialects;
mod fake;
mod faults;
mod flux;
mod grid_engine;
mod layouts;
mod limits;
mod pack;
mod placement;
mod planning;
mod sites;
mod slurm;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::time::SystemTime;

use serde_json::Value;

/// Four runs on one core and four on two.
const STUDY: &str = "
name = 'tiny'
repeats = 4
[run]
workload = 'phold'
lps = 16
end = 5
[sweep]
workers = [1, 2]
";

const SCHEDULERS: [&str; 7] = [
    "slurm",
    "pbs-pro",
    "torque",
    "lemieux",
    "lsf",
    "grid-engine",
    "flux",
];

/// Holds every kind of character that a shell or a scheduler treats specially.
const AWKWARD: &str = "it's \"a\" $(touch pwned) `touch pwned` %j,ü;#";

/// A user's folder on a login node, with `study.toml` and `cluster.toml`.
struct Site {
    home: tempfile::TempDir,
    /// The results folder.
    out: String,
    environment: BTreeMap<&'static str, String>,
}

impl Site {
    fn new(scheduler: &str, more_settings: &str) -> Site {
        let home = tempfile::tempdir().unwrap();
        let site = Site {
            home,
            out: "out".to_owned(),
            environment: BTreeMap::new(),
        };
        site.write("study.toml", STUDY);
        let cluster = format!("scheduler = '{scheduler}'\ncores-per-node = 4\n{more_settings}");
        site.write("cluster.toml", &cluster);
        site
    }

    fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.home).envs(&self.environment);
        command
    }

    /// Executables are made this way too: one that this process wrote may still be open in a fork.
    #[track_caller]
    fn shell(&self, script: &str) {
        let output = self.command("sh").args(["-ec", script]).output().unwrap();
        assert!(output.status.success(), "{script}: {output:?}");
    }

    /// Checks the exit code, and returns standard output followed by standard error.
    #[track_caller]
    fn warpbench(&self, arguments: &[&str], code: i32) -> String {
        let output = self
            .command(env!("CARGO_BIN_EXE_warpbench"))
            .args(arguments)
            .output()
            .unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(
            output.status.code(),
            Some(code),
            "{arguments:?}:\n{printed}"
        );
        printed
    }

    #[track_caller]
    fn submit(&self, flags: &[&str], code: i32) -> String {
        let common = [
            "submit",
            "study.toml",
            "--cluster",
            "cluster.toml",
            "--out",
            &self.out,
        ];
        self.warpbench(&[&common, flags].concat(), code)
    }

    fn status(&self) -> Value {
        let mut status = self.command(env!("CARGO_BIN_EXE_warpbench"));
        let output = status
            .args(["status", &self.out, "--json"])
            .output()
            .unwrap();
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"))
    }

    /// Done, running, queued, failed and not queued.
    fn counts(&self) -> [u64; 5] {
        let status = self.status();
        ["done", "running", "queued", "failed", "not_queued"]
            .map(|key| status[key].as_u64().unwrap())
    }

    /// Each record, with when it was written.
    fn records(&self) -> BTreeMap<PathBuf, (Value, SystemTime)> {
        let files = fs::read_dir(self.path(&self.out).join("results")).unwrap();
        let read = |path: PathBuf| {
            let record = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
            let written = path.metadata().unwrap().modified().unwrap();
            (path, (record, written))
        };
        files.map(|file| read(file.unwrap().path())).collect()
    }

    /// The nodes and the ranks on the fullest, for each worker count and `ranks-per-node`.
    fn layouts(&self) -> Vec<String> {
        let describe = |(record, _): &(Value, _)| {
            let (config, figures) = (&record["config"], &record["figures"]);
            let [nodes, ranks] =
                ["nodes", "ranks_per_node"].map(|key| figures[key].as_f64().unwrap());
            let chosen = config
                .get("ranks-per-node")
                .map_or(String::new(), |ranks| format!(" by {ranks}"));
            format!("{}{chosen}: {nodes} x {ranks}", config["workers"])
        };
        Vec::from_iter(BTreeSet::from_iter(self.records().values().map(describe)))
    }

    fn has_jobs(&self) -> bool {
        !self.status()["jobs"].as_array().unwrap().is_empty()
    }

    fn reasons(&self) -> String {
        self.status()["failures"].to_string()
    }

    fn has_report(&self) -> bool {
        self.path(&self.out).join("report/index.html").exists()
    }

    /// Whether a shell ran part of [`AWKWARD`].
    fn was_pwned(&self) -> bool {
        let found = self
            .command("find")
            .args([".", "-name", "pwned"])
            .output()
            .unwrap();
        !found.stdout.is_empty()
    }
}

/// Runs `test` in a copy of this process, which `cluster` starts with a private scheduler around
/// it. No test may queue jobs on a production cluster.
fn within(cluster: &mut Command, test: impl FnOnce()) {
    const INSIDE: &str = "WARPBENCH_TEST_HAS_CLUSTER";
    if std::env::var_os(INSIDE).is_some() {
        return test();
    }
    let name = std::thread::current().name().unwrap().to_owned();
    let output = cluster
        .arg(std::env::current_exe().unwrap())
        .args(["--ignored", "--exact", &name])
        .envs(
            [
                INSIDE,
                "OMPI_ALLOW_RUN_AS_ROOT",
                "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM",
            ]
            .map(|name| (name, "1")),
        )
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert_has(&printed, "test result: ok. 1 passed");
}

fn ci_script(name: &str) -> Command {
    Command::new(format!("{}/../.ci/{name}", env!("CARGO_MANIFEST_DIR")))
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}
