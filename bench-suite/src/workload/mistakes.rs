//! Refuses a workload whose flags would be misread, or missing from its records.

use clap::{Arg, ArgAction};
use warpbench_analysis::flags::keeps_digest;

use super::entry::Entry;
use super::flags::{QUALIFIER, names};
use crate::exit::bad_input;

/// Those of `run` that are not settings of a run.
const OF_THE_COMMAND: [&str; 3] = ["help", "json", "record"];

/// Studies and reports know these names, and no released model can have them. Any later flag of
/// `run` gives way to a model's.
pub fn is_reserved(name: &str) -> bool {
    ["workload", "program", "command", "end", "seed"].contains(&name)
        || OF_THE_COMMAND.contains(&name)
        || keeps_digest(name)
        || name.starts_with(QUALIFIER)
}

pub fn check_all(workloads: &[Entry]) -> anyhow::Result<()> {
    if workloads.is_empty() {
        return Err(bad_input("`main` registers no workload"));
    }
    for (index, workload) in workloads.iter().enumerate() {
        check(workload, &workloads[..index])
            .map_err(|why| bad_input(format!("the workload `{}`: {why}", workload.name)))?;
    }
    Ok(())
}

fn check(workload: &Entry, earlier: &[Entry]) -> Result<(), String> {
    let Entry {
        name,
        command,
        roles,
        ..
    } = workload;
    let is_word = |c: char| c.is_alphanumeric() || c == '-' || c == '_';
    if !name.starts_with(char::is_alphabetic) || !name.chars().all(is_word) {
        return Err("its name must start with a letter, and be one word".into());
    }
    if earlier.iter().any(|other| other.name == *name) {
        return Err("it is registered twice".into());
    }
    if command.has_subcommands() {
        return Err("it has subcommands; register each as a workload".into());
    }
    for arg in command.get_arguments() {
        check_flag(arg)?;
    }
    for (index, (flag, _)) in roles.iter().enumerate() {
        if command
            .get_arguments()
            .all(|arg| arg.get_long() != Some(flag))
        {
            return Err(format!(
                "`ROLES` lists `{flag}`, but there is no flag --{flag}"
            ));
        }
        if roles[..index].iter().any(|(other, _)| other == flag) {
            return Err(format!("`ROLES` lists `{flag}` twice"));
        }
    }
    let measures = workload.measures;
    for (index, measure) in measures.iter().enumerate() {
        if measures[..index]
            .iter()
            .any(|other| other.name == measure.name)
        {
            return Err(format!("`MEASURES` lists `{}` twice", measure.name));
        }
    }
    Ok(())
}

fn check_flag(arg: &Arg) -> Result<(), String> {
    let field = arg.get_id();
    let Some(flag) = arg.get_long() else {
        return Err(format!(
            "`{field}` needs `#[arg(long)]`, as a study sets it by name"
        ));
    };
    if let Some(name) = names(arg).find(|name| is_reserved(name)) {
        return Err(format!(
            "--{name} is a name that `run` keeps for itself; rename the flag"
        ));
    }
    // Clap would give both flags one value.
    if OF_THE_COMMAND.contains(&field.as_str()) {
        return Err(format!(
            "`run` has a field `{field}` too; rename the field of --{flag}"
        ));
    }
    let takes_several = arg
        .get_num_args()
        .is_some_and(|count| count.max_values() > 1);
    match arg.get_action() {
        ArgAction::Set if !takes_several => Ok(()),
        ArgAction::Set | ArgAction::Append if arg.get_value_delimiter().is_some() => Ok(()),
        _ => Err(format!(
            "--{flag} must take one value, or a list with a `value_delimiter`"
        )),
    }
}

#[cfg(test)]
mod tests {
    use clap::Command;
    use warpbench_analysis::schema::Role;

    use super::*;

    fn entry(arg: Arg, roles: &'static [(&'static str, Role)]) -> Entry {
        Entry {
            name: "ring",
            command: Command::new("ring").arg(arg),
            roles,
            ..crate::registry::workloads()[0]
        }
    }

    #[test]
    fn each_mistake_is_named() {
        let hops = || Arg::new("hops").long("hops");
        for (workloads, cause) in [
            (vec![], "no workload"),
            (vec![entry(hops(), &[]), entry(hops(), &[])], "twice"),
            (vec![entry(Arg::new("hops"), &[])], "#[arg(long)]"),
            (vec![entry(hops().long("seed"), &[])], "--seed is a name"),
            (
                vec![entry(hops().alias("latency"), &[])],
                "--latency is a name",
            ),
            (
                vec![entry(hops().long("program"), &[])],
                "--program is a name",
            ),
            (
                vec![entry(hops().id("json"), &[])],
                "rename the field of --hops",
            ),
            (
                vec![entry(hops().action(ArgAction::Count), &[])],
                "one value",
            ),
            (
                vec![entry(hops().action(ArgAction::Append), &[])],
                "value_delimiter",
            ),
            (vec![entry(hops(), &[("hop", Role::Size)])], "no flag --hop"),
        ] {
            let message = check_all(&workloads).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
        check_all(&[entry(hops(), &[("hops", Role::Size)])]).unwrap();
    }
}
