//! The ratios as dots with intervals: a panel for each part, and the workers along x if they vary.

use std::collections::{BTreeMap, BTreeSet};

use super::point::MatchedPoint;
use crate::chart::{Axis, Chart, Look, Mark, Panel, Scale, Series};
use crate::results::setting::{Setting, WORKERS};
use crate::stats::Estimate;
use crate::units::{Unit, count};

/// More than these would be unreadable.
const MOST_PANELS: usize = 12;
const MOST_SERIES: usize = 10;
const MOST_COLUMNS: usize = 24;

pub fn of(all: &[MatchedPoint], [base, head]: [&str; 2], threshold: f64) -> Chart {
    let key = key_along_x(all);
    let column = |point: &MatchedPoint| point.place.settings.get(key).cloned();
    let legend = |point: &MatchedPoint| {
        let words = Vec::from_iter(point.place.words(key));
        (words.join(" "), point.modelled)
    };

    // The worst losses get their place first.
    let mut points = Vec::from_iter(all.iter().filter_map(|point| Some((point, point.ratio?))));
    points.sort_by(|a, b| a.1.value.total_cmp(&b.1.value));
    let (mut parts, mut legends, mut columns) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    points.retain(|(point, _)| {
        let fits = has_room(&parts, &point.part(), MOST_PANELS)
            && has_room(&legends, &legend(point), MOST_SERIES)
            && has_room(&columns, &column(point), MOST_COLUMNS);
        if fits {
            parts.insert(point.part());
            legends.insert(legend(point));
            columns.insert(column(point));
        }
        fits
    });

    let mut marks: BTreeMap<_, BTreeMap<usize, Mark>> = BTreeMap::new();
    for &(point, ratio) in &points {
        let [low, high] = ratio.interval.unwrap_or([ratio.value; 2]);
        let y = Estimate {
            value: ratio.value,
            low,
            high,
            confidence: ratio.confidence,
            runs: point.runs[0].min(point.runs[1]),
        };
        let x = columns.range(..column(point)).count();
        let series = marks.entry((point.part(), legend(point))).or_default();
        series.insert(x, Mark::new(x as f64, y));
    }
    let all_modelled = points.iter().all(|(point, _)| point.modelled);
    let panel = |&part: &Option<&str>| {
        let dots = legends.iter().enumerate().filter_map(|(style, legend)| {
            Some(Series {
                marks: marks
                    .get(&(part, legend.clone()))?
                    .values()
                    .cloned()
                    .collect(),
                label: legend.0.clone(),
                look: Look::Dots,
                style: Some(style),
                modelled: legend.1,
                ..Series::default()
            })
        });
        let limit = format!("{} slower", Unit::Share.tick(threshold));
        let last = columns.len() as f64 - 0.5;
        let limit = Series {
            look: Look::Dashed,
            marks: Vec::from(
                [-0.5, last].map(|x| Mark::new(x, Estimate::plain(1.0 - threshold, 0))),
            ),
            ..Series::level(&limit, 0.0, all_modelled)
        };
        Panel {
            title: part.unwrap_or_default().to_owned(),
            series: Vec::from_iter(
                dots.chain([Series::level("No change", 1.0, all_modelled), limit]),
            ),
        }
    };

    let name = |column: &Option<Setting>| match column {
        Some(value) => value.pretty(),
        None if key == WORKERS => "sequential".to_owned(),
        None => String::new(),
    };
    let mut notes = vec![
        "Above 1, the head is faster. A bar is a confidence interval of at least 95%, or for \
         modelled runs under fixed costs the range over the seeds."
            .to_owned(),
    ];
    if points.len() < all.len() {
        notes.push(format!(
            "The table has {} more, without a ratio or without room here.",
            count(all.len() - points.len(), "point")
        ));
    }
    Chart {
        title: "Speed of the head against the base".to_owned(),
        subtitle: format!("{head} against {base}"),
        notes,
        x: Axis::categories(
            if key == WORKERS { "Workers" } else { key },
            columns.iter().map(name).collect(),
        ),
        y: Axis::new("Speed of head / base", Scale::Fitted, Unit::Plain),
        panels: parts.iter().map(panel).collect(),
        ..Chart::default()
    }
}

fn has_room<T: Ord>(taken: &BTreeSet<T>, one: &T, most: usize) -> bool {
    taken.len() < most || taken.contains(one)
}

/// The workers if they vary, or else the key with the most values.
fn key_along_x(points: &[MatchedPoint]) -> &str {
    let mut values: BTreeMap<&str, BTreeSet<&Setting>> = BTreeMap::new();
    for (key, value) in points.iter().flat_map(|point| &point.place.settings) {
        values.entry(key).or_default().insert(value);
    }
    let best =
        (values.iter()).max_by_key(|(key, all)| (**key == WORKERS && all.len() > 1, all.len()));
    best.map_or("", |(key, _)| key)
}
