//! Every command takes the same records for sound, and for their runs' own.

use crate::support::{Scratch, TINY};

#[test]
fn an_unsound_or_foreign_record_counts_for_no_command() {
    let scratch = Scratch::with_study(TINY);
    scratch.study("").exits(0);
    scratch
        .run("study study.toml --out other --set lps=32")
        .exits(0);
    let records = scratch.records("out");
    let file = format!("results/{}.json", records[0].0);
    let mut impossible = records[0].1.clone();
    impossible["gvt"]["time_share"] = 7.into();
    for (text, cause) in [
        (impossible.to_string(), "`time_share` cannot be"),
        (records[1].1.to_string(), "is another run's record"),
        (
            scratch.read(&format!("other/{file}")),
            "`lps` is 32, not 16",
        ),
    ] {
        scratch.write(&format!("out/{file}"), text);
        scratch.run("report out --out page").exits(0).says(cause);
        let status = scratch.run("status out");
        assert!(status.stdout.contains(cause), "{status:?}");
        scratch.study("").exits(0).says("3 of 4 runs are done");
        assert_eq!(
            scratch.records("out")[0].1["config"],
            records[0].1["config"]
        );
    }
}

#[test]
fn a_lost_binary_is_named_with_a_way_on() {
    let scratch = Scratch::with_study(TINY);
    scratch.study("--repeats 1").exits(0);
    for (accident, cause) in [
        ("rm -r out/bin", "is missing"),
        ("truncate -s -9 out/bin/warpbench", "is cut short"),
    ] {
        scratch.shell(&format!("{accident}; rm out/results/0000*"));
        scratch.run("study out").exits(2).says(cause);
        let refusal = scratch.study("--repeats 1").exits(2).says(cause).stderr;
        scratch.shell(refusal.split('`').nth(1).unwrap());
        scratch
            .run("study out")
            .exits(0)
            .says("1 of 2 runs are done");
    }
}

#[test]
fn a_full_disk_leaves_the_old_file() {
    let scratch = Scratch::with_study("");
    scratch.write("trace", "old");
    scratch.shell(
        "trap '' XFSZ; ulimit -f 1; ! \"$0\" run phold --lps 16 --end 5 --trace trace 2>said",
    );
    assert!(scratch.read("said").contains("cannot write trace"));
    assert_eq!(scratch.read("trace"), "old");
    assert_eq!(scratch.path("").read_dir().unwrap().count(), 3);
}
