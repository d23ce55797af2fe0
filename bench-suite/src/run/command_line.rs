//! The command line of `run`, made from the declarations of its flags and workloads.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, ValueParser};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command};
use warpbench_engine::flags::Values;

use super::flags::{self, RunFlag};
use crate::registry;
use crate::workload::Entry;

const JSON: &str = "json";

/// Our flags may come before or after the workload. They are not global in clap's sense, since
/// their names depend on the workload.
pub fn augment(run: Command) -> Command {
    let with_flags = |command: Command, workload| {
        command.args(flags::all().iter().map(|flag| arg(flag, workload)))
    };
    let json = Arg::new(JSON)
        .long(JSON)
        .action(ArgAction::SetTrue)
        .global(true);
    let json = json.help("Print the result record instead of a summary");
    let workloads = registry::workloads().iter();
    with_flags(run, None)
        .arg(json.help_heading("Run"))
        .subcommands(workloads.map(|workload| with_flags(workload.command.clone(), Some(workload))))
        .subcommand_required(true)
        .arg_required_else_help(true)
}

fn arg(own: &'static RunFlag, workload: Option<&Entry>) -> Arg {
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
        .help_heading(own.heading());
    match flag.default_in_words {
        Some(words) => arg.help(format!("{} [default: {words}]", flag.help)),
        None => arg.help(&flag.help).default_value(flag.default.as_deref()),
    }
}

/// Those of our flags that were typed.
pub struct Given {
    pub values: Values,
    /// A path need not be text, so these are kept as they came.
    pub files: BTreeMap<&'static str, PathBuf>,
    pub json: bool,
}

impl Given {
    pub fn read(run: &ArgMatches) -> Given {
        let (mut values, mut files) = (Values::new(), BTreeMap::new());
        // What comes after the workload wins.
        for matches in [run]
            .into_iter()
            .chain(run.subcommand().map(|(_, after)| after))
        {
            let is_typed = |id| matches.value_source(id) == Some(ValueSource::CommandLine);
            for own in flags::all().iter().filter(|own| is_typed(&own.qualified)) {
                let (id, name) = (&own.qualified, own.flag.name.as_str());
                let text = if own.names_file() {
                    let path = matches.get_one::<PathBuf>(id);
                    files.extend(path.map(|path| (name, path.clone())));
                    path.map(|path| path.to_string_lossy().into())
                } else {
                    matches.get_one::<String>(id).cloned()
                };
                values.extend(text.map(|text| (name.to_owned(), text)));
            }
        }
        Given {
            values,
            files,
            json: run.get_flag(JSON),
        }
    }
}
