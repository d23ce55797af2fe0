//! What `submit` asks for, and what it refuses.

use crate::{STUDY, Site, assert_has};

#[test]
fn a_dry_run_counts_dedicated_masters_and_queues_nothing() {
    let site = Site::fake("slurm", "exclusive = true\nwalltime = '00:30:00'");
    let flags = [
        "--dry-run",
        "--workers=4",
        "--set=on=mpi",
        "--set=masters=dedicated",
    ];
    let printed = site.submit(&flags, 0);
    assert_has(
        &printed,
        "4 runs in 1 job of up to 2 nodes: at most 16.00 core-hours",
    );
    assert_has(
        &site.read("out/jobs/1/job.sh"),
        "#SBATCH --nodes=2\n#SBATCH --ntasks=5\n",
    );
    assert!(site.alive().is_empty());
    assert_eq!(site.counts(), [0, 0, 0, 0, 4]);
}

#[test]
fn a_study_may_change_after_a_dry_run_but_not_once_it_is_queued() {
    let site = Site::fake("slurm", "");
    site.submit(&["--dry-run"], 0);
    site.write("study.toml", &STUDY.replace("end = 5", "end = 6"));
    site.submit(&[], 0);
    assert!(!site.path("out/jobs/1").exists());
    site.write("study.toml", STUDY);
    assert_has(&site.submit(&[], 2), "a different study");
}

#[test]
fn slurm_is_asked_for_its_array_limit_and_never_sees_overriding_variables() {
    let mut site = Site::fake("slurm", "");
    site.write("fake/limit", "2");
    site.environment.insert("SBATCH_TIMELIMIT", "1".to_owned());
    let printed = site.submit(&[], 0);
    assert_has(&printed, "8 runs in 4 jobs");
    assert_has(&printed, "ignoring SBATCH_TIMELIMIT");
    assert_eq!(site.read("fake/102.arguments"), "--parsable job.sh \n");
}

#[test]
fn a_cap_on_running_tasks_holds_across_arrays() {
    let site = Site::fake("slurm", "max-running = 2");
    site.submit(&[], 0);
    // The two sizes take turns, so that drift does not look like scaling.
    assert_has(&site.read("fake/102.sh"), "--array=0-1%2");
    assert_has(
        &site.read("fake/102.arguments"),
        "--dependency=afterany:101 ",
    );
}

#[test]
fn more_repeats_are_added_and_the_report_waits_for_them() {
    let site = Site::fake("slurm", "");
    site.submit(&[], 0);
    assert_has(
        &site.submit(&["--repeats=5"], 0),
        "8 queued or running, 2 to submit",
    );
    assert_eq!(site.alive(), [101, 102, 104, 105, 106]);
    assert_has(
        &site.read("fake/106.arguments"),
        "afterany:101:102:104:105 ",
    );
}

#[test]
fn bad_input_is_refused_before_anything_is_written() {
    let mut site = Site::fake("slurm", "");
    assert_has(
        &site.submit(&["--workers=8"], 2),
        "8 threads do not fit on a node of 4 cores",
    );
    if !cfg!(feature = "mpi") {
        assert_has(&site.submit(&["--set=on=mpi"], 2), "--features mpi");
    }
    site.out = "out\n#SBATCH --nodes=99".to_owned();
    assert_has(
        &site.submit(&[], 2),
        "out\\n#SBATCH --nodes=99\" cannot go into a job script",
    );
    site.write("cluster.toml", "scheduler = 'slurm'\ncores_per_node = 4");
    assert_has(
        &site.submit(&[], 2),
        "line 2: unknown key `cores_per_node`; did you mean",
    );
    for subcommand in ["status", "cancel"] {
        assert_has(
            &site.warpbench(&[subcommand, "out"], 2),
            "not a results folder",
        );
    }
    assert!(!site.path("out").exists() && !site.path(&site.out).exists());
}

#[test]
fn queued_runs_are_not_also_done_on_the_login_node() {
    let site = Site::fake("slurm", "");
    site.submit(&[], 0);
    assert_has(
        &site.warpbench(&["study", "out"], 2),
        "has jobs in the queue",
    );
    // The queued tasks have yet to read the plan.
    let plan = site.read("out/plan.json");
    site.warpbench(&["study", "out", "--time-limit=1s"], 2);
    assert_eq!(site.read("out/plan.json"), plan);
    site.write("fake/down", "");
    assert_has(&site.warpbench(&["study", "out"], 1), "cannot tell whether");
    assert!(!site.path("out/results").exists());
}

/// Never edit the JSON: later releases must read what this one leaves in a queued study.
#[test]
fn format_1_job_files_are_understood() {
    let site = Site::fake("slurm", "");
    site.submit(&["--dry-run", "--workers=1", "--repeats=2"], 0);
    let plan: serde_json::Value = serde_json::from_str(&site.read("out/plan.json")).unwrap();
    let manifest = r#"{"format":1,"scheduler":"slurm",
        "id":{"id":"101","cluster":"east","array":true},"work":{"runs":[FIRST,SECOND]}}"#;
    let [first, second] = [0, 1].map(|run| plan["runs"][run]["id"].to_string());
    site.write(
        "out/jobs/1/job.json",
        &manifest.replace("FIRST", &first).replace("SECOND", &second),
    );
    site.write(
        "out/jobs/2/job.json",
        r#"{"format":1,"scheduler":"slurm","id":null,"work":"report"}"#,
    );
    site.write("fake/101.alive", "");
    assert_eq!(site.counts(), [0, 0, 2, 0, 0]);
    site.write("out/jobs/1/cancelled.json", "[1]");
    assert_eq!(site.counts(), [0, 0, 0, 1, 1]);
}

#[test]
fn a_calibration_asks_for_a_rank_on_each_of_two_nodes() {
    let site = Site::fake("slurm", "");
    let words = [
        "submit",
        "calibrate",
        "--cluster=cluster.toml",
        "--out=out",
        "--dry-run",
    ];
    assert_has(&site.warpbench(&words, 0), "2 nodes for 00:10:00");
    let (script, out) = (site.read("out/job.sh"), site.path("out"));
    assert_has(
        &script,
        "--nodes=2\n#SBATCH --ntasks=2\n#SBATCH --ntasks-per-node=1\n",
    );
    let out = out.display();
    let command = format!("exec srun -n 2 {out}/bin/warpbench calibrate --out {out}/machine.toml");
    assert_has(&script, &command);
    site.write("out/machine.toml", "");
    assert_has(&site.warpbench(&words, 2), "holds results");
}

#[test]
fn a_folder_grows_while_its_first_jobs_are_queued() {
    let site = Site::fake("slurm", "");
    site.submit(&[], 0);
    let first = site.alive();
    let grow = [
        "submit",
        "out",
        "--cluster",
        "cluster.toml",
        "--workers",
        "1,2,3",
        "--repeats",
        "5",
    ];
    assert_has(
        &site.warpbench(&grow, 0),
        "0 done, 8 queued or running, 7 to submit",
    );
    assert_eq!(site.counts(), [0, 0, 15, 0, 0]);
    site.run_job(first[0], 0..4);
    assert_eq!(site.counts(), [4, 0, 11, 0, 0]);
}
