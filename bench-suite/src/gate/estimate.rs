//! The median of paired ratios, with an interval that may be looked at after every pair.
//!
//! If `m` is the true median, each ratio lies above it like a fair coin. The likelihood ratio of
//! a beta mixture of biased coins to the fair one is then a martingale, and by Ville's inequality
//! it reaches `1 / risk` at any time with a chance of at most `risk`. The interval holds every `m`
//! for which it has not.

use serde::{Deserialize, Serialize};

/// Both parameters of the beta mixture. This value makes the interval tightest around a hundred
/// pairs; it has no bearing on validity.
const PRIOR: f64 = 3.0;

/// The speed of head over that of base: below 1 is slower.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    pub ratio: f64,
    /// Absent while there are too few pairs to bound the ratio.
    pub interval: Option<Interval>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Estimate {
    /// A ratio that is known without noise.
    pub fn exactly(ratio: f64) -> Estimate {
        let interval = Some(Interval {
            low: ratio,
            high: ratio,
        });
        Estimate { ratio, interval }
    }

    /// Base over head.
    pub fn inverse(self) -> Estimate {
        Estimate::exactly(1.0).over(self)
    }

    /// The quotient, whose interval holds if both do.
    pub fn over(self, other: Estimate) -> Estimate {
        let both = self.interval.zip(other.interval);
        Estimate {
            ratio: self.ratio / other.ratio,
            interval: both.map(|(above, below)| Interval {
                low: above.low / below.high,
                high: above.high / below.low,
            }),
        }
    }

    /// The interval's high end over its low one.
    pub fn width(self) -> f64 {
        let interval = self.interval;
        interval.map_or(f64::INFINITY, |interval| interval.high / interval.low)
    }

    /// Whether the interval's low end is at most `width`, as a share, below its high end.
    pub fn is_within(self, width: f64) -> bool {
        self.interval
            .is_some_and(|interval| interval.low >= interval.high * (1.0 - width))
    }
}

/// The ratios of one case so far.
pub struct Ratios {
    sorted: Vec<f64>,
    /// The interval runs from the ratio of this rank, counted from 1, to that of the same rank
    /// from the top. At 0 there is none yet.
    rank: usize,
    /// The likelihood ratio against a median with just `rank` ratios to one side of it.
    evidence: f64,
    risk: f64,
}

impl Ratios {
    /// For ratios that are noisy. The interval misses, at any look, with a chance of `risk`.
    pub fn noisy(risk: f64) -> Ratios {
        Ratios {
            sorted: Vec::new(),
            rank: 0,
            evidence: 1.0,
            risk,
        }
    }

    /// For ratios that repeat almost exactly. The interval is their range.
    pub fn steady() -> Ratios {
        Ratios {
            rank: 1,
            ..Ratios::noisy(0.0)
        }
    }

    pub fn push(&mut self, ratio: f64) {
        let (seen, rank) = (self.sorted.len() as f64, self.rank as f64);
        self.evidence *= 2.0 * (PRIOR + seen - rank) / (2.0 * PRIOR + seen);
        // One more ratio can raise the rank by one at most.
        if self.evidence * self.risk >= 1.0 {
            self.evidence *= (PRIOR + rank) / (PRIOR + seen - rank);
            self.rank += 1;
        }
        let place = self.sorted.partition_point(|&other| other < ratio);
        self.sorted.insert(place, ratio);
    }

    pub fn estimate(&self) -> Option<Estimate> {
        Some(Estimate {
            ratio: median(&self.sorted)?,
            interval: (self.rank > 0).then(|| Interval {
                low: self.sorted[self.rank - 1],
                high: self.sorted[self.sorted.len() - self.rank],
            }),
        })
    }
}

/// The median of sorted, positive values. The middle two are averaged geometrically, so that
/// swapping base and head gives the reciprocal.
pub fn median(sorted: &[f64]) -> Option<f64> {
    let last = sorted.len().checked_sub(1)?;
    Some((sorted[last / 2] * sorted[sorted.len() / 2]).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn estimate(values: impl IntoIterator<Item = f64>) -> Option<Estimate> {
        let mut ratios = Ratios::noisy(0.01);
        values.into_iter().for_each(|value| ratios.push(value));
        ratios.estimate()
    }

    /// Sums the chance of every path of a fair coin that ever leaves the interval.
    #[test]
    fn the_chance_of_ever_missing_is_below_the_risk_but_not_far_below() {
        for risk in [0.05, 0.0025] {
            let mut alive = vec![1.0];
            let mut missed = 0.0;
            let mut ratios = Ratios::noisy(risk);
            for count in 1..=2000 {
                alive.push(0.0);
                for above in (0..=count).rev() {
                    let before = if above > 0 { alive[above - 1] } else { 0.0 };
                    alive[above] = (alive[above] + before) / 2.0;
                }
                ratios.push(1.0);
                if let Some(outside) = ratios.rank.checked_sub(1) {
                    for above in (0..=outside).chain(count - outside..=count) {
                        missed += std::mem::take(&mut alive[above]);
                    }
                }
            }
            assert!(missed <= risk && missed > risk / 3.0, "{missed} for {risk}");
        }
    }

    #[test]
    fn wild_runs_move_neither_estimate_nor_interval() {
        let ratios = [0.9; 57].into_iter().chain([1e-6, 50.0, 1e6]);
        let estimate = estimate(ratios).unwrap();
        let interval = estimate.interval.unwrap();
        assert!((estimate.ratio - 0.9).abs() < 1e-12);
        assert_eq!((interval.low, interval.high), (0.9, 0.9));
    }

    #[test]
    fn few_pairs_give_no_interval() {
        assert_eq!(estimate([]), None);
        let few = estimate([0.5; 6]).unwrap();
        assert_eq!((few.ratio, few.interval), (0.5, None));
    }
}
