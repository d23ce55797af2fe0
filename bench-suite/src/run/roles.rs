//! What each key of a planned run does. A finished run's record tells this itself.

use std::path::{Path, PathBuf};

use warpbench_analysis::flags::keeps_digest;
use warpbench_analysis::schema::Config;

use super::choice::WORKLOAD;
use crate::registry;
use crate::workload::{Entry, Role};

/// The output file that every workload has.
const TRACE: &str = "trace";

fn workload(config: &Config) -> Option<&'static Entry> {
    registry::workload(config.get(WORKLOAD)?.as_str()?)
}

/// `None` for a key that simply shapes the model. Where `config` names no registered workload, as
/// another program's run may not, a key has the role that any workload gives it.
pub fn role(config: &Config, key: &str) -> Option<Role> {
    if keeps_digest(key) {
        return Some(if key == TRACE {
            Role::Output
        } else {
            Role::Tuning
        });
    }
    let workloads = workload(config).map_or(registry::workloads(), std::slice::from_ref);
    let mut roles = workloads.iter().flat_map(|workload| workload.roles);
    roles.find(|(flag, _)| *flag == key).map(|&(_, role)| role)
}

/// Whether `key` can change the digest of the run.
pub fn shapes_model(config: &Config, key: &str) -> bool {
    matches!(role(config, key), None | Some(Role::Size | Role::Input))
}

/// The further files that `file`, the value of the input flag `key`, names.
pub fn linked_files(config: &Config, key: &str, file: &Path) -> anyhow::Result<Vec<PathBuf>> {
    // A machine file is an input too, but not the workload's.
    let owner = workload(config).filter(|_| role(config, key) == Some(Role::Input));
    owner.map_or(Ok(Vec::new()), |workload| {
        (workload.linked_files)(key, file)
    })
}
