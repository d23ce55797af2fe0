//! A workload without its types, so that one list holds them all.

use std::path::{Path, PathBuf};

use clap::{ArgMatches, Command};
use warpbench_analysis::schema::Role;
use warpbench_engine::{Error, Footprint, Measure, Outcome, Platform, Settings};

use super::definition::Workload;
use super::flags;
use super::help;
use super::results::Results;
use super::setup::Setup;
use super::simulation::Simulation;
use crate::exit::bad_input;

pub struct Entry {
    pub name: &'static str,
    pub roles: &'static [(&'static str, Role)],
    pub measures: &'static [Measure],
    /// Its subcommand of `run`, with only its own flags.
    pub command: Command,
    pub parse: fn(&ArgMatches) -> Result<Box<dyn Parsed>, clap::Error>,
    pub linked_files: fn(&str, &Path) -> anyhow::Result<Vec<PathBuf>>,
}

impl Entry {
    pub fn of<W: Workload>() -> Entry {
        let command = W::augment_args(Command::new(W::NAME)).name(W::NAME);
        Entry {
            name: W::NAME,
            roles: W::ROLES,
            measures: W::MEASURES,
            command: help::complete(
                command.mut_args(flags::take_switch_value),
                W::ROLES,
                W::MEASURES,
            ),
            parse: |matches| Ok(Box::new(W::from_arg_matches(matches)?)),
            linked_files: |flag, file| W::linked_files(flag, file).map_err(refusal),
        }
    }

    pub fn has_flag(&self, name: &str) -> bool {
        let mut names = self.command.get_arguments().flat_map(flags::names);
        names.any(|own| own == name)
    }

    pub fn role(&self, flag: &str) -> Role {
        let declared = self.roles.iter().find(|&&(own, _)| own == flag);
        declared.map_or(Role::Model, |&(_, role)| role)
    }

    pub fn flags_with(&self, role: Role) -> impl Iterator<Item = &'static str> + use<> {
        let roles = self.roles.iter();
        roles.filter_map(move |&(flag, own)| (own == role).then_some(flag))
    }
}

/// A workload's flags, with their values.
pub trait Parsed {
    fn check(&self) -> anyhow::Result<()>;
    fn prepare(&self, setup: &mut Setup) -> anyhow::Result<Box<dyn Job + '_>>;
}

/// A model that is ready to run.
pub trait Job {
    fn footprint(&self, workers: Option<u32>) -> Footprint;
    fn footprint_in_each_process(&self) -> Footprint;
    fn run(&mut self, settings: &Settings, platform: &Platform) -> Result<Outcome<()>, Error>;
    fn results(self: Box<Self>, results: &mut Results) -> anyhow::Result<()>;
}

impl<W: Workload> Parsed for W {
    fn check(&self) -> anyhow::Result<()> {
        Workload::check(self).map_err(refusal)
    }

    fn prepare(&self, setup: &mut Setup) -> anyhow::Result<Box<dyn Job + '_>> {
        Ok(Box::new(Prepared {
            flags: self,
            model: self.model(setup).map_err(refusal)?,
            outputs: Vec::new(),
        }))
    }
}

struct Prepared<'a, W: Workload> {
    flags: &'a W,
    model: W::Model,
    outputs: Vec<<W::Model as Simulation>::Output>,
}

impl<W: Workload> Job for Prepared<'_, W> {
    fn footprint(&self, workers: Option<u32>) -> Footprint {
        self.model.footprint(workers)
    }

    fn footprint_in_each_process(&self) -> Footprint {
        self.model.footprint_in_each_process()
    }

    fn run(&mut self, settings: &Settings, platform: &Platform) -> Result<Outcome<()>, Error> {
        let (outcome, outputs) = self.model.simulate(settings, platform)?;
        self.outputs = outputs;
        Ok(outcome)
    }

    fn results(self: Box<Self>, results: &mut Results) -> anyhow::Result<()> {
        let written = self.flags.results(&self.model, self.outputs, results);
        written.map_err(anyhow::Error::from_boxed)
    }
}

fn refusal(error: Box<dyn std::error::Error + Send + Sync>) -> anyhow::Error {
    bad_input(format!("{:#}", anyhow::Error::from_boxed(error)))
}
