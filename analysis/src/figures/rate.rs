//! Event rate, speed-up and parallel efficiency.

use std::collections::BTreeMap;

use super::Figure;
use super::split::Group;
use super::sweep::Sweep;
use crate::chart::{Axis, Look, Mark, Scale, Series};
use crate::results::setting::WORKERS;
use crate::results::{Point, Section, metric};
use crate::schema::Scaling;
use crate::stats::Estimate;
use crate::units::{Unit, count};

const RATE: &str = "Committed events per second";
pub const SAME_MODEL: &str = "the same model";
pub const ONE_SHARE: &str = "one worker's share of the model";

/// Rate, speed-up and efficiency against the workers.
pub fn scaling(section: &Section) -> Vec<Figure> {
    let sweep = Sweep::new(section, WORKERS, metric::event_rate);
    let y = Axis::new(RATE, Scale::Log, Unit::Large);
    let rate = sweep.with_guides("event-rate", "Committed event rate", y, |groups| {
        let per_worker = |point: &Point| {
            point
                .reference
                .map(|to| to.rate.value / to.workers.unwrap_or(1.0))
        };
        let mut guides = ideals(groups, |points, workers| {
            Some(
                points
                    .iter()
                    .filter_map(|point| per_worker(point))
                    .reduce(f64::max)?
                    * workers,
            )
        });
        guides.extend(baselines(&sweep, groups));
        guides
    });
    let rate = rate.map(|figure| {
        note_baselines(figure)
            .note(ideal_note(&sweep.points))
            .note(masters_note(&sweep.points))
    });

    let weak = section.scaling == Scaling::Weak;
    let name = if weak { "Scaled speed-up" } else { "Speed-up" };
    let sweep = Sweep::new(section, WORKERS, |point| point.speed_up()).of_ratios();
    let y = Axis::new(name, Scale::Log, Unit::Plain);
    let speed_up = sweep.with_guides("speed-up", name, y, |groups| {
        ideals(groups, |_, workers| Some(workers))
    });
    let definition = definition(&sweep.points, if weak { ONE_SHARE } else { SAME_MODEL });
    let speed_up =
        speed_up.map(|figure| figure.note(&definition).note(masters_note(&sweep.points)));

    let sweep = Sweep::new(section, WORKERS, |point| point.efficiency()).of_ratios();
    let y = Axis::new("Speed-up per worker", Scale::Linear, Unit::Share);
    let efficiency = sweep.with_guides("efficiency", "Parallel efficiency", y, |groups| {
        ideals(groups, |_, _| Some(1.0))
    });
    let efficiency =
        efficiency.map(|figure| figure.note(&definition).note(masters_note(&sweep.points)));
    [rate, speed_up, efficiency].into_iter().flatten().collect()
}

/// Event rate against any other key.
pub fn against(section: &Section, key: &str, name: &str) -> Option<Figure> {
    let sweep = Sweep::new(section, key, metric::event_rate);
    let rates = || sweep.points.iter().map(|point| point.rate.value);
    let spread = rates().fold(0.0, f64::max) / rates().fold(f64::INFINITY, f64::min);
    let y = Axis::new(
        RATE,
        if spread > 20.0 {
            Scale::Log
        } else {
            Scale::Linear
        },
        Unit::Large,
    );
    let figure = sweep.with_guides(name, "Committed event rate", y, |groups| {
        baselines(&sweep, groups)
    })?;
    Some(note_baselines(figure).note(masters_note(&sweep.points)))
}

/// Run time against `key`, if some program gives nothing else.
pub fn time(section: &Section, key: &str, name: &str) -> Option<Figure> {
    if section.points.iter().all(Point::has_rate) {
        return None;
    }
    let y = Axis::new("Time", Scale::Linear, Unit::Seconds);
    Sweep::new(section, key, metric::seconds).figure(name, "Run time", y)
}

/// One line for the measured points and one for the modelled, where there are such.
fn ideals(groups: &[Group], at: impl Fn(&[&Point], f64) -> Option<f64>) -> Vec<Series> {
    let all = || groups.iter().flat_map(|group| &group.points);
    let line = |modelled: bool| {
        let points: Vec<&Point> = all()
            .copied()
            .filter(|point| point.modelled() == modelled)
            .collect();
        let workers = || points.iter().filter_map(|point| point.workers());
        let ends = [workers().reduce(f64::min)?, workers().reduce(f64::max)?];
        let mark = |workers| {
            Some(Mark::new(
                workers,
                Estimate::plain(at(&points, workers)?, 0),
            ))
        };
        let beside_measured = modelled && points.len() < all().count();
        Some(Series {
            label: if beside_measured {
                "Ideal, modelled"
            } else {
                "Ideal"
            }
            .to_owned(),
            look: Look::Dashed,
            style: None,
            modelled,
            marks: ends.into_iter().map(mark).collect::<Option<_>>()?,
            ..Series::default()
        })
    };
    [false, true].into_iter().filter_map(line).collect()
}

/// The sequential rates: one grey line if it serves all measured groups, or else each in the
/// colour of the first group that it serves.
fn baselines(sweep: &Sweep, groups: &[Group]) -> Vec<Series> {
    let mut lines: Vec<Series> = Vec::new();
    let mut served = 0;
    for group in groups {
        let mark = |point: &&Point| {
            let sequential = point
                .reference
                .filter(|reference| reference.workers.is_none())?;
            Some(Mark {
                label: group.label.clone(),
                ..Mark::new(sweep.x(point)?, sequential.rate)
            })
        };
        let mut marks: Vec<Mark> = group.points.iter().filter_map(mark).collect();
        marks.sort_by(|a, b| a.x.total_cmp(&b.x));
        let Some(first) = marks.first().map(|mark| mark.y) else {
            continue;
        };
        // One mark draws a level across the panel, which is wrong if the model changes along x.
        let serves_all = |point: &&Point| {
            point
                .reference
                .is_some_and(|reference| reference.rate == first)
        };
        let level = marks.len() > 1 || sweep.key == WORKERS || sweep.points.iter().all(serves_all);
        if !level {
            continue;
        } else if marks.iter().all(|mark| mark.y == first) {
            marks.truncate(1);
        }
        served += 1;
        let same = |line: &&mut Series| {
            line.marks
                .iter()
                .map(|mark| mark.y)
                .eq(marks.iter().map(|mark| mark.y))
        };
        if let Some(shared) = lines.iter_mut().find(same) {
            for mark in &mut shared.marks {
                mark.label += &format!("; {}", group.label);
            }
        } else {
            lines.push(Series {
                label: "Sequential".to_owned(),
                ..group.series(Look::Dotted, marks)
            });
        }
    }
    let measured = groups.iter().filter(|group| !group.points[0].modelled());
    if let [only] = &mut lines[..]
        && served == measured.count()
    {
        only.style = None;
        only.marks.iter_mut().for_each(|mark| mark.label.clear());
    }
    lines
}

/// The legend has one grey entry for all sequential lines.
fn note_baselines(figure: Figure) -> Figure {
    let coloured = |series: &Series| series.look == Look::Dotted && series.style.is_some();
    if figure.chart.series().any(coloured) {
        figure.note("A sequential line has the colour of the first series that it serves.")
    } else {
        figure
    }
}

fn ideal_note(points: &[&Point]) -> &'static str {
    let references: Vec<_> = points.iter().filter_map(|point| point.reference).collect();
    if references.is_empty() {
        ""
    } else if references
        .iter()
        .all(|reference| reference.workers.is_none())
    {
        "Ideal: workers × the best sequential rate."
    } else if references
        .iter()
        .all(|reference| reference.workers.is_some())
    {
        "Ideal: the best starting rate, in proportion to the workers."
    } else {
        "Ideal: workers × the best sequential rate or, for series without one, starting rate per worker."
    }
}

/// What speed-up is relative to. `problem` is what the sequential engine ran.
pub fn definition(points: &[&Point], problem: &str) -> String {
    let references = || points.iter().filter_map(|point| point.reference);
    let mut sentences = Vec::new();
    if references().any(|reference| reference.workers.is_none()) {
        sentences.push(format!(
            "Speed-up is the event rate over that of the sequential engine on {problem}."
        ));
    }
    let relative: Vec<f64> = references()
        .filter_map(|reference| reference.workers)
        .collect();
    if let Some(&first) = relative.first() {
        let subject = if sentences.is_empty() {
            "Speed-up is"
        } else {
            "Series without a sequential run are"
        };
        sentences.push(match relative.iter().all(|&workers| workers == first) {
            true if first == 1.0 => format!("{subject} relative to one worker."),
            true => format!(
                "{subject} relative to {}, taken as ideal.",
                count(first as usize, "worker")
            ),
            false => {
                format!("{subject} relative to the fewest workers of each series, taken as ideal.")
            }
        });
    }
    if points.iter().any(|point| !point.has_rate()) {
        sentences.push(if problem == SAME_MODEL {
            "Without an event count it is the ratio of the times.".to_owned()
        } else {
            "Without an event count it is the ratio of the times, times that of the workers."
                .to_owned()
        });
    }
    sentences.join(" ")
}

fn masters_note(points: &[&Point]) -> String {
    let mut masters = BTreeMap::new();
    for point in points.iter().filter(|point| point.dedicated_masters() > 0) {
        let most = masters
            .entry(point.workers().unwrap_or(0.0) as usize)
            .or_insert(0);
        *most = point.dedicated_masters().max(*most);
    }
    let (Some(fewest), Some((&workers, &most))) = (
        masters.values().min(),
        masters.iter().max_by_key(|(_, masters)| **masters),
    ) else {
        return String::new();
    };
    let some = if points.iter().any(|point| point.dedicated_masters() == 0) {
        "Some runs"
    } else {
        "Runs"
    };
    let how_many = match count(most as usize, "dedicated GVT master") {
        all if *fewest == most => all,
        most => format!(
            "{fewest} to {most} (the most at {})",
            count(workers, "worker")
        ),
    };
    format!("{some} also use {how_many}, not counted as workers.")
}
