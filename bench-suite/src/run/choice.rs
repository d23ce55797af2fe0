//! The workload that a command line has chosen, among those that are registered.

use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{Arg, ArgMatches};
use warpbench_analysis::schema::{Config, Owner, SettingInfo};

use crate::registry;
use crate::workload::{self, Entry, Parsed, Role};

/// The key that holds a workload's name.
pub const WORKLOAD: &str = "workload";

pub struct Choice {
    pub entry: &'static Entry,
    pub flags: Box<dyn Parsed>,
    matches: ArgMatches,
}

impl Choice {
    pub fn config(&self) -> Config {
        let mut config = workload::settings(&self.entry.command, &self.matches);
        config.insert(WORKLOAD.into(), self.entry.name.into());
        config
    }

    /// The file that `flag` names, if it was given.
    pub fn path(&self, flag: &str) -> Option<PathBuf> {
        let mut words = self.matches.get_raw(self.arg(flag)?.get_id().as_str())?;
        words.next_back().map(PathBuf::from)
    }

    /// A flag that asks for other work per event than by default.
    pub fn added_load(&self) -> Option<&'static str> {
        let is_set = |flag: &&str| self.path(flag).is_some() && !self.has_default(flag);
        self.entry.flags_with(Role::Load).find(is_set)
    }

    /// What a record says about one of the keys of [`config`](Self::config).
    pub fn info(&self, flag: &str) -> SettingInfo {
        let mut info = SettingInfo::new(self.entry.role(flag), Owner::Workload);
        info.default = self.has_default(flag);
        info
    }

    fn has_default(&self, flag: &str) -> bool {
        self.arg(flag).is_some_and(|arg| {
            let words = self.matches.get_raw(arg.get_id().as_str());
            let defaults = arg.get_default_values().iter().map(|word| word.as_ref());
            words.is_some_and(|words| words.eq::<Vec<&std::ffi::OsStr>>(defaults.collect()))
        })
    }

    fn arg(&self, flag: &str) -> Option<&Arg> {
        let mut args = self.entry.command.get_arguments();
        args.find(|arg| arg.get_long() == Some(flag))
    }
}

impl Choice {
    pub fn read(matches: &ArgMatches) -> Result<Choice, clap::Error> {
        let (entry, matches) = matches
            .subcommand()
            .and_then(|(name, matches)| Some((registry::workload(name)?, matches)))
            .ok_or_else(|| clap::Error::new(ErrorKind::MissingSubcommand))?;
        Ok(Choice {
            entry,
            flags: (entry.parse)(matches)?,
            matches: matches.clone(),
        })
    }
}
