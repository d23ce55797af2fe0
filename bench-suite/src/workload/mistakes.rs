//! Refuses a workload whose flags would be misread, or missing from its records.

use clap::{Arg, ArgAction, Command};
use warpbench_analysis::flags::keeps_digest;

use super::entry::Entry;
use crate::exit::bad_input;

/// Keys that studies and records have besides the flags of `run`.
const RESERVED: [&str; 4] = ["workload", "program", "command", "help"];

/// `run` has the flags that every workload takes.
pub fn check_all(workloads: &[Entry], run: &Command) -> anyhow::Result<()> {
    if workloads.is_empty() {
        return Err(bad_input("`main` registers no workload"));
    }
    for (index, workload) in workloads.iter().enumerate() {
        check(workload, &workloads[..index], run)
            .map_err(|why| bad_input(format!("the workload `{}`: {why}", workload.name)))?;
    }
    Ok(())
}

fn check(workload: &Entry, earlier: &[Entry], run: &Command) -> Result<(), String> {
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
        check_flag(arg, run)?;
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
    Ok(())
}

fn check_flag(arg: &Arg, run: &Command) -> Result<(), String> {
    let field = arg.get_id();
    let Some(flag) = arg.get_long() else {
        return Err(format!(
            "`{field}` needs `#[arg(long)]`, as a study sets it by name"
        ));
    };
    let taken = |name: &&str| {
        let mut flags = run.get_arguments().filter_map(Arg::get_long);
        RESERVED.contains(name) || keeps_digest(name) || flags.any(|own| own == *name)
    };
    let mut names = arg.get_all_aliases().into_iter().flatten().chain([flag]);
    if let Some(name) = names.find(taken) {
        return Err(format!(
            "--{name} is a name that `run` keeps for itself; rename the flag"
        ));
    }
    // Clap would give both flags one value.
    if run.get_arguments().any(|own| own.get_id() == field) {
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
        let run = Command::new("run").arg(Arg::new("seed").long("seed"));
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
                vec![entry(hops().id("seed"), &[])],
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
            let message = check_all(&workloads, &run).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
        check_all(&[entry(hops(), &[("hops", Role::Size)])], &run).unwrap();
    }
}
