//! The cases to compare on: the default suite, or the distinct runs of a study.

use std::path::Path;

use anyhow::{Context, Result};
use warpbench_analysis::history;
use warpbench_analysis::schema::Config;

use super::comparison::Metric;
use super::default_suite;
use super::program::OtherProgram;
use crate::exit::bad_input;
use crate::study::{Launcher, PROGRAM_KEY, Request, names_file, plan};
use crate::{fingerprint, host, run};

/// Beyond this, no usual budget could decide anything.
const MOST_CASES: usize = 200;

#[derive(Clone, Debug, Default)]
pub struct Case {
    pub name: String,
    pub config: Config,
    /// Stands for the contents of the files that the case reads, if any.
    pub input: Option<String>,
    /// The words that go before the binary to start its MPI ranks.
    pub launcher: Vec<String>,
    /// Whether its rate comes from the virtual cluster, and so is the same in every run.
    pub modelled: bool,
    /// What runs it, if not our own binary.
    pub program: Option<OtherProgram>,
}

impl Case {
    /// Changes with whatever makes this another case, under whatever name.
    pub fn definition(&self) -> String {
        let parts = (&self.config, &self.input, &self.program);
        fingerprint::of(serde_json::json!(parts).to_string().as_bytes())
    }

    pub fn is_on(&self, platform: &str) -> bool {
        self.config.get("on").is_some_and(|on| on == platform)
    }

    fn new(name: String, config: Config) -> Result<Case> {
        let mut contents = Vec::new();
        for (key, value) in &config {
            if names_file(&config, key, &run::text(value), Path::new("")) {
                let file = run::text(value).into();
                let linked = run::linked_files(&config, key, Path::new(&file))?;
                for file in [file].into_iter().chain(linked) {
                    let name = fingerprint::of_file(&file);
                    contents.push(name.with_context(|| format!("cannot read {}", file.display()))?);
                }
            }
        }
        Ok(Case {
            name,
            config,
            input: (!contents.is_empty()).then(|| contents.join(" ")),
            ..Case::default()
        })
    }

    /// Fits the case to what the metric can measure.
    fn adapt(&mut self, metric: Metric) {
        match metric {
            _ if self.program.is_some() => {}
            // The name carries the label into every table and chart.
            Metric::EventRate if self.is_on("virtual") => {
                self.modelled = true;
                self.name += history::MODELLED;
            }
            // Workers spin for as long as they happen to wait. The virtual cluster runs the same
            // worker loop, with the same steps every time.
            Metric::InstructionsPerEvent if !self.is_on("sequential") => {
                self.config.insert("on".into(), "virtual".into());
                self.config.remove("threads");
                self.launcher.clear();
            }
            _ => {}
        }
    }
}

pub fn load(
    study: Option<&Path>,
    metric: Metric,
    launcher: Option<&Launcher>,
) -> Result<Vec<Case>> {
    let mut cases = match study {
        Some(study) => from_study(study, launcher)?,
        None => by_default(metric)?,
    };
    cases.iter_mut().for_each(|case| case.adapt(metric));
    Ok(cases)
}

fn by_default(metric: Metric) -> Result<Vec<Case>> {
    let mut cases = Vec::new();
    for (name, config) in default_suite::cases()? {
        let case = Case::new(name, config)?;
        if case.is_on("mpi") {
            let name = case.name;
            return Err(bad_input(format!(
                "the built-in case `{name}` is on MPI; put it in a study, and give that as --suite"
            )));
        }
        // A virtual case is there for its modelled rate, and would take minutes under valgrind.
        if metric == Metric::EventRate || !case.is_on("virtual") {
            cases.push(case);
        }
    }
    Ok(cases)
}

fn from_study(study: &Path, launcher: Option<&Launcher>) -> Result<Vec<Case>> {
    let request = Request {
        study: study.to_owned(),
        ..Request::default()
    };
    let unbuilt = request.prepare_unbuilt(host::allowed_cores())?;
    let (plan, study) = (&unbuilt.prepared.plan, study.display());
    if plan.cases.len() > MOST_CASES {
        let count = plan.cases.len();
        return Err(bad_input(format!(
            "{study} has {count} cases; the gate takes {MOST_CASES} at most"
        )));
    }
    // A checkout builds one or the other, and beside another program our engine is a reference.
    let is_gated = |case: &&plan::Case| {
        !case.ideal && plan.program(case).is_some() != plan.programs.is_empty()
    };
    let mut own = unbuilt.prepared.own_cases().into_iter();
    let mut cases = Vec::new();
    for planned in plan.cases.iter().filter(is_gated) {
        let label = Some(planned.label()).filter(|label| !label.is_empty());
        let name = label.unwrap_or(plan.name.clone());
        let program = planned.config.get(PROGRAM_KEY).map(run::text);
        let case = match program.and_then(|name| unbuilt.programs.get_key_value(&name)) {
            Some((program_name, program)) => Case {
                name,
                config: planned.config.clone(),
                program: Some(OtherProgram {
                    name: program_name.clone(),
                    program: program.clone(),
                    directory: unbuilt.directory.clone(),
                    resources: planned.resources,
                }),
                ..Case::default()
            },
            None => Case::new(name, own.next().context("a case is missing")?.1)?,
        };
        let mpirun = Launcher::mpirun(planned.resources.threads);
        let launcher = launcher.unwrap_or(&mpirun).words(planned.resources);
        cases.push(Case { launcher, ..case });
    }
    if !plan.programs.is_empty() && own.next().is_some() {
        eprintln!("note: only the other program's runs of {study} are gated");
    }
    Ok(cases)
}
