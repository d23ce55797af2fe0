//! Round numbers for an axis.

use crate::units::round;

/// Multiples of 1, 2 or 5 times a power of ten, at least `whole` apart if that is set, from
/// `low` or below to `high` or above. Needs `low < high`.
pub fn linear(low: f64, high: f64, intervals: f64, whole: bool) -> Vec<f64> {
    let least = (high - low) / intervals;
    let decade = libm::exp10(libm::log10(least).floor());
    let factor = [1.0, 2.0, 5.0]
        .into_iter()
        .find(|factor| factor * decade >= least * 0.999);
    let step = (factor.unwrap_or(10.0) * decade).max(if whole { 1.0 } else { 0.0 });
    let first = (low / step + 1e-9).floor() as i64;
    let last = (high / step - 1e-9).ceil() as i64;
    (first..=last)
        .map(|index| round(index as f64 * step, 12))
        .collect()
}

/// Labelled and unlabelled ticks within `low..=high`, for a log axis with room for `most` labels.
pub fn log(low: f64, high: f64, most: usize) -> (Vec<f64>, Vec<f64>) {
    let decades = libm::log10(low).floor() as i32..=libm::log10(high).ceil() as i32;
    let multiples = |factors: &[f64], stride: i32| -> Vec<f64> {
        let powers = decades.clone().filter(|power| power % stride == 0);
        powers
            .flat_map(|power| factors.iter().map(move |&factor| (factor, power)))
            .map(|(factor, power)| round(factor * libm::exp10(f64::from(power)), 12))
            .filter(|value| (low..=high).contains(value))
            .collect()
    };
    let all = multiples(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0], 1);
    let ones_twos_fives = multiples(&[1.0, 2.0, 5.0], 1);
    if ones_twos_fives.len() < 4 {
        let finer = multiples(&[1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0], 1);
        if finer.len() >= 4 {
            return (finer, all);
        }
        let mut even = linear(low, high, 6.0, false);
        even.retain(|value| (low..=high).contains(value));
        return (even, Vec::new());
    }
    if ones_twos_fives.len() <= most {
        return (ones_twos_fives, all);
    }
    let mut strides = (1..).map(|stride| multiples(&[1.0], stride));
    let powers = strides
        .find(|powers| powers.len() <= most + 2)
        .unwrap_or_default();
    (powers, if all.len() <= 60 { all } else { Vec::new() })
}
