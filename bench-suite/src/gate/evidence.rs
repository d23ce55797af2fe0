//! What a case's pairs say so far: all of them, and the calm ones alone.
//!
//! Other work on the machine scatters the ratios of the pairs that it strikes. The calm pairs then
//! give a narrow interval sooner than all do. Whether a pair was calm is told from the cores that
//! its runs had, never from their rates, and by one rule for both sides. So between equal binaries
//! a calm pair is still a fair coin, and its interval holds.

use super::comparison::{Metric, Pair};
use super::estimate::{Estimate, Ratios};

/// A calm run had at least this share of what the case's best runs have had.
const CALM: f64 = 0.95;
/// "Best" is this quantile of both sides' runs, so that one odd reading does not set the bar.
const BEST: f64 = 0.9;
/// How many standard deviations more often one side may be the only one disturbed.
const LOPSIDED: f64 = 2.0;

pub struct Evidence {
    metric: Metric,
    all: Ratios,
    calm: Ratios,
    /// What each run has had of its cores, sorted.
    cores: Vec<f64>,
    /// For each side, the pairs in which only it was disturbed.
    disturbed_alone: [u32; 2],
}

impl Evidence {
    /// `risk` is the chance that the interval of a timed case ever misses.
    pub fn new(metric: Metric, risk: f64) -> Evidence {
        let ratios = || match metric {
            Metric::EventRate => Ratios::noisy(risk / 2.0),
            Metric::InstructionsPerEvent => Ratios::steady(),
        };
        Evidence {
            metric,
            all: ratios(),
            calm: ratios(),
            cores: Vec::new(),
            disturbed_alone: [0; 2],
        }
    }

    /// Returns whether the pair was disturbed.
    pub fn push(&mut self, pair: &Pair) -> bool {
        let ratio = pair.ratio(self.metric);
        self.all.push(ratio);
        let Some(cores) = pair.cores else {
            return false;
        };
        for had in cores {
            let place = self.cores.partition_point(|&other| other <= had);
            self.cores.insert(place, had);
        }
        let bar = CALM * self.cores[(BEST * self.cores.len() as f64) as usize];
        let disturbed = cores.map(|had| had < bar);
        match disturbed {
            [false, false] => self.calm.push(ratio),
            [true, false] => self.disturbed_alone[0] += 1,
            [false, true] => self.disturbed_alone[1] += 1,
            [true, true] => {}
        }
        disturbed.contains(&true)
    }

    /// The estimate with the narrower interval, and whether it is that of the calm pairs.
    pub fn estimate(&self) -> Option<(Estimate, bool)> {
        let all = self.all.estimate()?;
        let calm = self.calm.estimate().filter(|_| !self.is_lopsided());
        let narrower = calm.filter(|calm| calm.width() < all.width());
        Some(narrower.map_or((all, false), |calm| (calm, true)))
    }

    /// What strikes one side more than the other is that binary's own doing, such as a thread too
    /// many or a lock that it waits for. Leaving those runs out would hide a real loss.
    fn is_lopsided(&self) -> bool {
        let [base, head] = self.disturbed_alone.map(f64::from);
        (base - head).abs() > LOPSIDED * (base + head).sqrt()
    }
}
