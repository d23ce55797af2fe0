//! Each scheduler's output, written after its manual or source.

use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;

use crate::BatchSystem::{self, GridEngine, Lemieux, Lsf, PbsPro, Slurm, Torque};
use crate::client::Reply;
use crate::{Activity, JobId, Queue};

fn job(id: &str, array: bool) -> JobId {
    JobId {
        id: id.to_owned(),
        cluster: None,
        array,
    }
}

fn failure(code: i32, stderr: String) -> Reply {
    let status = ExitStatus::from_raw(code << 8);
    Reply {
        program: String::new(),
        status,
        stdout: String::new(),
        stderr,
    }
}

#[test]
fn a_job_that_grid_engine_queues_despite_failing_is_not_lost() {
    let warning = "Unable to run job: warning: me's job is not allowed to run in any queue\n";
    let queued = format!("{warning}Your job 1 (\"demo\") has been submitted\nExiting.\n");
    assert_eq!(GridEngine.job_id(&failure(1, queued)), Some(("1", None)));
    assert_eq!(GridEngine.job_id(&failure(1, warning.to_owned())), None);
}

#[test]
fn job_ids_are_found_and_banners_are_not_taken_for_them() {
    for (scheduler, line, id, cluster) in [
        (Slurm, "123", "123", None),
        (Slurm, "123;east", "123", Some("east")),
        (Slurm, "Submitted batch job 123", "123", None),
        (
            Slurm,
            "Submitted batch job 123 on cluster east",
            "123",
            Some("east"),
        ),
        (PbsPro, "123[].pbs.example", "123[].pbs.example", None),
        (Torque, "123[]", "123[]", None),
        (Lemieux, "123.lemieux", "123.lemieux", None),
        (
            Lsf,
            "Job <123> is submitted to default queue <normal>.",
            "123",
            None,
        ),
        (GridEngine, "123.1-8:1", "123", None),
        (
            GridEngine,
            "Your job 123 (\"demo\") has been submitted",
            "123",
            None,
        ),
    ] {
        assert_eq!(scheduler.dialect().submitted(line), Some((id, cluster)));
        for banner in [
            "",
            "Welcome",
            "24 hours of downtime",
            "1. Be kind",
            "Job <1> is held",
        ] {
            assert_eq!(scheduler.dialect().submitted(banner), None, "{scheduler}");
        }
    }
}

/// A letter for each of the first five tasks: running, queued or `-` for ended.
fn tasks(scheduler: BatchSystem, array: bool, list: &str) -> String {
    let job = job("12", array);
    let mut queue = Queue::default();
    queue.read(scheduler.dialect(), &[&job], list);
    let letter = |task| match queue.activity(&job, task) {
        Some(Activity::Running) => 'r',
        Some(Activity::Queued(_)) => 'q',
        None => '-',
    };
    let letters: String = (0..5).map(letter).collect();
    assert!(queue.holds(&job) || letters == "-----", "{list}");
    letters
}

const LISTS: [(BatchSystem, &str); 5] = [
    (
        Slurm,
        "CLUSTER: east
         12_[2-3%4] PENDING JobArrayTaskLimit
         12_1 COMPLETING None
         12_0 TIMEOUT TimeLimit
         123_4 RUNNING None",
    ),
    (
        PbsPro,
        "Job id            Name   User   Time Use S Queue
         ----------------  -----  -----  -------- - -----
         12[].pbs          demo   me            0 B workq
         12[0].pbs         demo   me     00:00:01 X workq
         12[1].pbs         demo   me     00:00:01 R workq
         12[2].pbs         demo   me            0 Q workq
         12[3].pbs         demo   me            0 H workq",
    ),
    (
        Torque,
        "12[0].head   demo-0   me   00:00:01 C batch
         12[1].head   demo-1   me   00:00:01 E batch
         12[2].head   demo-2   me          0 Q batch
         12[3].head   demo-3   me          0 W batch
         12[4].head   demo-4   me          0 C batch",
    ),
    (Lsf, "12 1 DONE\n12 2 RUN\n12 3 PEND\n12 4 PSUSP\n12 5 EXIT"),
    (
        GridEngine,
        "job-ID  prior   name  user  state submit/start at     queue     slots ja-task-ID
         --------------------------------------------------------------------------------
             12 0.55500 demo  me    r     01/02/2025 10:00:00 all.q@n1      1 2
              7 0.55500 other you   r     01/02/2025 10:00:00 all.q@n1      1
             12 0.00000 demo  me    qw    01/02/2025 09:00:00               1 3-4:1",
    ),
];

#[test]
fn lists_tell_each_task_apart() {
    for (scheduler, list) in LISTS {
        assert_eq!(tasks(scheduler, true, list), "-rqq-", "{scheduler}");
        assert_eq!(tasks(scheduler, true, ""), "-----", "{scheduler}");
    }
    assert_eq!(tasks(Slurm, true, "12_[0-2:2,4] PENDING None"), "q-q-q");
}

#[test]
fn tasks_that_torque_has_yet_to_create_are_queued() {
    let list = |last| format!("12[1].a demo me 0 R batch\n12[2].a demo me 0 {last} batch");
    assert_eq!(tasks(Torque, true, &list("Q")), "-rqqq");
    assert_eq!(tasks(Torque, true, &list("H")), "-rqqq");
    assert_eq!(tasks(Torque, true, &list("R")), "-rr--");
    assert_eq!(tasks(PbsPro, true, &list("Q")), "-rq--");
}

#[test]
fn torque_is_not_told_to_hide_jobs_in_routing_queues() {
    assert!(Torque.dialect().interferes("PBS_QSTAT_EXECONLY"));
    assert!(!Torque.dialect().interferes("PBS_DEFAULT"));
}

#[test]
fn plain_jobs_and_unreadable_indices_stand_for_every_task() {
    assert_eq!(
        tasks(Lemieux, false, "12.lemieux demo me 0 R batch"),
        "rrrrr"
    );
    assert_eq!(tasks(Lsf, false, "12 0 PEND"), "qqqqq");
    assert_eq!(
        tasks(
            GridEngine,
            false,
            "12 0.5 demo me hqw 01/02/2025 09:00:00 3"
        ),
        "qqqqq"
    );
    assert_eq!(
        tasks(Slurm, true, "12_0 COMPLETED None\n12_[1,3,... PENDING None"),
        "-qqqq"
    );
    assert_eq!(
        tasks(PbsPro, true, "12[0].a demo me 0 X q\n12[10* demo me 0 Q q"),
        "-qqqq"
    );
    assert_eq!(
        tasks(Slurm, true, "12_[0-4294967295] PENDING None"),
        "qqqqq"
    );
}

#[test]
fn damaged_output_never_panics() {
    let mut seed = 1_u64;
    let mut below = |bound: usize| {
        seed = seed
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (seed >> 33) as usize % bound
    };
    let noise: Vec<char> = "[]_-:,%;.<>0 9\né".chars().collect();
    for (scheduler, list) in LISTS.into_iter().cycle().take(2000) {
        let mut damaged: Vec<char> = list.chars().collect();
        for _ in 0..30 {
            let position = below(damaged.len());
            damaged[position] = noise[below(noise.len())];
        }
        let damaged = String::from_iter(damaged);
        tasks(scheduler, true, &damaged);
        for line in damaged.lines() {
            let id = scheduler.dialect().submitted(line.trim());
            assert!(id.is_none_or(|(id, _)| id.starts_with(|c: char| c.is_ascii_digit())));
        }
    }
}

#[test]
fn a_finished_job_is_no_error_but_a_lost_server_is() {
    for (scheduler, code, finished) in [
        (Slurm, 1, "slurm_load_jobs error: Invalid job id specified"),
        (
            PbsPro,
            35,
            "qstat: 12.pbs Job has finished, use -x or -H to obtain historical job information",
        ),
        (Torque, 153, "qstat: Unknown Job Id Error 12.head"),
        (Torque, 153, ""),
        (
            Torque,
            234,
            "qstat: Unknown Array ID MSG=unable to find array 12[].head",
        ),
        (
            Torque,
            170,
            "qdel: Request invalid for state of job 12.head",
        ),
        (Lsf, 255, "Job <12> is not found"),
        (GridEngine, 1, "denied: job \"12\" does not exist"),
    ] {
        let tolerated = |stderr| scheduler.dialect().only_misses_jobs(&failure(code, stderr));
        assert!(
            finished.is_empty() || tolerated(format!("Welcome\n{finished}")),
            "{finished}"
        );
        assert!(tolerated(finished.to_owned()), "{finished}");
        assert!(
            !tolerated(format!("cannot connect to server\n{finished}")),
            "{finished}"
        );
    }
}

#[test]
fn each_scheduler_is_told_to_wait_in_its_own_words() {
    for (scheduler, ids, expected) in [
        (Slurm, ["1", "2"], "--parsable --dependency=afterany:1:2"),
        (PbsPro, ["1[].a", "2.a"], "-W depend=afterany:1[].a:2.a"),
        (
            Torque,
            ["1[].a", "2.a"],
            "-W depend=afteranyarray:1[].a,afterany:2.a",
        ),
        (Lsf, ["1", "2"], "-w numended(1,*)&&ended(2)"),
        (GridEngine, ["1", "2"], "-terse -hold_jid 1,2"),
    ] {
        let command = scheduler
            .dialect()
            .submit(&[&job(ids[0], true), &job(ids[1], false)]);
        let arguments: Vec<_> = command
            .get_args()
            .map(|word| word.to_str().unwrap())
            .collect();
        assert_eq!(arguments.join(" "), expected);
    }
}
