//! What ran, where and when.

use std::collections::BTreeSet;

use super::Source;
use crate::schema::{Record, measure};
use crate::units::{count, some_of};

/// Such as `2 nodes × 4 ranks × 8 threads`, the smallest first.
fn layouts(records: &[Record]) -> String {
    let layout = |record: &Record| {
        let keys = [
            measure::NODES,
            measure::RANKS_PER_NODE,
            measure::THREADS_PER_RANK,
        ];
        keys.map(|key| record.figures.get(key).map(|&number| number as usize))
    };
    let measured = records.iter().filter(|record| !record.modelled);
    let layouts: BTreeSet<_> = measured.map(layout).collect();
    let words = |layout: [Option<usize>; 3]| {
        let counts = layout.into_iter().zip(["node", "rank", "thread"]);
        let words = counts.filter_map(|(number, noun)| Some(count(number?, noun)));
        Vec::from_iter(words).join(" × ")
    };
    some_of(
        layouts
            .into_iter()
            .map(words)
            .filter(|words| !words.is_empty()),
        16,
    )
}

/// Such as `0.1.0 at 8f48109ab`, and for a user's own binary `..., in airports at 1a02413cd-dirty`.
fn build(record: &Record) -> String {
    let build = &record.provenance;
    let at = |revision: Option<String>| revision.map_or(String::new(), |it| format!(" at {it}"));
    let own = at(build.commit.as_ref().map(|_| build.revision()));
    let place = match (record.command_name(), build.warpbench_revision()) {
        ("warpbench", None) => own,
        (name, ours) => format!("{}, in {name}{own}", at(ours)),
    };
    let debug = build.debug_build.then_some(" (debug build)");
    format!("{}{place}{}", build.version, debug.unwrap_or_default())
}

pub fn facts(folder: &Source) -> Vec<(String, String)> {
    let distinct = |field: fn(&Record) -> Option<&String>| {
        let values: BTreeSet<_> = folder
            .records
            .iter()
            .filter_map(field)
            .filter(|text| !text.is_empty())
            .collect();
        Vec::from_iter(values)
    };
    let builds = BTreeSet::from_iter(folder.records.iter().map(build));
    let times = distinct(|record| Some(&record.provenance.start_time));
    let span = BTreeSet::from_iter(
        times
            .first()
            .into_iter()
            .chain(times.last())
            .map(|time| time.as_str()),
    );
    let list = |field| some_of(distinct(field), 8);
    let facts = [
        ("Records", count(folder.records.len(), "run")),
        ("warpbench", some_of(&builds, 8)),
        ("Compiler", list(|record| Some(&record.provenance.compiler))),
        ("Host", list(|record| Some(&record.provenance.host))),
        ("Layout", layouts(&folder.records)),
        ("CPU", list(|record| Some(&record.provenance.cpu))),
        ("Affinity", list(|record| Some(&record.provenance.affinity))),
        ("MPI", list(|record| record.provenance.mpi_library.as_ref())),
        ("Jobs", list(|record| record.provenance.job_id.as_ref())),
        ("Started", Vec::from_iter(span).join(" to ")),
    ];
    let known = facts.into_iter().filter(|(_, value)| !value.is_empty());
    known
        .map(|(name, value)| (name.to_owned(), value))
        .collect()
}
