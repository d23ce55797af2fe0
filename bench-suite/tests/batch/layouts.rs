//! Where runs go, and jobs that `submit` loses sight of, behind the stand-in schedulers.

use crate::{SCHEDULERS, Site, assert_has};

impl Site {
    /// Kills `submit` between the scheduler's taking its first job and saying so. `program` is the
    /// one that takes jobs, and these must stay in the queue.
    pub fn lose_an_answer(&mut self, program: &str) {
        let path =
            (self.environment.get("PATH").cloned()).unwrap_or(std::env::var("PATH").unwrap());
        self.write(
            "slow.sh",
            &format!("#!/bin/sh\nPATH='{path}' {program} \"$@\" >/dev/null; kill -9 $PPID"),
        );
        self.shell(&format!("mkdir slow; install slow.sh slow/{program}"));
        let mut submit = self.command(env!("CARGO_BIN_EXE_warpbench"));
        submit.env("PATH", format!("{}:{path}", self.path("slow").display()));
        let words = "submit study.toml --cluster=cluster.toml --out=out --workers=1 --repeats=1";
        assert_eq!(
            submit
                .args(words.split(' '))
                .output()
                .unwrap()
                .status
                .code(),
            None
        );

        assert_eq!(self.counts(), [0, 0, 1, 0, 0]);
        assert_has(
            &self.submit(&["--workers=1", "--repeats=1"], 0),
            "1 queued or running, 0 to submit",
        );
        assert_has(
            &self.warpbench(&["cancel", "out"], 0),
            "cancelled 2 jobs with 1 run",
        );
    }
}

#[test]
fn a_job_whose_id_never_came_is_found_by_its_name() {
    let programs = ["sbatch", "qsub", "qsub", "qsub", "bsub", "qsub", "flux"];
    for (scheduler, program) in SCHEDULERS.into_iter().zip(programs) {
        let mut site = Site::fake(scheduler, "");
        site.lose_an_answer(program);
        assert!(
            site.alive().is_empty() && !site.path("fake/103.sh").exists(),
            "{scheduler}"
        );
    }
}

/// Runs of another program on MPI, with `top` before its table.
fn study(site: &Site, top: &str) {
    let program = "[program.other]\ncommand = '{launcher} echo 7'\nevents = '(7)'";
    site.write(
        "study.toml",
        &format!("run.program = 'other'\n{top}\n{program}"),
    );
}

#[test]
fn a_folder_keeps_its_cluster_file_and_refuses_another_layout() {
    let site = Site::fake("slurm", "launcher = 'env RANKS={ranks}'");
    study(&site, "run.workers = 2");
    site.submit(&["--repeats=2"], 0);
    site.run_job(101, 0..2);
    let (file, plan) = (site.read("cluster.toml"), site.read("out/plan.json"));

    site.write("cluster.toml", &file.replace("node = 4", "node = 1"));
    let refusal = site.submit(&["--repeats=5"], 2);
    assert_has(
        &refusal,
        "has 1 node of 2 ranks, and this cluster file would give it 2 nodes of 1 rank",
    );
    assert_has(&refusal, "out/submitted-cluster.toml");
    assert_eq!(
        [
            site.read("out/submitted-cluster.toml"),
            site.read("out/plan.json")
        ],
        [file.clone(), plan]
    );

    site.write("cluster.toml", &file.replace("node = 4", "node = 8"));
    assert_has(&site.submit(&["--repeats=5"], 0), "3 to submit");
}

#[test]
fn ranks_per_node_can_be_held_or_swept() {
    let site = Site::fake("slurm", "launcher = 'env RANKS={ranks}'");
    study(
        &site,
        "sweep = { workers = [2, 6], ranks-per-node = [1, 4] }",
    );
    site.submit(&["--repeats=1"], 0);
    (101..105).for_each(|job| site.run_job(job, 0..1));
    let expected = [
        "2 by 1: 2 x 1",
        "2 by 4: 1 x 2",
        "6 by 1: 6 x 1",
        "6 by 4: 2 x 4",
    ];
    assert_eq!(site.layouts(), expected);

    study(&site, "run.workers = 10\nrun.ranks-per-node = 5");
    let words = [
        "submit",
        "study.toml",
        "--cluster=cluster.toml",
        "--dry-run",
    ];
    assert_has(
        &site.warpbench(&words, 2),
        "5 ranks of 1 thread do not fit on a node of 4 cores",
    );
    assert_has(
        &site.warpbench(&["study", "study.toml"], 2),
        "on several nodes",
    );
}
