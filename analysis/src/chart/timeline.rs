//! The looks of a long series over time: its band, its dots, and the rules that mark events in it.

use plotters::style::WHITE;

use super::panel::Plot;
use super::scene::{Lettering, Scene, Shape};
use super::{Mark, Series, font, style};

/// How much white is in the colour of a band.
const PALENESS: f64 = 0.78;

impl Plot<'_> {
    pub fn band(&self, scene: &mut Scene, series: &Series) {
        let edge = |mark: &Mark, y: f64| self.x(mark.x).zip(self.y(y));
        let upper = series
            .marks
            .iter()
            .filter_map(|mark| edge(mark, mark.y.high));
        let lower = series
            .marks
            .iter()
            .filter_map(|mark| edge(mark, mark.y.low));
        let colour = style::blend(series.colour(), WHITE, PALENESS);
        let outline = upper.chain(lower.rev()).collect();
        scene.shapes.push(Shape::Polygon(outline, colour));
    }

    /// The dots shrink as they crowd, so that every value keeps one.
    pub fn dots(&self, scene: &mut Scene, series: &Series) {
        let path = self.path(series);
        let width = path
            .first()
            .zip(path.last())
            .map(|(first, last)| last.0 - first.0);
        let spacing = width.unwrap_or(0.0) / (path.len() as f64 - 1.0);
        let radius = if spacing.is_nan() {
            2.4
        } else {
            (spacing * 0.4).clamp(0.9, 2.4)
        };
        self.stroke(scene, &path, series.pen());
        let dots = path
            .into_iter()
            .map(|at| Shape::Disc(at, radius, series.colour()));
        scene.shapes.extend(dots);
    }

    /// Where labels would touch, those of the later series are written.
    pub fn rules<'a>(&self, scene: &mut Scene, all: impl DoubleEndedIterator<Item = &'a Series>) {
        let (top, bottom) = (self.frame.top, self.frame.bottom);
        let mut labels: Vec<(f64, f64, &str, Lettering)> = Vec::new();
        for series in all.rev() {
            let lettering = Lettering::new(style::NOTE.size, series.colour());
            for mark in series.marks.iter().rev() {
                let Some(x) = self.x(mark.x) else { continue };
                let width = font::width(&mark.label, lettering.size);
                let left = (x - width / 2.0)
                    .min(self.frame.right - width)
                    .max(self.frame.left + 2.0);
                let right = left + width + 6.0;
                if width > 0.0 && labels.iter().all(|other| right < other.0 || other.1 < left) {
                    labels.push((left, right, &mark.label, lettering));
                }
                // Below the row of labels.
                scene.line(
                    [(x, top + lettering.line_height()), (x, bottom)],
                    series.pen(),
                );
            }
        }
        for (left, _, label, lettering) in labels {
            scene.text(label, (left, top + lettering.size / 2.0), lettering);
        }
    }
}
