//! What GVT cost each processor, and how that adds up.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::rounds::{self, Log};
use crate::outcome::{GvtOutcome, Histogram, Measure, Measurements};

const FIXED: Measure = Measure::number(
    "gvt_fixed_messages_per_round",
    "Fixed GVT messages per round",
)
.lower_is_better();
const PER_EVENT: Measure = Measure::number(
    "gvt_variable_messages_per_round",
    "GVT messages per round that grow with the events",
)
.lower_is_better();
const REPORT_ENTRIES: Measure =
    Measure::histogram("gvt_report_entries", "Counts in a GVT report").lower_is_better();

/// What one processor did for GVT.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Traffic {
    pub(super) rounds: u64,
    pub(super) messages: BTreeMap<String, u64>,
    /// Those of `messages` that grow with the events.
    pub(super) per_event: u64,
    pub(super) bytes: u64,
    pub(super) report_entries: Histogram,
    pub(super) log: Log,
}

impl Traffic {
    /// `all` has the workers first, then any dedicated masters.
    pub fn total(all: &[&Traffic], workers: u32) -> (GvtOutcome, Measurements) {
        let mut gvt = GvtOutcome {
            masters: all.len() as u32 - workers,
            ..GvtOutcome::default()
        };
        let (mut measurements, mut per_event) = (Measurements::default(), 0);
        for traffic in all {
            gvt.rounds += traffic.rounds;
            gvt.bytes += traffic.bytes;
            per_event += traffic.per_event;
            for (kind, count) in &traffic.messages {
                *gvt.messages.entry(kind.clone()).or_default() += count;
            }
            measurements.add_histogram(REPORT_ENTRIES, &traffic.report_entries);
        }
        if gvt.rounds > 0 {
            let fixed = gvt.messages.values().sum::<u64>() - per_event;
            measurements.add(FIXED, fixed as f64 / gvt.rounds as f64);
            measurements.add(PER_EVENT, per_event as f64 / gvt.rounds as f64);
            let logs = Vec::from_iter(all.iter().map(|traffic| &traffic.log));
            rounds::measure(&logs, workers as usize, &mut measurements);
        }
        (gvt, measurements)
    }
}
