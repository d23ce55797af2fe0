//! Works out where a plot's points, curves and given values lie, and how they look.

use super::axes::Swept;
use super::column::{Column, Item, Wishes};
use super::distribution::{self, Bins};
use super::request::Spacing;
use super::series::Group;
use super::split::Split;
use super::syntax::{Amount, Given};
use super::{Kind, Plot};
use crate::chart::{Axis, Look, Mark, Scale, Series};
use crate::keys::{Key, Reader};
use crate::results::setting::WORKERS;
use crate::stats::Estimate;
use crate::units::Unit;

/// Rates that span more than this factor get a log axis.
const WIDE_SPREAD: f64 = 20.0;

/// Where the items lie.
pub struct Placed {
    pub x: Axis,
    pub y: Axis,
    pub look: Look,
    /// For each item: one mark, or a whole curve.
    pub marks: Vec<Vec<Mark>>,
    pub swept: Option<Swept>,
}

pub fn place_points(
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

pub fn place_curves(plot: &Plot, ys: &[Key], items: &[Item]) -> Placed {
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
    pub fn series(&self, group: &Group, split: &Split) -> Series {
        let mut items = group.items.clone();
        items.sort_by_key(|&item| split.along.as_ref().map(|along| along.codes[item]));
        let mut marks = Vec::from_iter(items.iter().flat_map(|&item| self.marks[item].clone()));
        if self.swept.is_some() {
            marks.sort_by(|a, b| a.x.total_cmp(&b.x));
        }
        group.series(self.look, marks)
    }

    pub fn given(&self, plot: &Plot, given: &Given, style: usize) -> Result<Series, String> {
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
