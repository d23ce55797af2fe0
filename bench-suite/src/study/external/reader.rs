//! Turns what one execution of another program printed and wrote into its measurement.

use std::collections::BTreeMap;
use std::path::Path;

use warpbench_analysis::schema::{Config, Role};

use crate::study::external::files::ResultFiles;
use crate::study::external::matches::{Matches, Printers, Reading, Unread};
use crate::study::external::number::{self, Kind, Number};
use crate::study::external::output::Output;
use crate::study::external::program::{Program, USUAL_SIZES};
use crate::study::plan::Resources;

pub struct Measurement {
    pub seconds: f64,
    /// Zero if the program gives only its time.
    pub event_rate: f64,
    pub figures: BTreeMap<String, f64>,
    /// Doubts to show the user, which do not fail the run.
    pub notes: Vec<String>,
}

/// Reads the figures of one execution.
pub struct Reader<'a> {
    program: &'a Program,
    printers: Printers,
    /// The keys that the record must mark as its size.
    sizes: Vec<&'a str>,
    /// By the `file` that the study gives.
    files: BTreeMap<&'a str, Result<ResultFiles, String>>,
}

impl Program {
    /// Call this before the execution starts in `directory`.
    pub fn reader(&self, directory: &Path, config: &Config, resources: Resources) -> Reader<'_> {
        let watch = |name| Ok(ResultFiles::watch(directory, self.file_name(name, config)?));
        let ranks = resources.mpi.then(|| resources.ranks().into());
        let mut sizes = self.sizes(config);
        sizes.retain(|&key| config.contains_key(key));
        if self.size.is_none() && sizes.iter().all(|key| USUAL_SIZES.contains(key)) {
            sizes.clear();
        }
        Reader {
            sizes,
            program: self,
            printers: Printers {
                ranks: ranks
                    .or(self.ranks_in_command(config))
                    .map(|ranks| ranks as usize),
                workers: resources.processors as usize,
            },
            files: self
                .result_files()
                .map(|name| (name, watch(name)))
                .collect(),
        }
    }
}

impl Reader<'_> {
    /// Without a `seconds` pattern, `wall_seconds` stands in.
    pub fn measure(&self, printed: &str, wall_seconds: f64) -> Result<Measurement, Unread> {
        let printed = Output::new(None, printed.to_owned());
        let (mut seconds, mut events, mut rate) = (wall_seconds, None, None);
        let (mut figures, mut notes, mut numbers) = (BTreeMap::new(), Vec::new(), Vec::new());
        for (subject, figure) in self.program.figures() {
            let mut matches = Matches::new(figure, subject, self.printers);
            match &figure.file {
                None => matches.search(&printed)?,
                Some(name) => {
                    for output in self.files[name.as_str()]
                        .as_ref()
                        .map_err(String::clone)?
                        .read()?
                    {
                        matches.search(&output?)?;
                    }
                }
            }
            let Reading {
                value,
                numbers: parts,
                note,
            } = matches.combine()?;
            // A count of none is only a mistake where the rate comes from it.
            let needs_value = match subject.kind {
                Kind::Count => rate.is_none(),
                kind => kind != Kind::Other,
            };
            if needs_value && value <= 0.0 || !value.is_finite() {
                return Err(Unread::Other(format!(
                    "the output gives no positive event rate and time: `{}` is {value}",
                    subject.name
                )));
            }
            match subject.kind {
                Kind::Time => seconds = value,
                Kind::Rate => rate = Some(value),
                Kind::Count => events = Some(value),
                Kind::Other => drop(figures.insert(subject.name.to_owned(), value)),
            }
            notes.extend(note);
            numbers.extend(parts.into_iter().map(|number| (subject.name, number)));
        }
        check_marks(&numbers)?;
        if let Some(events) = events {
            figures.entry("events".to_owned()).or_insert(events);
        }
        figures.extend(self.sizes.iter().map(|key| Role::Size.mark(key)));
        Ok(Measurement {
            seconds,
            event_rate: rate
                .or(events.map(|events| events / seconds))
                .unwrap_or(0.0),
            figures,
            notes,
        })
    }
}

/// `1.234` has a decimal point, unless the program is seen to write decimal commas.
fn check_marks(numbers: &[(&str, Number)]) -> Result<(), String> {
    let comma = numbers.iter().find(|(_, number)| number.decimal_comma);
    let point = numbers.iter().find(|(_, number)| number.assumes_point);
    match comma.zip(point) {
        Some(((_, comma), (name, point))) => Err(format!(
            "`{}` has a decimal comma, and the `{name}` pattern picks {}",
            comma.text,
            number::ambiguous(&point.text)
        )),
        None => Ok(()),
    }
}
