//! What this binary is called and what it offers, as its `main` has registered it.

use std::sync::OnceLock;

use warpbench_engine::flags::{Catalog, Plugin};

use crate::workload::Entry;

/// The name of the binary that has the built-in workloads.
pub const WARPBENCH: &str = "warpbench";

static REGISTRY: OnceLock<Registry> = OnceLock::new();

/// What cargo and git told of the crate that holds `main`.
pub struct Build {
    /// The binary's name.
    pub binary: &'static str,
    /// The cargo package that builds it.
    pub package: &'static str,
    /// That package's version.
    pub version: &'static str,
    /// Its commit, and whether the checkout had changes.
    pub commit: Option<(&'static str, bool)>,
    /// Whether it has debug assertions.
    pub debug: bool,
}

pub struct Registry {
    build: Build,
    pub workloads: Vec<Entry>,
    catalog: Catalog,
    /// Why the first plug-in that was refused is not in the catalog.
    refusal: Option<String>,
    pub studies: Vec<(&'static str, &'static str)>,
    pub gate_suite: Vec<(&'static str, &'static str)>,
}

impl Registry {
    pub fn new(build: Build) -> Registry {
        Registry {
            build,
            workloads: Vec::new(),
            catalog: Catalog::default(),
            refusal: None,
            studies: Vec::new(),
            gate_suite: Vec::new(),
        }
    }

    pub fn plug_in(&mut self, plugin: Plugin) {
        if let Err(error) = self.catalog.add(plugin) {
            self.refusal.get_or_insert(error.to_string());
        }
    }

    pub fn install(self) {
        assert!(REGISTRY.set(self).is_ok(), "a process runs one `App`");
    }
}

fn installed() -> &'static Registry {
    #[cfg(test)]
    REGISTRY.get_or_init(sample::registry);
    REGISTRY.get().expect("`App::main` has installed it")
}

pub fn build() -> &'static Build {
    &installed().build
}

/// What users type to start this binary.
pub fn name() -> &'static str {
    build().binary
}

/// The flags of the engine and its plug-ins.
pub fn catalog() -> &'static Catalog {
    &installed().catalog
}

pub fn refusal() -> Option<&'static str> {
    installed().refusal.as_deref()
}

pub fn workloads() -> &'static [Entry] {
    &installed().workloads
}

pub fn workload(name: &str) -> Option<&'static Entry> {
    workloads().iter().find(|workload| workload.name == name)
}

/// The name and text of each built-in study.
pub fn studies() -> &'static [(&'static str, &'static str)] {
    &installed().studies
}

/// The name of each case, and the words after `run`.
pub fn gate_suite() -> &'static [(&'static str, &'static str)] {
    &installed().gate_suite
}

/// Unit tests have no `main`, so they get one small workload.
#[cfg(test)]
mod sample {
    use warpbench_workloads::Phold;

    use super::*;
    use crate::workload::{Result, Role, Setup, Workload};

    #[derive(clap::Args)]
    struct Flags {
        #[arg(long, default_value_t = 64)]
        lps: u64,
    }

    impl Workload for Flags {
        type Model = Phold;
        const NAME: &str = "phold";
        const ROLES: &[(&str, Role)] = &[("lps", Role::Size)];

        fn model(&self, _: &mut Setup) -> Result<Phold> {
            Ok(Phold {
                lps: self.lps,
                population: 16,
                remote: 0.25,
                groups: 1,
                mean: 1.0,
                lookahead: 0.0,
                work: 0,
            })
        }
    }

    pub fn registry() -> Registry {
        let mut registry = Registry::new(Build {
            binary: WARPBENCH,
            package: WARPBENCH,
            version: "0.0.0",
            commit: None,
            debug: true,
        });
        registry.workloads.push(Entry::of::<Flags>());
        registry
    }
}
