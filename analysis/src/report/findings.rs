//! What a study found, in sentences.

use crate::figures::{self, Largest};
use crate::results::metric;
use crate::results::setting::{TIMING, WORKERS};
use crate::results::{Point, Section, group_by};
use crate::units::{Unit, count};

fn modelled_label(point: &Point) -> &'static str {
    if point.modelled() { " (modelled)" } else { "" }
}

/// The most telling first.
pub fn of_section(section: &Section) -> Vec<String> {
    let modes = figures::modes_axis(section).and_then(|key| super::modes::winners(section, key));
    let mut sentences = Vec::from_iter(modes);
    // Measured and modelled rates are never ranked together, nor rates with bare times.
    for mut points in group_by(&Vec::from_iter(&section.points), &[TIMING]) {
        if points.iter().any(|point| point.has_rate()) {
            points.retain(|point| point.has_rate());
        }
        sentences.extend(fastest(section, &points));
        sentences.extend(gvt(section, &points));
    }
    sentences
}

fn fastest(section: &Section, points: &[&Point]) -> Option<String> {
    let point = *points
        .iter()
        .max_by(|a, b| a.rate.value.total_cmp(&b.rate.value))?;
    let mut keys = section.varied();
    keys.retain(|key| ![TIMING, WORKERS].contains(key));
    keys.push(WORKERS);
    let name = section.label(point, &keys);
    let subject = match (points.len(), name.as_str()) {
        (_, "") => "A run".to_owned(),
        (1, name) => format!("A run with {name}"),
        (all, name) => format!("The fastest of {} ({name})", count(all, "point")),
    };
    let result = match metric::event_rate(point) {
        Some(rate) => format!("commits {} events/s", Unit::Large.figure(rate.value)),
        None => format!(
            "takes {}",
            Unit::Seconds.figure(metric::seconds(point)?.value)
        ),
    };
    let mut sentence = format!("{subject} {result}{}", modelled_label(point));
    let own = point.reference.and_then(|reference| reference.workers);
    if let (Some(speed_up), Some(efficiency)) = (point.speed_up(), point.efficiency())
        && own != point.workers()
    {
        let ideal = if own > Some(1.0) {
            ", taken as ideal"
        } else {
            ""
        };
        sentence += &format!(
            ": a speed-up of {} and an efficiency of {} against {}{ideal}",
            Unit::Plain.figure(speed_up.value),
            Unit::Share.figure(efficiency.value),
            point.relative_to()?
        );
    }
    Some(sentence + ".")
}

fn gvt(section: &Section, points: &[&Point]) -> Option<String> {
    let mut points = points.to_vec();
    points.retain(|point| point.gvt_overhead().is_some());
    // A share of the best algorithm's rate must not pass for one of the ideal rate.
    let has_ideal = |point: &&Point| point.gvt_reference.is_some_and(|to| to.ideal);
    if points.iter().any(has_ideal) {
        points.retain(has_ideal);
    }
    let points = group_by(&points, &[WORKERS]).pop()?;
    let overhead = |point: &Point| point.gvt_overhead().map_or(0.0, |share| share.value);
    let by_overhead = |a: &&Point, b: &&Point| overhead(a).total_cmp(&overhead(b));
    let least = points.iter().copied().min_by(by_overhead)?;
    let most = points.iter().copied().max_by(by_overhead)?;
    let mut keys = section.varied();
    keys.retain(|key| ![TIMING, WORKERS].contains(key));
    let share = |point| match (percent(overhead(point)), section.label(point, &keys)) {
        (share, name) if name.is_empty() => share,
        (share, name) => format!("{share} ({name})"),
    };
    let cost = if !most.gvt_reference?.ideal {
        format!(
            "up to {} of the rate of the study's best algorithm",
            share(most)
        )
    } else if points.len() == 1 {
        format!("{} of the rate under ideal GVT", share(most))
    } else {
        format!(
            "from {} to {} of the rate under ideal GVT",
            share(least),
            share(most)
        )
    };
    let workers = section.label(most, &[WORKERS]);
    let doubt = match most.gvt_overhead()? {
        share if share.low <= 0.0 && share.value > 0.0 => ", which is within the noise",
        share if share.runs == 1 && !most.modelled() => ", from single runs",
        _ => "",
    };
    Some(format!(
        "With {workers}, GVT costs {cost}{}{doubt}.",
        modelled_label(most)
    ))
}

pub fn across_workloads(sections: &[&Section]) -> Option<String> {
    let all = figures::across_workloads(sections)?;
    let speed_up = |one: &Largest| one.point.speed_up().map_or(0.0, |ratio| ratio.value);
    let by_speed_up = |a: &&Largest, b: &&Largest| speed_up(a).total_cmp(&speed_up(b));
    let end = |one: &Largest| {
        let against = one
            .point
            .relative_to()
            .filter(|_| !one.point.has_lone_reference());
        format!(
            "{} ({}{})",
            Unit::Plain.figure(speed_up(one)),
            one.name(sections),
            against.map_or(String::new(), |fewest| format!(
                ", against {fewest}, taken as ideal"
            ))
        )
    };
    let range = format!(
        "Speed-up ranges from {} to {}.",
        end(all.iter().min_by(by_speed_up)?),
        end(all.iter().max_by(by_speed_up)?),
    );
    // Against several workers, even a series that slows down is above 1.
    if !all.iter().all(|one| one.point.has_lone_reference()) {
        return Some(range);
    }
    let gaining = all.iter().filter(|one| speed_up(one) > 1.0).count();
    Some(format!(
        "{range} It is above 1 in {gaining} of {} series.",
        all.len()
    ))
}

/// To a tenth of a percent, so that parts can be seen to add up.
pub fn percent(share: f64) -> String {
    let tenths = (share * 1000.0).round();
    let sign = if tenths < 0.0 { "−" } else { "" };
    format!("{sign}{:.1}%", tenths.abs() / 10.0)
}
