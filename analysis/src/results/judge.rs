//! Decides whether one point is faster than another, or only seems so.
//!
//! Every cause or winner that a report names rests on this. A report picks its comparisons after
//! seeing the data, as when it takes the fastest of nine algorithms, so the level is shared among
//! all the pairs of a section's points. Five repeats cannot reach so small a level by ranks alone,
//! and a t-test alone is fooled by a machine with two speeds, so a difference must pass both.

use super::Point;
use crate::stats::{rank_score, t_tail};

/// The chance that noise alone makes any measured point of a section "faster" than another.
pub const LEVEL: f64 = 0.05;
/// With fewer on each side, even samples that do not overlap are too common by chance.
pub const FEWEST_REPEATS: usize = 4;
/// A normal variate lies this far from its mean with a chance of [`LEVEL`].
const RANK_SCORE: f64 = 1.96;
/// Another seed moves a modelled rate by about this share, which a single run cannot show.
const MODELLED_MARGIN: f64 = 0.02;

pub struct Judge {
    /// The typical variance of a measured point's log rates. A point whose few runs happen to
    /// agree is given this much.
    noise: f64,
    pairs: f64,
}

/// The logarithms of a point's rates.
struct Sample {
    values: Vec<f64>,
    mean: f64,
    variance: f64,
}

impl Sample {
    fn of(point: &Point) -> Sample {
        let logs = point
            .rates()
            .map(|rate| libm::log(rate.max(f64::MIN_POSITIVE)));
        let mut values = Vec::from_iter(logs);
        // Sums must not depend on the order of the files.
        values.sort_by(f64::total_cmp);
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares = values.iter().map(|value| (value - mean) * (value - mean));
        Sample {
            variance: squares.sum::<f64>() / (count - 1.0).max(1.0),
            values,
            mean,
        }
    }
}

impl Judge {
    pub fn among(points: &[Point]) -> Judge {
        let measured = points
            .iter()
            .filter(|it| !it.modelled() && it.runs.len() > 1);
        let mut variances = Vec::from_iter(measured.map(|point| Sample::of(point).variance));
        variances.sort_by(f64::total_cmp);
        let count = points.len().max(2) as f64;
        Judge {
            noise: variances.get(variances.len() / 2).copied().unwrap_or(0.0),
            pairs: count * (count - 1.0),
        }
    }

    /// A modelled rate and a measured one are never ranked together.
    pub fn is_faster(&self, point: &Point, other: &Point) -> bool {
        if point.rate.value <= other.rate.value || point.modelled() != other.modelled() {
            return false;
        }
        let (fast, slow) = (Sample::of(point), Sample::of(other));
        match (point.modelled(), point.runs.len().min(other.runs.len())) {
            (true, 1) => point.rate.low > other.rate.high * (1.0 + MODELLED_MARGIN),
            // A model has no second speed.
            (true, _) => self.means_differ(&fast, &slow, 0.0),
            (false, fewest) => {
                fewest > 1
                    && rank_score(&fast.values, &slow.values) > RANK_SCORE
                    && self.means_differ(&fast, &slow, self.noise)
            }
        }
    }

    /// Welch's test, with Bonferroni's share of the level.
    fn means_differ(&self, fast: &Sample, slow: &Sample, least_variance: f64) -> bool {
        let [(a, m), (b, n)] = [fast, slow].map(|sample| {
            let count = sample.values.len() as f64;
            (sample.variance.max(least_variance) / count, count)
        });
        if a + b < 1e-24 {
            return fast.mean > slow.mean;
        }
        let freedom = (a + b) * (a + b) / (a * a / (m - 1.0) + b * b / (n - 1.0));
        let score = (fast.mean - slow.mean) / (a + b).sqrt();
        t_tail(score, (freedom + 1e-9) as u32) < LEVEL / self.pairs
    }
}
