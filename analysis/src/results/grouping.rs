//! Sorts and groups points by their settings.
//!
//! A report does so hundreds of times, over up to tens of thousands of points, so each setting
//! is first replaced by its rank among the values of its key.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use fnv::FnvHashMap;

use super::Point;
use super::setting::{FOLDER, Setting, Settings};

/// A point's settings as ranks. They compare only with those from the same call of [`rank`].
pub struct Ranks {
    /// Every key that any of the points has, in order.
    keys: Arc<[String]>,
    /// For each key: from 1, or 0 if the point lacks it.
    ranks: Vec<u32>,
}

/// Some keys, looked up once.
pub struct Columns(Vec<usize>);

/// Values rank by size, but `folders` in their own order.
pub fn rank(all: &[&Settings], folders: &[&str]) -> Vec<Ranks> {
    let mut values: BTreeMap<&String, BTreeSet<&Setting>> = BTreeMap::new();
    for (key, value) in all.iter().copied().flatten() {
        values.entry(key).or_default().insert(value);
    }
    let keys: Arc<[String]> = values.keys().copied().cloned().collect();
    let values: Vec<Vec<_>> = values.into_values().map(Vec::from_iter).collect();
    let ranks_of = |settings: &&Settings| {
        let rank = |(key, values): (&String, &Vec<&Setting>)| {
            let index = settings.get(key).and_then(|value| match key.as_str() {
                FOLDER => folders.iter().position(|folder| *folder == value.text),
                _ => values.binary_search(&value).ok(),
            });
            index.map_or(0, |index| index as u32 + 1)
        };
        Ranks {
            keys: Arc::clone(&keys),
            ranks: keys.iter().zip(&values).map(rank).collect(),
        }
    };
    all.iter().map(ranks_of).collect()
}

impl Ranks {
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.keys.iter().map(String::as_str)
    }

    pub fn columns(&self, keys: &[&str]) -> Columns {
        let column = |key: &&str| self.keys().position(|known| known == *key);
        Columns(keys.iter().filter_map(column).collect())
    }
}

impl Columns {
    pub fn compare(&self, a: &Point, b: &Point) -> Ordering {
        let (a, b) = (&a.ranks.ranks, &b.ranks.ranks);
        self.0
            .iter()
            .map(|&column| a[column])
            .cmp(self.0.iter().map(|&column| b[column]))
    }
}

/// The groups of points that agree on `keys`, in the order of their values.
pub fn group_by<'p, 'a>(points: &[&'p Point<'a>], keys: &[&str]) -> Vec<Vec<&'p Point<'a>>> {
    let Some(first) = points.first() else {
        return Vec::new();
    };
    let columns = first.ranks.columns(keys);
    let mut sorted = points.to_vec();
    sorted.sort_by(|a, b| columns.compare(a, b));
    sorted
        .chunk_by(|a, b| columns.compare(a, b).is_eq())
        .map(<[_]>::to_vec)
        .collect()
}

/// How many combinations of `keys` occur.
pub fn combinations(points: &[&Point], keys: &[&str]) -> usize {
    let Some(first) = points.first() else {
        return 0;
    };
    // Numbers the combinations one key at a time, which is much quicker than sorting the points.
    let mut numbers = vec![0; points.len()];
    let mut count = 1;
    for column in first.ranks.columns(keys).0 {
        let mut seen = FnvHashMap::default();
        for (number, point) in numbers.iter_mut().zip(points) {
            let next = seen.len() as u32;
            *number = *seen
                .entry((*number, point.ranks.ranks[column]))
                .or_insert(next);
        }
        count = seen.len();
    }
    count
}

/// The distinct values of `key`, in order.
pub fn values<'p>(points: &[&'p Point], key: &str) -> Vec<&'p Setting> {
    group_by(points, &[key])
        .iter()
        .filter_map(|group| group[0].get(key))
        .collect()
}
