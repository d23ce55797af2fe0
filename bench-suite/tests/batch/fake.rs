//! Drives `fake-scheduler`, whose jobs count from 101 and run only when a test says so.

use std::fs;
use std::ops::Range;

use crate::Site;

const PROGRAMS: [&str; 11] = [
    "sbatch", "squeue", "scancel", "scontrol", "qsub", "qstat", "qdel", "bsub", "bjobs", "bkill",
    "flux",
];

impl Site {
    pub fn fake(scheduler: &str, more_settings: &str) -> Site {
        let mut site = Site::new(scheduler, more_settings);
        let fake = site.path("fake");
        fs::create_dir(&fake).unwrap();
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/batch/fake-scheduler");
        for program in PROGRAMS {
            std::os::unix::fs::symlink(script, fake.join(program)).unwrap();
        }
        site.shell("printf '#!/bin/sh\\nshift 6\\nexec \"$@\"\\n' >fake/prun; chmod +x fake/prun");
        site.environment.extend([
            (
                "PATH",
                format!("{}:{}", fake.display(), std::env::var("PATH").unwrap()),
            ),
            ("FAKE_DIR", fake.display().to_string()),
            ("FAKE_SCHEDULER", scheduler.to_owned()),
        ]);
        site
    }

    /// The jobs in the queue.
    pub fn alive(&self) -> Vec<u32> {
        (101..130)
            .filter(|id| self.path(&format!("fake/{id}.alive")).exists())
            .collect()
    }

    /// Runs these tasks of a job, counted from 0, and takes the job out of the queue.
    pub fn run_job(&self, id: u32, tasks: Range<u32>) {
        let (variable, first) = match self.environment["FAKE_SCHEDULER"].as_str() {
            "slurm" => ("SLURM_ARRAY_TASK_ID", 0),
            "pbs-pro" => ("PBS_ARRAY_INDEX", 0),
            "torque" => ("PBS_ARRAYID", 0),
            "lsf" => ("LSB_JOBINDEX", 1),
            "grid-engine" => ("SGE_TASK_ID", 1),
            _without_arrays => ("UNUSED", 0),
        };
        for task in tasks {
            let mut bash = self.command("bash");
            bash.arg(format!("fake/{id}.sh"))
                .env(variable, (first + task).to_string());
            bash.status().unwrap();
        }
        fs::remove_file(self.path(&format!("fake/{id}.alive"))).unwrap();
    }
}
