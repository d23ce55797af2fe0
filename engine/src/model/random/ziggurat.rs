//! Marsaglia and Tsang's ziggurat, for a density that falls from 1 at 0. It is covered by layers of
//! equal area, so that 98% of samples cost one draw, a multiplication and a comparison.
//! `rand_distr` has the same method, but on the platform's `exp`.

use super::{FRACTION_STEP, Random};

const LAYERS: usize = 256;

/// A density, and its ziggurat's tables.
pub(super) struct Ziggurat {
    /// Layer `i` is `widths[i]` wide, and lies wholly under the curve up to `widths[i + 1]`.
    widths: [f64; LAYERS + 1],
    /// Each width over 2^53.
    steps: [f64; LAYERS + 1],
    /// The density at each width.
    heights: [f64; LAYERS + 1],
    curve: Curve,
}

pub(super) struct Curve {
    /// The density is `exp` of minus this.
    pub exponent: fn(f64) -> f64,
    pub inverse: fn(f64) -> f64,
    /// Where the tail must begin for the layers to have equal areas.
    pub tail: f64,
    /// The tail's area, over the density where it begins.
    pub tail_width: f64,
    pub sample_tail: fn(&mut Random) -> f64,
}

impl Ziggurat {
    pub fn new(curve: Curve) -> Ziggurat {
        let exponent = curve.exponent;
        let density = |x| libm::exp(-exponent(x));
        let mut widths = [0.0; LAYERS + 1];
        (widths[0], widths[1]) = (curve.tail + curve.tail_width, curve.tail);
        let area = widths[0] * density(curve.tail);
        for i in 2..LAYERS {
            widths[i] = (curve.inverse)(area / widths[i - 1] + density(widths[i - 1]));
        }
        Ziggurat {
            widths,
            steps: widths.map(|width| width * FRACTION_STEP),
            heights: widths.map(density),
            curve,
        }
    }

    /// A sample that starts from one draw's `bits`, of which it ignores bits 8 to 10.
    #[inline(always)]
    pub fn sample(&self, bits: u64, random: &mut Random) -> f64 {
        let (layer, x) = self.point(bits);
        if x < self.widths[layer + 1] {
            return x;
        }
        // By value, so that the stream can stay in registers on the common path.
        let (rest, x) = self.near_the_curve(Random { ..*random }, layer, x);
        *random = rest;
        x
    }

    #[inline(always)]
    fn point(&self, bits: u64) -> (usize, f64) {
        let layer = bits as usize % LAYERS;
        (layer, (bits >> 11) as f64 * self.steps[layer])
    }

    /// Two terms of the series for `exp` nearly always tell, and are far quicker than all of it.
    #[inline(always)]
    fn is_under_the_curve(&self, y: f64, layer: usize, x: f64) -> bool {
        const MARGIN: f64 = 1e-9;
        let (exponent, top) = ((self.curve.exponent)(x), self.heights[layer + 1]);
        let fall = exponent - (self.curve.exponent)(self.widths[layer + 1]);
        let least = 1.0 - fall;
        y < top * (least - MARGIN)
            || y < top * (least + 0.5 * fall * fall + MARGIN) && y < libm::exp(-exponent)
    }

    #[cold]
    fn near_the_curve(&self, mut random: Random, mut layer: usize, mut x: f64) -> (Random, f64) {
        while x >= self.widths[layer + 1] {
            if layer == 0 {
                x = (self.curve.sample_tail)(&mut random);
                break;
            }
            let (low, high) = (self.heights[layer], self.heights[layer + 1]);
            if self.is_under_the_curve(low + (high - low) * random.uniform(), layer, x) {
                break;
            }
            (layer, x) = self.point(random.bits());
        }
        (random, x)
    }
}

#[cfg(test)]
impl Ziggurat {
    /// Checks that the layers have equal areas, and that samples follow the distribution into the
    /// tail. They are counted in 100 bins of `width` from `first` on, of which the outer two are open.
    pub fn assert_fits(
        &self,
        sample: fn(&mut Random) -> f64,
        (first, width): (f64, f64),
        chance_beyond: fn(f64) -> f64,
    ) {
        const SAMPLES: usize = 2_000_000;
        const BINS: usize = 100;
        let top = self.widths[LAYERS - 1] * (1.0 - self.heights[LAYERS - 1]);
        assert!((top / (self.widths[0] * self.heights[1]) - 1.0).abs() < 1e-9);

        let mut random = Random::new(1, 0);
        let mut seen = [0.0; BINS];
        for _ in 0..SAMPLES {
            seen[(((sample(&mut random) - first) / width) as usize).min(BINS - 1)] += 1.0;
        }
        let beyond = |bin: usize| match bin {
            0 => 1.0,
            BINS => 0.0,
            _ => chance_beyond(first + bin as f64 * width),
        };
        let chi_squared: f64 = (0..BINS)
            .map(|bin| {
                let expected = SAMPLES as f64 * (beyond(bin) - beyond(bin + 1));
                (seen[bin] - expected).powi(2) / expected
            })
            .sum();
        // The 99.9th percentile for 99 degrees of freedom.
        assert!(chi_squared < 148.2, "{chi_squared}");
    }
}
