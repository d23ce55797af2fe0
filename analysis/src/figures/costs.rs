//! Where time and memory go.

use super::sweep::Sweep;
use super::{Figure, RANGE, split};
use crate::chart::{Axis, Fill, Look, Mark, Panel, Scale, Series};
use crate::results::metric::{self, PHASE_NAMES, total_seconds};
use crate::results::setting::TIMING;
use crate::results::{Point, Section, combinations};
use crate::schema::{EngineResult, measure};
use crate::units::Unit;

const MOST_BARS: usize = 32;
/// In the order of the phases. Idle time, the last, is grey.
const FILLS: [Fill; 6] = [
    Fill::Blue,
    Fill::Orange,
    Fill::Yellow,
    Fill::Mint,
    Fill::Cyan,
    Fill::Pink,
];
const MEBIBYTE: f64 = 1024.0 * 1024.0;

pub fn figures(section: &Section, x: &str) -> Vec<Figure> {
    let y = Axis::new("Committed / processed events", Scale::Linear, Unit::Share);
    let rollback = Sweep::new(section, x, metric::rollback_efficiency).figure(
        "rollback-efficiency",
        "Rollback efficiency",
        y,
    );
    [
        rollback,
        events_per_message(section, x),
        hops(section, x),
        memory(section, x),
        phases(section),
        spread(section),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn events_per_message(section: &Section, x: &str) -> Option<Figure> {
    let y = Axis::new("Events per message", Scale::Log, Unit::Plain);
    let sweep = Sweep::new(section, x, |point| {
        point.figure(measure::EVENTS_PER_MESSAGE)
    });
    sweep.figure("events-per-message", "Events per message", y)
}

fn hops(section: &Section, x: &str) -> Option<Figure> {
    let y = Axis::new("Hops per remote event", Scale::Linear, Unit::Plain);
    let sweep = Sweep::new(section, x, |point| point.figure(measure::HOPS_PER_EVENT));
    let figure = sweep.figure("hops-per-event", "Hops per event", y)?;
    Some(figure.note("An event that goes straight to its worker makes one hop."))
}

fn memory(section: &Section, x: &str) -> Option<Figure> {
    let sweep = Sweep::new(section, x, |point| {
        Some(metric::peak_memory_bytes(point)?.times(1.0 / MEBIBYTE))
    });
    let y = Axis::new("Peak resident memory (MiB)", Scale::Log, Unit::Plain);
    let figure = sweep.figure("peak-memory", "Peak memory", y)?;
    Some(if sweep.points.iter().any(|point| point.modelled()) {
        figure.note(
            "For modelled runs, the real memory of the one process that holds the virtual cluster.",
        )
    } else {
        figure.note("Summed over all processes.")
    })
}

fn is_timed(point: &Point) -> bool {
    !point.sequential()
        && point
            .engines()
            .flat_map(|run| &run.workers)
            .any(|block| total_seconds(block) > 0.0)
}

fn phases(section: &Section) -> Option<Figure> {
    let mut points: Vec<_> = section
        .points
        .iter()
        .filter(|point| is_timed(point))
        .collect();
    if points.len() > MOST_BARS / 2 && section.varied().len() > 1 {
        points = split::most_workers(section, &points);
    }
    let omitted = points.len().saturating_sub(MOST_BARS);
    points.truncate(MOST_BARS);
    let mut keys = section.varied();
    keys.retain(|key| combinations(&points, &[key]) > 1);
    if keys.is_empty() {
        keys.push(TIMING);
    }
    let mut series = Vec::new();
    for modelled in [false, true] {
        for (phase, name) in PHASE_NAMES.into_iter().enumerate() {
            let rows = points
                .iter()
                .enumerate()
                .filter(|(_, point)| point.modelled() == modelled);
            let mark = |(row, point): (usize, &&Point)| {
                Some(Mark::new(row as f64, metric::phase_share(point, phase)?))
            };
            let marks: Vec<_> = rows.filter_map(mark).collect();
            if !marks.is_empty() {
                series.push(Series {
                    label: name.to_owned(),
                    look: Look::Bars,
                    style: FILLS.get(phase).map(|&fill| fill as usize),
                    modelled,
                    marks,
                    ..Series::default()
                });
            }
        }
    }
    let rows = Axis::categories(
        "Runs",
        points
            .iter()
            .map(|point| section.label(point, &keys))
            .collect(),
    );
    let axes = (
        Axis::new("Share of worker time", Scale::Linear, Unit::Share),
        rows,
    );
    let panels = vec![Panel {
        title: String::new(),
        series,
    }];
    let figure = Figure::new("phases", "Time by phase", (section, &points), axes, panels)?;
    let (runs, _) = figure.runs();
    let sum = if points.iter().any(|point| point.runs.len() > 2) {
        ", so a bar need not sum to 100%"
    } else {
        ""
    };
    let figure = figure.note(match runs.as_str() {
        "1 run" => "One run per bar.".to_owned(),
        _ => format!("Each share is the median of {runs}{sum}."),
    });
    Some(if omitted > 0 {
        figure.note(format!(
            "{omitted} more rows are left out; summary.csv has all."
        ))
    } else {
        figure
    })
}

/// How busy each worker is. A worker that holds the others back stands out as the busiest.
fn spread(section: &Section) -> Option<Figure> {
    let points = split::in_detail(section, |point| {
        is_timed(point) && point.workers() > Some(1.0)
    });
    let marks = |point: &Point| {
        let busy = |run: &EngineResult, index: usize| {
            let block = run.workers.get(index)?;
            Some(1.0 - (block.seconds.idle + block.seconds.blocked) / total_seconds(block))
        };
        let firsts = point.engines().map(|run| {
            run.workers
                .iter()
                .map(|block| block.first)
                .collect::<Vec<_>>()
        });
        let firsts = firsts.max().unwrap_or_default().into_iter().enumerate();
        firsts
            .filter_map(|(index, first)| {
                Some(Mark::new(
                    f64::from(first),
                    point.median(|run| busy(run, index))?,
                ))
            })
            .collect()
    };
    let panels = split::untangled(section, &points, |groups| {
        groups
            .iter()
            .map(|group| group.series(Look::Line, marks(group.points[0])))
            .collect()
    });
    let axes = (
        Axis::new("Worker", Scale::Fitted, Unit::Plain),
        Axis::new("Share of time busy", Scale::Linear, Unit::Share),
    );
    let figure = Figure::new(
        "worker-spread",
        "Spread across workers",
        (section, &points),
        axes,
        panels,
    )?;
    let in_blocks = points
        .iter()
        .flat_map(|point| point.engines())
        .flat_map(|run| &run.workers)
        .any(|block| block.count > 1);
    let figure = figure
        .note_statistics(RANGE)
        .note("Busy is neither idle nor blocked by GVT.");
    Some(figure.note(if in_blocks {
        "Past 256 workers, neighbours are averaged."
    } else {
        ""
    }))
}
