//! What the scripts say. After a deliberate change, run with `UPDATE_SNAPSHOTS=1`.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use warpbench_jobs::{Job, Shape, Size};

use crate::{cluster, job, schedulers};

const EVERY_OPTION: &str = "
walltime = '00:10:30'
max-running = 2
account = 'physics'
queue = 'short'
exclusive = true
modules = ['gcc/13', 'openmpi']
setup = ['ulimit -c 0']
directives = ['-site option']";

/// A full MPI array, a bare array of one threaded task, and a plain job.
fn samples(scheduler: &str) -> [String; 3] {
    [
        (EVERY_OPTION, Shape::Mpi { ranks: 6 }, Some(3)),
        ("", Shape::Process { threads: 3 }, Some(1)),
        ("", Shape::Process { threads: 1 }, None),
    ]
    .map(|(more, shape, array)| cluster(scheduler, more).script(&job(shape, array)).unwrap())
}

#[test]
fn scripts_match_their_snapshots() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/snapshots");
    for scheduler in schedulers().chain(["flux"]) {
        let snapshot = folder.join(format!("{scheduler}.txt"));
        let scripts = samples(scheduler).join("\n--------\n\n");
        if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
            std::fs::write(&snapshot, &scripts).unwrap();
        }
        assert!(
            scripts == std::fs::read_to_string(snapshot).unwrap(),
            "{scheduler}:\n{scripts}"
        );
    }
}

#[test]
#[ignore = "needs shellcheck"]
fn scripts_pass_shellcheck() {
    let steps = [
        ("slurm", "srun"),
        ("torque", "mpirun -f $PBS_NODEFILE"),
        ("lsf", "mpirun"),
        ("flux", "flux run"),
    ];
    let steps = steps.map(|(scheduler, launcher)| {
        let cluster = cluster(scheduler, &format!("launcher = '{launcher}'"));
        let (size, time) = (Size::mpi(4, 2), Duration::from_secs(60));
        let pack = cluster.allocate_pack(&[size], time..=time).unwrap();
        cluster.step(size, &pack).unwrap().script
    });
    for script in schedulers().chain(["flux"]).flat_map(samples).chain(steps) {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &script).unwrap();
        let output = Command::new("shellcheck")
            .arg(file.path())
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{script}{}",
            String::from_utf8_lossy(&output.stdout)
        );
    }
}

#[test]
fn job_names_suit_the_strictest_scheduler() {
    for (name, expected) in [
        ("1 \"$(id)\"", "wb1____id__"),
        ("a-very-long-study-name", "a-very-long-stu"),
    ] {
        let job = Job {
            name,
            ..job(Shape::Mpi { ranks: 1 }, None)
        };
        let script = cluster("torque", "").script(&job).unwrap();
        assert!(
            script.contains(&format!("#PBS -N {expected}\n")),
            "{script}"
        );
    }
}

#[test]
fn slurm_is_given_no_log_in_a_folder_that_it_would_take_for_a_pattern() {
    for folder in ["/a%j", "/a\\b"] {
        let job = Job {
            log_folder: folder.as_ref(),
            ..job(Shape::Mpi { ranks: 1 }, None)
        };
        let script = cluster("slurm", "").script(&job).unwrap();
        assert!(script.contains("#SBATCH --output=/dev/null\n"), "{script}");
    }
}

#[test]
fn a_path_that_could_start_a_directive_is_refused_by_name() {
    let job = Job {
        log_folder: "/a\n#$ -V".as_ref(),
        ..job(Shape::Mpi { ranks: 1 }, None)
    };
    let error = cluster("grid-engine", "")
        .script(&job)
        .unwrap_err()
        .to_string();
    assert!(
        error.starts_with("\"/a\\n#$ -V\" cannot go into a job script"),
        "{error}"
    );
}
