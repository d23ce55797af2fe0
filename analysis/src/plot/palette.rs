//! Gives each series one colour and marker on a whole page.

use std::collections::BTreeMap;

use super::Figure;
use crate::chart::{Look, Series};

const STYLES: usize = Series::COLOURS * Series::MARKERS;

/// The first figures get the best styles. Once the colours run out, two meanings share one only
/// if no figure has both, and their markers still differ.
pub fn share_colours(figures: &mut [&mut Figure]) {
    let mut shown_in: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (index, figure) in figures.iter().enumerate() {
        for meaning in &figure.meanings {
            shown_in.entry(meaning).or_default().push(index);
        }
    }
    let mut styles: BTreeMap<String, usize> = BTreeMap::new();
    let mut uses = [0; STYLES];
    let mut taken = vec![[false; STYLES]; figures.len()];
    for meaning in figures.iter().flat_map(|figure| &figure.meanings) {
        if styles.contains_key(meaning) {
            continue;
        }
        let beside = &shown_in[meaning.as_str()];
        let near: [bool; STYLES] =
            std::array::from_fn(|style| beside.iter().any(|&one| taken[one][style]));
        let clashes =
            |style: usize, period| near[style % period..].iter().step_by(period).any(|&it| it);
        let cost = |&style: &usize| {
            (
                clashes(style, Series::COLOURS),
                near[style],
                uses[style],
                clashes(style, Series::MARKERS),
            )
        };
        let style = (0..STYLES).min_by_key(cost).unwrap_or(0);
        uses[style] += 1;
        beside
            .iter()
            .for_each(|&figure| taken[figure][style] = true);
        styles.insert(meaning.clone(), style);
    }
    for Figure {
        chart, meanings, ..
    } in figures.iter_mut().map(|figure| &mut **figure)
    {
        let all = chart.panels.iter_mut().flat_map(|panel| &mut panel.series);
        for series in all.filter(|one| ![Look::Bars, Look::Cells, Look::Given].contains(&one.look))
        {
            if let Some(meaning) = series.style.and_then(|own| meanings.get(own)) {
                series.style = Some(styles[meaning]);
            }
        }
    }
}
