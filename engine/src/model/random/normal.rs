//! The normal distribution: a sample of its right half, with a random sign.

use std::f64::consts::{FRAC_PI_2, SQRT_2};
use std::sync::LazyLock;

use super::Random;
use super::ziggurat::{Curve, Ziggurat};

const TAIL: f64 = 3.654_152_885_361_009;
/// A bit of the first draw that the ziggurat does not use.
const SIGN_BIT: u32 = 8;

static ZIGGURAT: LazyLock<Ziggurat> = LazyLock::new(|| {
    let exponent = |x: f64| 0.5 * x * x;
    Ziggurat::new(Curve {
        exponent,
        inverse: |y| (-2.0 * libm::log(y)).sqrt(),
        tail: TAIL,
        tail_width: FRAC_PI_2.sqrt() * libm::erfc(TAIL / SQRT_2) / libm::exp(-exponent(TAIL)),
        // Marsaglia's rejection from an exponential.
        sample_tail: |random| loop {
            let excess = random.exponential() / TAIL;
            if excess * excess < 2.0 * random.exponential() {
                return TAIL + excess;
            }
        },
    })
});

impl Random {
    /// Normal with mean 0 and standard deviation 1.
    #[inline(always)]
    pub fn normal(&mut self) -> f64 {
        let bits = self.bits();
        let size = ZIGGURAT.sample(bits, self);
        f64::from_bits(size.to_bits() | bits >> SIGN_BIT << 63)
    }
}

#[test]
fn samples_are_normal() {
    ZIGGURAT.assert_fits(Random::normal, (-4.25, 0.085), |x| {
        libm::erfc(x / SQRT_2) / 2.0
    });
}
