//! The order and the names of a plan's runs.

use crate::study::plan::{self, Case, Run};

/// Shuffles the cases anew for each repeat, so that a drifting machine favours none of them.
/// `repeats` has an entry for each case.
pub fn interleave(cases: &[Case], repeats: &[u32], seed: u64) -> Vec<Run> {
    let mut order: Vec<usize> = (0..cases.len()).collect();
    let mut runs = Vec::new();
    for repeat in 0.. {
        order.retain(|&case| repeat < repeats[case]);
        if order.is_empty() {
            break;
        }
        order.sort_by_cached_key(|&case| scramble([seed, repeat.into(), case as u64]));
        for &case in &order {
            runs.push(numbered(runs.len(), cases, case, repeat));
        }
    }
    runs
}

/// SplitMix64 over the words. Plans are compared across releases, so this must never change.
fn scramble(words: [u64; 3]) -> u64 {
    words.into_iter().fold(0, |hash, word| {
        let hash = (hash ^ word).wrapping_add(0x9E37_79B9_7F4A_7C15);
        let hash = (hash ^ hash >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let hash = (hash ^ hash >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        hash ^ hash >> 31
    })
}

/// The run that has `number` in its plan.
pub fn numbered(number: usize, cases: &[Case], case: usize, repeat: u32) -> Run {
    let stem = match cases[case].label().as_str() {
        "" => "run".to_owned(),
        label => plan::short_slug(label, 60),
    };
    let id = format!("{number:04}-{stem}-r{repeat}");
    Run { id, case, repeat }
}
