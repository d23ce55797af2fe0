//! Against real Slurm: four nodes of four cores, `MaxArraySize=8` and no accounting.
//!
//!     .ci/with-slurm cargo test --features mpi --test batch -- --ignored slurm::

use std::time::{Duration, Instant};

use crate::{AWKWARD, STUDY, Site, assert_has};

pub fn site(more_settings: &str) -> Site {
    // These tests must never queue jobs on a production cluster.
    assert!(
        std::env::var_os("WITH_SLURM_DIR").is_some(),
        "run this under .ci/with-slurm"
    );
    Site::new(
        "slurm",
        &format!("launcher = 'srun --mpi=pmix'\n{more_settings}"),
    )
}

#[track_caller]
pub fn wait_until(site: &Site, condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(
            start.elapsed() < Duration::from_secs(180),
            "{:#}",
            site.status()
        );
        std::thread::sleep(Duration::from_millis(200));
    }
}

#[test]
#[ignore = "needs Slurm and MPI"]
fn more_runs_than_an_array_holds_span_two_nodes_and_end_in_a_report() {
    let mut site = site("setup = ['echo \"nodes=$SLURM_JOB_NUM_NODES\"']");
    site.out = AWKWARD.to_owned();
    site.environment
        .insert("SBATCH_PARTITION", "none".to_owned());
    site.write("study.toml", &format!("baseline = true\n{STUDY}"));
    let flags = [
        "--wait",
        "--repeats=9",
        "--workers=4",
        "--set=on=mpi",
        "--set=masters=dedicated",
    ];
    assert_has(
        &site.submit(&flags, 0),
        "18 runs in 4 jobs of up to 2 nodes",
    );

    assert_eq!(site.counts(), [18, 0, 0, 0, 0]);
    assert!(site.has_report() && !site.was_pwned());
    assert_has(&site.read(&format!("{AWKWARD}/jobs/2/7.log")), "nodes=2");
    let records = site.records();
    let on_mpi = records
        .values()
        .map(|(record, _)| record)
        .filter(|r| r["config"]["on"] == "mpi");
    assert_eq!(on_mpi.clone().count(), 9);
    for record in on_mpi {
        assert_eq!(record["gvt"]["masters"], 1);
        assert!(record["remote_events"].as_u64() > Some(0));
        assert!(record["provenance"]["job_id"].is_string());
    }
}

#[test]
#[ignore = "needs Slurm"]
fn a_cancelled_study_resumes_and_repeats_no_finished_run() {
    let mut site = site("max-running = 2");
    site.out = "it's $(touch pwned)".to_owned();
    // Each run notes its seed. Those from 4 on stay until they are killed or `go` exists.
    let script = "echo $1 >>started; until [ $1 -lt 4 ] || [ -e go ]; do sleep 0.1; done; echo 7";
    site.write("run.sh", script);
    let program = "[program.other]\ndirectory = '.'\ncommand = 'sh run.sh {seed}'\nevents = '(7)'";
    site.write(
        "study.toml",
        &format!("repeats = 7\n[run]\nprogram = 'other'\nseed = 1\n{program}"),
    );

    site.submit(&[], 0);
    wait_until(&site, || {
        site.counts() == [3, 2, 2, 0, 0] && site.read("started").len() == 10
    });
    assert_has(&site.submit(&[], 0), "0 to submit");
    assert_has(
        &site.warpbench(&["cancel", &site.out], 0),
        "cancelled 2 jobs with 4 runs",
    );
    assert_eq!(site.counts(), [3, 0, 0, 0, 4]);

    // Nobody waits this time, so the report is the work of the last job.
    site.write("go", "");
    assert_has(&site.submit(&[], 0), "4 runs in 1 job");
    wait_until(&site, || {
        site.status()["jobs"].as_array().unwrap().is_empty()
    });
    assert!(site.has_report() && !site.was_pwned());
    assert_eq!(site.counts(), [7, 0, 0, 0, 0]);
    let mut started: Vec<char> = site.read("started").replace('\n', "").chars().collect();
    started.sort_unstable();
    assert_eq!(String::from_iter(started), "123445567");
}

#[test]
#[ignore = "needs Slurm"]
fn a_refusal_comes_in_slurms_words() {
    let printed = site("queue = 'none'").submit(&[], 1);
    assert_has(&printed, "invalid partition specified: none");
    assert_has(&printed, "nothing is queued");
}

#[test]
#[ignore = "needs Slurm and MPI"]
fn a_calibration_on_two_nodes_gives_a_machine_file_that_runs_take() {
    let site = site("");
    site.write(
        "cluster.toml",
        &site.read("cluster.toml").replace("node = 4", "node = 1"),
    );
    let submit = [
        "submit",
        "calibrate",
        "--cluster=cluster.toml",
        "--out=out",
        "--wait",
    ];
    assert_has(&site.warpbench(&submit, 0), "wrote ");
    let run = "run phold --lps=16 --end=5 --on=virtual --workers=4 --machine=out/machine.toml";
    site.warpbench(&Vec::from_iter(run.split(' ')), 0);
}

#[test]
#[ignore = "needs Slurm"]
fn a_job_whose_id_never_came_is_found_by_its_name() {
    site("directives = ['--hold']").lose_an_answer("sbatch");
}
