//! The cluster files and script templates that ship inside the binary.

/// A cluster file to use by name, or to copy and edit.
#[derive(Clone, Copy, Debug)]
pub struct BuiltinCluster {
    /// What `--cluster` takes.
    pub name: &'static str,
    /// One line for a list.
    pub description: &'static str,
    /// The file's text.
    pub toml: &'static str,
}

macro_rules! schedulers {
    ($($name:literal: $description:literal,)*) => {
        /// One cluster file for each scheduler.
        pub fn cluster_files() -> &'static [BuiltinCluster] {
            &[$(BuiltinCluster {
                name: $name,
                description: $description,
                toml: include_str!(concat!("../clusters/", $name, ".toml")),
            }),*]
        }

        /// The name and text of each script template: `SCHEDULER.sh`, and the parts that they share.
        pub fn builtin_templates() -> &'static [(&'static str, &'static str)] {
            &[
                $((concat!($name, ".sh"), include_str!(concat!("../templates/", $name, ".sh"))),)*
                ("directives.sh", include_str!("../templates/directives.sh")),
                ("step.sh", include_str!("../templates/step.sh")),
                ("body.sh", include_str!("../templates/body.sh")),
            ]
        }
    };
}

schedulers! {
    "slurm": "Slurm, with 32 cores a node",
    "pbs-pro": "PBS Professional or OpenPBS, with 32 cores a node",
    "torque": "Torque, with 32 cores a node",
    "lsf": "IBM Spectrum LSF, with 32 cores a node",
    "grid-engine": "Grid Engine, with 32 cores a node",
    "lemieux": "PSC's Lemieux: PBS with prun, 4 processors a node, no arrays",
    "flux": "Flux, with 32 cores a node",
}
