//! Where the conservative mode wins, and where the optimistic.

use std::cmp::Ordering;

use crate::results::setting::{TIMING, WORKERS};
use crate::results::{Point, Section, group_by};
use crate::units::{listed, some_of};

const MOST_VALUES: usize = 8;

/// Names the faster mode at each value of `key`: a clause for the measured runs, and one for the
/// modelled.
pub fn winners(section: &Section, key: &str) -> Vec<String> {
    let mut points = Vec::from_iter(&section.points);
    points.retain(|point| point.against_optimistic.is_some() && point.get(key).is_some());
    let groups = group_by(&points, &[TIMING]).into_iter();
    Vec::from_iter(groups.filter_map(|points| verdict(section, key, points)))
}

fn verdict<'p>(section: &Section, key: &str, mut points: Vec<&'p Point<'p>>) -> Option<String> {
    let mut at = String::new();
    if key != WORKERS && section.varies(WORKERS) {
        points = group_by(&points, &[WORKERS]).pop()?;
        at = format!("with {}, ", section.label(points[0], &[WORKERS]));
    }
    let mut verdicts = [
        ("the optimistic mode is faster", Vec::new()),
        ("the conservative mode is faster", Vec::new()),
        ("neither mode is clearly faster", Vec::new()),
    ];
    for group in group_by(&points, &[key]) {
        let all = |order| {
            group
                .iter()
                .all(|it| it.against_optimistic.is_some_and(|it| it.1 == order))
        };
        let verdict = [Ordering::Less, Ordering::Greater]
            .into_iter()
            .position(all);
        verdicts[verdict.unwrap_or(2)]
            .1
            .push(group[0].get(key)?.pretty());
    }
    let clause = |(verdict, values): &(&str, Vec<String>)| {
        let choice = match values.split_last()? {
            _ if values.len() > MOST_VALUES => some_of(values, MOST_VALUES),
            (only, []) => only.clone(),
            (last, first) => format!("{} or {last}", first.join(", ")),
        };
        Some(match key {
            WORKERS if choice == "1" => format!("{verdict} with 1 worker"),
            WORKERS => format!("{verdict} with {choice} workers"),
            key => format!("{verdict} where the {key} is {choice}"),
        })
    };
    let label = if points.first()?.modelled() {
        " (modelled)"
    } else {
        ""
    };
    Some(format!(
        "{at}{}{label}.",
        listed(verdicts.iter().filter_map(clause))
    ))
}
