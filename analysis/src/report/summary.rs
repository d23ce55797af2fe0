//! `summary.csv`: one row for each point, with every setting and figure.

use std::collections::BTreeSet;

use crate::results::loss::{Cause, Loss};
use crate::results::metric::{self, Metric, PHASE_NAMES};
use crate::results::setting::{self, FOLDER, TIMING};
use crate::results::{Point, Section};
use crate::schema::{Owner, Scaling, measure};
use crate::stats::Estimate;
use crate::table::{Table, number};

/// These also get the columns `_low`, `_high` and `_confidence`.
const WITH_INTERVALS: [(&str, Metric); 3] = [
    ("event_rate", metric::event_rate),
    ("speed_up", |point| point.speed_up()),
    ("efficiency", |point| point.efficiency()),
];

const MEDIANS: [(&str, Metric); 13] = [
    ("seconds", metric::seconds),
    ("committed", metric::committed),
    ("rollback_efficiency", metric::rollback_efficiency),
    ("remote_share", metric::remote_share),
    ("imbalance", metric::imbalance),
    ("peak_memory_bytes", metric::peak_memory_bytes),
    ("gvt_time_share", metric::gvt_time_share),
    ("gvt_rounds", metric::gvt_rounds),
    ("gvt_messages", metric::gvt_messages),
    ("gvt_messages_per_round", metric::gvt_messages_per_round),
    (
        "gvt_messages_per_remote_event",
        metric::gvt_messages_per_remote_event,
    ),
    ("gvt_accuracy", metric::gvt_accuracy),
    ("gvt_mean_latency_seconds", metric::gvt_mean_latency),
];

pub fn table(sections: &[Section]) -> Table {
    let points = || sections.iter().flat_map(Section::all_points);
    let keys: BTreeSet<&str> = points()
        .flat_map(|point| point.settings.keys())
        .map(String::as_str)
        .collect();
    let mut keys: Vec<&str> = keys
        .into_iter()
        .filter(|key| ![FOLDER, TIMING, "command"].contains(key))
        .collect();
    keys.sort_by_key(|key| setting::rank(key));
    let runs = points().flat_map(|point| &point.runs);
    let mut figures = BTreeSet::new();
    for run in runs {
        // The prefix keeps a workload's names apart from our columns.
        figures.extend(run.numbers().map(|(key, _)| {
            match run.describe(&key).owner == Owner::Workload || measure::is_reserved(&key) {
                true => (format!("figure_{key}"), key),
                false => (key.clone(), key),
            }
        }));
    }

    let mut table = Table::default();
    for section in sections {
        for point in section.all_points() {
            let (header, row) = cells(section, point, &keys, &figures).into_iter().unzip();
            table.header = header;
            table.rows.push(row);
        }
    }
    table
}

/// A row's cells, each with the name of its column.
fn cells(
    section: &Section,
    point: &Point,
    keys: &[&str],
    figures: &BTreeSet<(String, String)>,
) -> Vec<(String, String)> {
    let mut cells = Vec::new();
    let mut add = |column: &str, cell: String| cells.push((column.to_owned(), cell));
    let text = |key: &str| {
        point
            .get(key)
            .map(|setting| setting.text.clone())
            .unwrap_or_default()
    };
    let median = |estimate: Option<Estimate>| number(estimate.map(|estimate| estimate.value));

    add("study", section.study.clone());
    add("part", section.part.clone().unwrap_or_default());
    add(FOLDER, text(FOLDER));
    add(
        "scaling",
        if section.scaling == Scaling::Weak {
            "weak"
        } else {
            "strong"
        }
        .to_owned(),
    );
    add("modelled", point.modelled().to_string());
    for key in keys {
        add(key, text(key));
    }
    add("runs", point.runs.len().to_string());
    for (name, metric) in WITH_INTERVALS {
        let interval = metric(point).filter(|estimate| estimate.confidence.is_some());
        add(name, median(metric(point)));
        add(
            &format!("{name}_low"),
            number(interval.map(|interval| interval.low)),
        );
        add(
            &format!("{name}_high"),
            number(interval.map(|interval| interval.high)),
        );
        add(
            &format!("{name}_confidence"),
            number(interval.and_then(|interval| interval.confidence)),
        );
    }
    add("relative_to", point.relative_to().unwrap_or_default());
    add("dedicated_masters", point.dedicated_masters().to_string());
    for (name, metric) in MEDIANS {
        add(name, median(metric(point)));
    }
    for (phase, name) in PHASE_NAMES.into_iter().enumerate() {
        add(
            &format!("share_{}", column(name)),
            median(metric::phase_share(point, phase)),
        );
    }
    add("gvt_overhead", median(point.gvt_overhead()));
    let against = point
        .gvt_reference
        .map(|to| if to.ideal { "ideal" } else { "best" });
    add("gvt_overhead_against", against.unwrap_or("").to_owned());
    let loss = Loss::of(point);
    add("lost_efficiency", number(loss.map(|loss| loss.total())));
    for cause in Cause::ALL {
        add(
            &format!("lost_to_{}", column(cause.name())),
            number(loss.map(|loss| loss.to(cause))),
        );
    }
    add(
        "largest_loss",
        loss.map_or("", |loss| loss.largest().name()).to_owned(),
    );
    let disturbed = point.runs.iter().filter_map(|run| run.disturbance());
    add("disturbed_runs", disturbed.count().to_string());
    for (column, key) in figures {
        add(column, median(point.figure(key)));
    }
    add("command", point.command());
    cells
}

fn column(name: &str) -> String {
    name.to_lowercase().replace(' ', "_")
}
