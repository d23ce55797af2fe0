//! Against real Slurm with a production site's nodes and rules. Each test starts its own cluster.

use crate::slurm::{site, wait_until};
use crate::{STUDY, Site, assert_has, ci_script, within};

const BATCH: &str = "PartitionName=batch Nodes=ALL Default=YES";

/// Runs `test` in a copy of this process, under a Slurm with this `node` and these `rules`.
fn on_cluster(node: &str, rules: &[&str], test: impl FnOnce()) {
    let mut slurm = ci_script("with-slurm");
    slurm.env_remove("WITH_SLURM_DIR");
    within(
        slurm.envs([("SITE_NODE", node), ("SITE_RULES", &rules.join("\n"))]),
        test,
    );
}

impl Site {
    /// A study in which each rank runs `script`, with `$1` the seed and `$2` the workers.
    pub fn study_script(&self, top: &str, script: &str) {
        self.write("run.sh", script);
        let program = "directory = '.'\ncommand = '{launcher} sh run.sh {seed} {workers}'";
        let run = "run.program = 'other'\nrun.seed = 1";
        let study = format!("{top}\n{run}\n[program.other]\n{program}\nevents = '(?m)^events (7)'");
        self.write("study.toml", &study);
    }
}

const PRINT_EVENTS: &str = "if [ $SLURM_PROCID = 0 ]; then echo events 7; fi";

#[test]
#[ignore = "needs Slurm"]
fn each_worker_gets_a_whole_core_unless_hardware_threads_are_wanted() {
    on_cluster("CoresPerSocket=2 ThreadsPerCore=2", &[BATCH], || {
        let setup = "setup = ['scontrol -d show job $SLURM_JOB_ID']";
        for (cluster, run, granted) in [
            (
                "cores-per-node = 2",
                "run.workers = 2",
                "Nodes=n1 CPU_IDs=0-3",
            ),
            (
                "cores-per-node = 2",
                "run.workers = 4\nrun.threads = 2",
                "Nodes=n[1-2] CPU_IDs=0-3",
            ),
            (
                "cores-per-node = 4\nhardware-threads = true",
                "run.workers = 2",
                "CPU_IDs=0-1",
            ),
        ] {
            let site = site("");
            site.write(
                "cluster.toml",
                &format!("scheduler = 'slurm'\n{cluster}\n{setup}"),
            );
            site.study_script(run, PRINT_EVENTS);
            site.submit(&["--wait"], 0);
            assert_has(&site.read("out/jobs/1/0.log"), granted);
        }
        let site = site("");
        site.study_script("run.workers = 4", "");
        assert_has(&site.submit(&[], 1), "unless `hardware-threads = true`");
    });
}

#[test]
#[ignore = "needs Slurm and MPI"]
fn jobs_go_to_the_queues_that_take_them_on_a_site_without_arrays() {
    let rules = [
        "MaxArraySize=0\nEnforcePartLimits=ALL",
        "PartitionName=large Nodes=ALL Default=YES MinNodes=2",
        "PartitionName=small Nodes=ALL MaxNodes=1 MaxTime=5",
    ];
    on_cluster("CPUs=4", &rules, || {
        let flags = [
            "--set=on=mpi",
            "--workers=1,5",
            "--repeats=2",
            "--time-limit=3m",
        ];
        let site = site("max-array-size = 8");
        let printed = site.submit(&flags, 1);
        assert_has(&printed, "for 1 MPI rank, was not queued");
        assert_has(&printed, "list the site's `queues`");
        assert_has(&printed, "already queued: 2 jobs");

        let queues = "queues = [{ name = 'small', max-nodes = 1, max-walltime = '00:05:00' }, \
                      { name = 'large', min-nodes = 2 }]";
        site.write(
            "cluster.toml",
            &format!("{}\n{queues}", site.read("cluster.toml")),
        );
        assert_has(&site.submit(&flags, 0), "2 runs in 2 jobs");
        wait_until(&site, || !site.has_jobs());
        assert!(site.counts() == [4, 0, 0, 0, 0] && site.has_report());
    });
}

#[test]
#[ignore = "needs Slurm"]
fn a_study_fits_a_cap_that_counts_every_task() {
    // Slurm holds one job less than this.
    on_cluster("CPUs=4", &["MaxJobCount=6", BATCH], || {
        let site = site("max-submitted = 5");
        site.submit(&["--wait", "--repeats=7"], 0);
        assert_eq!(site.counts(), [14, 0, 0, 0, 0]);
    });
}

#[test]
#[ignore = "needs Slurm and MPI"]
fn a_packed_job_keeps_its_records_under_launchers_that_label_their_output() {
    on_cluster("CPUs=4", &[BATCH], || {
        for launcher in [
            "srun --mpi=pmix --label",
            "mpirun --tag-output -np $SLURM_NTASKS",
        ] {
            let site = site("");
            let cluster =
                format!("scheduler = 'slurm'\ncores-per-node = 2\nlauncher = '{launcher}'");
            site.write("cluster.toml", &cluster);
            site.write("study.toml", &format!("baseline = true\n{STUDY}"));
            let workers = if launcher.starts_with("srun") {
                "--workers=1,3"
            } else {
                "--workers=1,2"
            };
            let printed = site.submit(&["--pack", "--set=on=mpi", workers, "--repeats=1"], 0);
            assert_has(&printed, "3 runs in 1 job");
            wait_until(&site, || !site.has_jobs());
            assert!(
                site.counts() == [3, 0, 0, 0, 0] && site.has_report(),
                "{}",
                site.reasons()
            );
            assert!(!site.path("out/jobs/2").exists());
        }
    });
}

#[test]
#[ignore = "needs Slurm"]
fn packed_runs_go_side_by_side_and_survive_the_end_of_the_jobs_time() {
    on_cluster("CPUs=4", &[BATCH], || {
        let site = site("");
        // The small runs of the first repeat can end only if all three are under way at once.
        let script = "echo $SLURMD_NODENAME >>nodes-$1-$2; mkdir -p began/$1-$2
            [ $2 = 16 ] || until [ $(ls -d began/$1-* | wc -l) = 4 ]; do sleep 0.1; done
            until [ $1 = 1 ] || [ -e go ]; do sleep 0.1; done";
        let top = "repeats = 2\nsweep.workers = [1, 4, 5, 16]";
        site.study_script(top, &format!("{script}\n{PRINT_EVENTS}"));
        assert_has(
            &site.submit(&["--pack"], 0),
            "8 runs in 1 job of up to 4 nodes",
        );
        wait_until(&site, || site.counts() == [4, 1, 3, 0, 0]);
        let nodes = |workers: u32| {
            let lines = site.read(&format!("nodes-1-{workers}"));
            Vec::from_iter(std::collections::BTreeSet::from_iter(lines.lines())).join(",")
        };
        assert_eq!([nodes(16), nodes(5)], ["n1,n2,n3,n4", "n1,n2"]);
        assert!(["n3 n4", "n4 n3"].contains(&format!("{} {}", nodes(1), nodes(4)).as_str()));

        site.shell("scontrol update JobId=1 EndTime=now+1");
        wait_until(&site, || !site.has_jobs());
        assert_eq!(site.counts(), [4, 0, 0, 4, 0]);
        let reasons = site.reasons();
        assert_eq!(reasons.matches("raise `walltime`").count(), 4, "{reasons}");

        let finished = site.records();
        site.write("go", "");
        assert_has(&site.submit(&["--pack", "--wait"], 0), "4 runs in 1 job");
        let all = site.records();
        assert!(all.len() == 8 && finished.iter().all(|(path, record)| all[path] == *record));
        let widest = all
            .values()
            .find(|(record, _)| record["config"]["workers"] == 16);
        assert_eq!(widest.unwrap().0["figures"]["nodes"], 4.0);
    });
}

#[test]
#[ignore = "needs Slurm"]
fn a_run_that_is_preempted_with_a_grace_time_is_done_again() {
    let rules = [
        "PreemptType=preempt/partition_prio\nPreemptMode=REQUEUE",
        "PartitionName=batch Nodes=ALL Default=YES GraceTime=300",
        "PartitionName=urgent Nodes=ALL PriorityTier=2",
    ];
    on_cluster("CPUs=4", &rules, || {
        for flags in [&[][..], &["--pack"]] {
            let site = site("exclusive = true");
            // Slurm 22.05 may leave a killed step's PMIx socket behind, and then cannot start the
            // requeued step of the same name on that node. This program needs no PMIx.
            site.write(
                "cluster.toml",
                &site
                    .read("cluster.toml")
                    .replace("--mpi=pmix", "--mpi=none"),
            );
            // Like some simulators, it ends well on SIGTERM, with the figures so far.
            let script = format!(
                "trap '{PRINT_EVENTS}; exit' TERM; touch began\n\
                 until [ -e go ]; do sleep 0.1; done; touch whole; {PRINT_EVENTS}"
            );
            site.study_script("run.workers = 2", &script);
            site.submit(flags, 0);
            wait_until(&site, || site.path("began").exists());
            site.shell("sbatch --wait -p urgent -N4 --exclusive -o /dev/null --wrap true");
            assert_eq!(site.counts(), [0, 0, 1, 0, 0]);

            site.write("go", "");
            // Slurm holds a requeued job back for two minutes.
            let job = site.status()["jobs"][0].as_str().unwrap().to_owned();
            site.shell(&format!("scontrol update JobId={job} StartTime=now"));
            wait_until(&site, || !site.has_jobs());
            let outcome = (site.counts(), site.path("whole").exists());
            assert_eq!(
                outcome,
                ([1, 0, 0, 0, 0], true),
                "{flags:?}: {}",
                site.reasons()
            );
        }
    });
}

#[test]
#[ignore = "needs Slurm"]
fn one_dead_rank_ends_the_run_and_the_reason_is_its_cause() {
    let rules = [
        "JobAcctGatherType=jobacct_gather/linux\nJobAcctGatherFrequency=1",
        "JobAcctGatherParams=OverMemoryKill\nSelectTypeParameters=CR_Core_Memory",
        BATCH,
    ];
    on_cluster("CPUs=4", &rules, || {
        let site = site("setup = ['export SLURM_WAIT=3']\ndirectives = ['--mem=150']");
        let script = "[ $SLURM_PROCID = 0 ] && exec sleep 900
            case $1 in
            1) kill -9 $$ ;;
            2) echo no licence; exit 3 ;;
            3) exit 0 ;;
            4) exec awk 'BEGIN { s = \"a\"; while (n++ < 28) s = s s; system(\"sleep 900\") }' ;;
            esac";
        site.study_script("repeats = 4\nrun.workers = 2", script);
        site.submit(&["--wait"], 1);
        let failures = site.status()["failures"].clone();
        for (repeat, reason) in [
            "task 1: Killed) was killed by signal 9",
            ": no licence",
            "some ranks outlived the others",
            "ran out of memory; on a cluster, ask for more in the cluster file's `directives`",
        ]
        .into_iter()
        .enumerate()
        {
            assert_has(failures[repeat]["reason"].as_str().unwrap(), reason);
        }
    });
}

#[test]
#[ignore = "needs Slurm"]
fn a_results_folder_is_reached_through_its_link() {
    on_cluster("CPUs=4", &[BATCH], || {
        let mut site = site("directives = ['--hold']");
        site.shell("mkdir on-login-node; ln -s on-login-node scratch");
        site.out = "scratch/out".to_owned();
        site.submit(&["--repeats=1"], 0);
        site.shell("mv on-login-node on-compute-node; ln -sfn on-compute-node scratch");
        site.shell("scontrol release 1,2,3");
        wait_until(&site, || !site.has_jobs());
        assert!(site.counts() == [2, 0, 0, 0, 0] && site.has_report());
    });
}

#[test]
#[ignore = "needs Slurm"]
fn a_full_disk_stops_a_packed_job_and_costs_no_finished_run() {
    on_cluster("CPUs=4", &[BATCH], || {
        let site = site("");
        site.shell("mkdir out; mount -t tmpfs -o size=400m none out");
        let fill = "if [ $1 = 3 ] && [ ! -e go ]; then cat /dev/zero >out/filler; fi";
        site.study_script(
            "repeats = 5\nrun.workers = 1",
            &format!("{fill}\n{PRINT_EVENTS}"),
        );
        site.submit(&["--pack"], 0);
        wait_until(&site, || !site.has_jobs());
        assert_eq!(site.counts(), [2, 0, 0, 3, 0]);
        assert_eq!(site.reasons().matches("No space left on device").count(), 3);

        site.shell("rm out/filler; touch go");
        assert_has(&site.submit(&["--pack", "--wait"], 0), "3 runs in 1 job");
        site.shell("umount -l out");
    });
}

#[test]
#[ignore = "needs Slurm and MPI"]
fn ranks_per_node_holds_along_a_curve_packed_or_not() {
    on_cluster("CPUs=4", &[BATCH], || {
        for flags in [&[][..], &["--pack"]] {
            let site = site("");
            let curve = [
                "--wait",
                "--set=on=mpi",
                "--workers=2,4",
                "--repeats=1",
                "--set=ranks-per-node=1,3",
            ];
            site.submit(&[&curve, flags].concat(), 0);
            let expected = [
                "2 by 1: 2 x 1",
                "2 by 3: 1 x 2",
                "4 by 1: 4 x 1",
                "4 by 3: 2 x 3",
            ];
            assert_eq!(site.layouts(), expected, "{flags:?}");
        }
    });
}
