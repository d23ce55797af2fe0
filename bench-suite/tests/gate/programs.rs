//! Gates on another simulator, which `--build` makes and a suite's `[program]` describes.

use crate::scratch::{Printed, Scratch, assert_has, expect};

const SUITE: &str = r"
name = 'ring'
[run]
program = 'ring'
hops = 500
[program.ring]
binary = '../build/ring'
command = '{binary} {hops}'
events = 'events (\d+)'
seconds = 'took (\S+) s'
";

/// It finds its library by an absolute path, as CMake's programs do, and `make` would not see a
/// change to the header.
const MAKEFILE: &str = "\
build/ring: ring.c
\tmkdir -p build
\tcc -shared -fPIC cost.c -o build/libcost.so
\tcc ring.c -Lbuild -lcost '-Wl,-rpath,$(CURDIR)/build' -o build/ring
";

const RING: &str = r#"
#include <stdio.h>
#include <stdlib.h>
#include "cost.h"
double cost(void);
int main(int count, char **words) {
    int events = atoi(words[1]) * LAPS;
    printf("events %d\ntook %.6f s\n", events, events * cost());
}
"#;

fn ring() -> Scratch {
    let scratch = Scratch::empty();
    scratch.write("project/.gitignore", "/build\n");
    scratch.write("project/bench/suite.toml", SUITE);
    scratch.write("project/Makefile", MAKEFILE);
    scratch.write("project/ring.c", RING);
    let cost = "#include \"cost.h\"\ndouble cost(void) { return COST * 1e-6; }\n";
    scratch.write("project/cost.c", cost);
    scratch.git("init --quiet --initial-branch=main");
    set(&scratch, 100, 1);
    scratch.save("fast");
    scratch
}

fn set(scratch: &Scratch, cost: u32, laps: u32) {
    let header = format!("#define COST {cost}\n#define LAPS {laps}\n");
    scratch.write("project/cost.h", &header);
}

#[track_caller]
fn run(scratch: &Scratch, words: &str, code: i32) -> Printed {
    scratch.run(
        &format!("{words} --suite bench/suite.toml --build make"),
        code,
    )
}

#[test]
fn a_c_program_is_gated_by_its_own_library_and_its_event_counts() {
    let scratch = ring();
    // The user's own build is never the one that runs.
    expect(scratch.command("make", "").output().unwrap(), 0);
    let same = run(&scratch, "gate --base fast", 0);
    assert_has(&same.stdout, "no digest, so event counts are compared");
    set(&scratch, 125, 1);
    let untouched = scratch.contents();
    assert_has(&run(&scratch, "gate --base fast", 3).stdout, "-20.0%");
    assert!(scratch.contents() == untouched);

    let slow = scratch.save("slow");
    let json = run(&scratch, "history main --out ../out --json", 3).json();
    assert_eq!(json["drops"][0]["commit"], slow);
    set(&scratch, 100, 2);
    let changed = run(&scratch, "gate --base fast", 1);
    assert_has(&changed.stdout, "event count went from 500 to 1000");
    scratch.write("project/ring.c", "oops");
    assert_has(&run(&scratch, "gate --base fast", 1).stderr, "oops");
}

#[test]
fn a_program_that_is_no_part_of_the_revision_is_never_passed() {
    let scratch = Scratch::simulator();
    let gate = "gate --base HEAD --suite ../sim.toml";
    assert_has(&scratch.run(gate, 2).stderr, "--build");
    scratch.git("rm --quiet --cached sim");
    scratch.write("project/.gitignore", "/sim\n");
    scratch.save("ignored");
    let printed = scratch.run(&format!("{gate} --build true"), 1);
    assert_has(&printed.stdout, "no executable `sim`");
}

#[test]
fn a_script_comes_from_each_revision_and_may_tell_only_its_time() {
    let scratch = Scratch::simulator();
    let suite = "[run]\nprogram = 'sim'\n[program.sim]\nbinary = 'sh'\nfiles = ['model.sh']\n\
        command = '{binary} model.sh'\nseconds = 'took (\\S+)'";
    scratch.write("project/suite.toml", suite);
    scratch.write("project/model.sh", "echo took 2");
    scratch.save("fast");
    scratch.write("project/model.sh", "echo took 4");
    let printed = scratch.run("gate --base fast --suite suite.toml --build true", 3);
    for part in [
        "4.00 s",
        "-50.0%",
        "nothing checks that the work is the same",
    ] {
        assert_has(&printed.stdout, part);
    }
}
