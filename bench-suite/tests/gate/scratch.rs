//! A temporary folder with a git repository of a tiny cargo project, and a cache beside it.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

pub const MANIFEST: &str = "\
[package]
name = \"warpbench\"
version = \"0.1.0\"
edition = \"2021\"

[workspace]
";

/// One case, so that a gate takes few runs.
const STUDY: &str = "name = \"one\"\n[run]\nworkload = \"phold\"\non = \"sequential\"\n";

const SIMULATOR_STUDY: &str = r"
[run]
program = 'sim'

[program.sim]
binary = 'sim'
command = '{binary}'
event-rate = 'rate (\S+)'
events = 'events (\S+)'
";

pub struct Scratch {
    folder: tempfile::TempDir,
}

impl Scratch {
    pub fn empty() -> Scratch {
        let folder = tempfile::Builder::new()
            .prefix("gate test ")
            .tempdir()
            .unwrap();
        let scratch = Scratch { folder };
        scratch.write("project/.gitignore", "/target\n");
        scratch.write("one.toml", STUDY);
        scratch
    }

    /// A repository whose one commit, tagged `fast`, takes 100 steps per event.
    pub fn repository() -> Scratch {
        let scratch = Scratch::empty();
        scratch.write("project/Cargo.toml", MANIFEST);
        scratch.git("init --quiet --initial-branch=main");
        scratch.commit("fast", "100");
        scratch
    }

    /// A repository of a shell script that `true` builds, with `sim.toml` to measure it. Its one
    /// commit, tagged `start`, does 1,000 events at 100 a second.
    pub fn simulator() -> Scratch {
        let scratch = Scratch::empty();
        scratch.write("sim.toml", SIMULATOR_STUDY);
        scratch.git("init --quiet --initial-branch=main");
        scratch.simulate("start", 100.0, 1000);
        scratch
    }

    /// Commits a simulator that prints these figures.
    pub fn simulate(&self, name: &str, rate: f64, events: u64) -> String {
        self.script("sim", &format!("echo rate {rate}; echo events {events}"));
        self.save(name)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, text: &str) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    /// Writes a shell script into the project folder.
    pub fn script(&self, name: &str, body: &str) {
        self.write("script", &format!("#!/bin/sh\n{body}\n"));
        // Were it written here, another test's fork could hold it open, and it would not start.
        let mut install = self.command("install", &format!("-m 755 ../script {name}"));
        expect(install.output().unwrap(), 0);
    }

    /// Sets the steps per event, a Rust expression, in the working tree.
    pub fn edit(&self, steps: &str) {
        let source = include_str!("engine.rs.in").replace("@STEPS@", steps);
        self.write("project/src/main.rs", &source);
    }

    /// Commits an edit with `name` as its subject and tag, and returns its id.
    pub fn commit(&self, name: &str, steps: &str) -> String {
        self.edit(steps);
        self.save(name)
    }

    /// Commits all files with `name` as the subject and tag, and returns the id.
    pub fn save(&self, name: &str) -> String {
        self.git("add --all");
        self.git(&format!("commit --quiet --allow-empty --message={name}"));
        self.git(&format!("tag {name}"));
        self.git("rev-parse HEAD").trim().into()
    }

    pub fn command(&self, program: &str, words: &str) -> Command {
        let mut command = Command::new(program);
        command
            .args(words.split_whitespace())
            .current_dir(self.path("project"))
            .env("XDG_CACHE_HOME", self.path("cache"))
            .env("GIT_CEILING_DIRECTORIES", self.folder.path())
            .env("GIT_CONFIG_GLOBAL", "/dev/null")
            .env("GIT_CONFIG_NOSYSTEM", "1");
        // Git sets these for its hooks, which may run the tests.
        for name in ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE"] {
            command.env_remove(name);
        }
        command
    }

    pub fn git(&self, words: &str) -> String {
        let words = format!(
            "-c protocol.file.allow=always -c user.name=test -c user.email=test@example.invalid {words}"
        );
        expect(self.command("git", &words).output().unwrap(), 0).stdout
    }

    pub fn warpbench(&self, words: &str) -> Command {
        self.command(env!("CARGO_BIN_EXE_warpbench"), words)
    }

    /// Runs warpbench and checks its exit code.
    #[track_caller]
    pub fn run(&self, words: &str, code: i32) -> Printed {
        expect(self.warpbench(words).output().unwrap(), code)
    }

    /// Every file in the project, `.git` included, with its contents.
    pub fn contents(&self) -> Vec<(PathBuf, Vec<u8>)> {
        let (mut files, mut folders) = (Vec::new(), vec![self.path("project")]);
        while let Some(folder) = folders.pop() {
            for entry in fs::read_dir(folder).unwrap() {
                match entry.unwrap().path() {
                    path if path.is_dir() => folders.push(path),
                    path => files.push((path.clone(), fs::read(path).unwrap())),
                }
            }
        }
        files.sort();
        files
    }
}

pub struct Printed {
    pub stdout: String,
    pub stderr: String,
}

impl Printed {
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

#[track_caller]
pub fn expect(output: Output, code: i32) -> Printed {
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(code), "{stdout}\n{stderr}");
    Printed { stdout, stderr }
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no `{part}` in:\n{text}");
}
