//! Picks the charts for a section from what it varied.

mod costs;
mod gvt;
mod latency;
mod modes;
mod own;
mod rate;
mod split;
mod study;
mod sweep;

use crate::chart::{Axis, Chart, Panel};
use crate::results::setting::{FOLDER, TIMING, WORKERS};
use crate::results::{Point, Section, combinations, values};
use crate::schema::{Owner, Scaling};
use crate::stats::ENOUGH_REPEATS;
use crate::units::count;

pub use modes::winners;
pub use split::most_workers;
pub use study::{
    LOST_EFFICIENCY, Largest, NO_LONE_REFERENCE, across_workloads, lost_efficiency,
    predicted_against_measured, speed_up_by_workload,
};

/// What a bar shows when the runs are too few for a confidence interval.
const RANGE: &str = "the range";
const RATIOS: &str = "the range of ratios between runs";

/// A chart, and its part of the file name.
pub struct Figure {
    pub name: String,
    pub chart: Chart,
}

pub fn choose(section: &Section) -> Vec<Figure> {
    let flags = swept_flags(section);
    let scales =
        section.varies(WORKERS) && values(&Vec::from_iter(&section.points), WORKERS).len() > 1;
    // The other figures are drawn against the workers, or else the flag that best makes an axis.
    let merit = |flag: &&&str| {
        let settings = || section.points.iter().map(|point| point.get(flag));
        let in_all = settings().all(|setting| setting.is_some());
        (
            !in_all,
            settings().flatten().any(|setting| setting.number.is_none()),
        )
    };
    let x = match flags.iter().min_by_key(merit) {
        _ if scales => WORKERS,
        Some(flag) => flag,
        None if section.varies(FOLDER) => FOLDER,
        None => TIMING,
    };

    let mut figures = Vec::new();
    if scales {
        figures.extend(rate::time(section, x, "time"));
        figures.extend(rate::scaling(section));
    } else if flags.is_empty() {
        figures.extend(rate::time(section, x, "time"));
        figures.extend(rate::against(section, x, "event-rate"));
    }
    for flag in &flags {
        figures.extend(rate::time(section, flag, &format!("time-by-{flag}")));
        figures.extend(rate::against(
            section,
            flag,
            &format!("event-rate-by-{flag}"),
        ));
    }
    figures.extend(modes_axis(section).and_then(|key| modes::figure(section, key)));
    figures.extend(gvt::overhead(section, x));
    if scales || details_gvt(section) {
        figures.extend(gvt::costs(section, x));
    }
    if details_gvt(section) {
        figures.extend(latency::figures(section, x));
        figures.extend(gvt::accuracy(section, x));
    }
    figures.extend(costs::figures(section, x));
    // What a model simulates follows its own flags, and not the engine's.
    let of_engine = section.keys_where(|info| info.owner != Owner::Workload && info.is_tuning());
    let of_model = flags
        .iter()
        .filter(|flag| !of_engine.contains(flag) && **flag != "workload");
    figures.extend(own::figures(
        section,
        of_model.min_by_key(merit).unwrap_or(&x),
    ));
    figures
}

/// The places of those among [`choose`]'s figures that may open a report, the best first.
pub fn leading(figures: &[Figure]) -> Vec<usize> {
    let by_modes = figures
        .iter()
        .find_map(|figure| figure.name.strip_prefix("sync-by-"));
    let merit = |name: &str| match name {
        _ if name.starts_with("sync-by-") => Some(1),
        _ if by_modes.is_some() && name.strip_prefix("event-rate-by-") == by_modes => Some(0),
        "event-rate" | "time" => Some(2),
        "gvt-overhead" => Some(3),
        _ if name.starts_with("event-rate-by-") || name.starts_with("time-by-") => {
            Some(if figures.iter().any(|figure| figure.name == "speed-up") {
                6
            } else {
                2
            })
        }
        "speed-up" => Some(4),
        "efficiency" => Some(5),
        "phases" => Some(7),
        _ => None,
    };
    let mut places = Vec::from_iter(0..figures.len());
    places.retain(|&place| merit(&figures[place].name).is_some());
    places.sort_by_key(|&place| merit(&figures[place].name));
    places
}

/// The key along which the two modes are compared: a swept flag, numbers first, or else the workers.
pub fn modes_axis<'s>(section: &'s Section) -> Option<&'s str> {
    let points = Vec::from_iter(&section.points);
    let mut flags = swept_flags(section);
    flags.retain(|&flag| flag != "sync");
    flags.sort_by_key(|flag| {
        values(&points, flag)
            .iter()
            .any(|value| value.number.is_none())
    });
    let key = flags.first().copied().unwrap_or(WORKERS);
    section.varies("sync").then_some(key)
}

/// Latency and accuracy are shown unless the section is about flags that are not GVT's.
pub fn details_gvt(section: &Section) -> bool {
    let flags = swept_flags(section);
    let of_gvt = section.keys_where(|info| info.owner == Owner::Gvt);
    flags.is_empty() || flags.iter().any(|flag| of_gvt.contains(flag))
}

/// The varied flags other than `workers`. Of flags that move in step, only the first.
fn swept_flags<'s>(section: &'s Section) -> Vec<&'s str> {
    let points = Vec::from_iter(&section.points);
    let mut flags: Vec<&str> = Vec::new();
    for key in section.varied() {
        let repeats_another = flags.iter().any(|flag| in_step(&points, flag, key));
        if ![FOLDER, TIMING, WORKERS].contains(&key)
            && values(&points, key).len() > 1
            && !repeats_another
        {
            flags.push(key);
        }
    }
    flags
}

/// Whether each value of one key goes with exactly one of the other.
fn in_step(points: &[&Point], a: &str, b: &str) -> bool {
    let pairs = combinations(points, &[a, b]);
    pairs == combinations(points, &[a]) && pairs == combinations(points, &[b])
}

impl Figure {
    /// `points` are those drawn, and what they have in common goes in the subtitle.
    fn new(
        name: &str,
        title: &str,
        (section, points): (&Section, &[&Point]),
        (x, y): (Axis, Axis),
        panels: Vec<Panel>,
    ) -> Option<Figure> {
        let mut facts = vec![section.title.clone()];
        let mut keys = vec!["workload", "gvt"];
        keys.extend(
            section
                .varied()
                .into_iter()
                .filter(|key| !["workload", "gvt", WORKERS, TIMING].contains(key)),
        );
        keys.push(WORKERS);
        keys.retain(|key| combinations(points, &[key]) == 1);
        facts.push(section.label(points.first()?, &keys));
        if combinations(points, &[WORKERS]) > 1 {
            facts.push(match section.scaling {
                Scaling::Weak => "weak scaling".to_owned(),
                Scaling::Strong => "strong scaling".to_owned(),
            });
        }
        facts.retain(|fact| !fact.is_empty());
        let chart = Chart {
            title: title.to_owned(),
            subtitle: facts.join(" · "),
            notes: Vec::new(),
            x,
            y,
            panels,
            ..Chart::default()
        };
        let has_data = chart.series().any(|series| !series.marks.is_empty());
        has_data.then(|| Figure {
            name: name.to_owned(),
            chart,
        })
    }

    fn note(mut self, note: impl Into<String>) -> Figure {
        let note = note.into();
        if !note.is_empty() {
            self.chart.notes.push(note);
        }
        self
    }

    /// The number of runs behind each point, such as `3 to 5 runs`, and the fewest.
    fn runs(&self) -> (String, usize) {
        let drawn = self.chart.series().filter(|series| !series.is_guide());
        let runs: Vec<usize> = drawn
            .flat_map(|series| &series.marks)
            .map(|mark| mark.y.runs)
            .collect();
        let (fewest, most) = (
            runs.iter().min().map_or(0, |&n| n),
            runs.iter().max().map_or(0, |&n| n),
        );
        let from = if fewest < most {
            format!("{fewest} to ")
        } else {
            String::new()
        };
        (from + &count(most, "run"), fewest)
    }

    /// Says what the points and bars are. `range` names a bar that comes from too few runs.
    fn note_statistics(self, range: &str) -> Figure {
        let (enough, few): (Vec<_>, Vec<_>) = self
            .chart
            .series()
            .filter(|series| series.shows_intervals())
            .flat_map(|series| &series.marks)
            .filter(|mark| mark.y.confidence.is_some())
            .partition(|mark| mark.y.runs >= ENOUGH_REPEATS);
        let confidences = enough.iter().filter_map(|mark| mark.y.confidence);
        let (runs, fewest) = self.runs();
        let note = match confidences.reduce(f64::min) {
            None if runs == "1 run" => {
                "One run per point: too few repeats for a confidence interval.".to_owned()
            }
            None if few.is_empty() => format!("Medians of {runs}."),
            None => format!(
                "Medians of {runs}: too few repeats for a confidence interval, so bars show {range}."
            ),
            Some(least) => {
                let percent = (least * 100.0).floor().min(95.0);
                let mut note =
                    format!("Medians of {runs}; bars are {percent}% confidence intervals.");
                if fewest < ENOUGH_REPEATS {
                    note += &format!(" Under {ENOUGH_REPEATS} runs are too few repeats for one");
                    if !few.is_empty() {
                        note += &format!(", so their bars show {range}");
                    }
                    note.push('.');
                }
                note
            }
        };
        self.note(note)
    }
}
