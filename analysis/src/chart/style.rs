//! Colours, markers and type sizes.

use plotters::style::{RGBColor, WHITE};

use super::scene::{Lettering, Pen, Scene, Shape, Xy};
use super::{Emphasis, Look, Series};

const INK: RGBColor = RGBColor(0x1A, 0x1A, 0x1A);
const GREY: RGBColor = RGBColor(0x59, 0x59, 0x59);

// A chart of one panel, shrunk to a column of 3.4 inches, keeps its labels at 7 points.
pub const TITLE: Lettering = Lettering::new(16.0, INK);
pub const LABEL: Lettering = Lettering::new(14.0, INK);
pub const TICK: Lettering = Lettering::new(13.0, INK);
pub const SUBTITLE: Lettering = Lettering::new(12.0, GREY);
pub const MODELLED: Lettering = Lettering::new(13.0, RGBColor(0xA0, 0x3C, 0x00));
pub const NOTE: Lettering = Lettering::new(11.0, GREY);

pub const FRAME: Pen = Pen::solid(INK, 0.9);
pub const GRID: Pen = Pen::solid(RGBColor(0xE4, 0xE4, 0xE4), 0.7);

/// Okabe and Ito's colour-blind-safe palette without its faint yellow, then three of Paul Tol's.
const COLOURS: [RGBColor; Series::COLOURS] = [
    RGBColor(0x00, 0x72, 0xB2),
    RGBColor(0xD5, 0x5E, 0x00),
    RGBColor(0x00, 0x9E, 0x73),
    RGBColor(0xCC, 0x79, 0xA7),
    RGBColor(0xE6, 0x9F, 0x00),
    RGBColor(0x56, 0xB4, 0xE9),
    RGBColor(0x22, 0x22, 0x22),
    RGBColor(0x88, 0x22, 0x55),
    RGBColor(0x99, 0x99, 0x33),
    RGBColor(0x33, 0x22, 0x88),
];

/// What a stacked bar is made of. Its colours are Paul Tol's light ones, so that none of them can
/// be taken for a series'. Without one, a bar is grey.
#[derive(Clone, Copy)]
pub enum Fill {
    Blue,
    Orange,
    Yellow,
    Mint,
    Cyan,
    Pink,
    Olive,
    Violet,
}

const FILLS: [RGBColor; 8] = [
    RGBColor(0x77, 0xAA, 0xDD),
    RGBColor(0xEE, 0x88, 0x66),
    RGBColor(0xEE, 0xDD, 0x88),
    RGBColor(0x44, 0xBB, 0x99),
    RGBColor(0x99, 0xDD, 0xFF),
    RGBColor(0xFF, 0xAA, 0xBB),
    RGBColor(0xAA, 0xAA, 0x00),
    RGBColor(0x99, 0x88, 0xCC),
];

/// The dashes of each variant of a style.
const VARIANTS: [Option<(f64, f64)>; 4] =
    [None, Some((5.0, 2.5)), Some((1.6, 1.8)), Some((11.0, 3.0))];

/// The colour that is `share` of the way from one to the other.
pub fn blend(from: RGBColor, to: RGBColor, share: f64) -> RGBColor {
    let mix = |a: u8, b: u8| (f64::from(a) + (f64::from(b) - f64::from(a)) * share).round() as u8;
    RGBColor(mix(from.0, to.0), mix(from.1, to.1), mix(from.2, to.2))
}

/// A regular polygon or star: its corners, the radius of its tips and of the points between
/// them, and its turn in degrees. No corners make a circle. Radii give similar areas.
#[derive(Clone, Copy)]
struct Marker(u32, f64, Option<f64>, f64);

/// Eleven markers against ten colours, so that 110 series all look different.
const MARKERS: [Marker; 11] = [
    Marker(0, 4.0, None, 0.0),
    Marker(4, 5.0, None, 45.0),
    Marker(3, 5.6, None, 0.0),
    Marker(4, 5.2, None, 0.0),
    Marker(3, 5.6, None, 180.0),
    Marker(5, 6.0, Some(2.9), 0.0),
    Marker(4, 6.2, Some(2.6), 45.0),
    Marker(3, 5.6, None, 90.0),
    Marker(4, 6.2, Some(2.6), 0.0),
    Marker(3, 5.6, None, 270.0),
    Marker(5, 4.7, None, 0.0),
];

/// Thin crosses and stars, unlike any of the others.
const GIVEN: [Marker; 4] = [
    Marker(4, 7.5, Some(1.7), 45.0),
    Marker(4, 7.5, Some(1.7), 0.0),
    Marker(6, 7.0, Some(2.0), 0.0),
    Marker(3, 7.5, Some(1.7), 180.0),
];

impl Series {
    /// Styles that differ by a multiple of this have one colour.
    pub const COLOURS: usize = 10;
    /// And by a multiple of this, one marker.
    pub const MARKERS: usize = MARKERS.len();

    pub(super) fn colour(&self) -> RGBColor {
        match (self.look, self.style) {
            (Look::Given, _) => INK,
            (_, None) => GREY,
            (Look::Bars, Some(fill)) => FILLS[fill % FILLS.len()],
            _ if self.emphasis == Emphasis::Faint && self.look != Look::Rules => {
                blend(GREY, WHITE, 0.35)
            }
            (_, Some(style)) => COLOURS[style % COLOURS.len()],
        }
    }

    pub(super) fn pen(&self) -> Pen {
        let (width, dashes) = match self.look {
            Look::Thin => (0.6, None),
            Look::Dashed => (1.1, Some((7.0, 4.5))),
            Look::Dotted => (1.4, Some((2.5, 4.0))),
            Look::Band => (0.9, None),
            Look::Rules if self.emphasis == Emphasis::Faint => (1.0, Some((3.0, 3.0))),
            Look::Rules => (1.4, None),
            Look::Given => (0.9, Some((14.0, 4.0))),
            _ => {
                let width = match self.emphasis {
                    Emphasis::Faint => 1.0,
                    Emphasis::Normal => 1.6,
                    Emphasis::Strong => 2.8,
                };
                (width, VARIANTS[self.variant % VARIANTS.len()])
            }
        };
        Pen {
            colour: self.colour(),
            width,
            dashes,
        }
    }

    /// Measured values have filled markers, and modelled ones hollow.
    pub(super) fn marker(&self, scene: &mut Scene, (x, y): Xy) {
        let style = self.style.unwrap_or(0);
        let Marker(corners, radius, between, turn) = match self.look {
            Look::Given => GIVEN[style % GIVEN.len()],
            _ => MARKERS[(style + 5 * self.variant) % MARKERS.len()],
        };
        let shape = |scale: f64, colour| {
            if corners == 0 {
                return Shape::Disc((x, y), radius * scale, colour);
            }
            let steps = corners * if between.is_some() { 2 } else { 1 };
            let corner = |step: u32| {
                let radius = scale * between.filter(|_| step % 2 == 1).unwrap_or(radius);
                let angle = (turn + 360.0 * f64::from(step) / f64::from(steps)).to_radians();
                (x + radius * libm::sin(angle), y - radius * libm::cos(angle))
            };
            Shape::Polygon((0..steps).map(corner).collect(), colour)
        };
        scene.shapes.push(shape(1.0, self.colour()));
        if self.modelled {
            scene.shapes.push(shape(0.58, WHITE));
        }
    }
}
