//! What GVT costs, and how accurate it is.

use super::sweep::Sweep;
use super::{Figure, RANGE, split};
use crate::chart::{Axis, Look, Mark, Panel, Scale, Series};
use crate::compat::GVT_PERIODS;
use crate::results::{Point, Section, metric, values};
use crate::schema::GvtSample;
use crate::stats::Estimate;
use crate::units::Unit;

const ACCURACY: &str = "Estimate / exact GVT";

/// The rate that GVT costs. It shows what a share of time cannot: that others wait meanwhile.
pub fn overhead(section: &Section, x: &str) -> Option<Figure> {
    let sweep = Sweep::new(section, x, |point| point.gvt_overhead()).of_ratios();
    let against = |ideal| {
        let mut references = sweep.points.iter().filter_map(|point| point.gvt_reference);
        references.any(|reference| reference.ideal == ideal)
    };
    let (label, note) = match (against(true), against(false)) {
        (true, false) => (
            "1 − rate / rate under ideal GVT",
            "Ideal GVT is exact and costs nothing.",
        ),
        (false, _) => (
            "1 − rate / best algorithm's rate",
            "There is no run under ideal GVT, so each point is compared with the study's best \
             algorithm and setting for that model and worker count. What the best costs is not shown.",
        ),
        (true, true) => (
            "1 − rate / reference rate",
            "The reference is the run under ideal GVT or, where there is none, the study's best \
             algorithm and setting for that model and worker count.",
        ),
    };
    let y = Axis::new(label, Scale::Linear, Unit::Share);
    Some(
        sweep
            .figure("gvt-overhead", "GVT overhead: the rate lost", y)?
            .note(note),
    )
}

/// The mean over the workers and, in a panel beside it, the busiest one.
fn time(section: &Section, x: &str) -> Option<Figure> {
    let draw = |sweep: &Sweep| {
        let y = Axis::new("Share of worker time", Scale::Linear, Unit::Share);
        sweep.figure("gvt-time", "Time in or blocked by GVT", y)
    };
    let sweep = Sweep::new(section, x, metric::gvt_time_share);
    let mut figure = draw(&sweep)?;
    let Some(busiest) = draw(&sweep.showing(metric::busiest_gvt_share)) else {
        return Some(figure);
    };
    let means = std::mem::take(&mut figure.chart.panels);
    // Each pair stays together: side by side in two columns, and one above the other in three.
    let row = if means.len() > 2 { 3 } else { 1 };
    for (means, busiest) in means.chunks(row).zip(busiest.chart.panels.chunks(row)) {
        for (panels, whose) in [(means, "Mean of the workers"), (busiest, "Busiest worker")] {
            figure.chart.panels.extend(panels.iter().map(|panel| Panel {
                title: match panel.title.as_str() {
                    "" => whose.to_owned(),
                    title => format!("{whose}, {title}"),
                },
                series: panel.series.clone(),
            }));
        }
    }
    Some(figure.note("One busy worker can hold up all the rest."))
}

pub fn costs(section: &Section, x: &str) -> Vec<Figure> {
    let y = Axis::new("Messages per round", Scale::Log, Unit::Large);
    let per_round = Sweep::new(section, x, metric::gvt_messages_per_round).figure(
        "gvt-messages",
        "GVT messages per round",
        y,
    );
    let y = Axis::new("GVT messages per remote event", Scale::Log, Unit::Plain);
    let traffic = Sweep::new(section, x, metric::gvt_messages_per_remote_event).figure(
        "gvt-traffic",
        "GVT messages against remote events",
        y,
    );
    let messages = [per_round, traffic].into_iter().flatten();
    time(section, x)
        .into_iter()
        .chain(messages.map(|figure| figure.note("Acknowledgements count as GVT messages.")))
        .collect()
}

pub fn accuracy(section: &Section, x: &str) -> Vec<Figure> {
    let y = Axis::new(ACCURACY, Scale::Fitted, Unit::Share);
    let mean =
        Sweep::new(section, x, metric::gvt_accuracy).figure("gvt-accuracy", "Mean GVT accuracy", y);
    let trades = GVT_PERIODS.into_iter().map(|key| trade(section, key));
    [mean, timeline(section)]
        .into_iter()
        .chain(trades)
        .flatten()
        .collect()
}

/// The samples of the run with the median time.
fn samples<'p>(point: &Point<'p>) -> &'p [GvtSample] {
    let mut runs: Vec<_> = point
        .runs
        .iter()
        .filter_map(|run| Some((run.seconds, &run.engine.as_ref()?.gvt.timeline[..])))
        .filter(|(_, timeline)| !timeline.is_empty())
        .collect();
    runs.sort_by(|a, b| a.partial_cmp(b).expect("JSON has no NaN"));
    runs.get(runs.len() / 2)
        .map_or(&[], |(_, timeline)| timeline)
}

fn timeline(section: &Section) -> Option<Figure> {
    let points = split::in_detail(section, |point| !samples(point).is_empty());
    let panels = split::untangled(section, &points, |groups| {
        let mut lines = Vec::new();
        for group in groups {
            let samples = samples(group.points[0]);
            let estimate =
                |&(at, _, estimate): &GvtSample| Mark::new(at, Estimate::plain(estimate, 1));
            let exact = |&(at, exact, _): &GvtSample| Mark {
                label: group.label.clone(),
                ..Mark::new(at, Estimate::plain(exact, 1))
            };
            let label = if points.len() == 1 {
                "Estimate"
            } else {
                &group.label
            }
            .to_owned();
            lines.push(Series {
                label,
                ..group.series(Look::Curve, samples.iter().map(estimate).collect())
            });
            lines.push(Series {
                label: "Exact GVT".to_owned(),
                ..group.series(Look::Thin, samples.iter().map(exact).collect())
            });
        }
        lines
    });
    let x = Axis::new("Time since the start", Scale::Linear, Unit::Seconds);
    let y = Axis::new("GVT (simulated time)", Scale::Linear, Unit::Plain);
    let figure = Figure::new(
        "gvt-timeline",
        "GVT estimate against time",
        (section, &points),
        (x, y),
        panels,
    )?;
    Some(figure.note("Samples from the run with the median time."))
}

/// Accuracy against messages, along the values of `key`.
fn trade(section: &Section, key: &str) -> Option<Figure> {
    let sweep = Sweep::new(section, key, metric::gvt_accuracy);
    if !section.varies(key) || values(&sweep.points, key).len() < 2 {
        return None;
    }
    let mark = |point: &&Point| {
        let (x, y) = (
            metric::gvt_messages(point)?.value,
            metric::gvt_accuracy(point)?,
        );
        Some(Mark {
            x,
            y,
            label: point.get(key)?.pretty(),
        })
    };
    // A section's points are in the order of their settings, and so each line is in that of `key`.
    let panels = split::panels(section, &sweep.points, &sweep.series_keys(), |groups| {
        groups
            .iter()
            .map(|group| group.series(Look::Line, group.points.iter().filter_map(mark).collect()))
            .collect()
    });
    let axes = (
        Axis::new("GVT messages in a run", Scale::Log, Unit::Large),
        Axis::new(ACCURACY, Scale::Fitted, Unit::Share),
    );
    let title = format!("GVT accuracy against messages, as the {key} varies");
    let figure = Figure::new(
        &format!("gvt-trade-by-{key}"),
        &title,
        (section, &sweep.points),
        axes,
        panels,
    )?;
    Some(
        figure
            .note_statistics(RANGE)
            .note(format!("Labels give the {key}.")),
    )
}
