//! Which study to run and where: the arguments that `study` and `submit` share.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Context;
use warpbench_analysis::schema::Config;
use warpbench_jobs::{absolute_as_given, text};

use crate::exit::bad_input;
use crate::run;
use crate::study::file::builtin;
use crate::study::file::resolve::{FULL_SIZE, Study, Surroundings};
use crate::study::file::setting;
use crate::study::file::{self, Layer, StudyFile};
use crate::study::folder::{BINARY, Folder};
use crate::study::input;
use crate::study::kept_binary::is_this_build;
use crate::study::plan::{self, Case, Plan};

/// Holds the results folder of each study that is given no `--out`.
const DEFAULT_PARENT: &str = "warpbench-results";
/// File systems allow 255 bytes, and a number may follow.
const LONGEST_FOLDER_NAME: usize = 200;

#[derive(Debug, Default, clap::Args)]
pub struct Request {
    /// A built-in study (see `warpbench list`), a TOML file, or a results folder to complete or grow
    pub study: PathBuf,
    /// The results folder [default: warpbench-results/NAME]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub overrides: Overrides,
}

#[derive(Debug, Default, PartialEq, clap::Args)]
pub struct Overrides {
    /// The study's size; most built-in ones have full, laptop and virtual [default: full]
    #[arg(long)]
    pub size: Option<String>,
    /// Worker counts to use instead of the study's, or to add to a results folder's, such as 1,2,4
    #[arg(long, value_name = "LIST")]
    pub workers: Option<String>,
    /// Runs of each combination, instead of the study's
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub repeats: Option<u32>,
    /// Fail a run that takes longer than this, such as 10m
    #[arg(long, value_name = "TIME", value_parser = setting::parse_time_limit)]
    pub time_limit: Option<Duration>,
    /// Do a run up to N more times while other work disturbs it
    #[arg(long, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u32).range(..=i64::from(file::MAX_REPEAT_DISTURBED)))]
    pub repeat_disturbed: Option<u32>,
    /// Set a flag of `run`, or sweep it over a list, such as gvt=tq,lb-ebt
    #[arg(long, value_name = "KEY=LIST", value_parser = assignment)]
    pub set: Vec<(String, String)>,
    /// Run only these parts of the study
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub part: Vec<String>,
    /// Where another program's binary is, such as ross=./ross-model
    #[arg(long, value_name = "PROGRAM=PATH", value_parser = assignment)]
    pub binary: Vec<(String, String)>,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("the `=` is missing")?;
    Ok((name.to_owned(), value.to_owned()))
}

/// Whether `word` would reach a program as another text if it were read as a number, as `007` and
/// `3.10` would. `1e6` is meant to.
fn needs_its_spelling(word: &str) -> bool {
    word.parse::<f64>()
        .is_ok_and(|number| match word.contains(['e', 'E']) {
            true => number.abs() >= 1e15,
            false => number.to_string() != word,
        })
}

impl Overrides {
    /// Those that change no run.
    pub(super) fn limits(&self) -> Overrides {
        Overrides {
            time_limit: self.time_limit,
            repeat_disturbed: self.repeat_disturbed,
            ..Overrides::default()
        }
    }

    /// The flags as the study's last layer.
    pub(super) fn layer(&self, known_keys: &[String]) -> anyhow::Result<Layer> {
        let mut layer = Layer {
            repeats: self.repeats,
            time_limit: self.time_limit,
            repeat_disturbed: self.repeat_disturbed,
            ..Layer::default()
        };
        let workers = self.workers.iter().map(|list| ("workers", list));
        for (key, list) in self
            .set
            .iter()
            .map(|(key, list)| (key.as_str(), list))
            .chain(workers)
        {
            setting::check_key(key, known_keys)
                .map_err(|cause| bad_input(format!("--set: {cause}")))?;
            let mut choices = Vec::new();
            let is_ours = setting::run_keys().iter().any(|own| own == key);
            for word in list.split(',').map(str::trim) {
                let number = word
                    .parse()
                    .map(toml::Value::Integer)
                    .or(word.parse().map(toml::Value::Float));
                let value = match number {
                    // A flag's path starts at the current folder, and a study's at its file.
                    _ if input::names_file(&Config::new(), key, word, Path::new("")) => {
                        absolute_as_given(Path::new(word))?
                            .to_string_lossy()
                            .as_ref()
                            .into()
                    }
                    Ok(number) if is_ours || !needs_its_spelling(word) => number,
                    _ => word.into(),
                };
                let value = setting::value(&value)
                    .map_err(|cause| bad_input(format!("`{key}` {cause}")))?;
                choices.push(Config::from([(key.to_owned(), value)]));
            }
            // Charts need `workers` as an axis even if it has one value.
            if choices.len() > 1 || key == "workers" {
                layer.sweep.insert(key.to_owned(), choices);
            } else {
                layer.sweep.remove(key);
                layer.run.extend(choices.into_iter().flatten());
            }
        }
        Ok(layer)
    }
}

/// A study that is checked and planned, with nothing written yet.
pub struct Prepared {
    pub plan: Plan,
    /// Whether the study has a size made for a small machine.
    pub has_laptop_size: bool,
    /// Absent for a results folder that is only completed.
    pub(super) study: Option<Study>,
    /// If a results folder was given as the study, the runs that it had.
    pub(super) runs_in_folder: Option<usize>,
    pub(super) destination: PathBuf,
    /// Whether the user named the destination, so that no other folder will do.
    pub(super) chosen: bool,
}

impl Prepared {
    /// Whether this build would get MPI runs that it cannot do. A results folder may have another.
    pub fn lacks_mpi(&self) -> bool {
        let on_mpi = |case: &Case| case.resources.mpi && self.plan.program(case).is_none();
        let gets_runs = || {
            self.runs_in_folder.is_none()
                || is_this_build(&self.destination.join(BINARY)).unwrap_or(false)
        };
        !cfg!(feature = "mpi")
            && self.study.is_some()
            && self.plan.cases.iter().any(on_mpi)
            && gets_runs()
    }

    /// The label and settings of each case that the study lists for our own engine, to run without a results folder.
    pub fn own_cases(&self) -> Vec<(String, Config)> {
        let inputs = self.study.iter().flat_map(|study| &study.inputs);
        let plan = &self.plan;
        let own = plan
            .cases
            .iter()
            .filter(|case| plan.program(case).is_none() && !case.ideal);
        own.map(|case| {
            let mut config = case.config.clone();
            config.retain(|key, _| !case.outputs.contains(key));
            for value in config.values_mut() {
                let stored = self.destination.join(run::text(value));
                let is_stored =
                    self.study.is_none() && stored.starts_with(self.destination.join("inputs"));
                if let Some((_, input)) = inputs.clone().find(|(_, input)| *value == input.copy) {
                    *value = input.source.to_string_lossy().into();
                } else if is_stored && stored.is_file() {
                    *value = stored.to_string_lossy().into();
                }
            }
            (case.label(), config)
        })
        .collect()
    }
}

impl Request {
    /// Reads, checks and plans the study. `cores` is the core count of the machine that will run it.
    pub fn prepare(&self, cores: u32) -> anyhow::Result<Prepared> {
        self.prepare_with(cores, |_, _| {})
    }

    /// `adapt` is given the study file and its folder before anything is looked up.
    pub(super) fn prepare_with(
        &self,
        cores: u32,
        adapt: impl FnOnce(&mut StudyFile, &Path),
    ) -> anyhow::Result<Prepared> {
        let name = self.study.to_string_lossy();
        if Folder::holds_plan(&self.study) && (builtin::find(&name).is_none()) {
            return self.prepare_folder(cores);
        }
        let (text, directory) = self.read()?;
        let mut file = StudyFile::parse(&name, &text)?;
        adapt(&mut file, &directory);
        let stem = self.study.file_stem().unwrap_or_default().to_string_lossy();
        let around = Surroundings {
            name: &stem,
            directory: &directory,
            cores,
            kept_inputs: &BTreeMap::new(),
        };
        let study = file.resolve(&self.overrides, &around)?;
        let size = self.overrides.size.iter().filter(|size| *size != FULL_SIZE);
        let folder_name = size.fold(study.name.clone(), |name, size| format!("{name}-{size}"));
        let default =
            Path::new(DEFAULT_PARENT).join(plan::short_slug(&folder_name, LONGEST_FOLDER_NAME));
        Ok(Prepared {
            plan: study.plan(cores)?,
            has_laptop_size: file.sizes().contains(&"laptop"),
            study: Some(study),
            runs_in_folder: None,
            destination: self.out.clone().unwrap_or(default),
            chosen: self.out.is_some(),
        })
    }

    /// The study's text, and the folder at which its relative paths start.
    fn read(&self) -> anyhow::Result<(String, PathBuf)> {
        let name = self.study.to_string_lossy();
        let here = absolute_as_given(Path::new(".")).context("cannot find the current folder")?;
        if let Some(text) = builtin::find(&name) {
            return Ok((text.to_owned(), here));
        }
        if self.study.is_dir() {
            return Err(bad_input(format!(
                "{name} is a folder without a plan.json, not a study"
            )));
        }
        if !self.study.exists() {
            let hint = match text::suggest(&name, builtin::names()) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => format!("see `{} list`", crate::registry::name()),
            };
            return Err(bad_input(format!(
                "`{name}` is neither a file nor a built-in study; {hint}"
            )));
        }
        let text = text::read(&self.study, file::MAX_BYTES).map_err(bad_input)?;
        let parent = self.study.parent().filter(|_| self.study.is_file());
        // A link's target may have another path on the compute nodes, so none is resolved.
        let directory = here
            .join(parent.unwrap_or(Path::new("")))
            .components()
            .collect();
        Ok((text, directory))
    }

    fn prepare_folder(&self, cores: u32) -> anyhow::Result<Prepared> {
        let overrides = &self.overrides;
        if self.out.is_some() || overrides.size.is_some() || !overrides.binary.is_empty() {
            return Err(bad_input(format!(
                "{} is a results folder, which keeps its place, size and programs; \
                 leave out --out, --size and --binary",
                self.study.display()
            )));
        }
        let folder = Folder::load(&self.study)?;
        let runs_in_folder = Some(folder.plan.runs.len());
        let (study, mut plan) = if *overrides == overrides.limits() {
            (None, folder.plan)
        } else {
            let (study, plan) = folder.grown(overrides, cores)?;
            (Some(study), plan)
        };
        for case in &mut plan.cases {
            case.time_limit = overrides.time_limit.or(case.time_limit);
            case.repeat_disturbed = overrides.repeat_disturbed.unwrap_or(case.repeat_disturbed);
        }
        Ok(Prepared {
            plan,
            has_laptop_size: false,
            study,
            runs_in_folder,
            destination: self.study.clone(),
            chosen: true,
        })
    }
}
