//! What a section sweeps, and so which keys make its axes.

use crate::results::setting::{FOLDER, TIMING, WORKERS};
use crate::results::{Point, Section, combinations, group_by, values};
use crate::schema::Owner;

/// The varied flags other than `workers`. Of flags that move in step, only the first.
pub fn swept_flags<'s>(section: &'s Section) -> Vec<&'s str> {
    let points = Vec::from_iter(&section.points);
    let in_step = |a: &str, b: &str| {
        let pairs = combinations(&points, &[a, b]);
        pairs == combinations(&points, &[a]) && pairs == combinations(&points, &[b])
    };
    let mut flags: Vec<&str> = Vec::new();
    for key in section.varied() {
        if ![FOLDER, TIMING, WORKERS].contains(&key)
            && values(&points, key).len() > 1
            && !flags.iter().any(|flag| in_step(flag, key))
        {
            flags.push(key);
        }
    }
    flags
}

/// The flag that best makes an axis: one that every point has, and a number.
pub fn best_axis<'k>(section: &Section, flags: impl Iterator<Item = &'k str>) -> Option<&'k str> {
    flags.min_by_key(|flag| {
        let settings = || section.points.iter().map(|point| point.get(flag));
        let is_word = settings().flatten().any(|setting| setting.number.is_none());
        (settings().any(|setting| setting.is_none()), is_word)
    })
}

/// The key along which the two modes are compared: a swept flag, numbers first, or else the workers.
pub fn modes_axis<'s>(section: &'s Section) -> Option<&'s str> {
    let points = Vec::from_iter(&section.points);
    let flags = swept_flags(section)
        .into_iter()
        .filter(|&flag| flag != "sync");
    let is_word = |flag: &&str| {
        values(&points, flag)
            .iter()
            .any(|value| value.number.is_none())
    };
    let key = flags.min_by_key(is_word).unwrap_or(WORKERS);
    section.varies("sync").then_some(key)
}

/// Latency and accuracy are shown unless the section is about flags that are not GVT's.
pub fn details_gvt(section: &Section) -> bool {
    let flags = swept_flags(section);
    let of_gvt = section.keys_where(|info| info.owner == Owner::Gvt);
    flags.is_empty() || flags.iter().any(|flag| of_gvt.contains(flag))
}

/// Of each series against the workers, the point with the most.
pub fn most_workers<'p>(section: &Section, points: &[&'p Point<'p>]) -> Vec<&'p Point<'p>> {
    let mut others = section.varied();
    others.retain(|&key| key != WORKERS);
    let largest =
        |series: Vec<&'p Point<'p>>| series.into_iter().max_by_key(|point| point.get(WORKERS));
    Vec::from_iter(group_by(points, &others).into_iter().filter_map(largest))
}
