//! Where the conservative mode wins, and where the optimistic.

use crate::results::setting::{TIMING, WORKERS};
use crate::results::{Point, Section, group_by};
use crate::units::{capitalised, some_of};

const MOST_VALUES: usize = 8;

/// Names the faster mode at each value of `key`, for measured and modelled runs apart.
pub fn winners(section: &Section, key: &str) -> Option<String> {
    let mut points = Vec::from_iter(&section.points);
    points.retain(|point| point.conservative_gain().is_some() && point.get(key).is_some());
    let groups = group_by(&points, &[TIMING]).into_iter();
    let sentences = Vec::from_iter(groups.filter_map(|points| verdict(section, key, points)));
    (!sentences.is_empty()).then(|| sentences.join(" "))
}

fn verdict<'p>(section: &Section, key: &str, mut points: Vec<&'p Point<'p>>) -> Option<String> {
    let mut at = String::new();
    if key != WORKERS && section.varies(WORKERS) {
        points = group_by(&points, &[WORKERS]).pop()?;
        at = format!("With {}, ", section.label(points[0], &[WORKERS]));
    }
    let mut verdicts = [
        ("optimistic is faster", Vec::new()),
        ("conservative is faster", Vec::new()),
        ("neither is clearly faster", Vec::new()),
    ];
    for group in group_by(&points, &[key]) {
        let gains = || group.iter().filter_map(|point| point.conservative_gain());
        let verdict = if gains().all(|gain| gain.high < 1.0) {
            0
        } else if gains().all(|gain| gain.low > 1.0) {
            1
        } else {
            2
        };
        verdicts[verdict].1.push(group[0].get(key)?.pretty());
    }
    let clauses = verdicts.iter().filter(|(_, values)| !values.is_empty());
    let clauses = Vec::from_iter(clauses.map(|(verdict, values)| {
        let values = some_of(values, MOST_VALUES);
        format!("{verdict} at {key} {values}")
    }));
    let is_single = |point: &&Point| point.conservative_gain().is_some_and(|gain| gain.runs == 1);
    let label = match points.first()?.modelled() {
        true => " (modelled)",
        false if points.iter().any(is_single) => " (from single runs)",
        false => "",
    };
    let sentence = format!("{at}{}{label}.", clauses.join("; "));
    (!clauses.is_empty()).then(|| capitalised(&sentence))
}
