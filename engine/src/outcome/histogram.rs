//! A distribution of real numbers that workers gather apart and merge.
//!
//! Its bins are those of an HDR histogram: each power of two is cut into 1,024, which keeps three
//! significant digits. A float's leading bits name that bin, so no unit or range is chosen first.
//! Only filled bins are kept, as a virtual cluster holds thousands of workers' histograms at once.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// Of a float's 52 bits of fraction, a bin keeps 10.
const DROPPED_BITS: u32 = 42;

/// Samples of any size, to three significant digits. Whole numbers up to 2,048 are exact.
///
/// Nothing depends on the order of the samples, so every worker count gives the same figures.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Histogram {
    counts: FxHashMap<i32, u64>,
    /// The least and the greatest sample.
    range: Option<(f64, f64)>,
}

fn bin_of(value: f64, dropped: u32) -> i32 {
    let nearest = ((value.abs().to_bits() + (1 << (dropped - 1))) >> dropped) as i32;
    if value < 0.0 { -nearest } else { nearest }
}

fn value_of(bin: i32, dropped: u32) -> f64 {
    f64::from_bits(u64::from(bin.unsigned_abs()) << dropped).copysign(bin.into())
}

impl Histogram {
    /// Adds a sample. A NaN counts as infinite.
    #[inline]
    pub fn record(&mut self, value: f64) {
        self.record_n(value, 1);
    }

    /// Adds `count` equal samples.
    #[inline]
    pub fn record_n(&mut self, value: f64, count: u64) {
        if count > 0 {
            let value = if value.is_nan() {
                f64::INFINITY
            } else {
                value + 0.0
            };
            *self.counts.entry(bin_of(value, DROPPED_BITS)).or_default() += count;
            self.widen((value, value));
        }
    }

    /// Adds all the samples of `other`.
    pub fn merge(&mut self, other: &Histogram) {
        for (&bin, &count) in &other.counts {
            *self.counts.entry(bin).or_default() += count;
        }
        other.range.into_iter().for_each(|range| self.widen(range));
    }

    #[inline]
    fn widen(&mut self, (low, high): (f64, f64)) {
        let (least, greatest) = self.range.unwrap_or((low, high));
        self.range = Some((least.min(low), greatest.max(high)));
    }

    /// The number of samples.
    pub fn count(&self) -> u64 {
        self.counts.values().sum()
    }

    /// The least sample, exactly; 0 if there is none, as for the next three.
    pub fn min(&self) -> f64 {
        self.range.unwrap_or_default().0
    }

    /// The greatest sample, exactly.
    pub fn max(&self) -> f64 {
        self.range.unwrap_or_default().1
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        let all = self.count() as f64;
        let bins = self.bins(usize::MAX).into_iter();
        let mean = bins.fold(0.0, |sum, (value, count)| {
            sum + value * (count as f64 / all)
        });
        mean.max(self.min()).min(self.max())
    }

    /// The least value that `share` of the samples do not exceed: 0.5 gives the median.
    pub fn quantile(&self, share: f64) -> f64 {
        let (rank, mut seen) = ((share * self.count() as f64).ceil() as u64, 0);
        let mut bins = self.bins(usize::MAX).into_iter();
        let found = bins.find(|&(_, count)| {
            seen += count;
            seen >= rank
        });
        found.map_or(self.max(), |(value, _)| value)
    }

    /// `(value, count)` for each filled bin, in order. Bins are widened until there are no more
    /// than `most`, or one is left for each power of two.
    pub fn bins(&self, most: usize) -> Vec<(f64, u64)> {
        let mut fine = Vec::from_iter(self.counts.iter().map(|(&bin, &count)| (bin, count)));
        fine.sort_unstable();
        let mut bins = Vec::new();
        for dropped in DROPPED_BITS..f64::MANTISSA_DIGITS {
            let coarse = |bin: &(i32, u64)| bin_of(value_of(bin.0, DROPPED_BITS), dropped);
            let merged = fine.chunk_by(|a, b| coarse(a) == coarse(b)).map(|alike| {
                let value = value_of(coarse(&alike[0]), dropped);
                let count = alike.iter().map(|bin| bin.1).sum();
                (value.clamp(self.min(), self.max()), count)
            });
            bins = merged.collect();
            if bins.len() <= most {
                break;
            }
        }
        bins
    }
}

impl FromIterator<f64> for Histogram {
    fn from_iter<I: IntoIterator<Item = f64>>(samples: I) -> Histogram {
        let mut histogram = Histogram::default();
        samples
            .into_iter()
            .for_each(|value| histogram.record(value));
        histogram
    }
}

#[cfg(test)]
mod tests {
    use super::Histogram;

    #[test]
    fn three_digits_hold_at_any_scale_and_in_any_order() {
        for scale in [1e-12, 1.0, 3e15, -0.7] {
            let mut samples = Vec::from_iter((1..=10_000).map(|n| f64::from(n) * scale));
            let whole = Histogram::from_iter(samples.iter().copied());
            let mut merged = Histogram::from_iter(samples[77..].iter().rev().copied());
            merged.merge(&samples[..77].iter().copied().collect());
            assert_eq!(merged, whole);

            samples.sort_by(f64::total_cmp);
            assert_eq!((whole.min(), whole.max()), (samples[0], samples[9999]));
            for (found, exact) in [
                (whole.quantile(0.5), samples[4999]),
                (whole.quantile(0.99), samples[9899]),
                (whole.mean(), 5000.5 * scale),
            ] {
                assert!((found / exact - 1.0).abs() < 5e-4, "{found} for {exact}");
            }
            let bins = whole.bins(100);
            assert!((50..=100).contains(&bins.len()) && bins.is_sorted());
            assert_eq!(bins.iter().map(|bin| bin.1).sum::<u64>(), 10_000);
        }
    }

    #[test]
    fn small_counts_are_exact_and_nothing_is_zero() {
        let hops = Histogram::from_iter([0.0, 1.0, 1.0, 2047.0]);
        assert_eq!(hops.bins(9), [(0.0, 1), (1.0, 2), (2047.0, 1)]);
        assert_eq!((hops.quantile(0.5), hops.mean()), (1.0, 512.25));
        let empty = Histogram::default();
        assert_eq!([empty.mean(), empty.quantile(0.5), empty.max()], [0.0; 3]);
        assert_eq!(Histogram::from_iter([f64::NAN]).max(), f64::INFINITY);
    }
}
