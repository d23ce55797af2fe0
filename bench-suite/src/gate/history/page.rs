//! A timeline as a page, and as one chart of all cases.

use warpbench_analysis::File;
use warpbench_analysis::history::{self, Event, History, Page};
use warpbench_analysis::units::{Unit, count};

use super::render::{Report, cell, link, quantity, status, suspects};
use super::timeline::{Point, Row, Segment, Status, Timeline};
use crate::gate::comparison::{Metric, Verdict};
use crate::gate::git::short;
use crate::gate::render::change;
use crate::gate::sampler::RISK;

/// Closed drops are listed before the charts up to this many drops, and else after them.
const MOST_DROPS: usize = 8;

/// The page comes first.
pub fn files(report: &Report) -> Vec<File> {
    let timeline = report.timeline;
    let title = format!("{} by commit", quantity(timeline.metric));
    let has_open = timeline
        .drops
        .iter()
        .any(|drop| drop.status == Status::Open);
    let is_alarm = has_open || report.verdict != Verdict::Passed;
    let mut page = Page::new(&title, &report.conclusion(), is_alarm);
    page.say(introduction(timeline));
    report
        .remarks()
        .into_iter()
        .for_each(|remark| page.say(remark));
    for row in &timeline.commits {
        page.commit(
            row.position,
            &row.commit[..row.commit.len().min(7)],
            day(row),
        );
    }
    for index in 0..timeline.cases.len() {
        page.case(case(timeline, index));
    }
    if timeline.drops.len() <= MOST_DROPS {
        page.table("Drops", drops(timeline, |_| true), false);
    } else {
        page.table(
            "Open drops",
            drops(timeline, |status| status == Status::Open),
            false,
        );
        page.table(
            "Recovered and accepted drops",
            drops(timeline, |status| status != Status::Open),
            true,
        );
    }
    page.table("Segments", segments(timeline), true);
    page.table("Every commit that was tried", commits(timeline), true);
    [page.file()]
        .into_iter()
        .chain(overview(timeline).files("history"))
        .collect()
}

fn day(row: &Row) -> &str {
    row.date.split('T').next().unwrap_or_default()
}

fn introduction(timeline: &Timeline) -> String {
    let Some((first, last)) = timeline.commits.first().zip(timeline.commits.last()) else {
        return "No commit has been measured yet.".into();
    };
    format!(
        "{} of the {} from {} to {} were tried. Speeds are relative to {}, and a loss of {} is a drop.",
        Unit::Plain.tick(timeline.commits.len() as f64),
        count(last.position - first.position + 1, "commit"),
        day(first),
        day(last),
        short(&timeline.baseline),
        Unit::Share.tick(timeline.threshold),
    )
}

/// A commit that starts again after other work is at 100%.
fn relative(timeline: &Timeline, position: usize, point: &Point) -> Option<history::Point> {
    let interval = point
        .speed
        .and_then(|speed| Some((speed.ratio, speed.interval?)));
    let values = interval.map(|(ratio, interval)| [ratio, interval.low, interval.high]);
    let values = values.or((point.verdict == Verdict::Changed).then_some([1.0; 3]));
    let [value, low, high] = values?.map(|share| 100.0 * share);
    Some(history::Point {
        position,
        value,
        low,
        high,
        // Counts have only a range, and a modelled case or a baseline not even that.
        confidence: (timeline.metric == Metric::EventRate && low < high).then_some(1.0 - RISK),
        runs: point.pairs,
    })
}

fn absolute(position: usize, point: &Point) -> Option<history::Point> {
    let (value, [low, high]) = point.reading.zip(point.quartiles)?;
    Some(history::Point {
        position,
        value,
        low,
        high,
        confidence: None,
        runs: point.pairs,
    })
}

/// A case's segments, each with the indices of its first and last row.
fn spans(timeline: &Timeline, case: usize) -> Vec<(&Segment, usize, usize)> {
    let index = |id: &str| timeline.commits.iter().position(|row| row.commit == id);
    let own = timeline
        .segments
        .iter()
        .filter(|one| one.case == timeline.cases[case]);
    own.filter_map(|one| Some((one, index(&one.first)?, index(&one.last)?)))
        .collect()
}

/// A line for each run of joined segments. `place` gives the position of the row with that index.
fn relative_lines(
    timeline: &Timeline,
    case: usize,
    place: impl Fn(usize) -> usize,
) -> Vec<Vec<history::Point>> {
    let point = |row: usize| relative(timeline, place(row), timeline.commits[row].cases.get(case)?);
    let spans = spans(timeline, case);
    let joined = spans.chunk_by(|_, (next, ..)| next.joined);
    joined
        .map(|run| {
            (run[0].1..=run[run.len() - 1].2)
                .filter_map(point)
                .collect()
        })
        .collect()
}

fn case(timeline: &Timeline, index: usize) -> history::Case {
    let (name, rows) = (&timeline.cases[index], &timeline.commits);
    let is_per_run = rows
        .iter()
        .filter_map(|row| row.cases.get(index))
        .any(|point| point.per_run);
    let unit = match timeline.metric {
        Metric::InstructionsPerEvent => "Instructions per event",
        Metric::EventRate if is_per_run => "Runs per second",
        Metric::EventRate => "Events per second",
    };
    let mut case = history::Case::new(name, unit);
    for line in relative_lines(timeline, index, |row| rows[row].position) {
        case.relative(line);
    }
    for (segment, first, last) in spans(timeline, index) {
        let points = rows[first..=last]
            .iter()
            .filter_map(|row| absolute(row.position, row.cases.get(index)?));
        case.absolute(&segment.machine, points.collect());
        if segment.cause.is_some() {
            let event = if segment.joined {
                Event::JoinedSegment
            } else {
                Event::NewStart
            };
            case.event(event, rows[first].position);
        }
    }
    for drop in timeline.drops.iter().filter(|drop| drop.case == *name) {
        let event = if drop.status == Status::Open {
            Event::OpenDrop
        } else {
            Event::ClosedDrop
        };
        timeline
            .row(&drop.commit)
            .into_iter()
            .for_each(|row| case.event(event, row.position));
    }
    case
}

fn overview(timeline: &Timeline) -> History {
    let quantity = quantity(timeline.metric);
    let position = |row: &Row| {
        let has_dropped = timeline.drops.iter().any(|drop| drop.commit == row.commit);
        format!(
            "{}{}",
            short(&row.commit),
            if has_dropped { " (drop)" } else { "" }
        )
    };
    let lines = timeline.cases.iter().enumerate().flat_map(|(case, name)| {
        let lines = relative_lines(timeline, case, |row| row);
        lines.into_iter().map(|line| (name.clone(), line))
    });
    let bars = match timeline.metric {
        Metric::EventRate => format!("{} intervals", Unit::Share.tick(1.0 - RISK)),
        Metric::InstructionsPerEvent => "ranges".into(),
    };
    History {
        title: format!("{quantity} by commit"),
        note: format!(
            "Medians of paired runs, relative to {}, with {bars}. A line starts again at 100% where \
             a commit does other work. A commit without a point did not build or could not be compared.",
            short(&timeline.baseline),
        ),
        x_label: "Commit, oldest first".into(),
        y_label: format!("{quantity} (% of baseline)"),
        positions: timeline.commits.iter().map(position).collect(),
        lines: lines.collect(),
    }
}

/// A header, and then the rows with the latest first.
fn table<const N: usize>(
    header: [&str; N],
    rows: impl DoubleEndedIterator<Item = [String; N]>,
) -> Vec<Vec<String>> {
    [header.map(String::from)]
        .into_iter()
        .chain(rows.rev())
        .map(Vec::from)
        .collect()
}

fn drops(timeline: &Timeline, is_listed: impl Fn(Status) -> bool) -> Vec<Vec<String>> {
    let listed = timeline.drops.iter().filter(|drop| is_listed(drop.status));
    let rows = listed.filter_map(|drop| {
        let row = timeline.row(&drop.commit)?;
        let mut about = row.subject.clone();
        if drop.gradual {
            let (since, until) = (short(&drop.since), short(&drop.until));
            about += &format!(" (a slow decline from {since} to {until})");
        }
        about.extend(suspects(drop).map(|ids| format!(" (or {ids}, not measured)")));
        let (commit, date) = (short(&row.commit).into(), day(row).into());
        Some([
            drop.case.clone(),
            change(drop.ratio),
            status(drop),
            commit,
            date,
            about,
        ])
    });
    table(
        ["Case", "Speed", "Status", "Commit", "Date", "Subject"],
        rows,
    )
}

fn segments(timeline: &Timeline) -> Vec<Vec<String>> {
    let rows = timeline.segments.iter().map(|segment| {
        let compiler = segment
            .compiler
            .iter()
            .map(|compiler| format!("; {compiler}"));
        let mut about = format!("{}{}.", segment.machine, String::from_iter(compiler));
        about.extend(
            segment
                .cause
                .map(|_| format!(" {}.", link(segment, timeline))),
        );
        let (first, last) = (short(&segment.first).into(), short(&segment.last).into());
        [
            segment.case.clone(),
            first,
            last,
            segment.cause.unwrap_or("-").into(),
            about,
        ]
    });
    table(["Case", "From", "To", "New", "Measured on"], rows)
}

fn commits(timeline: &Timeline) -> Vec<Vec<String>> {
    let header = [
        &["Commit".into(), "Date".into()],
        &timeline.cases[..],
        &["Subject".into()],
    ];
    let cells = |row: &Row| {
        let speeds = (0..timeline.cases.len()).map(|case| cell(row, case, timeline));
        let names = [short(&row.commit).to_owned(), day(row).to_owned()];
        names
            .into_iter()
            .chain(speeds)
            .chain([row.subject.clone()])
            .collect()
    };
    [header.concat()]
        .into_iter()
        .chain(timeline.commits.iter().rev().map(cells))
        .collect()
}
