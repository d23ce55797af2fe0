//! Help, completions, man pages and closed outputs.

use std::process::Stdio;

use crate::{command, text, warpbench};

/// `words` and every command below it.
fn commands(words: &str) -> Vec<String> {
    let help = text(&warpbench(&format!("{words} --help")).stdout);
    let listed = help
        .lines()
        .skip_while(|line| !["Commands:", "Workloads:"].contains(line))
        .skip(1);
    let names = listed
        .take_while(|line| !line.is_empty())
        .filter(|line| !line.starts_with("   "));
    let names = names
        .filter_map(|line| line.split_whitespace().next())
        .filter(|&name| name != "help");
    names
        .flat_map(|name| commands(&format!("{words} {name}")))
        .chain([words.trim().to_owned()])
        .collect()
}

#[test]
fn every_help_has_an_example() {
    let all = commands("");
    assert!(
        all.contains(&"run phold-grid".into()) && all.contains(&"submit".into()),
        "{all:?}"
    );
    for words in all {
        let help = text(&warpbench(&format!("{words} --help")).stdout);
        let examples = help.split_once("Example").unwrap_or_default().1;
        assert!(examples.contains(&format!("warpbench {words}")), "{words}");
    }
}

#[test]
fn completions_and_man_pages_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        let script = text(&warpbench(&format!("completions {shell}")).stdout);
        assert!(
            script.contains("fan-in") && !script.contains("supervise"),
            "{shell}"
        );
    }
    assert!(text(&warpbench("man").stdout).contains(".TH warpbench 1"));
    let folder = tempfile::tempdir().unwrap();
    assert!(
        command("man --out")
            .arg(folder.path())
            .status()
            .unwrap()
            .success()
    );
    assert!(
        std::fs::read_to_string(folder.path().join("warpbench-run-phold.1"))
            .unwrap()
            .contains("lookahead")
    );
}

#[test]
fn a_closed_or_full_output_is_no_panic() {
    for words in [
        "run phold --lps 4 --end 1",
        "list",
        "show quick",
        "completions bash",
        "man",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let full = std::fs::File::create("/dev/full").ok().map(Stdio::from);
        for stdout in [Stdio::from(writer)].into_iter().chain(full) {
            let output = command(words).stdout(stdout).output().unwrap();
            assert!(
                !output.status.success() && !text(&output.stderr).contains("panicked"),
                "{words}"
            );
        }
    }
}
