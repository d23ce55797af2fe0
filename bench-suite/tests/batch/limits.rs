//! How a study is made to fit a site's queues and caps, in every dialect.

use crate::{SCHEDULERS, STUDY, Site, assert_has};

/// The sum of a column of the table that `submit` prints.
fn total(printed: &str, column: usize) -> u32 {
    let rows = printed.lines().filter(|line| line.ends_with("job.sh"));
    rows.filter_map(|row| row.split_whitespace().nth(column)?.parse::<u32>().ok())
        .sum()
}

#[test]
fn tasks_take_several_runs_to_stay_within_any_cap() {
    for (cap, scheduler) in (1..).zip(SCHEDULERS) {
        let site = Site::fake(scheduler, &format!("max-submitted = {cap}"));
        let printed = site.submit(&["--workers=1,2,3", "--repeats=3"], 0);
        assert_eq!(total(&printed, 1), 9, "{printed}");
        assert!(total(&printed, 2) <= cap, "{printed}");
        for job in site.alive() {
            let row = printed.lines().find(|row| {
                row.replace("fAbc", "")
                    .replace('o', "0")
                    .starts_with(&job.to_string())
            });
            site.run_job(job, 0..total(row.unwrap(), 2));
        }
        assert!(
            site.counts() == [9, 0, 0, 0, 0] && site.has_report(),
            "{printed}"
        );
    }
}

#[test]
fn the_cap_counts_what_the_study_has_queued_already() {
    let site = Site::fake("slurm", "max-submitted = 11");
    site.submit(&[], 0);
    let printed = site.submit(&["--repeats=20"], 0);
    assert_eq!([total(&printed, 1), total(&printed, 2)], [32, 3]);
    assert_eq!(site.counts(), [0, 0, 40, 0, 0]);
}

#[test]
fn a_time_limit_bounds_the_walltime() {
    let site = Site::fake("slurm", "walltime = '00:30:00'\nmax-submitted = 3");
    site.write("study.toml", &format!("warmups = 1\n{STUDY}"));
    for (flags, walltime) in [
        (&["--repeats=1"][..], "00:30:00"),
        (&["--repeats=1", "--time-limit=2m"], "00:05:00"),
        (
            &["--repeats=1", "--time-limit=2m", "--repeat-disturbed=1"],
            "00:09:00",
        ),
        (&["--repeats=1", "--time-limit=2h"], "00:30:00"),
        (&["--time-limit=2m"], "00:17:00"),
        (&["--time-limit=2m", "--pack"], "00:33:00"),
        (&["--pack"], "00:30:00"),
    ] {
        let printed = site.submit(&[flags, &["--dry-run"]].concat(), 0);
        assert_has(printed.lines().nth(1).unwrap(), walltime);
    }
}

#[test]
fn a_run_that_fits_no_queue_is_named_before_anything_is_written() {
    let site = Site::fake("pbs-pro", "queues = [{ name = 'big', min-nodes = 2 }]");
    let flags = ["--set=on=mpi", "--workers=2,8", "--dry-run"];
    let printed = site.submit(&flags, 2);
    assert_has(
        &printed,
        "workers=2 (2 MPI ranks): a job of 1 node for 01:00:00 fits no queue: big (min-nodes 2)",
    );
    assert!(!printed.contains("workers=8") && !site.path("out").exists());
    assert_has(
        &site.submit(&[&flags[..], &["--pack"]].concat(), 0),
        "8 runs in 1 job",
    );
}

#[test]
fn without_arrays_max_running_makes_as_many_chains() {
    let site = Site::fake("slurm", "max-running = 3");
    site.write("fake/limit", "0");
    assert_has(&site.submit(&[], 0), "8 runs in 8 jobs");
    assert!(!site.read("fake/103.arguments").contains("afterany"));
    assert_has(&site.read("fake/105.arguments"), "afterany:102 ");
    assert!(!site.read("fake/105.sh").contains("--array"));
}

#[test]
fn every_builtin_study_fits_a_hundred_jobs_and_the_example_sites() {
    let studies = concat!(env!("CARGO_MANIFEST_DIR"), "/studies");
    let examples = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/examples/clusters");
    let mut site = Site::fake("slurm", "");
    let common = "scheduler = 'slurm'\ncores-per-node = 32\nexclusive = true\nmax-submitted = 100";
    site.write("cluster.toml", common);
    site.shell("cp /bin/true phold");
    site.environment
        .get_mut("PATH")
        .unwrap()
        .insert_str(0, &format!("{}:", site.home.path().display()));
    let dry_run = |study: &str, more: &[&str]| {
        let words = ["submit", study, "--dry-run", "--out=out"];
        site.warpbench(&[&words, more].concat(), 0)
    };
    for file in std::fs::read_dir(studies).unwrap() {
        let path = file.unwrap().path();
        let printed = dry_run(path.to_str().unwrap(), &["--cluster=cluster.toml"]);
        assert!((2..=100).contains(&total(&printed, 2)), "{printed}");
        assert!(!printed.contains("may end before"), "{printed}");
    }
    for name in ["lumi", "polaris", "alpine"] {
        let cluster = format!("--cluster={examples}/{name}.toml");
        assert_has(&dry_run("gvt-all", &[&cluster]), " jobs of up to ");
        assert_has(&dry_run("gvt-all", &[&cluster, "--pack"]), " in 1 job ");
    }
}

#[test]
fn runs_that_go_one_at_a_time_keep_the_shuffled_order_of_the_plan() {
    for flags in [&[][..], &["--pack"]] {
        let site = Site::fake("slurm", "max-running = 1");
        site.submit(&[&["--workers=1,2,3", "--dry-run"], flags].concat(), 0);
        let mut order = Vec::new();
        for job in (1..).map(|job| site.path(&format!("out/jobs/{job}/job.json"))) {
            let Ok(manifest) = std::fs::read_to_string(job) else {
                break;
            };
            let ids = manifest
                .split('"')
                .filter(|word| word.contains("-workers-"));
            order.extend(ids.map(|id| id[..4].parse::<u32>().unwrap()));
        }
        assert_eq!(order, Vec::from_iter(0..12), "{flags:?}");
    }
}

#[test]
fn a_job_asks_for_the_memory_of_a_large_model_in_every_dialect() {
    let request = |scheduler: &str, more: &str, flags: &str, before: &str| {
        let site = Site::fake(scheduler, more);
        site.submit(
            &Vec::from_iter(flags.split(' ').chain(["--dry-run", "--repeats=1"])),
            0,
        );
        let script = site.read("out/jobs/1/job.sh");
        let after = script.split_once(before)?.1;
        after[..after.find(['M', 'm']).unwrap()].parse::<u32>().ok()
    };
    // A hundred million LPs, each with a generator of 32 bytes and an event of more.
    let large = "--workers=4 --set=lps=100000000";
    let whole = request("slurm", "", large, "--mem=").unwrap();
    assert!((8_000..200_000).contains(&whole), "{whole}");
    assert_eq!(request("pbs-pro", "", large, ":mem="), Some(whole));
    assert_eq!(request("torque", "", large, "-l mem="), Some(whole));
    assert_eq!(request("lsf", "", large, "rusage[mem="), Some(whole));
    assert_eq!(
        request("grid-engine", "", large, "mem_free="),
        Some(whole.div_ceil(4))
    );
    let on_four_nodes = "--workers=16 --set=lps=100000000 --set=on=mpi --pack";
    let quarter = request("slurm", "", on_four_nodes, "--mem=").unwrap();
    assert!(
        (whole / 4..whole / 2).contains(&quarter),
        "{quarter} of {whole}"
    );

    assert_eq!(request("slurm", "", "--workers=1", "--mem="), None);
    assert_eq!(
        request("slurm", "memory-per-core = '64GiB'", large, "--mem="),
        None
    );
    assert_eq!(
        request("slurm", "directives = ['--mem=9M']", large, "--mem="),
        Some(9)
    );
}
