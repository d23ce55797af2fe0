//! Adds to a workload's help what it has declared beside its flags.

use std::fmt::Write;

use clap::builder::StyledStr;
use clap::{Arg, Command};
use warpbench_analysis::schema::Role;
use warpbench_engine::{Measure, MeasureKind};

pub fn complete(command: Command, roles: &[(&str, Role)], measures: &[Measure]) -> Command {
    let command = command.mut_args(|arg| with_role(arg, roles));
    if measures.is_empty() {
        return command;
    }
    let width = measures
        .iter()
        .map(|measure| measure.name.len())
        .max()
        .unwrap_or(0);
    let mut text = String::from("Measurements:");
    for measure in measures {
        let _ = write!(
            text,
            "\n  {:width$}  {} [{}]",
            measure.name,
            measure.label,
            traits(measure)
        );
    }
    if let Some(examples) = command.get_after_help() {
        let _ = write!(text, "\n\n{examples}");
    }
    command.after_help(text)
}

fn with_role(arg: Arg, roles: &[(&str, Role)]) -> Arg {
    let Some((_, role)) = roles.iter().find(|(flag, _)| arg.get_long() == Some(flag)) else {
        return arg;
    };
    let role = format!("{role:?}").to_lowercase();
    let extend = |help: &StyledStr| StyledStr::from(format!("{help} [role: {role}]"));
    let short = extend(arg.get_help().unwrap_or(&StyledStr::new()));
    match arg.get_long_help().map(extend) {
        Some(long) => arg.help(short).long_help(long),
        None => arg.help(short),
    }
}

fn traits(measure: &Measure) -> String {
    let mut text = String::from(match measure.kind {
        MeasureKind::Number => "number",
        MeasureKind::Histogram => "histogram",
        _ => "series",
    });
    if !measure.unit.is_empty() {
        let _ = write!(text, ", unit: {}", measure.unit);
    }
    if let Some(is_higher) = measure.is_higher_better {
        let _ = write!(
            text,
            ", {} is better",
            if is_higher { "higher" } else { "lower" }
        );
    }
    text
}
