//! A timeline as a chart.

use warpbench_analysis::{File, history};

use super::render::{Report, quantity};
use crate::gate::git::short;

/// The chart as SVG and PNG, and its values as CSV.
pub fn files(report: &Report) -> Vec<File> {
    let timeline = report.timeline;
    let line = |(case, name): (usize, &String)| {
        let rows = timeline.commits.iter().enumerate();
        let points = rows.filter_map(|(position, row)| {
            let point = row.cases.get(case)?;
            let speed = point.speed?;
            Some(history::Point {
                position,
                value: 100.0 * speed.ratio,
                low: 100.0 * speed.interval?.low,
                high: 100.0 * speed.interval?.high,
                confidence: None,
                runs: point.pairs,
            })
        });
        (name.clone(), points.collect())
    };
    let chart = history::History {
        title: format!("{} by commit", quantity(timeline.metric)),
        note: format!("Medians of paired runs on {}.", timeline.machine),
        x_label: "Commit, oldest first".into(),
        y_label: format!("{} (% of baseline)", quantity(timeline.metric)),
        positions: Vec::from_iter(timeline.commits.iter().map(|row| short(&row.commit).into())),
        lines: timeline.cases.iter().enumerate().map(line).collect(),
    };
    chart.files("history").into()
}
