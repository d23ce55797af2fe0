//! Deals a plot's points into series, and its series into panels.

use std::collections::{BTreeMap, BTreeSet};

use super::column::{Column, Item, Wishes, Y, combinations, groups};
use super::{Kind, Plot};
use crate::chart::{Emphasis, Look, Mark, Series};
use crate::compat::SETS_REMOTE_SHARE;
use crate::keys::{Key, Keys, PART, Reader, SCALING, STUDY};
use crate::results::metric;
use crate::results::setting::{self, FOLDER, TIMING, WORKERS};
use crate::units::{Unit, round};

/// The most series in a panel when they combine several keys.
pub const COMFORTABLE: usize = 6;
/// The most when they are the values of one key, which belong together: all GVT algorithms fit.
pub const CROWDED: usize = 10;
/// No line joins points that differ in one of these.
const NEVER_JOINED: [&str; 4] = [FOLDER, TIMING, Y, SCALING];

/// Which keys tell the series and the panels apart.
pub struct Split {
    series: Vec<Column>,
    facets: Vec<Column>,
    /// The key that changes from one mark of a series to the next.
    pub along: Option<Column>,
    /// Keys that the plot did not ask for, but without which two points would look like one.
    pub added: Vec<String>,
    /// Keys that change within a series too.
    pub in_step: Vec<String>,
    /// Whether too many series may spill into further panels.
    spills: bool,
}

/// The items of one series in one panel.
#[derive(Clone)]
pub struct Group {
    pub items: Vec<usize>,
    /// With all but its look and its marks.
    pub blank: Series,
}

impl Group {
    pub fn series(&self, look: Look, marks: Vec<Mark>) -> Series {
        Series {
            look,
            marks,
            ..self.blank.clone()
        }
    }
}

/// The keys in which `items` may differ, those that best name a series first.
fn candidates(keys: &Keys, ys: &[Key], items: &[Item]) -> Vec<Column> {
    let mut sections = Vec::from_iter(items.iter().map(|item| item.row.section));
    sections.dedup_by(|a, b| std::ptr::eq(*a, *b));
    let varied = BTreeSet::from_iter(sections.iter().flat_map(|section| section.varied()));
    let mut varied = Vec::from_iter(
        varied
            .into_iter()
            .filter(|key| ![FOLDER, TIMING].contains(key)),
    );
    varied.sort_by_key(|key| setting::rank(key));

    let setting = |name: &str| Column::of(&Key::setting(name), items);
    let mut columns = vec![setting(FOLDER), setting(TIMING), Column::of_ys(ys, items)];
    let of_parts = |names: &[&str]| {
        let is_wanted =
            |key: &&Key| matches!(key.reader, Reader::Text(_)) && names.contains(&&*key.name);
        let keys = keys.iter().filter(is_wanted).filter(|_| sections.len() > 1);
        Vec::from_iter(keys.map(|key| Column::of(key, items)))
    };
    columns.extend(of_parts(&[STUDY, PART]));
    columns.extend(varied.into_iter().map(setting));
    columns.extend(of_parts(&[SCALING]));
    columns.retain(|column| combinations([column]) > 1);
    columns
}

impl Split {
    /// If x is measured, and so no key of the points, `picks_along` lets one be chosen.
    pub fn new(
        plot: &Plot,
        (keys, ys, items): (&Keys, &[Key], &[Item]),
        along: Option<Column>,
        picks_along: bool,
    ) -> Result<Split, String> {
        let columns = |names: &[String]| -> Result<Vec<Column>, String> {
            let column = |name: &String| match name.as_str() {
                Y => Ok(Column::of_ys(ys, items)),
                name => Ok(Column::of(&keys.single(name, Key::describes)?, items)),
            };
            names.iter().map(column).collect()
        };
        let mut split = Split {
            series: columns(&plot.series)?,
            facets: columns(&plot.facet)?,
            along,
            added: Vec::new(),
            in_step: Vec::new(),
            spills: plot.kind != Some(Kind::Heat),
        };
        let candidates = candidates(keys, ys, items);
        if picks_along && split.along.is_none() {
            let is_free =
                |column: &&Column| !NEVER_JOINED.contains(&&*column.name) && split.splits(column);
            split.along = candidates.iter().rfind(is_free).cloned();
        }
        let chosen = !plot.series.is_empty();
        for column in &candidates {
            if split.needs(column, chosen) {
                split.add(column.clone());
            }
        }
        // What a study did not sweep matters only if it is all that tells two points apart.
        let settings = keys
            .iter()
            .filter(|key| matches!(key.reader, Reader::Setting));
        for key in settings {
            if combinations(split.shown().chain(&split.along)) == items.len() {
                break;
            }
            let column = Column::of(key, items);
            if split.separates(&column) {
                split.add(column);
            }
        }
        let followers = items.iter().flat_map(|item| &item.row.section.followers);
        let followers = BTreeSet::from_iter(followers).into_iter();
        let followers = followers.map(|name| Column::of(&Key::setting(name), items));
        for column in candidates.into_iter().chain(followers) {
            let is_along = split
                .along
                .as_ref()
                .is_some_and(|along| along.name == column.name);
            if !is_along && split.splits(&column) && !split.in_step.contains(&column.name) {
                split.in_step.push(column.name);
            }
        }
        split.spills &= !chosen;
        split.added.retain(|name| chosen && name != Y);
        Ok(split)
    }

    fn shown(&self) -> impl Iterator<Item = &Column> + Clone {
        self.series.iter().chain(&self.facets)
    }

    /// Whether it differs within some series.
    fn splits(&self, column: &Column) -> bool {
        combinations(self.shown().chain([column])) > combinations(self.shown())
    }

    /// Whether it differs between two points that would otherwise be one mark.
    fn separates(&self, column: &Column) -> bool {
        let known = self.shown().chain(&self.along);
        combinations(known.clone().chain([column])) > combinations(known)
    }

    /// `chosen` says that the plot names its own series, which are then split only if they must be.
    fn needs(&self, column: &Column, chosen: bool) -> bool {
        let is = |other: &Column| other.name == column.name;
        // A key in step with x would leave one point in each series. The section has already
        // settled which keys follow the workers.
        let follows = self.along.as_ref().is_some_and(|along| {
            let pairs = combinations([along, column]);
            along.name != WORKERS
                && pairs == combinations([along])
                && pairs == combinations([column])
        });
        match column.name.as_str() {
            // The legend has to say which series are modelled, even if the panels do.
            TIMING => !self.series.iter().any(is),
            _ if self.shown().chain(&self.along).any(is) => false,
            name if NEVER_JOINED.contains(&name) => self.splits(column),
            _ if chosen => self.separates(column),
            STUDY | PART => !follows && self.splits(column),
            _ => !follows && (self.facets.is_empty() || self.splits(column)),
        }
    }

    fn add(&mut self, column: Column) {
        self.added.push(column.name.clone());
        let before = combinations(&self.series);
        let after = combinations(self.series.iter().chain([&column]));
        let crowds = !self.series.is_empty() && after > before.max(COMFORTABLE);
        if self.spills && crowds && column.name != TIMING {
            self.facets.push(column);
        } else {
            self.series.push(column);
        }
    }

    /// The words that name a series or a panel, for a message.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        (self.shown().flat_map(|column| &column.values)).map(|(value, _)| value.text.as_str())
    }

    /// Whether a user who writes `word` means the panel of `item`.
    pub fn is_panel(&self, item: usize, word: &str) -> bool {
        answers_to(&self.facets, item, word)
    }

    /// Each panel's title and groups, and what each style stands for. A group keeps its label and
    /// its style from panel to panel.
    pub fn panels(
        &mut self,
        items: &[Item],
        wishes: &Wishes,
    ) -> (Vec<(String, Vec<Group>)>, Vec<String>) {
        (self.series.iter_mut().chain(&mut self.facets)).for_each(|column| column.arrange(wishes));
        let all = Vec::from_iter(0..items.len());
        let all_series = groups(&all, &self.series);
        let (mut blanks, meanings) = self.blanks(&all_series, items, wishes);
        if blanks
            .iter()
            .any(|blank| blank.emphasis == Emphasis::Strong)
        {
            let others = blanks
                .iter_mut()
                .filter(|blank| blank.emphasis != Emphasis::Strong);
            others.for_each(|blank| blank.emphasis = Emphasis::Faint);
        }
        let members = all_series.iter().zip(&blanks);
        let blank_of = BTreeMap::from_iter(
            members.flat_map(|(members, blank)| members.iter().map(move |&item| (item, blank))),
        );
        let per_panel = match self.spills && all_series.len() > CROWDED {
            true => COMFORTABLE,
            false => usize::MAX,
        };
        let mut panels = Vec::new();
        for members in groups(&all, &self.facets) {
            let title = label(&self.facets, &members, items, wishes);
            let group = |items: Vec<usize>| Group {
                blank: blank_of[&items[0]].clone(),
                items,
            };
            let groups = Vec::from_iter(groups(&members, &self.series).into_iter().map(group));
            panels.extend(
                groups
                    .chunks(per_panel)
                    .map(|some| (title.clone(), some.to_vec())),
            );
        }
        (panels, meanings)
    }

    /// The same series from several folders has one style, and a variant for each folder.
    fn blanks(
        &self,
        all_series: &[Vec<usize>],
        items: &[Item],
        wishes: &Wishes,
    ) -> (Vec<Series>, Vec<String>) {
        let mut telling: Vec<&Column> = Vec::new();
        for column in self.series.iter().filter(|column| column.name != FOLDER) {
            let before = combinations(telling.iter().copied());
            telling.push(column);
            if combinations(telling.iter().copied()) == before {
                telling.pop();
            }
        }
        let mut folders = self.series.iter().find(|column| column.name == FOLDER);
        if telling.is_empty() {
            telling.extend(folders.take());
        }
        let is_facet = |column: &Column| self.facets.iter().any(|facet| facet.name == column.name);
        let mixed = self
            .series
            .iter()
            .any(|column| column.name == TIMING && column.values.len() > 1);
        let titled = self.series.iter().all(is_facet) && !mixed;

        let mut styles = BTreeMap::new();
        let mut meanings = Vec::new();
        let blank = |members: &Vec<usize>| {
            let (first, modelled) = (members[0], items[members[0]].row.point.modelled());
            let codes = Vec::from_iter(telling.iter().map(|column| column.codes[first]));
            let style = *styles.entry(codes).or_insert_with(|| {
                let words = telling
                    .iter()
                    .filter_map(|column| Some(&*column.values[column.codes[first]?].1));
                meanings.push(Vec::from_iter(words).join(", "));
                meanings.len() - 1
            });
            let mut label = label(&self.series, members, items, wishes);
            if mixed && modelled && !label.contains("modelled") {
                label += " (modelled)";
            }
            let strong =
                wishes.highlights(|word| word == label || answers_to(&self.series, first, word));
            let folder = folders.and_then(|column| column.value(first));
            let mut all_folders = items[first].row.section.folders.iter();
            Series {
                label: if titled { String::new() } else { label },
                style: Some(style),
                variant: folder
                    .and_then(|own| all_folders.position(|it| *it == own.text))
                    .unwrap_or(0),
                emphasis: if strong {
                    Emphasis::Strong
                } else {
                    Emphasis::Normal
                },
                modelled,
                ..Series::default()
            }
        };
        (all_series.iter().map(blank).collect(), meanings)
    }
}

fn answers_to(columns: &[Column], item: usize, word: &str) -> bool {
    let answers =
        |column: &Column| column.codes[item].is_some_and(|code| column.answers_to(code, word));
    columns.iter().any(answers)
}

/// Names `members` by their values, such as `tq, 8 workers`.
fn label(columns: &[Column], members: &[usize], items: &[Item], wishes: &Wishes) -> String {
    let row = items[members[0]].row;
    let (mut own, mut wanted) = (Vec::new(), Vec::new());
    for column in columns {
        let Some(code) = column.codes[members[0]] else {
            continue;
        };
        let phrase =
            column.values[code].1.clone() + row.section.per_worker(row.point, &column.name);
        if !phrase.is_empty() && !own.contains(&phrase) {
            let new = wishes.new_name(|old| old == phrase || column.answers_to(code, old));
            wanted.push(new.unwrap_or_else(|| phrase.clone()));
            own.push(phrase);
        }
    }
    let mut label = own.join(", ");
    if own != wanted {
        wanted.retain(|word| !word.is_empty());
        return wanted.join(", ");
    } else if columns
        .iter()
        .any(|column| column.name == SETS_REMOTE_SHARE)
    {
        label += &remote_share(members, items).unwrap_or_default();
    }
    let whole = wishes.new_name(|old| old == label || old == own.join(", "));
    whole.unwrap_or(label)
}

/// Where a flag sets the remote share indirectly, that is named too if it is steady.
fn remote_share(members: &[usize], items: &[Item]) -> Option<String> {
    let points = members.iter().map(|&item| items[item].row.point);
    let several = points.filter(|point| point.workers() > Some(1.0));
    let mut shares =
        Vec::from_iter(several.filter_map(|point| Some(metric::remote_share(point)?.value)));
    shares.sort_by(f64::total_cmp);
    let steady = shares.last()? / shares[0] < 1.05;
    steady.then(|| {
        format!(
            " ({} remote)",
            Unit::Share.tick(round(shares[shares.len() / 2], 3))
        )
    })
}
