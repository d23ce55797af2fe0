//! The trait that joins a model to its flags.

use std::path::{Path, PathBuf};

use warpbench_analysis::schema::Role;
use warpbench_engine::Measure;

use super::results::Results;
use super::setup::Setup;
use super::simulation::Simulation;

/// Takes any error by `?`, and a message by `.into()`.
pub type Result<T, E = Box<dyn std::error::Error + Send + Sync>> = std::result::Result<T, E>;

/// The flags of a model. Implement it for a struct that derives `clap::Args`.
///
/// The struct's doc comment describes the workload in help. Each flag needs a long name, which is
/// also its key in studies and records. A `bool` takes `on` or `off`, and a list needs a
/// `value_delimiter`.
pub trait Workload: clap::Args + 'static {
    /// Any [`Model`](warpbench_engine::Model).
    type Model: Simulation;

    /// The word after `run`, and the `workload` of a study.
    const NAME: &'static str;

    /// What flags do, by their long names. Any other flag is taken to change the digest.
    const ROLES: &'static [(&'static str, Role)] = &[];

    /// The labels and units of what [`results`](Self::results) gives, for help, records and reports.
    /// A figure that is not listed has its name for a label.
    const MEASURES: &'static [Measure] = &[];

    /// Checks the flags against each other. A study asks this of all its runs before the first
    /// starts, so it should be quick and read no file.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// Makes the model, on every MPI rank alike. An error counts as bad input.
    fn model(&self, setup: &mut Setup) -> Result<Self::Model>;

    /// Turns what each worker has gathered into figures and files. Under MPI, only rank 0 does this.
    fn results(
        &self,
        _model: &Self::Model,
        _outputs: Vec<<Self::Model as Simulation>::Output>,
        _results: &mut Results,
    ) -> Result<()> {
        Ok(())
    }

    /// The further files that the [`Role::Input`] file of `flag` names, as paths to open.
    /// A study keeps copies of them too.
    fn linked_files(_flag: &str, _file: &Path) -> Result<Vec<PathBuf>> {
        Ok(Vec::new())
    }
}
