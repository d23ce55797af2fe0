//! The cases to compare on: the built-in suite, or the distinct runs of a study.

use std::path::Path;

use anyhow::Result;
use serde::Serialize;
use warpbench_analysis::record::Config;

use super::build::fingerprint;
use super::comparison::Metric;
use crate::exit::bad_input;
use crate::study::Request;
use crate::{host, run};

/// Beyond this, no usual budget could decide anything.
const MOST_CASES: usize = 200;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Case {
    pub name: String,
    pub config: Config,
    /// Stands for the contents of the file that the case reads, if any.
    pub input: Option<String>,
}

pub fn load(study: Option<&Path>, metric: Metric) -> Result<Vec<Case>> {
    let mut cases = match study {
        Some(study) => from_study(study)?,
        None => built_in(),
    };
    for case in &mut cases {
        adapt(&mut case.config, metric)
            .map_err(|why| bad_input(format!("{}: {why}", case.name)))?;
    }
    Ok(cases)
}

/// Each run lasts about ten milliseconds: the two runs of a pair then meet nearly the same
/// machine, and a budget holds many pairs. The settings that shape a model are spelled out, so
/// that a changed default changes no digest.
fn built_in() -> Vec<Case> {
    const PHOLD: &str = "workload=phold mean=1 lookahead=0 seed=1";
    const SPREAD: &str = "lps=1024 population=16 remote=0.25";
    // Few events, and half of them cross to the other worker.
    const TIGHT: &str = "lps=16 population=2 remote=1";
    const NETWORK: &str = "workload=spiking columns=32 rows=32 radius=4 neuron=intfire2 seed=1";
    // A run ends with a GVT round, so its time comes in whole quanta.
    const PARALLEL: &str = "on=threads workers=2 quantum=100us";
    let case = |name: &str, settings: &[&str]| {
        let words = settings.iter().flat_map(|words| words.split(' '));
        let config = words
            .filter_map(|word| word.split_once('='))
            .map(|(key, value)| {
                (
                    key.into(),
                    serde_json::from_str(value).unwrap_or(value.into()),
                )
            });
        Case {
            name: name.into(),
            config: config.collect(),
            input: None,
        }
    };
    vec![
        case("phold-sequential", &[PHOLD, SPREAD, "on=sequential end=15"]),
        case("phold-parallel", &[PHOLD, SPREAD, PARALLEL, "end=20"]),
        case("phold-rollback", &[PHOLD, TIGHT, PARALLEL, "end=1500"]),
        case("spiking", &[NETWORK, PARALLEL, "end=40"]),
    ]
}

fn from_study(study: &Path) -> Result<Vec<Case>> {
    let request = Request {
        study: study.to_owned(),
        ..Request::default()
    };
    let prepared = request.prepare(host::allowed_cpus())?;
    let (plan, study) = (&prepared.plan, study.display());
    if !plan.programs.is_empty() {
        return Err(bad_input(format!(
            "{study} runs another program, which the gate cannot compare"
        )));
    }
    if plan.cases.len() > MOST_CASES {
        let count = plan.cases.len();
        return Err(bad_input(format!(
            "{study} has {count} cases; the gate takes {MOST_CASES} at most"
        )));
    }
    let case = |(label, config): (String, Config)| {
        let network = config.get("network").map(run::text);
        let input = network
            .map(std::fs::read)
            .transpose()?
            .map(|bytes| fingerprint(&bytes));
        let name = if label.is_empty() {
            plan.name.clone()
        } else {
            label
        };
        Ok(Case {
            name,
            config,
            input,
        })
    };
    prepared.own_cases().into_iter().map(case).collect()
}

/// Fits a case to what the metric can measure.
fn adapt(config: &mut Config, metric: Metric) -> Result<(), &'static str> {
    match (config.get("on").and_then(|on| on.as_str()), metric) {
        (Some("virtual"), Metric::EventRate) => {
            Err("the virtual cluster's times are modelled, not measured; use --instructions")
        }
        (Some("mpi"), Metric::EventRate) => {
            Err("the gate starts no MPI launcher; use on = \"threads\"")
        }
        (_, Metric::EventRate) | (Some("sequential"), _) => Ok(()),
        // Threads spin for as long as they happen to wait. The virtual cluster runs the same
        // worker loop, with the same steps every time.
        (_, Metric::InstructionsPerEvent) => {
            config.insert("on".into(), "virtual".into());
            Ok(())
        }
    }
}
