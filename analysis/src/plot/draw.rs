//! Turns a plot and its points into a figure.

use super::axes::Swept;
use super::column::{Column, Item, Wishes};
use super::distribution::{self, Bins};
use super::guides::{self, Drawn};
use super::request::Spacing;
use super::split::{Group, Split};
use super::syntax::{Amount, Given};
use super::{Figure, Kind, Plot, notes};
use crate::chart::{Axis, Chart, Look, Mark, Panel, Scale, Series};
use crate::keys::{Key, Keys, Reader, Row, nearest};
use crate::results::setting::WORKERS;
use crate::stats::Estimate;
use crate::units::{Unit, count, listed};

/// Rates that span more than this factor get a log axis.
const WIDE_SPREAD: f64 = 20.0;

/// Where the items lie.
struct Placed {
    x: Axis,
    y: Axis,
    look: Look,
    /// For each item: one mark, or a whole curve.
    marks: Vec<Vec<Mark>>,
    swept: Option<Swept>,
}

/// Fails with a sentence for the user if `rows` have nothing that `plot` could show.
pub fn draw(plot: &Plot, keys: &Keys, rows: &[Row]) -> Result<Figure, String> {
    let (x, ys) = resolve(plot, keys)?;
    let items = items(x.as_ref(), &ys, rows)?;
    let wishes = Wishes::of(plot);
    let column =
        |name: &String| Ok::<_, String>(Column::of(&keys.single(name, Key::describes)?, &items));
    let mut annotated = plot.annotate.as_ref().map(column).transpose()?;

    let is_measured = x.as_ref().is_some_and(|x| !x.describes());
    let along = match &x {
        Some(_) if is_measured => annotated.clone(),
        x => x.as_ref().map(|x| Column::of(x, &items)),
    };
    let mut split = Split::new(plot, (keys, &ys, &items), along, is_measured)?;
    let mut placed = match (&x, &split.along) {
        (None, _) => place_curves(plot, &ys, &items),
        (Some(x), along) => place_points(plot, (x, &ys), along.as_ref(), &items, &wishes),
    };
    if is_measured {
        annotated = split.along.clone();
    }
    for (item, marks) in placed.marks.iter_mut().enumerate() {
        if let (Some(column), [mark]) = (&annotated, &mut marks[..]) {
            mark.label = column.value(item).map(|it| it.pretty()).unwrap_or_default();
        }
    }

    let (groups, meanings) = split.panels(&items, &wishes);
    let guided = !plot.no_guides && ys.len() == 1 && !is_measured && placed.look != Look::Cells;
    let mut panels = Vec::new();
    for (title, groups) in groups {
        let mut series = Vec::from_iter(groups.iter().map(|group| placed.series(group, &split)));
        if guided {
            let drawn = Drawn {
                items: &items,
                groups: &groups,
                marks: &placed.marks,
                keys,
                along_workers: x.as_ref().is_some_and(|x| x.name == WORKERS)
                    && placed.x.scale != Scale::Categories,
            };
            series.extend(
                guides::of(&ys[0].name, &drawn)
                    .into_iter()
                    .map(|guide| Series {
                        label: wishes.renamed(&guide.label),
                        ..guide
                    }),
            );
        }
        let first = groups[0].items[0];
        for (style, given) in plot.reference.iter().enumerate() {
            let is_here = |word: &str| word == title || split.is_panel(first, word);
            if given.panel.is_none() || wishes.find(&given.panel, is_here).is_some() {
                let same_name = plot.reference.iter().position(|it| it.name == given.name);
                series.push(placed.given(plot, given, same_name.unwrap_or(style))?);
            }
        }
        // A lone series needs no name, but a legend of guides alone would seem to name it.
        if let ([only, _, ..], [meaning]) = (&mut series[..], &meanings[..])
            && only.label.is_empty()
            && meaning.is_empty()
        {
            only.label = wishes.renamed(guides::engine_name(items[first].row));
        }
        panels.push(Panel { title, series });
    }

    let points = Vec::from_iter(items.iter().map(|item| item.row));
    let mut chart = Chart {
        subtitle: notes::subtitle(&points),
        x: placed.x,
        y: placed.y,
        panels,
        width: plot.width.map(|length| length.0),
        height: plot.height.map(|length| length.0),
        bare: plot.bare,
        ..Chart::default()
    };
    notes::name(&mut chart, (plot, &ys), &points);
    let in_step = listed(&split.in_step);
    if !in_step.is_empty() {
        chart.x.label += &format!(" (with {in_step} in step)");
    }
    apply_axes(plot, &mut chart)?;
    if placed.look == Look::Cells {
        into_heat_map(&mut chart);
    }

    let mut figure = Figure {
        meanings,
        ..Figure::new("", chart)
    };
    figure = notes::explain(figure, &ys, &points, x.as_ref());
    if let Some(column) = annotated {
        figure = figure.note(format!(
            "Labels give the {}.",
            column.name.replace('_', " ")
        ));
    }
    if !in_step.is_empty() && plot.x_label.is_some() {
        figure = figure.note(format!("The points of a series also differ in {in_step}."));
    }
    figure = notes::of_given(figure, plot);
    figure.chart.notes.extend_from_slice(&plot.note);
    figure.remarks = remarks(&split, rows.len() - drawn_rows(&items), x.iter().chain(&ys));
    let offered = Vec::from_iter(
        split
            .names()
            .chain(figure.chart.series().map(|it| &*it.label)),
    );
    let unmatched = wishes.unused().into_iter().map(|word| {
        let ticks = figure.chart.x.ticks.iter().map(|(_, name)| name.as_str());
        let names = offered
            .iter()
            .copied()
            .chain(ticks)
            .filter(|name| !name.is_empty());
        format!(
            "nothing in the figure is called `{word}`; the nearest are {}",
            nearest(word, names)
        )
    });
    figure.unmatched = unmatched.collect();
    Ok(figure)
}

/// The keys of the axes. There is none for x if those of y bring their own.
fn resolve(plot: &Plot, keys: &Keys) -> Result<(Option<Key>, Vec<Key>), String> {
    // A histogram's name is also that of its median.
    let of_samples = matches!(plot.kind, Some(Kind::Histogram | Kind::Percentiles));
    let whole = of_samples || plot.x.is_none();
    let preferred = |key: &Key| !key.describes() && key.is_single() != whole;
    let default = ["event_rate".to_owned()];
    let names = if plot.y.is_empty() {
        &default[..]
    } else {
        &plot.y
    };
    let ys: Vec<Key> = names
        .iter()
        .map(|name| keys.find(name, preferred))
        .collect::<Result<_, _>>()?;

    let (first, name) = (&ys[0], &ys[0].name);
    let kind_of = |key: &Key| {
        let along = match &key.reader {
            Reader::Curve(curve) => curve.x.label.clone(),
            _ => String::new(),
        };
        let unit = Some(key.axis.unit).filter(|unit| [Unit::Seconds, Unit::Share].contains(unit));
        (key.is_single(), along, unit)
    };
    if let Some(other) = ys.iter().find(|key| kind_of(key) != kind_of(first)) {
        return Err(format!(
            "`{name}` and `{}` are of different kinds, so they cannot share an axis",
            other.name
        ));
    }
    match (&first.reader, plot.x.as_deref()) {
        (Reader::Distribution(_), None) if of_samples || plot.kind.is_none() => Ok((None, ys)),
        (Reader::Distribution(_), _) => Err(format!(
            "`{name}` is a distribution: leave out x, and draw it as a histogram or as percentiles"
        )),
        _ if of_samples => Err(format!(
            "`{name}` is no distribution, so it has no histogram or percentiles"
        )),
        (Reader::Curve(_), _) if plot.kind == Some(Kind::Bars) => {
            Err(format!("`{name}` is a curve, and has no bars"))
        }
        (Reader::Curve(curve), Some(x)) if x != curve.along => Err(format!(
            "`{name}` is drawn against `{}`, and not against `{x}`",
            curve.along
        )),
        (Reader::Curve(_), _) => Ok((None, ys)),
        (_, x) => match keys.single(x.unwrap_or(WORKERS), Key::describes)? {
            x if !x.describes() && matches!(plot.kind, Some(Kind::Bars | Kind::Heat)) => {
                Err(format!(
                    "bars and heat maps need a setting for x, and `{}` is measured",
                    x.name
                ))
            }
            x => Ok((Some(x), ys)),
        },
    }
}

fn items<'p>(x: Option<&Key>, ys: &[Key], rows: &[Row<'p>]) -> Result<Vec<Item<'p>>, String> {
    let rows = Vec::from_iter(rows.iter().filter(|&&row| x.is_none_or(|x| x.is_in(row))));
    if let (Some(x), []) = (x, &rows[..]) {
        return Err(format!("none of the points has `{}`", x.name));
    }
    let has = |item: &Item| match &ys[item.y] {
        key if key.is_single() => key.estimate(item.row.point).is_some(),
        key => key.is_in(item.row),
    };
    let all = rows
        .iter()
        .flat_map(|&&row| (0..ys.len()).map(move |y| Item { row, y }));
    let items = Vec::from_iter(all.filter(has));
    match (0..ys.len()).find(|&y| items.iter().all(|item| item.y != y)) {
        Some(y) => Err(format!(
            "none of the points has a number for `{}`",
            ys[y].name
        )),
        None => Ok(items),
    }
}

fn drawn_rows(items: &[Item]) -> usize {
    items
        .chunk_by(|a, b| std::ptr::eq(a.row.point, b.row.point))
        .count()
}

/// What the user should know of how the figure came about.
fn remarks<'k>(split: &Split, left_out: usize, keys: impl Iterator<Item = &'k Key>) -> Vec<String> {
    let quoted = |names: &[String]| listed(names.iter().map(|name| format!("`{name}`")));
    let mut remarks = Vec::new();
    if !split.added.is_empty() {
        remarks.push(format!(
            "the points also differ in {}, so they are drawn apart; `where` can pick one value",
            quoted(&split.added)
        ));
    }
    if !split.in_step.is_empty() {
        remarks.push(format!(
            "the points of a series also differ in {}",
            quoted(&split.in_step)
        ));
    }
    if left_out > 0 {
        let keys = Vec::from_iter(keys.map(|key| format!("`{}`", key.name))).join(" or ");
        remarks.push(format!(
            "left out for lack of {keys}: {}",
            count(left_out, "point")
        ));
    }
    remarks
}

fn place_points(
    plot: &Plot,
    (x, ys): (&Key, &[Key]),
    along: Option<&Column>,
    items: &[Item],
    wishes: &Wishes,
) -> Placed {
    let swept = along.filter(|_| x.describes());
    let swept = swept.map(|column| Swept::new(plot, column.clone(), items[0].row, wishes));
    let mark = |(index, item): (usize, &Item)| {
        let at = match &swept {
            Some(swept) => swept.of_item(index)?,
            None => x.estimate(item.row.point)?.value,
        };
        Some(Mark::new(at, ys[item.y].estimate(item.row.point)?))
    };
    let marks = Vec::from_iter(
        items
            .iter()
            .enumerate()
            .map(|item| Vec::from_iter(mark(item))),
    );
    let joined = match &swept {
        Some(swept) => swept.numeric,
        None => along.is_some_and(|along| along.values.iter().all(|(it, _)| it.number.is_some())),
    };
    let mut y = ys[0].axis.clone();
    let values = || marks.iter().flatten().map(|mark| mark.y.value);
    let spread = values().fold(0.0, f64::max) / values().fold(f64::INFINITY, f64::min);
    match plot.kind {
        // A bar's length means nothing unless it starts at zero.
        Some(Kind::Bars) => y.scale = Scale::Linear,
        Some(Kind::Heat) if y.scale == Scale::Linear => y.scale = Scale::Fitted,
        _ if ys[0].name == "event_rate" && (x.name == WORKERS || spread > WIDE_SPREAD) => {
            y.scale = Scale::Log;
        }
        _ => {}
    }
    Placed {
        x: swept.as_ref().map_or(&x.axis, |swept| &swept.axis).clone(),
        y,
        look: look(plot, if joined { Look::Line } else { Look::Dots }),
        marks,
        swept,
    }
}

fn look(plot: &Plot, otherwise: Look) -> Look {
    match plot.kind {
        Some(Kind::Lines) if otherwise == Look::Dots => Look::Line,
        Some(Kind::Points) => Look::Dots,
        Some(Kind::Bars) => Look::Columns,
        Some(Kind::Heat) => Look::Cells,
        _ => otherwise,
    }
}

fn place_curves(plot: &Plot, ys: &[Key], items: &[Item]) -> Placed {
    let (mut curves, mut samples) = (Vec::new(), Vec::new());
    for item in items {
        match &ys[item.y].reader {
            Reader::Curve(curve) => curves.push((curve.marks)(item.row.point)),
            Reader::Distribution(read) => samples.extend(read(item.row.point)),
            _ => {}
        }
    }
    let own = ys[0].axis.clone();
    let (x, y, look, marks) = match (&ys[0].reader, plot.kind) {
        (Reader::Curve(curve), _) => (curve.x.clone(), own, look(plot, curve.look), curves),
        (_, Some(Kind::Percentiles)) => {
            let marks = samples.iter().map(distribution::percentiles).collect();
            (distribution::percentile_axis(), own, Look::Curve, marks)
        }
        _ => {
            let bins = Bins::fitting(&samples, own.unit, plot.x_scale == Some(Spacing::Linear));
            let x = Axis {
                scale: bins.scale(),
                ..own
            };
            let marks = samples.iter().map(|one| bins.histogram(one)).collect();
            (
                x,
                Axis::new("Share of samples", Scale::Linear, Unit::Share),
                Look::Steps,
                marks,
            )
        }
    };
    Placed {
        x,
        y,
        look,
        marks,
        swept: None,
    }
}

impl Placed {
    fn series(&self, group: &Group, split: &Split) -> Series {
        let mut items = group.items.clone();
        items.sort_by_key(|&item| split.along.as_ref().map(|along| along.codes[item]));
        let mut marks = Vec::from_iter(items.iter().flat_map(|&item| self.marks[item].clone()));
        if self.swept.is_some() {
            marks.sort_by(|a, b| a.x.total_cmp(&b.x));
        }
        group.series(self.look, marks)
    }

    fn given(&self, plot: &Plot, given: &Given, style: usize) -> Result<Series, String> {
        let label = format!("{} (given)", given.name);
        if self.look == Look::Cells {
            return Err(format!("a heat map has no place for `{}`", given.name));
        } else if let [(x, y)] = &given.points[..]
            && x.is_empty()
        {
            let mut level = Series::level(&label, y.in_base(plot.y_unit), false);
            level.look = Look::Given;
            level.style = Some(style);
            return Ok(level);
        }
        let mark = |(x, y): &(String, Amount)| {
            let at = match &self.swept {
                Some(swept) => swept.of_word(x, plot.x_unit),
                None => x.parse::<Amount>().ok().map(|x| x.in_base(plot.x_unit)),
            };
            let at = at
                .ok_or_else(|| format!("`{x}`, in `{}`, has no place on the x axis", given.name))?;
            Ok(Mark::new(at, Estimate::plain(y.in_base(plot.y_unit), 0)))
        };
        Ok(Series {
            label,
            look: Look::Given,
            style: Some(style),
            marks: given
                .points
                .iter()
                .map(mark)
                .collect::<Result<_, String>>()?,
            ..Series::default()
        })
    }
}

fn apply_axes(plot: &Plot, chart: &mut Chart) -> Result<(), String> {
    let [x, y] = plot.asked();
    let (across, up) = (x.apply(&mut chart.x)?, y.apply(&mut chart.y)?);
    let all = chart.panels.iter_mut().flat_map(|panel| &mut panel.series);
    for mark in all.flat_map(|series| &mut series.marks) {
        (mark.x, mark.y) = (mark.x * across, mark.y.times(up));
    }
    Ok(())
}

/// Each series becomes a row, and its values become shades.
fn into_heat_map(chart: &mut Chart) {
    let mut rows = Vec::new();
    for series in chart.panels.iter_mut().flat_map(|panel| &mut panel.series) {
        let known = rows.iter().position(|row| *row == series.label);
        series.style = Some(known.unwrap_or(rows.len()));
        rows.extend(known.is_none().then(|| series.label.clone()));
    }
    chart.shades = Some(std::mem::replace(&mut chart.y, Axis::categories("", rows)));
}
