//! How much memory a job's runs need on a node. Another program's need is not known.

use std::collections::HashMap;

use warpbench_jobs::Cluster;

use super::ledger::Job;
use crate::run;
use crate::study::Folder;
use crate::study::plan::Case;

pub struct Needs<'a> {
    folder: &'a Folder,
    node_cores: u32,
    case_of_run: HashMap<&'a str, usize>,
    /// Finding a need makes the model, which may mean reading a large file.
    of_cases: HashMap<usize, u64>,
}

impl<'a> Needs<'a> {
    pub fn new(folder: &'a Folder, cluster: &Cluster) -> Needs<'a> {
        let runs = folder.plan.runs.iter();
        Needs {
            folder,
            node_cores: cluster.cores_per_node(),
            case_of_run: runs.map(|run| (run.id.as_str(), run.case)).collect(),
            of_cases: HashMap::new(),
        }
    }

    /// The most bytes of any of its runs, as no two share a node.
    pub fn of_job(&mut self, job: &Job) -> u64 {
        let mut most = 0;
        for (run, _) in job.runs() {
            let case = self.case_of_run[run];
            if !self.of_cases.contains_key(&case) {
                let bytes = self.of_case(&self.folder.plan.cases[case]);
                self.of_cases.insert(case, bytes.unwrap_or(0));
            }
            most = most.max(self.of_cases[&case]);
        }
        most
    }

    /// A model that cannot be made is left for its run to report.
    fn of_case(&self, case: &Case) -> Option<u64> {
        if self.folder.plan.program(case).is_some() {
            return None;
        }
        let mut config = case.config.clone();
        for value in config.values_mut() {
            let stored = value.as_str().filter(|path| path.starts_with("inputs/"));
            if let Some(path) = stored.map(|path| self.folder.path.join(path)) {
                *value = path.to_str()?.into();
            }
        }
        let here = case.size().spread(self.node_cores)?.ranks_per_node;
        let need = run::Args::memory_need(&config).ok()?;
        Some(need.to_ask_for(here, case.resources.ranks()))
    }
}
