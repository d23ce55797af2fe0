//! Plans a study whose programs are yet to be built, as the gate's are.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::study::external::program::Program;
use crate::study::request::{Prepared, Request};

/// Planning wants a binary that exists, and any will do.
const STAND_IN: &str = "/bin/sh";

pub struct Unbuilt {
    /// Its plan's programs are stand-ins.
    pub prepared: Prepared,
    /// As the study has them, with no path looked up.
    pub programs: BTreeMap<String, Program>,
    /// Where the study's relative paths start.
    pub directory: PathBuf,
}

impl Request {
    pub fn prepare_unbuilt(&self, cores: u32) -> anyhow::Result<Unbuilt> {
        let (mut programs, mut directory) = (BTreeMap::new(), PathBuf::new());
        let prepared = self.prepare_with(cores, |file, start| {
            (programs, directory) = (file.programs.clone(), start.to_owned());
            for program in file.programs.values_mut() {
                program.binary = program.binary.as_ref().map(|_| STAND_IN.into());
                program.directory = None;
                program.files.clear();
            }
        })?;
        // A results folder has no study file to read.
        for (name, planned) in &prepared.plan.programs {
            let stored = || planned.program.clone();
            programs.entry(name.clone()).or_insert_with(stored);
        }
        Ok(Unbuilt {
            prepared,
            programs,
            directory,
        })
    }
}
