//! Says how far the check of a large study has come, since each combination is parsed as a run.

use std::cell::Cell;
use std::time::{Duration, Instant};

use warpbench_analysis::units::count;

const FIRST_WORD: Duration = Duration::from_secs(1);
const BETWEEN_WORDS: Duration = Duration::from_secs(5);

pub struct Progress {
    combinations: usize,
    checked: Cell<usize>,
    speaks_at: Cell<Instant>,
}

impl Progress {
    pub fn new(combinations: usize) -> Progress {
        Progress {
            combinations,
            checked: Cell::new(0),
            speaks_at: Cell::new(Instant::now() + FIRST_WORD),
        }
    }

    pub fn advance(&self) {
        self.checked.update(|checked| checked + 1);
        let now = Instant::now();
        if now >= self.speaks_at.get() {
            self.speaks_at.set(now + BETWEEN_WORDS);
            let percent = 100 * self.checked.get() / self.combinations;
            eprintln!(
                "checking {}: {percent}%",
                count(self.combinations, "combination")
            );
        }
    }
}
