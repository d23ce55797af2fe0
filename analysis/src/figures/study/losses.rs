//! Lost efficiency by cause.

use super::{Largest, figure};
use crate::chart::{Axis, Fill, Look, Mark, Scale, Series};
use crate::plot::Figure;
use crate::results::Section;
use crate::results::loss::{Cause, Loss};
use crate::stats::Estimate;
use crate::units::{Unit, capitalised};

pub const LOST_EFFICIENCY: &str = "lost-efficiency";
const MOST_BARS: usize = 24;

/// One bar for each of `losses`, or for those that lose most.
pub fn lost_efficiency(sections: &[&Section], losses: &[(Largest, Loss)]) -> Option<Figure> {
    let mut shown = Vec::from_iter(losses);
    if shown.len() > MOST_BARS {
        shown.sort_by(|a, b| b.1.total().total_cmp(&a.1.total()));
        shown.truncate(MOST_BARS);
    }
    let mut series = Vec::new();
    for modelled in [false, true] {
        let rows = shown.iter().enumerate();
        let rows = Vec::from_iter(rows.filter(|(_, (one, _))| one.point.modelled() == modelled));
        for cause in Cause::ALL {
            let marks = rows.iter().map(|(row, (one, loss))| {
                Mark::new(
                    *row as f64,
                    Estimate::plain(loss.to(cause), one.point.runs.len()),
                )
            });
            series.push(Series {
                label: capitalised(cause.name()),
                look: Look::Bars,
                style: fill(cause).map(|fill| fill as usize),
                modelled,
                marks: marks.collect(),
                ..Series::default()
            });
        }
    }
    series.retain(|series| !series.marks.is_empty());
    let names = shown.iter().map(|(one, _)| one.name(sections));
    let axes = (
        Axis::new(
            "Share of the workers' time that is lost",
            Scale::Linear,
            Unit::Share,
        ),
        Axis::categories("Series", names.collect()),
    );
    let subtitle = format!("{} · each series at its most workers", sections[0].study);
    let heading = ["Where efficiency is lost", &subtitle];
    let mut figure =
        figure(LOST_EFFICIENCY, heading, axes, series).note("From the run with the median rate.");
    if shown.iter().any(|(one, _)| !one.point.has_lone_reference()) {
        figure = figure.note(NO_LONE_REFERENCE);
    }
    if shown
        .iter()
        .any(|(_, loss)| loss.to(Cause::SlowerEvents) < -0.005)
    {
        figure =
            figure.note("Where events ran faster than the reference's, the gain is not drawn.");
    }
    if shown.len() < losses.len() {
        figure = figure.note(format!(
            "The {MOST_BARS} series that lose most; summary.csv has all."
        ));
    }
    (!shown.is_empty()).then_some(figure)
}

/// A cause that is a phase has that phase's colour, and no other has a phase's.
fn fill(cause: Cause) -> Option<Fill> {
    match cause {
        Cause::Imbalance => Some(Fill::Violet),
        Cause::Rollback => Some(Fill::Orange),
        Cause::Messages => Some(Fill::Yellow),
        Cause::Gvt => Some(Fill::Mint),
        Cause::Waiting => None,
        Cause::SlowerEvents => Some(Fill::Olive),
    }
}

pub const NO_LONE_REFERENCE: &str = "Without a sequential or one-worker run, the loss is all time \
    not spent on committed events, and so differs from 1 − efficiency.";
