//! The tables that people read: findings, Bellenot's latencies, settings and provenance.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::Folder;
use crate::figures::{details_gvt, most_workers};
use crate::record::{Record, Scaling};
use crate::results::metric::{self, Metric};
use crate::results::setting::{self, FOLDER, SIZES, TIMING, WORKERS};
use crate::results::{Latencies, Point, Section, values};
use crate::table::{Table, number};
use crate::units::{Unit, count};

const MOST_FINDINGS: usize = 12;
const MOST_ROWS: usize = 24;

#[derive(Serialize)]
pub struct Findings {
    pub table: Table,
    pub notes: Vec<String>,
}

/// Names a row by all but its workers, and says so if it is modelled.
fn row_name(section: &Section, point: &Point) -> String {
    let mut keys = section.varied();
    keys.retain(|key| ![WORKERS, TIMING].contains(key));
    let mut words = vec![section.label(point, &keys)];
    if words[0].is_empty() {
        words[0] = point
            .get("workload")
            .map_or(&section.study, |workload| &workload.text)
            .clone();
    }
    if point.sequential() && !keys.contains(&"on") {
        words.push("sequential".to_owned());
    }
    if point.modelled() {
        words.push("modelled".to_owned());
    }
    words.join(", ")
}

fn workers(point: &Point) -> String {
    let workers = point
        .workers()
        .map(|workers| Unit::Plain.tick(workers))
        .unwrap_or_default();
    match point.dedicated_masters() {
        0 => workers,
        masters => format!("{workers} + {masters}"),
    }
}

pub fn findings(section: &Section) -> Findings {
    let mut notes = Vec::new();
    let mut points: Vec<&Point> = section.points.iter().collect();
    if points.len() > MOST_FINDINGS {
        points = most_workers(section, &points);
        if points.len() > MOST_FINDINGS {
            points.sort_by(|a, b| b.rate.value.total_cmp(&a.rate.value));
            points.truncate(MOST_FINDINGS);
            notes.push(format!(
                "The fastest {MOST_FINDINGS} series; summary.csv has all {} points.",
                section.points.len()
            ));
        } else {
            notes.push(format!(
                "Each series at its most workers; summary.csv has all {} points.",
                section.points.len()
            ));
        }
    }
    let mut table = Table::new([
        "Series",
        "Workers",
        "Events/s",
        "Interval",
        "Runs",
        "Speed-up",
        "Efficiency",
        "Committed",
        "GVT time",
    ]);
    let references: BTreeSet<_> = points
        .iter()
        .filter_map(|point| point.relative_to())
        .collect();
    for point in &points {
        let cell = |metric: Metric, unit: Unit| {
            metric(point)
                .map(|figure| unit.figure(figure.value))
                .unwrap_or_default()
        };
        let range = |_| {
            format!(
                "{} – {}",
                Unit::Large.figure(point.rate.low),
                Unit::Large.figure(point.rate.high)
            )
        };
        let against = point
            .relative_to()
            .filter(|_| references.len() > 1)
            .map(|to| format!(" vs {to}"));
        table.rows.push(vec![
            row_name(section, point),
            workers(point),
            cell(metric::event_rate, Unit::Large),
            point.rate.confidence.map(range).unwrap_or_default(),
            point.runs.len().to_string(),
            cell(|point| point.speed_up(), Unit::Plain) + &against.unwrap_or_default(),
            cell(|point| point.efficiency(), Unit::Share),
            cell(metric::rollback_efficiency, Unit::Share),
            cell(metric::gvt_time_share, Unit::Share),
        ]);
    }
    let mut definitions = vec!["Medians.".to_owned()];
    // At its own n workers such a speed-up is n, which "against n workers" alone would belie.
    let extrapolated = points
        .iter()
        .any(|point| point.reference.and_then(|to| to.workers) > Some(1.0));
    if let [only] = &Vec::from_iter(&references)[..] {
        let scaled = if section.scaling == Scaling::Weak {
            "Scaled speed-up"
        } else {
            "Speed-up"
        };
        let ideal = if extrapolated { ", taken as ideal" } else { "" };
        definitions.push(format!("{scaled} is against {only}{ideal}."));
    } else if extrapolated {
        definitions.push("Speed-up vs n workers takes theirs to be n.".to_owned());
    }
    if points
        .iter()
        .any(|point| metric::rollback_efficiency(point).is_some())
    {
        definitions.push("Committed is the share of events not rolled back.".to_owned());
    }
    if points.iter().any(|point| point.dedicated_masters() > 0) {
        definitions.push("Workers + dedicated masters.".to_owned());
    }
    notes.insert(0, definitions.join(" "));
    Findings {
        table: table.without_empty_columns(),
        notes,
    }
}

/// Bellenot's table, as shown on the page and in full.
pub fn latency(section: &Section) -> Option<(Table, Table)> {
    if !details_gvt(section) {
        return None;
    }
    let mut points: Vec<&Point> = section
        .points
        .iter()
        .filter(|point| Latencies::of(point).is_some())
        .collect();
    let fill = |mut table: Table, points: &[&Point], write: fn(f64) -> String| {
        for (point, latencies) in points
            .iter()
            .filter_map(|point| Some((point, Latencies::of(point)?)))
        {
            let means = [(0.0, 1.0), (0.0, 0.9), (0.9, 1.0)]
                .map(|(from, to)| latencies.mean_between(from, to));
            let mut row = vec![row_name(section, point), number(point.workers())];
            row.extend(means.into_iter().chain([latencies.worst()]).map(write));
            row.push(number(latencies.samples()));
            table.rows.push(row);
        }
        table
    };
    let header = [
        "series",
        "workers",
        "mean_seconds",
        "best_90_seconds",
        "worst_10_seconds",
        "worst_seconds",
        "samples",
    ];
    let all = fill(Table::new(header), &points, number);
    if points.len() > MOST_ROWS {
        points = most_workers(section, &points);
        points.truncate(MOST_ROWS);
    }
    let header = [
        "Series",
        "Workers",
        "Mean",
        "Best 90%",
        "Worst 10%",
        "Worst",
        "Samples",
    ];
    let shown = fill(Table::new(header), &points, |seconds| {
        Unit::Seconds.figure(seconds)
    });
    (!points.is_empty()).then_some((shown, all))
}

/// Each flag with the values that it took.
pub fn settings(section: &Section) -> Vec<(String, String)> {
    let points = Vec::from_iter(&section.points);
    let keys: BTreeSet<&str> = points
        .iter()
        .flat_map(|point| point.settings.keys())
        .map(String::as_str)
        .collect();
    let mut keys = Vec::from_iter(
        keys.into_iter()
            .filter(|key| ![FOLDER, TIMING].contains(key)),
    );
    keys.sort_by_key(|key| setting::rank(key));
    let describe = |key: &str| {
        let each = if section.scaling == Scaling::Weak && SIZES.contains(&key) {
            " per worker"
        } else {
            ""
        };
        (
            format!("{key}{each}"),
            some_of(values(&points, key).iter().map(|value| &value.text), 16),
        )
    };
    keys.into_iter().map(describe).collect()
}

/// `a, b, c and 4 more`.
pub fn some_of<T: ToString>(items: impl IntoIterator<Item = T>, most: usize) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.split_at_checked(most) {
        Some((shown, rest)) if !rest.is_empty() => {
            format!("{} and {} more", shown.join(", "), rest.len())
        }
        _ => items.join(", "),
    }
}

/// What ran, where and when.
pub fn provenance(folder: &Folder) -> Vec<(String, String)> {
    let distinct = |field: fn(&Record) -> Option<&String>| {
        let values: BTreeSet<_> = folder
            .records
            .iter()
            .filter_map(field)
            .filter(|text| !text.is_empty())
            .collect();
        Vec::from_iter(values)
    };
    let mut builds = BTreeMap::new();
    for record in &folder.records {
        let build = &record.provenance;
        builds
            .entry((
                &build.commit,
                build.dirty,
                build.debug_build,
                &build.version,
            ))
            .or_insert_with(|| {
                let commit = build
                    .commit
                    .as_ref()
                    .map(|_| format!(" at {}", build.revision()));
                let debug = if build.debug_build {
                    " (debug build)"
                } else {
                    ""
                };
                format!("{}{}{debug}", build.version, commit.unwrap_or_default())
            });
    }
    let times = distinct(|record| Some(&record.provenance.start_time));
    let span = BTreeSet::from_iter(
        times
            .first()
            .into_iter()
            .chain(times.last())
            .map(|time| time.as_str()),
    );
    let list = |field| some_of(distinct(field), 8);
    let facts = [
        ("Records", count(folder.records.len(), "run")),
        ("warpbench", some_of(builds.values(), 8)),
        ("Compiler", list(|record| Some(&record.provenance.compiler))),
        ("Host", list(|record| Some(&record.provenance.host))),
        ("CPU", list(|record| Some(&record.provenance.cpu))),
        ("Affinity", list(|record| Some(&record.provenance.affinity))),
        ("MPI", list(|record| record.provenance.mpi_library.as_ref())),
        ("Jobs", list(|record| record.provenance.job_id.as_ref())),
        ("Started", Vec::from_iter(span).join(" to ")),
    ];
    let known = facts.into_iter().filter(|(_, value)| !value.is_empty());
    known
        .map(|(name, value)| (name.to_owned(), value))
        .collect()
}
