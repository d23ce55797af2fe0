//! The legend, in columns below the panels, where it can cover no data.

use super::scene::{Rect, Scene, Shape, Xy};
use super::{Look, Series, font, style};

const SAMPLE: f64 = 26.0;
const INDENT: f64 = SAMPLE + 6.0;
const GAP: f64 = 16.0;
const ROW: f64 = 18.0;

/// Returns where the legend ends.
pub fn draw(scene: &mut Scene, series: &[&Series], (left, top): Xy, room: f64) -> f64 {
    let mut entries: Vec<&Series> = series.to_vec();
    entries.retain(|entry| !entry.label.is_empty() && entry.look != Look::Cells);
    // Guides come last. Their colours follow their series, so one grey entry stands for all.
    entries.sort_by_key(|entry| (entry.is_guide(), !entry.is_data()));
    let mut named: Vec<(String, &Series)> = Vec::new();
    for entry in entries {
        if !named.iter().any(|(seen, _)| *seen == entry.label) {
            named.push((entry.label.clone(), entry));
        }
    }
    // Names may differ anywhere, so a long one gets more lines before it loses any letters.
    let mut lines: Vec<(String, Option<&Series>)> = Vec::new();
    for (label, entry) in &named {
        let wrapped = font::wrap(label, style::TICK.size, room - INDENT, 3);
        let samples = [Some(*entry)].into_iter().chain(std::iter::repeat(None));
        lines.extend(wrapped.into_iter().zip(samples));
    }
    let fewest_rows = if lines.len() > named.len() {
        lines.len()
    } else {
        1
    };

    let column_width = |column: &[(String, Option<&Series>)]| {
        let widths = column
            .iter()
            .map(|(label, _)| font::width(label, style::TICK.size));
        INDENT + widths.fold(0.0, f64::max) + GAP
    };
    let total = |rows: usize| lines.chunks(rows).map(column_width).sum::<f64>() - GAP;
    let Some(rows) = (fewest_rows..=lines.len()).find(|&rows| total(rows) <= room + 0.01) else {
        return top;
    };
    let mut x = left + (room - total(rows)) / 2.0;
    for column in lines.chunks(rows) {
        for (row, (label, entry)) in column.iter().enumerate() {
            let y = top + (row as f64 + 0.5) * ROW;
            scene.text(label, (x + INDENT, y + 0.5), style::TICK);
            let Some(entry) = entry else { continue };
            let style = entry
                .style
                .filter(|_| !entry.is_guide() || entry.look == Look::Rules);
            sample(
                scene,
                &Series {
                    style,
                    ..(*entry).clone()
                },
                (x + SAMPLE / 2.0, y),
            );
        }
        x += column_width(column);
    }
    top + rows as f64 * ROW
}

fn sample(scene: &mut Scene, series: &Series, (x, y): Xy) {
    let stroke = [(x - SAMPLE / 2.0, y), (x + SAMPLE / 2.0, y)];
    match series.look {
        Look::Bars => {
            let swatch = Rect::around((x + 4.0, y), SAMPLE - 8.0, 11.0);
            scene
                .shapes
                .push(Shape::Polygon(swatch.corners(), series.colour()));
        }
        Look::Band | Look::Rules | Look::Thin | Look::Dashed | Look::Dotted => {
            scene.line(stroke, series.pen())
        }
        Look::Cells => {}
        Look::Given if series.marks.iter().any(|mark| mark.x.is_nan()) => {
            scene.line(stroke, series.pen());
            series.marker(scene, (x, y));
        }
        Look::Dots | Look::Scatter | Look::Columns | Look::Given => {
            series.marker(scene, (x + 6.0, y))
        }
        Look::Line | Look::Curve | Look::Steps => {
            scene.line(stroke, series.pen());
            series.marker(scene, (x, y));
        }
    }
}
