//! A workload's flags as keys and values.
//!
//! A record holds what was typed, and not what the workload has parsed it into. So `--KEY VALUE`
//! repeats the run, whatever the type of the field.

use std::any::TypeId;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command};
use serde_json::Value;
use warpbench_analysis::schema::Config;

/// Many JSON readers round larger integers, so those stay text.
pub const EXACT_INTEGERS: u64 = 1 << 53;

/// Comes before a name of ours where the workload has that name too.
pub const QUALIFIER: &str = "engine.";

/// Its long name and aliases.
pub fn names(arg: &Arg) -> impl Iterator<Item = &str> {
    (arg.get_long().into_iter()).chain(arg.get_all_aliases().into_iter().flatten())
}

/// Lets a `bool` take `on` or `off`, as a study gives it. A bare `--flag` still means `on`.
pub fn take_switch_value(arg: Arg) -> Arg {
    let on_means = match arg.get_action() {
        ArgAction::SetTrue => true,
        ArgAction::SetFalse => false,
        ArgAction::Set if holds::<bool>(&arg) => true,
        _ => return arg,
    };
    let words = [("on", "true"), ("off", "false")];
    let words = words.map(|(word, alias)| PossibleValue::new(word).alias(alias));
    let is_on = |word: &str| ["on", "true"].contains(&word);
    let parser = PossibleValuesParser::new(words).map(move |word| is_on(&word) == on_means);
    let default = match arg.get_default_values() {
        [word] if is_on(&word.to_string_lossy()) == on_means => Some("on"),
        [] if arg.get_action().takes_values() => None,
        _ => Some("off"),
    };
    arg.action(ArgAction::Set)
        .value_parser(parser)
        .value_name("SWITCH")
        .num_args(0..=1)
        .default_missing_value("on")
        .default_value(default)
}

/// Each flag of `command` that has a value, given or by default.
pub fn settings(command: &Command, matches: &ArgMatches) -> Config {
    let setting = |arg: &Arg| {
        let words = matches.get_raw(arg.get_id().as_str())?;
        let words: Vec<_> = words.map(|word| word.to_string_lossy()).collect();
        let value = match arg.get_value_delimiter() {
            Some(delimiter) => words.join(&delimiter.to_string()).into(),
            None => value(arg, words.last()?),
        };
        Some((arg.get_long()?.to_owned(), value))
    };
    command.get_arguments().filter_map(setting).collect()
}

/// One spelling for each value, so that equal runs have equal records.
fn value(arg: &Arg, word: &str) -> Value {
    let choices = arg.get_possible_values();
    let ignore_case = arg.is_ignore_case_set();
    let choice = choices.iter().find(|one| one.matches(word, ignore_case));
    let word = choice.map_or(word, PossibleValue::get_name);
    let number = if holds::<String>(arg) || holds::<PathBuf>(arg) {
        None
    } else if holds::<f64>(arg) || holds::<f32>(arg) {
        let float = word.parse::<f64>().ok().filter(|float| float.is_finite());
        // The sum turns -0 into 0.
        float.map(|float| Value::from(float + 0.0))
    } else {
        let whole = word.parse::<i64>().ok();
        let exact = whole.filter(|whole| whole.unsigned_abs() < EXACT_INTEGERS);
        exact.map(Value::from)
    };
    number.unwrap_or_else(|| word.into())
}

fn holds<T: 'static>(arg: &Arg) -> bool {
    arg.get_value_parser().type_id() == TypeId::of::<T>()
}

#[cfg(test)]
mod tests {
    use clap::{Args, FromArgMatches};
    use serde_json::json;

    use super::*;

    #[derive(Clone, Debug, PartialEq, clap::ValueEnum)]
    enum Weather {
        #[value(alias = "fog")]
        LowCloud,
    }

    #[derive(Debug, PartialEq, Args)]
    struct Flags {
        #[arg(long, default_value_t = 3)]
        runway_count: u64,
        #[arg(long = "wind", default_value_t = 0.1)]
        wind_speed: f32,
        #[arg(long)]
        night: bool,
        #[arg(long = "no-radar", action = ArgAction::SetFalse)]
        radar: bool,
        #[arg(long)]
        curfew: Option<bool>,
        #[arg(long)]
        weather: Option<Weather>,
        #[arg(long, value_delimiter = ',')]
        hubs: Vec<u32>,
        #[arg(long)]
        code: Option<String>,
    }

    fn parse(words: &str) -> (Flags, Config) {
        let command = Flags::augment_args(Command::new("test").no_binary_name(true));
        let command = command.mut_args(take_switch_value);
        let matches = command
            .clone()
            .try_get_matches_from(words.split_whitespace());
        let matches = matches.unwrap();
        let flags = Flags::from_arg_matches(&matches).unwrap();
        (flags, settings(&command, &matches))
    }

    #[test]
    fn the_settings_of_any_kind_of_flag_give_the_same_flags_again() {
        let defaults = json!({"runway-count": 3, "wind": 0.1, "night": "off", "no-radar": "off"});
        let all = json!({
            "runway-count": "18446744073709551615", "wind": 2.0, "night": "on", "no-radar": "on",
            "curfew": "off", "weather": "low-cloud", "hubs": "1,2,3", "code": "007",
        });
        let words = "--runway-count 18446744073709551615 --wind 2 --night --no-radar \
                     --curfew false --weather fog --hubs 1,2 --hubs 3 --code 007";
        for (words, expected, given) in [("", defaults, false), (words, all, true)] {
            let (flags, settings) = parse(words);
            assert_eq!(json!(settings), expected);
            assert_eq!((flags.night, flags.radar), (given, !given));
            let again = crate::run::arguments(&settings).join(" ");
            assert_eq!(parse(&again).0, flags);
        }
    }
}
