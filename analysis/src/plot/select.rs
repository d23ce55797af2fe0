//! The points that a plot's filters let through.

use std::collections::BTreeSet;

use super::Plot;
use super::syntax::{Filter, Test, is_written};
use crate::keys::{Key, Keys, Row};
use crate::results::Section;
use crate::units::some_of;

/// Also gives a sentence for each value of a filter that no point has.
///
/// Sequential baselines and runs under ideal GVT are only there to be compared with. They are
/// drawn if a filter asks for a value that no other point has, as `on=sequential` does.
pub fn select<'p>(
    plot: &Plot,
    keys: &Keys,
    sections: &[&'p Section<'p>],
) -> Result<(Vec<Row<'p>>, Vec<String>), String> {
    let (mut rows, mut aside) = (Vec::new(), Vec::new());
    for &section in sections {
        rows.extend(Row::all(section, &section.points));
        aside.extend(Row::all(section, section.compared_with()));
    }
    let keyed = |filter| Ok((filter, key_of(filter, keys)?));
    let filters: Vec<_> = plot
        .filters
        .iter()
        .map(keyed)
        .collect::<Result<_, String>>()?;
    let mut unmatched = Vec::new();
    for (filter, key) in &filters {
        let words = filter.values.iter();
        for word in words.filter(|_| matches!(filter.test, Test::Is | Test::IsNot)) {
            let has = |row: &Row| {
                key.value(*row)
                    .is_some_and(|value| is_written(&value, word))
            };
            if rows.iter().any(has) {
                continue;
            } else if !aside.iter().any(has) {
                let all = [&rows[..], &aside].concat();
                unmatched.push(format!(
                    "no point has {}={word}; {}",
                    key.name,
                    found(key, &all)
                ));
            } else if filter.test == Test::Is {
                rows.extend(Vec::from_iter(aside.extract_if(.., |row| has(row))));
            }
        }
    }
    for (filter, key) in &filters {
        let before = rows.clone();
        rows.retain(|&row| filter.passes(key.value(row).as_deref()));
        if rows.is_empty() {
            let name = &key.name;
            return Err(format!(
                "the test of `{name}` leaves no point; {}",
                found(key, &before)
            ));
        }
    }
    Ok((rows, unmatched))
}

fn key_of(filter: &Filter, keys: &Keys) -> Result<Key, String> {
    keys.single(&filter.key, Key::describes)
}

fn found(key: &Key, rows: &[Row]) -> String {
    let values = BTreeSet::from_iter(rows.iter().filter_map(|&row| key.value(row)));
    match some_of(values.iter().map(|value| &value.text), 12) {
        none if none.is_empty() => "none has that key".to_owned(),
        values => format!("there is {values}"),
    }
}
