use std::path::Path;

use warpbench_jobs::{Cluster, Shape};

use crate::{cluster, job, load, schedulers};

fn frozen(name: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/format-1")
        .join(name)
}

#[test]
fn format_1_files_keep_their_meaning() {
    let slurm = [
        "--array=0-2%2",
        "--time=24:10:00",
        "--account=physics",
        "--partition=short",
        "#SBATCH --exclusive\n#SBATCH --qos=low\n#SBATCH --mem=0\n",
        "load gcc/13",
        "ulimit -c 0",
        "-- srun --mpi=pmix -n 5\n",
    ];
    let grid_engine = [
        "-pe orte 5",
        "h_rt=00:10:00",
        "mpirun -np 5 --hostfile \"$PE_HOSTFILE\"\n",
    ];
    let template = [
        "# demo 3 array 2 mpi\n# 5 1 2 3 01:00:00 60\n# physics short -\n",
        "exec '",
    ];
    for (name, lines) in [
        (
            "minimal.toml",
            &["select=2:ncpus=3", "walltime=01:00:00", "-- mpiexec -n 5\n"][..],
        ),
        ("slurm.toml", &slurm),
        ("grid-engine.toml", &grid_engine),
        ("template.toml", &template),
    ] {
        let cluster = Cluster::load(&frozen(name)).unwrap();
        let script = cluster
            .script(&job(Shape::Mpi { ranks: 5 }, Some(3)))
            .unwrap();
        for line in lines {
            assert!(script.contains(line), "{name} lacks {line:?}:\n{script}");
        }
    }
}

#[test]
fn a_file_saved_on_windows_reads_like_the_clean_one() {
    let clean = frozen("slurm.toml");
    let text = format!(
        "\u{FEFF}{}",
        std::fs::read_to_string(&clean)
            .unwrap()
            .replace('\n', "\r\n")
    );
    let utf16 = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.into_bytes(), utf16] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(
            Cluster::load(file.path()).unwrap(),
            Cluster::load(&clean).unwrap()
        );
    }
}

#[test]
fn each_builtin_cluster_is_for_its_scheduler_even_with_all_comments_switched_on() {
    for builtin in warpbench_jobs::builtin_clusters() {
        let uncomment = |line: &'static str| match line.strip_prefix("# ") {
            Some(setting) if setting.contains(" = ") => setting,
            _ => line,
        };
        let full = builtin
            .toml
            .lines()
            .map(uncomment)
            .collect::<Vec<_>>()
            .join("\n");
        for cluster in [
            Cluster::load(builtin.name.as_ref()).unwrap(),
            load(&full).unwrap(),
        ] {
            assert_eq!(cluster.scheduler().to_string(), builtin.name);
        }
    }
    let error = Cluster::load("slrum".as_ref()).unwrap_err().to_string();
    assert!(error.ends_with("did you mean `slurm`?"), "{error}");
}

#[test]
fn mistakes_are_named() {
    let huge = "#".repeat(1 << 20);
    let deep = format!("modules = {}", "[".repeat(10_000));
    for (more, expected) in [
        (
            "wall-time = '1:00:00'",
            "line 3: unknown key `wall-time`; did you mean `walltime`?",
        ),
        (
            "partition = 'a'",
            "line 3: unknown key `partition`; expected one of",
        ),
        (
            "walltime = '10:00'",
            "line 3: walltime must be \"HH:MM:SS\"",
        ),
        ("walltime = '00:00:00'", "line 3: walltime must be"),
        ("walltime = '00:99:00'", "line 3: walltime must be"),
        ("walltime = 10", "line 3: walltime must be"),
        (
            "max-array-size = 0",
            "line 3: invalid value: integer `0`, expected a whole number from 1",
        ),
        ("account = '$(id)'", "line 3: \"$(id)\" must be one word"),
        ("queue = 'a b'", "line 3: \"a b\" must be one word"),
        ("modules = ['a;b']", "line 3: \"a;b\" must be one word"),
        (
            "directives = [\"-a\\nid\"]",
            "line 3: the directive \"-a\\nid\" must be one line",
        ),
        (
            "directives = ['#PBS -V']",
            "must be an option that starts with `-` or `#SBATCH -`",
        ),
        ("launcher = 'srun \"'", "line 3: the launcher"),
        (
            "launcher = 'srun -n {rank}'",
            "line 3: the launcher knows {ranks} and {nodes}",
        ),
        ("mpi-pe = 'orte'", "for grid-engine only"),
        ("template = 'none.sh'", "none.sh: cannot be read"),
        (&huge, "larger than the limit of 1 MiB"),
        (&deep, "nested deeper than the limit of 80 levels"),
    ] {
        let error = load(&format!("scheduler = 'slurm'\ncores-per-node = 4\n{more}")).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
    assert_eq!(
        load("scheduler = 'lsf'").unwrap_err(),
        "my.toml: missing key `cores-per-node`"
    );
    assert!(
        load("scheduler = 'pbs'")
            .unwrap_err()
            .ends_with("did you mean `pbs-pro`?")
    );
}

#[test]
fn a_faulty_template_is_named_with_its_line() {
    let folder = tempfile::tempdir().unwrap();
    let template = folder.path().join("mine.sh");
    std::fs::write(&template, "#!/bin/bash\n{{ node }}\n").unwrap();
    let cluster = cluster("slurm", &format!("template = '{}'", template.display()));
    let error = cluster
        .script(&job(Shape::Mpi { ranks: 2 }, None))
        .unwrap_err()
        .to_string();
    assert!(error.contains("mine.sh:2"), "{error}");
}

#[test]
fn requests_count_the_cores_that_others_cannot_use() {
    let five_ranks = |scheduler, more| {
        let request = cluster(scheduler, more)
            .request(Shape::Mpi { ranks: 5 }, 10)
            .unwrap();
        (
            request.nodes,
            request.cores,
            request.core_hours,
            request.walltime.to_string(),
        )
    };
    assert_eq!(five_ranks("slurm", ""), (2, 5, 50.0, "01:00:00".into()));
    assert_eq!(
        five_ranks("slurm", "exclusive = true"),
        (2, 8, 80.0, "01:00:00".into())
    );
    assert_eq!(
        five_ranks("torque", "walltime = '0:30:00'"),
        (2, 6, 30.0, "00:30:00".into())
    );
    assert_eq!(five_ranks("lemieux", ""), (2, 8, 80.0, "10:00:00".into()));
    for scheduler in schedulers() {
        let error = cluster(scheduler, "")
            .request(Shape::Process { threads: 5 }, 1)
            .unwrap_err();
        assert_eq!(
            error.to_string(),
            "5 threads do not fit on a node of 4 cores"
        );
    }
}

#[test]
fn a_time_of_two_fields_is_refused_with_or_without_quotes() {
    for more in [
        "walltime = 10:00",
        "walltime = '10:00'",
        "queues = [{ name = 'a', max-walltime = 10:00 }]",
    ] {
        let error = load(&format!("scheduler = 'slurm'\ncores-per-node = 4\n{more}")).unwrap_err();
        assert!(error.contains("line 3: walltime must be"), "{error}");
    }
    assert_eq!(
        cluster("slurm", "walltime = 10:00:00").walltime().seconds(),
        36_000
    );
}

#[test]
fn a_program_that_matches_on_every_scheduler_is_never_given_flux() {
    assert!(Cluster::load("flux".as_ref()).is_err() && Cluster::open("flux".as_ref()).is_ok());
    for name in schedulers() {
        let cluster = Cluster::load(name.as_ref()).unwrap();
        assert_eq!(
            cluster.scheduler().to_string(),
            cluster.batch_system().to_string()
        );
    }
}
