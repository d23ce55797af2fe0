//! A revision is built as its developer would build it, and no build is stale.

use std::fs::{self, File};
use std::os::unix::fs::symlink;
use std::time::SystemTime;

use crate::scratch::{MANIFEST, Scratch, assert_has, expect};

const GATE: &str = "gate --suite ../one.toml";

/// A crate whose `STEPS` is in a file that is not Rust.
fn queue(scratch: &Scratch, folder: &str, steps: &str) {
    let manifest = "[package]\nname = 'queue'\nversion = '0.1.0'\n";
    scratch.write(&format!("{folder}/Cargo.toml"), manifest);
    let source = "pub const STEPS: u64 = include!(\"steps.in\");";
    scratch.write(&format!("{folder}/src/lib.rs"), source);
    scratch.write(&format!("{folder}/src/steps.in"), steps);
}

fn depend_on(scratch: &Scratch, path: &str) {
    let dependency = format!("[dependencies]\nqueue = {{ path = '{path}' }}\n");
    scratch.write("project/Cargo.toml", &(MANIFEST.to_owned() + &dependency));
}

#[test]
fn each_revision_has_its_own_submodule_and_can_ask_git() {
    let scratch = Scratch::repository();
    queue(&scratch, "queue", "100");
    for words in ["init --quiet", "add --all", "commit --quiet --message=one"] {
        scratch.git(&format!("-C ../queue {words}"));
    }
    scratch.git("submodule --quiet add ../queue");
    depend_on(&scratch, "queue");
    let asks = r#"fn main() {
        let git = std::process::Command::new("git").args(["describe", "--tags"]).status();
        assert!(git.unwrap().success());
    }"#;
    scratch.write("project/build.rs", asks);
    scratch.commit("before", "queue::STEPS");
    scratch.write("project/queue/src/steps.in", "200");
    let untouched = scratch.contents();
    scratch.run(&format!("{GATE} --base before"), 3);
    assert!(scratch.contents() == untouched);

    // The submodule has gone, and so has the place that it came from.
    scratch.git("rm --quiet --force queue");
    fs::remove_dir_all(scratch.path("queue")).unwrap();
    scratch.write("project/Cargo.toml", MANIFEST);
    scratch.commit("after", "200");
    scratch.git("worktree add --quiet --detach ../linked");
    let mut gate = scratch.warpbench(&format!("{GATE} --base before --cache ../other"));
    expect(
        gate.current_dir(scratch.path("linked")).output().unwrap(),
        3,
    );
}

#[test]
fn both_sides_see_a_dependency_outside_as_it_is_now() {
    let scratch = Scratch::repository();
    queue(&scratch, "queue", "100");
    symlink("../queue", scratch.path("project/link")).unwrap();
    depend_on(&scratch, "link");
    scratch.commit("linked", "queue::STEPS");
    let rates = || {
        let json = scratch.run(&format!("{GATE} --base HEAD --json"), 0).json();
        let pair = &json["cases"][0]["pairs"][0];
        ["base", "head"].map(|side| (1e7 / pair[side].as_f64().unwrap()).round())
    };
    assert_eq!(rates(), [1.0; 2]);
    // As `tar` would leave it, which cargo alone does not notice.
    scratch.write("queue/src/steps.in", "200");
    let file = File::open(scratch.path("queue/src/steps.in")).unwrap();
    file.set_modified(SystemTime::UNIX_EPOCH).unwrap();
    assert_eq!(rates(), [2.0; 2]);
}

#[test]
fn a_build_script_that_hides_what_it_reads_is_not_stale() {
    let scratch = Scratch::repository();
    let script = r#"fn main() {
        let steps = std::fs::read_to_string("../steps").unwrap();
        println!("cargo:rerun-if-changed=build.rs\ncargo:rustc-env=DIGITS={steps}");
    }"#;
    scratch.write("project/build.rs", script);
    scratch.commit("script", "100 * env!(\"DIGITS\").len() as u64");
    for steps in ["1", "11"] {
        scratch.write("steps", steps);
        scratch.write("project/README.md", steps);
        scratch.run(&format!("{GATE} --base HEAD"), 0);
    }
}

#[test]
fn an_absolute_path_into_the_working_tree_is_refused() {
    let scratch = Scratch::repository();
    queue(&scratch, "project/queue", "100");
    depend_on(&scratch, scratch.path("project/queue").to_str().unwrap());
    scratch.commit("absolute", "queue::STEPS");
    let printed = scratch.run(&format!("{GATE} --base HEAD"), 2);
    assert_has(&printed.stderr, "relative path");
}

#[test]
fn a_binary_is_found_under_its_old_name_and_with_its_features() {
    let scratch = Scratch::repository();
    let old = "[features]\ncli = []\n[[bin]]\nname = 'wb'\npath = 'src/main.rs'\nrequired-features = ['cli']";
    scratch.write("project/Cargo.toml", &(MANIFEST.to_owned() + old));
    scratch.save("old");
    scratch.write("project/Cargo.toml", MANIFEST);
    scratch.edit("200");
    scratch.run(&format!("{GATE} --base old"), 3);
}

#[test]
fn the_users_folder_chooses_the_package_and_its_settings() {
    let scratch = Scratch::repository();
    scratch.edit("if option_env!(\"CHECKED\").is_some() { 200 } else { 100 }");
    for folder in ["archive", "sim"] {
        for file in ["Cargo.toml", "src/main.rs"] {
            let text = scratch.read(&format!("project/{file}"));
            scratch.write(&format!("project/{folder}/{file}"), &text);
        }
    }
    scratch.git("rm --quiet --force -r Cargo.toml src");
    scratch.save("moved");
    assert_has(
        &scratch.run(&format!("{GATE} --base HEAD"), 2).stderr,
        "archive",
    );

    // Neither `cargo run` nor a cache in the working tree may pass its settings on to the base.
    scratch.write("project/sim/.cargo/config.toml", "env.CHECKED = 'yes'");
    let mut gate = scratch.warpbench("gate --suite ../../one.toml --base moved --cache cache");
    gate.current_dir(scratch.path("project/sim"));
    gate.env("CARGO", "cargo").env("CHECKED", "yes");
    expect(gate.output().unwrap(), 3);
}

#[test]
fn a_command_can_build_our_own_binary_and_shows_its_progress() {
    let scratch = Scratch::repository();
    let mut gate = scratch.warpbench(&format!("{GATE} --base HEAD --head HEAD --build"));
    gate.arg("echo halfway; sleep 3.5; mkdir bin; rustc src/main.rs -o bin/warpbench");
    assert_has(&expect(gate.output().unwrap(), 0).stderr, " s: halfway");
    let printed = scratch.run(&format!("{GATE} --base HEAD --build true"), 1);
    assert_has(&printed.stderr, "no executable `warpbench`");
}
