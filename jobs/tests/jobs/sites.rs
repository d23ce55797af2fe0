//! Whole cores, queues and packed jobs.

use std::time::Duration;

use warpbench_jobs::{Order, Size};

use crate::{cluster, load};

const HOUR: Duration = Duration::from_secs(3600);

fn script(scheduler: &str, more: &str, size: Size) -> String {
    let cluster = cluster(scheduler, more);
    let allocation = cluster.allocate(size, HOUR..=HOUR).unwrap();
    let order = Order::new("demo", "/logs".as_ref(), &["program"]);
    cluster.render(&order, &allocation).unwrap()
}

#[test]
fn ranks_of_several_threads_get_whole_cores_in_every_dialect() {
    let open_mpi = "mapping_policy:-ppr:2:node:PE=2";
    for (scheduler, more, lines) in [
        (
            "slurm",
            "",
            &[
                "--ntasks-per-node=2\n#SBATCH --cpus-per-task=2\n#SBATCH --threads-per-core=1",
                "KILL_BAD_EXIT:-1",
            ][..],
        ),
        (
            "slurm",
            "launcher = 'mpirun'",
            &["SLURM_CPU_BIND:-none", open_mpi],
        ),
        ("slurm", "hardware-threads = true", &["--hint=multithread"]),
        (
            "pbs-pro",
            "",
            &[
                "select=3:ncpus=4:mpiprocs=2:ompthreads=2",
                "PALS_DEPTH:-2",
                open_mpi,
            ],
        ),
        (
            "pbs-pro",
            "cpus-per-core = 2",
            &["select=3:ncpus=8:mpiprocs=2"],
        ),
        (
            "pbs-pro",
            "hardware-threads = true",
            &["HYDRA_BINDING:-hwthread:2"],
        ),
        (
            "torque",
            "cpus-per-core = 2",
            &["nodes=3:ppn=8", "HYDRA_BINDING:-core:2", open_mpi],
        ),
        (
            "lsf",
            "",
            &["-n 6\n#BSUB -R \"span[ptile=2] affinity[core(2)]\""],
        ),
        (
            "lsf",
            "hardware-threads = true",
            &["-n 12\n#BSUB -R \"span[ptile=4]\""],
        ),
        (
            "grid-engine",
            "",
            &["-pe mpi 12", "-binding linear:4", "policy:-node:PE=2"],
        ),
        (
            "lemieux",
            "",
            &["rmsnodes=3:12", "prun -N \"$RMS_NODES\" -n 6 -c 2"],
        ),
    ] {
        let script = script(scheduler, more, Size::mpi(6, 2));
        for line in lines {
            assert!(script.contains(line), "no {line:?} in:\n{script}");
        }
    }
}

#[test]
fn a_users_own_choice_of_cores_stands_alone() {
    for (scheduler, more, absent) in [
        (
            "slurm",
            "directives = ['--hint=nomultithread']",
            "--threads-per-core",
        ),
        ("slurm", "launcher = 'mpiexec.hydra'", "SRUN_CPUS_PER_TASK"),
        ("torque", "launcher = 'mpirun --bind-to socket'", "OMPI_MCA"),
        (
            "torque",
            "launcher = 'mpirun -npernode 1'",
            "mapping_policy",
        ),
        (
            "lsf",
            "directives = ['-R affinity[thread(1)]']",
            "affinity[core",
        ),
        (
            "grid-engine",
            "directives = ['-binding striding:2:2']",
            "linear",
        ),
    ] {
        let script = script(scheduler, more, Size::mpi(6, 2));
        assert!(!script.contains(absent), "{script}");
    }
}

#[test]
fn a_job_goes_to_the_first_queue_that_fits() {
    let cluster = cluster(
        "slurm",
        "queues = [
            { name = 'debug', max-nodes = 2, max-walltime = '00:30:00' },
            { name = 'small', max-nodes = 2, max-walltime = '02:00:00' },
            { name = 'large', min-nodes = 4, min-walltime = '00:05:00' },
        ]",
    );
    let ask = |nodes: u32, least: u64, wanted: u64| {
        let time = Duration::from_secs(least * 60)..=Duration::from_secs(wanted * 60);
        match cluster.allocate(Size::mpi(nodes * 4, 1), time) {
            Ok(given) => format!("{} {}", given.queue().unwrap(), given.walltime),
            Err(error) => error.to_string(),
        }
    };
    assert_eq!(ask(1, 30, 30), "debug 00:30:00");
    assert_eq!(ask(2, 10, 31), "small 00:31:00");
    assert_eq!(ask(2, 10, 600), "small 02:00:00");
    assert_eq!(ask(4, 1, 2), "large 00:05:00");
    assert!(
        ask(2, 121, 121)
            .starts_with("a job of 2 nodes for 02:01:00 fits no queue: debug (max-nodes 2,")
    );
    assert!(ask(3, 1, 1).starts_with("a job of 3 nodes"));
}

#[test]
fn mistakes_in_queues_are_named() {
    for (more, expected) in [
        (
            "queues = [{ name = 'a', max_nodes = 1 }]",
            "line 3: unknown key `max_nodes`; did you mean `max-nodes`?",
        ),
        ("queues = [{ max-nodes = 1 }]", "missing key `name`"),
        ("queues = [{ name = 'a b' }]", "must be one word"),
        (
            "queues = [{ name = 'a', min-nodes = 3, max-nodes = 2 }]",
            "no job can fit the queue a",
        ),
        (
            "queues = [{ name = 'a', directives = ['qos'] }]",
            "must be an option",
        ),
        ("queues = []", "`queues` is empty"),
        ("queue = 'a'\nqueues = [{ name = 'a' }]", "not both"),
        ("cpus-per-core = 2", "for pbs-pro and torque only"),
    ] {
        let error = load(&format!("scheduler = 'slurm'\ncores-per-node = 4\n{more}")).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_step_takes_only_its_own_nodes_where_the_launcher_can_be_told() {
    let sizes = [Size::process(2), Size::mpi(4, 2), Size::mpi(4, 3)];
    for (scheduler, launcher, expected, command) in [
        (
            "slurm",
            "srun -n ${SLURM_NTASKS} wrapper",
            [(1, true), (2, true)],
            "-- srun --relative=\"$first\" --nodes=2 --cpus-per-task=2 --ntasks-per-node=2 -n 4 wrapper\n",
        ),
        (
            "slurm",
            "mpirun",
            [(1, false), (4, false)],
            "-- mpirun -n 4\n",
        ),
        (
            "lsf",
            "mpirun -f $LSB_DJOB_HOSTFILE",
            [(1, false), (2, true)],
            "export LSB_DJOB_HOSTFILE=",
        ),
        (
            "lemieux",
            "prun -N $RMS_NODES -n $RMS_PROCS",
            [(1, false), (4, false)],
            "-- prun -N 2 -n 4",
        ),
    ] {
        let cluster = cluster(scheduler, &format!("launcher = '{launcher}'"));
        let pack = cluster.allocate_pack(&sizes, HOUR..=HOUR).unwrap();
        assert_eq!(pack.spread.nodes, 4);
        let steps = [sizes[0], sizes[1]].map(|size| cluster.step(size, &pack).unwrap());
        assert!(steps[1].script.contains(command), "{}", steps[1].script);
        assert_eq!(steps.map(|step| (step.nodes, step.movable)), expected);
    }
}

#[test]
fn a_job_has_room_for_the_chosen_ranks_on_every_node() {
    let size = Size::mpi(4, 1).with_ranks_per_node(Some(3));
    for (scheduler, more, part) in [
        (
            "slurm",
            "",
            "--nodes=2\n#SBATCH --ntasks=6\n#SBATCH --ntasks-per-node=3",
        ),
        (
            "slurm",
            "launcher = 'srun -n $SLURM_NTASKS'",
            "-- srun --distribution=plane=3 -n 4\n",
        ),
        ("pbs-pro", "", "select=2:ncpus=3:mpiprocs=3"),
        ("torque", "", "nodes=2:ppn=3"),
        ("lsf", "", "span[ptile=3]"),
        (
            "grid-engine",
            "launcher = 'mpirun -np $NSLOTS'",
            "-- mpirun -np 4\n",
        ),
        ("grid-engine", "", "-pe mpi 8"),
    ] {
        let script = script(scheduler, more, size);
        assert!(script.contains(part), "no {part:?} in:\n{script}");
    }
    let refusal = cluster("flux", "").allocate(size, HOUR..=HOUR).unwrap_err();
    assert!(
        refusal
            .to_string()
            .contains("4 ranks do not fill nodes of 3")
    );
}
