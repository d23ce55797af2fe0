//! The exponential distribution.

use std::sync::LazyLock;

use super::Random;
use super::ziggurat::{Curve, Ziggurat};

const TAIL: f64 = 7.697_117_470_131_05;

static ZIGGURAT: LazyLock<Ziggurat> = LazyLock::new(|| {
    Ziggurat::new(Curve {
        exponent: |x| x,
        inverse: |y| -libm::log(y),
        tail: TAIL,
        tail_width: 1.0,
        sample_tail: |random| TAIL - libm::log(1.0 - random.uniform()),
    })
});

impl Random {
    /// Exponential with mean 1.
    #[inline(always)]
    pub fn exponential(&mut self) -> f64 {
        ZIGGURAT.sample(self.bits(), self)
    }
}

#[test]
fn samples_are_exponential() {
    ZIGGURAT.assert_fits(Random::exponential, (0.0, 0.1), |x| libm::exp(-x));
}
