//! Draws one panel: its grid, its ticks and its series.

use std::collections::BTreeMap;

use plotters::style::WHITE;

use super::axis::Ruler;
use super::scene::{Align, Lettering, Pen, Rect, Scene, Shape, Xy};
use super::{Axis, Look, Mark, Panel, Series, font, style};

pub struct Axes {
    pub x: Ruler,
    pub y: Ruler,
    /// Whether the labels on the x axis are turned.
    pub upright: bool,
    /// Whether the y axis has categories.
    pub rows: bool,
    /// Whether the x axis has categories.
    pub columns: bool,
    /// The scale of a heat map.
    pub shades: Option<(Axis, Ruler)>,
}

pub struct Plot<'a> {
    pub axes: &'a Axes,
    pub frame: Rect,
}

impl Plot<'_> {
    pub fn draw(&self, scene: &mut Scene, panel: &Panel, y_labels: bool) {
        self.x_axis(scene);
        self.y_axis(scene, y_labels);
        let with = |looks: &'static [Look]| {
            panel
                .series
                .iter()
                .filter(move |series| looks.contains(&series.look))
        };
        self.bars(scene, with(&[Look::Bars]));
        with(&[Look::Band]).for_each(|series| self.band(scene, series));
        if let Some((axis, ruler)) = &self.axes.shades {
            with(&[Look::Cells]).for_each(|row| self.cells(scene, row, (axis, ruler)));
        }
        let Rect {
            left,
            top,
            right,
            bottom,
        } = self.frame;
        scene.line([(left, top), (left, bottom), (right, bottom)], style::FRAME);

        for guide in with(&[Look::Thin, Look::Dashed, Look::Dotted]) {
            match (&guide.marks[..], guide.look) {
                ([only], Look::Dotted) => {
                    if let Some(y) = self.y(only.y.value) {
                        self.stroke(scene, &[(left, y), (right, y)], guide.pen());
                    }
                }
                ([from, to], Look::Dashed) => {
                    self.stroke(scene, &self.bent(from, to, panel), guide.pen())
                }
                _ => self.stroke(scene, &self.path(guide), guide.pen()),
            }
        }
        self.rules(scene, with(&[Look::Rules]));
        with(&[Look::Band]).for_each(|series| self.dots(scene, series));
        let mut lines = Vec::from_iter(with(&[Look::Line, Look::Curve, Look::Steps]));
        lines.sort_by_key(|series| series.emphasis);
        for series in lines {
            self.line(scene, series);
        }
        let abreast = || with(&[Look::Dots, Look::Columns]);
        let count = abreast().count() as f64;
        let room = (right - left) / self.axes.x.ticks.len().max(1) as f64 * 0.7 / count;
        for (index, series) in abreast().enumerate() {
            let solid = series.look == Look::Columns;
            let spacing = match (solid, self.axes.columns) {
                (true, _) => room.min(48.0),
                (false, true) => room.min(14.0),
                (false, false) => 0.0,
            };
            let shift = (index as f64 - (count - 1.0) / 2.0) * spacing;
            if solid {
                self.columns(scene, series, shift, spacing * 0.9);
            }
            self.markers(scene, series, shift);
        }
        for series in with(&[Look::Scatter, Look::Given]) {
            self.markers(scene, series, 0.0);
            let levels = series.marks.iter().filter(|mark| mark.x.is_nan());
            let levels = levels.filter_map(|mark| self.y(mark.y.value));
            for y in levels.filter(|y| (top..=bottom).contains(y)) {
                scene.line([(left, y), (right, y)], series.pen());
                series.marker(scene, (right - 10.0, y));
            }
        }
        self.labels(scene, panel);
    }

    /// Draws as much of a line as lies within the frame.
    pub fn stroke(&self, scene: &mut Scene, line: &[Xy], pen: Pen) {
        for stretch in self.frame.clip(line) {
            scene.line(stretch, pen);
        }
    }

    /// The line on which y rises evenly with x, from one mark to the other. It has its corners where
    /// the series have theirs, or else their straight pieces would seem to cross it.
    fn bent(&self, from: &Mark, to: &Mark, panel: &Panel) -> Vec<Xy> {
        let is_straight = self.axes.x.is_log() == self.axes.y.is_log();
        let data = panel
            .series
            .iter()
            .filter(|series| series.is_data() && !is_straight);
        let mut corners = Vec::from_iter(data.flat_map(|series| &series.marks).map(|mark| mark.x));
        corners.retain(|&x| from.x < x && x < to.x);
        corners.sort_by(f64::total_cmp);
        corners.dedup();
        let at = |x: f64| {
            let y = from.y.value + (to.y.value - from.y.value) * (x - from.x) / (to.x - from.x);
            self.x(x).zip(self.y(y))
        };
        let between = corners.into_iter().filter_map(at);
        Vec::from_iter(self.at(from).into_iter().chain(between).chain(self.at(to)))
    }

    fn holds(&self, (x, y): Xy) -> bool {
        let within = |low: f64, at: f64, high: f64| (low - 0.01..=high + 0.01).contains(&at);
        within(self.frame.left, x, self.frame.right) && within(self.frame.top, y, self.frame.bottom)
    }

    pub fn x(&self, value: f64) -> Option<f64> {
        Some(self.frame.left + self.axes.x.place(value)? * (self.frame.right - self.frame.left))
    }

    pub fn y(&self, value: f64) -> Option<f64> {
        let place = self.axes.y.place(value)?;
        let down = if self.axes.rows { place } else { 1.0 - place };
        Some(self.frame.top + down * (self.frame.bottom - self.frame.top))
    }

    fn at(&self, mark: &Mark) -> Option<Xy> {
        self.x(mark.x).zip(self.y(mark.y.value))
    }

    pub fn path(&self, series: &Series) -> Vec<Xy> {
        series
            .marks
            .iter()
            .filter_map(|mark| self.at(mark))
            .collect()
    }

    fn x_axis(&self, scene: &mut Scene) {
        let Rect { top, bottom, .. } = self.frame;
        for (value, label) in &self.axes.x.ticks {
            let Some(x) = self.x(*value) else { continue };
            if !self.axes.columns {
                scene.line([(x, top), (x, bottom)], style::GRID);
            }
            scene.line([(x, bottom), (x, bottom + 4.0)], style::FRAME);
            if self.axes.upright {
                scene.text(
                    label,
                    (x, bottom + 8.0),
                    style::TICK.aligned(Align::Right).upright(),
                );
            } else {
                scene.text(
                    label,
                    (x, bottom + 14.0),
                    style::TICK.aligned(Align::Center),
                );
            }
        }
        for x in self
            .axes
            .x
            .minor_ticks
            .iter()
            .filter_map(|&value| self.x(value))
        {
            scene.line([(x, bottom), (x, bottom + 2.2)], style::FRAME);
        }
    }

    fn y_axis(&self, scene: &mut Scene, labels: bool) {
        let Rect { left, right, .. } = self.frame;
        for (value, label) in &self.axes.y.ticks {
            let Some(y) = self.y(*value) else { continue };
            if !self.axes.rows {
                scene.line([(left, y), (right, y)], style::GRID);
            }
            scene.line([(left - 4.0, y), (left, y)], style::FRAME);
            if labels {
                scene.text(
                    label,
                    (left - 7.0, y + 1.0),
                    style::TICK.aligned(Align::Right),
                );
            }
        }
        for y in self
            .axes
            .y
            .minor_ticks
            .iter()
            .filter_map(|&value| self.y(value))
        {
            scene.line([(left - 2.2, y), (left, y)], style::FRAME);
        }
    }

    fn line(&self, scene: &mut Scene, series: &Series) {
        let path = self.path(series);
        if series.look == Look::Steps {
            let steps = path
                .windows(2)
                .flat_map(|pair| [pair[0], (pair[1].0, pair[0].1)]);
            self.stroke(scene, &Vec::from_iter(steps), series.pen());
            // One marker, on the tallest bin, tells the series apart in grey print.
            let tops = (path.windows(2)).map(|bin| (bin[0].0.midpoint(bin[1].0), bin[0].1));
            let shown = tops.filter(|&top| self.holds(top));
            if let Some(peak) = shown.min_by(|a, b| a.1.total_cmp(&b.1)) {
                series.marker(scene, peak);
            }
            return;
        }
        self.stroke(scene, &path, series.pen());
        if series.shows_intervals() {
            return self.markers(scene, series, 0.0);
        }
        let path = Vec::from_iter(path.into_iter().filter(|&at| self.holds(at)));
        // Each series starts elsewhere, so that the markers of equal curves stay visible.
        let stride = path.len().div_ceil(5).max(1);
        let first = series.style.unwrap_or(0) * 3 % stride;
        for &at in path.iter().skip(first).step_by(stride) {
            series.marker(scene, at);
        }
    }

    fn markers(&self, scene: &mut Scene, series: &Series, shift: f64) {
        let pen = Pen::solid(series.colour(), 1.0);
        for mark in &series.marks {
            let Some((x, y)) = self.at(mark).filter(|&at| self.holds(at)) else {
                continue;
            };
            let x = x + shift;
            let low = self.y(mark.y.low).unwrap_or(self.frame.bottom);
            let high = self.y(mark.y.high).unwrap_or(self.frame.top);
            if low - high > 1.0 {
                let cap = |y| [(x - 3.0, y), (x + 3.0, y), (x, y)];
                let [a, b, c] = cap(high);
                self.stroke(scene, &[&cap(low)[..], &[c, b, a]].concat(), pen);
            }
            series.marker(scene, (x, y));
        }
    }

    /// Pale, so that the interval and the marker on top, which names the series in grey print, show.
    fn columns(&self, scene: &mut Scene, series: &Series, shift: f64, width: f64) {
        let base = self.y(0.0).unwrap_or(self.frame.bottom);
        for (x, y) in self.path(series) {
            let column = self.frame.cut(Rect {
                left: x + shift - width / 2.0,
                top: y.min(base),
                right: x + shift + width / 2.0,
                bottom: y.max(base),
            });
            let colour = style::blend(series.colour(), WHITE, 0.45);
            scene.shapes.push(Shape::Polygon(column.corners(), colour));
        }
    }

    fn bars<'a>(&self, scene: &mut Scene, stack: impl Iterator<Item = &'a Series>) {
        let rows = self.axes.y.ticks.len().max(1) as f64;
        let half = ((self.frame.bottom - self.frame.top) / rows * 0.35).min(7.0);
        let mut ends = BTreeMap::new();
        for series in stack {
            for mark in series.marks.iter().filter(|mark| mark.y.value > 0.0) {
                let end = ends.entry(mark.x as usize).or_insert(0.0);
                let start = std::mem::replace(end, *end + mark.y.value);
                if let (Some(left), Some(right), Some(y)) =
                    (self.x(start), self.x(*end), self.y(mark.x))
                {
                    let bar = Rect {
                        left,
                        top: y - half,
                        right,
                        bottom: y + half,
                    };
                    scene
                        .shapes
                        .push(Shape::Polygon(bar.corners(), series.colour()));
                }
            }
        }
    }

    /// Writes each mark's label wherever it is clear of lines, markers and other labels.
    fn labels(&self, scene: &mut Scene, panel: &Panel) {
        let written = |series: &&Series| {
            !series.is_guide() && ![Look::Scatter, Look::Cells].contains(&series.look)
        };
        let labelled = || panel.series.iter().filter(written);
        let marks =
            || labelled().flat_map(|series| series.marks.iter().map(move |mark| (series, mark)));
        if marks().all(|(_, mark)| mark.label.is_empty()) {
            return;
        }
        let bar = |(_, mark): (_, &Mark)| {
            let (x, top, bottom) = (self.x(mark.x)?, self.y(mark.y.high)?, self.y(mark.y.low)?);
            Some(Rect {
                left: x - 3.0,
                top,
                right: x + 3.0,
                bottom,
            })
        };
        let mut taken: Vec<Rect> = marks().filter_map(bar).collect();
        for path in panel.series.iter().map(|series| self.path(series)) {
            taken.extend(path.iter().map(|&at| Rect::around(at, 10.0, 10.0)));
            for pair in path.windows(2) {
                let ((x0, y0), (x1, y1)) = (pair[0], pair[1]);
                let along = (0..40).map(|step| f64::from(step) / 40.0);
                taken.extend(
                    along.map(|t| Rect::around((x0 + t * (x1 - x0), y0 + t * (y1 - y0)), 1.0, 1.0)),
                );
            }
        }
        for (series, mark) in marks().filter(|(_, mark)| !mark.label.is_empty()) {
            let Some((x, y)) = self.at(mark).filter(|&at| self.holds(at)) else {
                continue;
            };
            let lettering =
                Lettering::new(style::NOTE.size, series.colour()).aligned(Align::Center);
            let label = font::shorten(&mark.label, lettering.size, 90.0);
            let width = font::width(&label, lettering.size);
            let side = width / 2.0 + 7.0;
            let offsets = [
                (0.0, -12.0),
                (0.0, 12.0),
                (side, 8.0),
                (-side, -8.0),
                (side, -8.0),
                (-side, 8.0),
                (side, 0.0),
                (-side, 0.0),
            ];
            let bounds = |at| Rect::around(at, width + 2.0, lettering.size);
            let free = offsets
                .map(|(dx, dy)| (x + dx, y + dy))
                .into_iter()
                .find(|&at| {
                    self.frame.contains(&bounds(at))
                        && !taken.iter().any(|other| other.overlaps(&bounds(at)))
                });
            if let Some(at) = free {
                scene.text(&label, at, lettering);
                taken.push(bounds(at));
            }
        }
    }
}
