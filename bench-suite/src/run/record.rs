//! Turns the engine's outcome into a result record.

use warpbench_analysis::schema::{
    Config, EngineResult, Gvt, Latency, Phases, Provenance, Record, Workers, measure,
};
use warpbench_engine::{GvtOutcome, GvtQuality, Outcome, Phase, WorkerOutcome};

use crate::workload::Figures;

/// Past this many workers, neighbours are summed, so that records stay small.
const MOST_WORKER_ENTRIES: usize = 256;

pub fn build(
    config: Config,
    modelled: bool,
    outcome: &Outcome<()>,
    mut figures: Figures,
    peak_memory_bytes: Option<u64>,
    provenance: Provenance,
) -> Record {
    let (counts, seconds) = (outcome.counts, outcome.elapsed.as_secs_f64());
    let block = outcome.workers.len().div_ceil(MOST_WORKER_ENTRIES);
    let blocks = (0..).step_by(block).zip(outcome.workers.chunks(block));
    let engine = EngineResult {
        committed: counts.committed,
        processed: counts.committed + counts.rolled_back,
        rolled_back: counts.rolled_back,
        superseded: counts.superseded,
        remote_events: counts.remote_events,
        relays: counts.relays,
        remote_anti_events: counts.remote_anti_events,
        event_messages: counts.event_messages,
        hint_messages: counts.hint_messages,
        digest: format!("{:016x}", outcome.digest),
        setup_seconds: outcome.setup.as_secs_f64(),
        gvt: gvt(&outcome.gvt),
        peak_memory_bytes,
        workers: blocks.map(|(first, workers)| sum(first, workers)).collect(),
    };
    figures.extend(measures(outcome));
    let event_rate = if seconds > 0.0 {
        counts.committed as f64 / seconds
    } else {
        0.0
    };
    let mut record = Record::default();
    (record.seconds, record.event_rate, record.modelled) = (seconds, event_rate, modelled);
    (record.config, record.figures, record.provenance) = (config, figures, provenance);
    record.engine = Some(engine);
    record
}

/// Those that the run has: a ratio of nothing is left out.
fn measures(outcome: &Outcome<()>) -> impl Iterator<Item = (String, f64)> {
    let (counts, seconds) = (outcome.counts, outcome.elapsed.as_secs_f64());
    let in_gvt =
        |worker: &WorkerOutcome| worker.time_in(Phase::Gvt) + worker.time_in(Phase::Blocked);
    let busiest = outcome.workers.iter().map(in_gvt).max().unwrap_or_default();
    let has_gvt = outcome.gvt.rounds > 0;
    let carried = counts.carried as f64;
    [
        (
            measure::EVENTS_PER_MESSAGE,
            carried,
            counts.event_messages as f64,
        ),
        (
            measure::HOPS_PER_EVENT,
            carried,
            carried - counts.forwarded as f64,
        ),
        (
            measure::BUSIEST_GVT_SHARE,
            busiest.as_secs_f64(),
            if has_gvt { seconds } else { 0.0 },
        ),
    ]
    .into_iter()
    .filter(|&(_, _, whole)| whole > 0.0)
    .map(|(name, part, whole)| (name.to_owned(), part / whole))
}

fn gvt(gvt: &GvtOutcome) -> Gvt {
    let quality = gvt.quality.as_ref();
    Gvt {
        rounds: gvt.rounds,
        messages: gvt.messages.values().sum(),
        messages_by_kind: gvt.messages.clone(),
        bytes: gvt.bytes,
        masters: gvt.masters,
        time_share: gvt.time_share,
        accuracy: quality.map(|quality| quality.accuracy),
        lag: quality.map(|quality| quality.lag),
        latency: quality.map(latency),
        timeline: quality
            .map(|quality| quality.timeline.clone())
            .unwrap_or_default(),
    }
}

fn latency(quality: &GvtQuality) -> Latency {
    let histogram = quality.latency();
    let bins = histogram.iter_recorded();
    Latency {
        mean_ns: histogram.mean(),
        p50_ns: histogram.value_at_quantile(0.5),
        p90_ns: histogram.value_at_quantile(0.9),
        p99_ns: histogram.value_at_quantile(0.99),
        max_ns: histogram.max(),
        histogram: bins
            .map(|bin| {
                (
                    histogram.median_equivalent(bin.value_iterated_to()),
                    bin.count_at_value(),
                )
            })
            .collect(),
    }
}

fn sum(first: u32, workers: &[WorkerOutcome]) -> Workers {
    let total = |count: fn(&WorkerOutcome) -> u64| workers.iter().map(count).sum();
    let seconds = |phase| {
        workers
            .iter()
            .map(|worker| worker.time_in(phase))
            .sum::<std::time::Duration>()
            .as_secs_f64()
    };
    Workers {
        first,
        count: workers.len() as u32,
        lps: total(|worker| worker.lps),
        committed: total(|worker| worker.counts.committed),
        rolled_back: total(|worker| worker.counts.rolled_back),
        remote_events: total(|worker| worker.counts.remote_events),
        seconds: Phases {
            events: seconds(Phase::Events),
            rollback: seconds(Phase::Rollback),
            messages: seconds(Phase::Messages),
            gvt: seconds(Phase::Gvt),
            blocked: seconds(Phase::Blocked),
            fossil: seconds(Phase::Fossil),
            idle: seconds(Phase::Idle),
        },
    }
}
