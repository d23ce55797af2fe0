//! Where the virtual cluster's costs come from, when they are not given one by one.

mod calibrate;
mod event_cost;
mod file;
pub(super) mod names;
mod store;
mod trials;

pub use calibrate::calibrate;
pub use names::BUILT_IN;

use std::time::Duration;

use warpbench_analysis::schema::Config;
use warpbench_engine::flags::{Syntax, Values};

use crate::exit::bad_input;
use crate::registry;

/// Gives `flags` the costs of machine `name` that they lack. `config` is the run's, and `load` a
/// flag in it that only makes events slower.
pub fn fill(
    flags: &mut Values,
    name: &str,
    config: &Config,
    load: Option<&str>,
) -> anyhow::Result<()> {
    // A record has every cost, and must repeat without its machine file.
    let mut complete = flags.clone();
    registry::catalog().cluster(&mut complete)?;
    if complete == *flags {
        return Ok(());
    }
    let text = match BUILT_IN.iter().find(|machine| machine.0 == name) {
        Some(&(_, text)) => text.to_owned(),
        None if name == names::HERE => store::remember("machine", calibrate::on_threads)?,
        None => file::read(name.as_ref()).map_err(bad_input)?,
    };
    for (cost, value) in file::parse(name, &text).map_err(bad_input)? {
        flags.entry(cost).or_insert(value);
    }
    if !flags.contains_key("event-cost") {
        let history = registry::catalog()
            .cluster(&mut flags.clone())?
            .history_cost;
        let measured = Duration::show(&event_cost::measure(config, history)?);
        flags.extend(measured.map(|cost| ("event-cost".into(), cost)));
    } else if let Some(flag) = load {
        return Err(unmodelled_load(flag));
    }
    Ok(())
}

pub(super) fn unmodelled_load(flag: &str) -> anyhow::Error {
    bad_input(format!(
        "--{flag} takes no modelled time where the event cost is given; leave it out and set \
         --event-cost, or have the cost measured, as by --machine here"
    ))
}
