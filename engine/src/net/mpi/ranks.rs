//! Which rank holds which processors.

use std::ops::Range;

/// The first ranks hold `threads` consecutive workers each. Every later one holds a master.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RankMap {
    pub workers: u32,
    pub threads: u32,
}

impl RankMap {
    pub fn worker_ranks(self) -> u32 {
        self.workers / self.threads
    }

    pub fn rank_of(self, processor: u32) -> u32 {
        match processor.checked_sub(self.workers) {
            None => processor / self.threads,
            Some(master) => self.worker_ranks() + master,
        }
    }

    pub fn processors_of(self, rank: u32) -> Range<u32> {
        match rank.checked_sub(self.worker_ranks()) {
            None => rank * self.threads..(rank + 1) * self.threads,
            Some(master) => self.workers + master..self.workers + master + 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::{GvtSettings, Masters};

    #[test]
    fn every_processor_has_one_rank() {
        let gvt = GvtSettings {
            masters: Masters::Dedicated,
            fan_in: 4,
            ..GvtSettings::default()
        };
        // Six workers need two masters and a root.
        let map = RankMap {
            workers: gvt.workers_among_ranks(5, 3).unwrap(),
            threads: 3,
        };
        let held = Vec::from_iter((0..5).map(|rank| map.processors_of(rank)));
        assert_eq!(held, [0..3, 3..6, 6..7, 7..8, 8..9]);
        let ranks = Vec::from_iter((0..9).map(|processor| map.rank_of(processor)));
        assert_eq!(ranks, [0, 0, 0, 1, 1, 1, 2, 3, 4]);
        let refusal = gvt.workers_among_ranks(4, 3).unwrap_err().to_string();
        assert!(refusal.ends_with("use 2 or 5"), "{refusal}");
    }
}
