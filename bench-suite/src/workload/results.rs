//! Where a workload leaves its figures and files.

use std::collections::BTreeMap;
use std::error::Error;
use std::io::{self, Write};

use warpbench_analysis::schema::measure;
use warpbench_engine::Time;

use super::output_file::OutputFile;

/// A workload's own figures, by name.
pub type Figures = BTreeMap<String, f64>;

/// Takes the figures and files of a run that has succeeded.
pub struct Results {
    end: Time,
    figures: Figures,
    /// For each output flag, its file if the flag was given.
    files: BTreeMap<&'static str, Option<OutputFile>>,
}

impl Results {
    pub(crate) fn new(end: Time, files: BTreeMap<&'static str, Option<OutputFile>>) -> Results {
        Results {
            end,
            figures: Figures::new(),
            files,
        }
    }

    /// The time at which the run ended.
    pub fn end(&self) -> Time {
        self.end
    }

    /// Adds a figure to the run's summary and record, and so to a report's tables and charts.
    ///
    /// It is left out, with a warning, if it is not finite or has the name of one of the
    /// harness's own measures, such as `nodes`.
    pub fn figure(&mut self, name: &str, value: f64) {
        if measure::is_reserved(name) {
            eprintln!("warning: the figure `{name}` is left out, as records use that name");
        } else if !value.is_finite() {
            eprintln!("warning: the figure `{name}` is left out, as it is {value}");
        } else {
            self.figures.insert(name.into(), value);
        }
    }

    /// Writes the file that a [`Role::Output`](crate::Role::Output) flag names, if it was given.
    pub fn write(
        &mut self,
        flag: &str,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Box<dyn Error + Send + Sync>> {
        match self.files.remove(flag) {
            Some(Some(file)) => Ok(file.write(contents)?),
            Some(None) => Ok(()),
            None => Err(format!("--{flag} is written twice, or lacks `Role::Output`").into()),
        }
    }

    pub(crate) fn into_figures(self) -> Figures {
        self.figures
    }
}

#[test]
fn a_figure_that_would_damage_the_record_is_left_out() {
    let mut results = Results::new(1.0, BTreeMap::new());
    for (name, value) in [("mean", f64::NAN), ("nodes", 3.0), ("balance", -2.0)] {
        results.figure(name, value);
    }
    assert_eq!(results.into_figures(), [("balance".into(), -2.0)].into());
}
