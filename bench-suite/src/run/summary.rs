//! A record as a few readable lines.

use bytesize::ByteSize;
use warpbench_analysis::record::{EngineResult, Gvt, Record};
use warpbench_analysis::units::{Unit, count};

pub fn describe(record: &Record) -> String {
    let setting = |key: &str| {
        record
            .config
            .get(key)
            .map(super::config::text)
            .unwrap_or_default()
    };
    let modelled = if record.modelled { " (modelled)" } else { "" };
    let Some(engine) = &record.engine else {
        return String::new();
    };
    let workers = engine
        .workers
        .iter()
        .map(|block| block.count as usize)
        .sum();
    let place = match setting("on").as_str() {
        "sequential" => "the sequential engine".into(),
        "virtual" => format!("a virtual cluster of {}", count(workers, "worker")),
        "mpi" => count(workers, "MPI rank"),
        _ => count(workers, "thread"),
    };
    let rate = format!(
        "{} events/s{modelled}",
        Unit::Large.figure(record.event_rate)
    );
    let (time, setup) = (
        Unit::Seconds.figure(record.seconds),
        Unit::Seconds.figure(engine.setup_seconds),
    );
    let mut rows = vec![
        ("event rate", rate),
        ("time", format!("{time}{modelled}, after {setup} of set-up")),
        ("committed", whole(engine.committed)),
    ];
    if engine.superseded > 0 {
        rows.push(("superseded", whole(engine.superseded)));
    }
    if setting("on") != "sequential" {
        rows.push((
            "rolled back",
            part_of(engine.rolled_back, engine.processed, "processed"),
        ));
        rows.push(("remote", remote(engine)));
        rows.push(("GVT", gvt_cost(&setting("gvt"), &engine.gvt, modelled)));
        rows.extend(gvt_quality(&engine.gvt, modelled).map(|quality| ("", quality)));
    }
    rows.extend(record.figures.iter().map(|(name, &value)| {
        (
            name.as_str(),
            if value.fract() == 0.0 {
                whole(value as u64)
            } else {
                Unit::Plain.figure(value)
            },
        )
    }));
    rows.extend(
        engine
            .peak_memory_bytes
            .map(|bytes| ("peak memory", ByteSize(bytes).to_string())),
    );
    rows.push(("digest", engine.digest.clone()));

    let width = rows.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let lines = rows
        .iter()
        .map(|(name, value)| format!("\n  {name:width$}  {value}"));
    let title = format!(
        "{} to time {} on {place}",
        setting("workload"),
        setting("end")
    );
    lines.fold(title, |text, line| text + &line)
}

/// Every digit, in groups of three.
fn whole(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", whole(number / 1000), number % 1000),
    }
}

fn part_of(part: u64, total: u64, name: &str) -> String {
    format!(
        "{} ({} of {name})",
        whole(part),
        Unit::Share.figure(part as f64 / total.max(1) as f64)
    )
}

/// Relays count on both sides of the share, as in a report.
fn remote(engine: &EngineResult) -> String {
    let (remote, relays) = (engine.remote_events, engine.relays);
    if relays == 0 {
        return part_of(remote, engine.committed, "committed");
    }
    let share = part_of(remote, engine.committed + relays, "committed and relayed");
    format!("{share}, {} of them relays", whole(relays))
}

fn gvt_cost(name: &str, gvt: &Gvt, modelled: &str) -> String {
    let masters = if gvt.masters > 0 {
        format!(" on {}", count(gvt.masters as usize, "dedicated master"))
    } else {
        String::new()
    };
    let (rounds, messages) = (
        count(gvt.rounds as usize, "round"),
        count(gvt.messages as usize, "message"),
    );
    format!(
        "{name}{masters}: {rounds}, {messages}, {} of worker time{modelled}",
        Unit::Share.figure(gvt.time_share)
    )
}

fn gvt_quality(gvt: &Gvt, modelled: &str) -> Option<String> {
    let (accuracy, latency) = (Unit::Share.figure(gvt.accuracy?), gvt.latency.as_ref()?);
    let [median, worst] =
        [latency.p50_ns, latency.max_ns].map(|ns| Unit::Seconds.figure(ns as f64 * 1e-9));
    Some(format!(
        "accuracy {accuracy}, latency {median} median and {worst} worst{modelled}"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_remote_share_counts_relays_on_both_sides() {
        let engine = EngineResult {
            committed: 300,
            remote_events: 100,
            relays: 100,
            ..EngineResult::default()
        };
        assert_eq!(
            remote(&engine),
            "100 (25.0% of committed and relayed), 100 of them relays"
        );
    }
}
