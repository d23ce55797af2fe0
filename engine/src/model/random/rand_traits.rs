//! [`Random`] as a generator for `rand`. Each version of `rand_core` has traits of its own, so both
//! that models use are implemented, with the same values. Every draw goes through [`Random::bits`],
//! which counts it for rollback.

use std::convert::Infallible;

use rand_core_09::RngCore;

use super::Random;

impl RngCore for Random {
    #[inline]
    fn next_u32(&mut self) -> u32 {
        (self.bits() >> 32) as u32
    }

    #[inline]
    fn next_u64(&mut self) -> u64 {
        self.bits()
    }

    fn fill_bytes(&mut self, bytes: &mut [u8]) {
        rand_core_09::impls::fill_bytes_via_next(self, bytes);
    }
}

impl rand_core::TryRng for Random {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.next_u32())
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.next_u64())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.fill_bytes(bytes);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use rand_distr::{Distribution, LogNormal};

    use super::*;

    #[test]
    fn both_versions_give_the_same_values() {
        let (mut old, mut new) = (Random::new(1, 2), Random::new(1, 2));
        assert_eq!(old.next_u32(), rand_core::Rng::next_u32(&mut new));
        assert_eq!(old.next_u64(), rand_core::Rng::next_u64(&mut new));
        let (mut old_bytes, mut new_bytes) = ([0; 11], [0; 11]);
        old.fill_bytes(&mut old_bytes);
        rand_core::Rng::fill_bytes(&mut new, &mut new_bytes);
        assert_eq!((old_bytes, old.draws), (new_bytes, new.draws));
    }

    #[test]
    fn the_draws_of_rand_distr_can_be_taken_back() {
        let mut random = Random::resume(crate::model::Xoshiro::new(1, 2));
        let distribution = LogNormal::new(0.0, 0.5).unwrap();
        let sum: f64 = (0..10_000).map(|_| distribution.sample(&mut random)).sum();
        assert!((sum / 10_000.0 - libm::exp(0.125)).abs() < 0.02, "{sum}");
        (0..random.draws).for_each(|_| random.stream.step_back());
        assert_eq!(
            random.stream,
            Random::resume(crate::model::Xoshiro::new(1, 2)).stream
        );
    }
}
