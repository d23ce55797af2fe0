//! What the flags in a record's [`Config`](crate::record::Config) do to a run, and so which runs
//! can be compared. A key that is not listed here is taken to be part of the model.

/// Flags that choose or tune the GVT algorithm.
pub(crate) const GVT: [&str; 7] = [
    "gvt", "quantum", "bulk", "masters", "fan-in", "arity", "advance",
];
const ENGINE: [&str; 9] = [
    "on",
    "undo",
    "fossil",
    "batch",
    "memory",
    "partition",
    "proxies",
    "artificial-rollback",
    "stall-limit",
];
const VIRTUAL_CLUSTER: [&str; 8] = [
    "event-cost",
    "message-cost",
    "latency",
    "bandwidth",
    "jitter",
    "clock-skew",
    "slow-start",
    "reorder",
];
/// These change how much a processor has to do, but not the events.
const LOAD: [&str; 4] = ["workers", "work", "trace", "spikes"];

/// Whether the flag says how a model is run, and so changes neither its events nor their work.
pub(crate) fn tunes_engine(key: &str) -> bool {
    ENGINE.contains(&key) || GVT.contains(&key) || VIRTUAL_CLUSTER.contains(&key)
}

/// Whether the flag can change the digest.
pub fn shapes_model(key: &str) -> bool {
    !tunes_engine(key) && !LOAD.contains(&key)
}
