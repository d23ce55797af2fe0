//! Works out which keys tell a section's points apart, and which only follow others.

use std::collections::BTreeSet;

use super::setting::{self, FOLDER, Setting, TIMING, WORKERS};
use super::{Point, combinations};
use crate::compat::FOLLOWS_WORKERS;
use crate::schema::{Record, Scaling};

/// The keys that the records' studies swept.
pub fn declared<'a>(records: impl Iterator<Item = &'a Record>) -> BTreeSet<String> {
    let tags = records.filter_map(|record| record.study.as_ref());
    let keys: BTreeSet<_> = tags.flat_map(|tag| tag.point.keys()).collect();
    keys.into_iter().cloned().collect()
}

/// The swept keys, and any others that are needed to tell the points apart. A key that merely
/// follows these, as `bulk` comes and goes with `gvt`, is left out.
pub fn varied(points: &[Point], scaling: Scaling) -> Vec<String> {
    let points: Vec<&Point> = points.iter().collect();
    let swept = declared(points.iter().map(|point| point.runs[0]));
    let keys = points.first().map(|point| point.ranks.keys());
    let mut keys: Vec<&str> = keys
        .into_iter()
        .flatten()
        .filter(|key| combinations(&points, &[key]) > 1)
        .collect();
    keys.sort_by_key(|key| setting::rank(key));
    let (mut varied, others): (Vec<&str>, Vec<&str>) = keys
        .into_iter()
        .partition(|&key| key == FOLDER || key == TIMING || swept.contains(key));
    // Outside a study nothing says that a setting was meant to follow the worker count, so the
    // workers come last; only one flag is known to follow them, under weak scaling.
    let (last, first): (Vec<&str>, Vec<&str>) = others
        .into_iter()
        .partition(|&key| key == FOLLOWS_WORKERS && scaling == Scaling::Weak);
    for key in first.into_iter().chain(last) {
        let before = combinations(&points, &varied);
        varied.push(key);
        if combinations(&points, &varied) == before && !(key == WORKERS && swept.is_empty()) {
            varied.pop();
        }
    }
    varied.sort_by_key(|key| setting::rank(key));
    varied.into_iter().map(str::to_owned).collect()
}

/// Those of `varied` that a study sweeps together with the workers, as it does the sides of a grid
/// that grows in both directions.
///
/// A record does not say which keys shared an axis of the sweep. But such a key tells no two points
/// apart that the workers do not, while it would cut their curve into pieces. A word, such as an
/// algorithm's name, follows only if each piece would be a single point.
pub fn followers(points: &[Point], varied: &[String]) -> Vec<String> {
    let points = Vec::from_iter(points.iter().filter(|point| !point.sequential()));
    let swept = declared(points.iter().map(|point| point.runs[0]));
    let varied = Vec::from_iter(varied.iter().map(String::as_str));
    let without = |left: &[&str]| {
        let kept = varied.iter().copied().filter(|key| !left.contains(key));
        combinations(&points, &Vec::from_iter(kept))
    };
    let (all, curves) = (without(&[]), without(&[WORKERS]));
    let is_number = |key: &str| {
        let mut values = points.iter().filter_map(|point| point.get(key));
        values.all(|value| value.number.is_some())
    };
    let may_follow = |key: &&str| {
        ![FOLDER, TIMING, WORKERS, "program", "workload"].contains(key)
            && swept.contains(*key)
            && (curves == all || is_number(key))
    };
    let mut left = Vec::new();
    // The keys that best name a series come first, and so are the last to go.
    for key in varied.iter().copied().rev().filter(may_follow) {
        left.push(key);
        if without(&left) < all {
            left.pop();
        }
    }
    // A key that merely moves with another series key cuts no curve, and stays to name it.
    let joined = without(&[&left[..], &[WORKERS]].concat());
    let cuts = |key: &&str| {
        let others = left.iter().copied().filter(|other| other != key);
        without(&Vec::from_iter(others.chain([WORKERS]))) > joined
    };
    let scales = varied.contains(&WORKERS);
    let followers = left.iter().copied().rev().filter(|key| scales && cuts(key));
    followers.map(str::to_owned).collect()
}

/// The swept keys whose totals, in the records, are not what the study gave for each worker.
pub fn grown(points: &[Point]) -> BTreeSet<String> {
    let mut grown = BTreeSet::new();
    for run in points.iter().map(|point| point.runs[0]) {
        for (key, each) in run.study.iter().flat_map(|tag| &tag.point) {
            let total = run.config.get(key).and_then(|total| total.as_f64());
            if total > Setting::from(each).number && each.is_number() {
                grown.insert(key.clone());
            }
        }
    }
    grown
}
