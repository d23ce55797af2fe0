//! A chart's values as a table, those that did not fit the picture included.

use super::{Chart, Look, Scale};
use crate::table::{Table, number};

pub fn table(chart: &Chart) -> Table {
    let sideways = chart.series().any(|series| series.look == Look::Bars);
    let (x, y) = if sideways {
        (&chart.y, &chart.x)
    } else {
        (&chart.x, chart.shades.as_ref().unwrap_or(&chart.y))
    };
    let mut table = Table::new([
        "panel",
        "series",
        "modelled",
        "label",
        "x_name",
        "x",
        "y_name",
        "y",
        "low",
        "high",
        "confidence",
        "runs",
    ]);
    for panel in &chart.panels {
        for series in &panel.series {
            for mark in &series.marks {
                let position = match (x.scale, x.ticks.get(mark.x as usize)) {
                    _ if mark.x.is_nan() => String::new(),
                    (Scale::Categories, Some((_, name))) => name.clone(),
                    _ => number(mark.x),
                };
                let has_interval = mark.y.confidence.is_some() || mark.y.low < mark.y.high;
                table.rows.push(vec![
                    panel.title.clone(),
                    series.label.clone(),
                    series.modelled.to_string(),
                    mark.label.clone(),
                    x.label.clone(),
                    position,
                    y.label.clone(),
                    number(mark.y.value),
                    number(has_interval.then_some(mark.y.low)),
                    number(has_interval.then_some(mark.y.high)),
                    number(mark.y.confidence),
                    mark.y.runs.to_string(),
                ]);
            }
        }
    }
    table
}
