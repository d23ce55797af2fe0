//! A scratch folder to run warpbench in, and ways to read what it left there.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

pub const WARPBENCH: &str = env!("CARGO_BIN_EXE_warpbench");

/// Four runs of a few milliseconds each.
pub const TINY: &str = r#"name = "tiny"
repeats = 2

[run]
workload = "phold"
lps = 16
end = 5

[sweep]
workers = [1, 2]
"#;

/// A study of a shell script in the place of another simulator. It runs beside the study file,
/// where the test can signal to it. `rest` follows the program's table.
pub fn script_study(top: &str, script: &str, rest: &str) -> String {
    format!(
        "name = 'script'\n{top}\nrun.program = 'sh'\n\
         [program.sh]\ndirectory = '.'\ncommand = '''sh -c '{script}' '''\nevent-rate = 'rate (\\S+)'\n{rest}"
    )
}

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    /// A new folder that holds `study` as `study.toml`.
    pub fn with_study(study: impl AsRef<[u8]>) -> Scratch {
        let scratch = Scratch(tempfile::tempdir().unwrap());
        scratch.write("study.toml", study);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Runs a shell command. Executables are made this way, since a file that this process has
    /// open for writing cannot be executed while another test's fork still holds it.
    pub fn shell(&self, script: &str) {
        let mut shell = Command::new("sh");
        shell
            .args(["-c", script, WARPBENCH])
            .current_dir(self.0.path());
        assert!(shell.status().unwrap().success(), "{script}");
    }

    /// `arguments` are split at spaces.
    pub fn command_of(&self, binary: &Path, arguments: &str) -> Command {
        let mut command = Command::new(binary);
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path());
        command
    }

    pub fn command(&self, arguments: &str) -> Command {
        self.command_of(Path::new(WARPBENCH), arguments)
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(arguments))
    }

    /// Runs `study.toml` into the folder `out`.
    pub fn study(&self, flags: &str) -> Outcome {
        self.run(&format!("study study.toml --out out {flags}"))
    }

    /// The records of a results folder by id, which is the order that they ran in.
    pub fn records(&self, folder: &str) -> Vec<(String, Value)> {
        let entries = fs::read_dir(self.path(folder).join("results"))
            .into_iter()
            .flatten();
        let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut ids: Vec<String> = names
            .filter_map(|name| Some(name.strip_suffix(".json")?.to_owned()))
            .collect();
        ids.sort();
        let record = |id: String| {
            let record = self.json(&format!("{folder}/results/{id}.json"));
            (id, record)
        };
        ids.into_iter().map(record).collect()
    }
}

#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Outcome {
        let Output {
            status,
            stdout,
            stderr,
        } = command.output().unwrap();
        Outcome {
            code: status.code(),
            stdout: String::from_utf8(stdout).unwrap(),
            stderr: String::from_utf8(stderr).unwrap(),
        }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Outcome {
        assert_eq!(self.code, Some(code), "{self:#?}");
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Outcome {
        assert!(self.stderr.contains(words), "no `{words}` in {self:#?}");
        self
    }
}
