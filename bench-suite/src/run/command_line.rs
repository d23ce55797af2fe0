//! The command line of `run`, made from the declarations of its flags and workloads.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, ValueParser};
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command};
use warpbench_engine::flags::Values;

use super::flags::RunFlag;
use crate::registry;
use crate::workload::Entry;

/// Our flags may come before or after the workload. They are not global in clap's sense, since
/// their names depend on the workload.
pub fn with_workloads(command: Command, flags: &'static [RunFlag]) -> Command {
    let with_flags =
        |command: Command, workload| command.args(flags.iter().map(|flag| arg(flag, workload)));
    let workloads = registry::workloads().iter();
    with_flags(command, None)
        .subcommands(workloads.map(|workload| with_flags(workload.command.clone(), Some(workload))))
}

pub fn arg(own: &'static RunFlag, workload: Option<&Entry>) -> Arg {
    let (flag, qualified, key) = (&own.flag, own.qualified.as_str(), own.key(workload));
    let parser: ValueParser = match flag.choices.as_slice() {
        _ if own.names_file() => ValueParser::path_buf(),
        [] => (|text: &str| flag.normalise(text)).into(),
        choices => PossibleValuesParser::new(choices).into(),
    };
    let arg = Arg::new(qualified)
        .long(key)
        .alias((key != qualified).then_some(qualified))
        .value_name(flag.value_name)
        .value_parser(parser)
        .help_heading(own.heading);
    match flag.default_in_words {
        Some(words) => arg.help(format!("{} [default: {words}]", flag.help)),
        None => arg.help(&flag.help).default_value(flag.default.as_deref()),
    }
}

/// Those of our flags that were typed.
#[derive(Default)]
pub struct Given {
    pub values: Values,
    /// A path need not be text, so these are kept as they came.
    pub files: BTreeMap<&'static str, PathBuf>,
}

impl Given {
    /// What comes after the workload wins.
    pub fn read(run: &ArgMatches, flags: &'static [RunFlag]) -> Given {
        let mut given = Given::before_workload(run, flags);
        if let Some((_, after)) = run.subcommand() {
            given.add(after, flags);
        }
        given
    }

    pub fn before_workload(run: &ArgMatches, flags: &'static [RunFlag]) -> Given {
        let mut given = Given::default();
        given.add(run, flags);
        given
    }

    fn add(&mut self, matches: &ArgMatches, flags: &'static [RunFlag]) {
        let is_typed = |id| matches.value_source(id) == Some(ValueSource::CommandLine);
        for own in flags.iter().filter(|own| is_typed(&own.qualified)) {
            let (id, name) = (&own.qualified, own.flag.name.as_str());
            let text = if own.names_file() {
                let path = matches.get_one::<PathBuf>(id);
                self.files.extend(path.map(|path| (name, path.clone())));
                path.map(|path| path.to_string_lossy().into())
            } else {
                matches.get_one::<String>(id).cloned()
            };
            self.values.extend(text.map(|text| (name.to_owned(), text)));
        }
    }
}
