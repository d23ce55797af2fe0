//! Divides points into series, and series into small multiples.

use std::collections::BTreeMap;

use crate::chart::{Look, Mark, Panel, Series};
use crate::compat::SETS_REMOTE_SHARE;
use crate::results::setting::{TIMING, WORKERS};
use crate::results::{Point, Section, combinations, group_by, metric};
use crate::units::{Unit, round};

/// The most series in a panel when they combine several keys.
const COMFORTABLE: usize = 6;
/// The most when they are the values of one key, which belong together: all GVT algorithms fit.
const CROWDED: usize = 10;

/// The points of one series.
pub struct Group<'p> {
    pub label: String,
    pub style: usize,
    pub points: Vec<&'p Point<'p>>,
}

impl Group<'_> {
    pub fn series(&self, look: Look, marks: Vec<Mark>) -> Series {
        let modelled = self.points[0].modelled();
        Series {
            label: self.label.clone(),
            look,
            style: Some(self.style),
            modelled,
            marks,
            ..Series::default()
        }
    }
}

/// Makes a group of the points that agree on all of `keys`, and lets `draw` turn the groups of
/// each panel into series. A group keeps its label and style from panel to panel.
pub fn panels<'p>(
    section: &Section,
    points: &[&'p Point<'p>],
    keys: &[&str],
    draw: impl Fn(&[Group<'p>]) -> Vec<Series>,
) -> Vec<Panel> {
    let (mut series_keys, mut panel_keys) = (Vec::new(), Vec::new());
    for &key in keys.iter().filter(|key| combinations(points, &[key]) > 1) {
        let before = combinations(points, &series_keys);
        series_keys.push(key);
        let after = combinations(points, &series_keys);
        // The legend has to say which series are modelled, however many there are.
        if series_keys.len() > 1 && after > before.max(COMFORTABLE) && key != TIMING {
            panel_keys.extend(series_keys.pop());
        }
    }
    let all_series = group_by(points, &series_keys);
    let per_panel = if all_series.len() > CROWDED {
        COMFORTABLE
    } else {
        CROWDED
    };
    let values = |point: &'p Point| Vec::from_iter(series_keys.iter().map(|key| point.get(key)));
    let shared_style = shared_styles(section, points, &series_keys);
    let styles: BTreeMap<_, _> = all_series
        .iter()
        .enumerate()
        .map(|(style, members)| {
            let style = shared_style(members[0]).unwrap_or(style);
            (
                values(members[0]),
                (style, label(section, members, &series_keys)),
            )
        })
        .collect();

    let mut panels = Vec::new();
    for members in group_by(points, &panel_keys) {
        let group = |points: Vec<&'p Point<'p>>| {
            let (style, label) = styles[&values(points[0])].clone();
            Group {
                label,
                style,
                points,
            }
        };
        let groups: Vec<_> = group_by(&members, &series_keys)
            .into_iter()
            .map(group)
            .collect();
        let title = label(section, &members, &panel_keys);
        for groups in groups.chunks(per_panel) {
            panels.push(Panel {
                title: title.clone(),
                series: draw(groups),
            });
        }
    }
    panels
}

/// Like [`panels`] with one point in each group, for lines that would tangle: if there are more
/// than a few, each gets a panel of its own.
pub fn untangled<'p>(
    section: &Section,
    points: &[&'p Point<'p>],
    draw: impl Fn(&[Group<'p>]) -> Vec<Series>,
) -> Vec<Panel> {
    let mut keys = section.varied();
    if !(5..=CROWDED).contains(&points.len()) || section.varies(TIMING) {
        return panels(section, points, &keys, draw);
    }
    keys.retain(|key| combinations(points, &[key]) > 1);
    let shared_style = shared_styles(section, points, &keys);
    let panel = |(style, &point)| Panel {
        title: label(section, &[point], &keys),
        series: draw(&[Group {
            label: String::new(),
            style: shared_style(point).unwrap_or(style),
            points: vec![point],
        }]),
    };
    points.iter().enumerate().map(panel).collect()
}

/// If one key tells the series apart, each of its values has one style in the whole report.
fn shared_styles<'s>(
    section: &'s Section,
    points: &[&Point],
    keys: &[&'s str],
) -> impl Fn(&Point) -> Option<usize> + use<'s> {
    let key = (keys.first().copied())
        .filter(|key| combinations(points, &[key]) == combinations(points, keys));
    let all = (key.and_then(|key| section.palette.get(key))).filter(|all| all.len() <= CROWDED);
    move |point| {
        let own = point.get(key?);
        all?.iter().position(|value| value.as_ref() == own)
    }
}

/// Where a flag sets the remote share indirectly, that is named too if it is steady.
fn label(section: &Section, members: &[&Point], keys: &[&str]) -> String {
    let label = section.label(members[0], keys);
    if !keys.contains(&SETS_REMOTE_SHARE) {
        return label;
    }
    let several = members.iter().filter(|point| point.workers() > Some(1.0));
    let mut shares: Vec<f64> = several
        .filter_map(|point| Some(metric::remote_share(point)?.value))
        .collect();
    shares.sort_by(f64::total_cmp);
    match shares.first().zip(shares.last()) {
        Some((least, most)) if most / least < 1.05 => {
            format!(
                "{label} ({} remote)",
                Unit::Share.tick(round(shares[shares.len() / 2], 3))
            )
        }
        _ => label,
    }
}

/// Of each series against the workers, the point with the most.
pub fn most_workers<'p>(section: &Section, points: &[&'p Point<'p>]) -> Vec<&'p Point<'p>> {
    let others: Vec<&str> = section
        .varied()
        .into_iter()
        .filter(|&key| key != WORKERS)
        .collect();
    let largest =
        |series: Vec<&'p Point<'p>>| series.into_iter().max_by_key(|point| point.get(WORKERS));
    group_by(points, &others)
        .into_iter()
        .filter_map(largest)
        .collect()
}

/// The points for a chart that gives each a whole series or row: all of them if they are few.
pub fn in_detail<'p>(
    section: &'p Section,
    has_data: impl Fn(&Point) -> bool,
) -> Vec<&'p Point<'p>> {
    let points: Vec<_> = section
        .points
        .iter()
        .filter(|point| !point.sequential() && has_data(point))
        .collect();
    if points.len() <= COMFORTABLE {
        points
    } else {
        most_workers(section, &points)
    }
}
