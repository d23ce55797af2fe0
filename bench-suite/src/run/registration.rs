//! Finds the mistakes in what `main` has registered, before clap trips over them.

use super::{flags, hostile};
use crate::exit::bad_input;
use crate::registry;
use crate::workload::{self, is_reserved};

pub fn check_registration() -> anyhow::Result<()> {
    if let Some(refusal) = registry::refusal() {
        return Err(bad_input(refusal));
    }
    workload::check_all(registry::workloads())?;
    for plugin in registry::catalog().added() {
        for name in plugin.flags.iter().map(|flag| &flag.name) {
            let workload = registry::workloads()
                .iter()
                .find(|workload| workload.has_flag(name));
            let owner = match workload {
                Some(workload) => format!("the workload `{}`", workload.name),
                None if hostile::has_flag(name) => "`check`".into(),
                None if is_reserved(name) || flags::OWN.flags().any(|own| own.name == *name) => {
                    "`run`".into()
                }
                None => continue,
            };
            return Err(bad_input(format!(
                "the plug-in `--{} {}`: {owner} has --{name} too; rename its flag",
                plugin.chosen_by, plugin.name
            )));
        }
    }
    Ok(())
}
