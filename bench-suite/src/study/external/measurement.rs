//! What one execution of another program measured, and its place among a study's others.
//!
//! Programs scale their figures, so one run prints `812 MB` and the next `1.6 GB`. A study keeps
//! the unit that it first saw in its folder, where runs in other jobs find it too.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use crate::fingerprint;
use crate::study::external::matches::Reading;
use crate::study::external::number::{Dimension, Kind, Unit};
use crate::whole_file::{self, Writers};

pub struct Measurement {
    pub seconds: f64,
    /// Zero if the program gives only its time.
    pub event_rate: f64,
    pub figures: BTreeMap<String, f64>,
    /// Doubts to show the user, which do not fail the run.
    pub notes: Vec<String>,
    pub(super) readings: Vec<(String, Kind, Reading)>,
}

impl Measurement {
    /// Brings the figures of `program` to the units that are kept in `folder`. The inner error is
    /// the run's.
    pub fn settle(mut self, folder: &Path, program: &str) -> anyhow::Result<Result<Self, String>> {
        for (name, kind, reading) in &mut self.readings {
            // Zero is often printed bare.
            if reading.value == 0.0 {
                continue;
            }
            let first = first_unit(folder, [name, "of", program], &reading.unit)?;
            if first.measure() != reading.unit.measure() {
                return Ok(Err(format!(
                    "`{name}` is in `{}` here ({}), but in `{first}` in another run; \
                     state its `unit`, or make the program print one unit",
                    reading.unit, reading.origin
                )));
            }
            // Programs that share a figure's name share its chart.
            let unit = first_unit(folder, [name, "as", &first.measure()], &first)?;
            if *kind == Kind::Other
                && let Some(value) = reading.unit.convert(reading.value, &unit)
            {
                self.figures.insert(name.clone(), value);
                (reading.value, reading.unit) = (value, unit);
            }
        }
        Ok(Ok(self))
    }

    /// Shows what was read from where, the first time that this process measures `program`.
    pub fn show_once(&self, program: &str) {
        static SHOWN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
        let mut shown = SHOWN.lock().unwrap_or_else(PoisonError::into_inner);
        for (name, kind, reading) in &self.readings {
            let unit = match (kind, reading.unit.dimension) {
                (Kind::Time, _) => "s".to_owned(),
                (Kind::Rate, _) => "per second".to_owned(),
                (Kind::Count, _) | (_, Dimension::Unknown) => String::new(),
                _ => reading.unit.to_string(),
            };
            let (value, origin) = (format!("{} {unit}", reading.value), &reading.origin);
            if !shown.contains(program) {
                eprintln!(
                    "{program}: read {name} = {} from {origin}",
                    value.trim_end()
                );
            }
        }
        shown.insert(program.to_owned());
    }
}

/// The unit that is kept under `key`, which is `unit` if no run has come before.
fn first_unit(folder: &Path, key: [&str; 3], unit: &Unit) -> anyhow::Result<Unit> {
    let path = folder.join(fingerprint::of(key.join("\n").as_bytes()) + ".json");
    if !path.exists() {
        let fill = |file: &mut _| Ok(serde_json::to_writer(file, &(key.join(" "), unit))?);
        whole_file::store(&path, Writers::FirstWins, fill)?;
    }
    Ok(crate::study::read_json::<(String, Unit)>(&path)?.1)
}
