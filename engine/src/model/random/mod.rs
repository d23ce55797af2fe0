//! Random numbers that have the same bits on every machine and can be taken back.

mod exponential;
mod normal;
mod rand_traits;
mod xoshiro;
mod ziggurat;

pub(crate) use xoshiro::Xoshiro;

/// Scales 53 random bits to a fraction.
const FRACTION_STEP: f64 = 1.0 / (1u64 << 53) as f64;

/// A xoshiro256++ stream. It is also a generator for `rand` 0.10 and 0.9, and so for `rand_distr`,
/// but only the methods here are sure to give the same values on every machine and in every release.
#[derive(Debug)]
pub struct Random {
    pub(crate) stream: Xoshiro,
    /// How far a rollback must step back.
    pub(crate) draws: u64,
}

/// Streams that a model makes count their draws from here. If a handler puts one in the place of
/// its LP's, the engine can tell that no number of steps leads back.
const FOREIGN: u64 = 1 << 63;

impl Clone for Random {
    #[inline]
    fn clone(&self) -> Random {
        Random {
            stream: self.stream,
            draws: FOREIGN,
        }
    }
}

impl Random {
    /// Stream number `stream` of `seed`. The engine gives LP `n` stream `n`.
    #[inline]
    pub fn new(seed: u64, stream: u64) -> Random {
        Random {
            stream: Xoshiro::new(seed, stream),
            draws: FOREIGN,
        }
    }

    #[inline]
    pub(crate) fn resume(stream: Xoshiro) -> Random {
        Random { stream, draws: 0 }
    }

    /// 64 random bits.
    #[inline(always)]
    pub fn bits(&mut self) -> u64 {
        self.draws += 1;
        self.stream.step()
    }

    /// Uniform in `0.0..1.0`.
    #[inline(always)]
    pub fn uniform(&mut self) -> f64 {
        (self.bits() >> 11) as f64 * FRACTION_STEP
    }

    /// Uniform in `0..bound`, with a bias of at most `bound / 2^64`.
    #[inline(always)]
    pub fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.bits()) * u128::from(bound)) >> 64) as u64
    }
}
