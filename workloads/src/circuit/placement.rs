//! Which worker gets which gate.

use std::sync::{Mutex, PoisonError};

use metis::Idx;
use warpbench_engine::Error;

use super::activity::{Activity, PHASES};
use super::lists::Lists;
use super::netlist::Netlist;

/// With fewer, METIS may run out of nodes, and complains on the standard output.
const LEAST_NODES_PER_WORKER: usize = 32;

/// METIS draws from the C library's one generator, which it seeds alike at each call.
static METIS: Mutex<()> = Mutex::new(());

/// How a circuit's gates are dealt to workers. The digest does not depend on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GatePlacement {
    /// By the graph partitioner METIS, which cuts quiet wires and evens out the events over time.
    /// With fewer than 32 nodes for each worker, in ranges.
    Metis,
    /// In ranges of the netlist's order.
    Ranges,
}

impl GatePlacement {
    /// Each node's worker. Every process works out the same.
    pub(super) fn owners(self, netlist: &Netlist, workers: u32) -> Result<Vec<u32>, Error> {
        let (nodes, parts) = (netlist.nodes.len(), workers as usize);
        if self == GatePlacement::Metis && (2..=nodes / LEAST_NODES_PER_WORKER).contains(&parts) {
            return partition(netlist, workers);
        }
        Ok(Vec::from_iter(
            (0..nodes).map(|node| (node * parts / nodes) as u32),
        ))
    }
}

fn partition(netlist: &Netlist, workers: u32) -> Result<Vec<u32>, Error> {
    let (nodes, activity) = (netlist.nodes.len(), Activity::of(netlist));
    // METIS takes neither loops nor repeated edges.
    let mut edges: Vec<([usize; 2], u64)> = (netlist.wires())
        .filter(|(from, to, _)| from != to)
        .map(|(from, to, _)| ([from.min(to), from.max(to)], activity.changes[from]))
        .collect();
    edges.sort_unstable();
    edges.dedup_by_key(|(ends, _)| *ends);
    let traffic = scaled(edges.iter().map(|&(_, changes)| changes));
    let ends = (edges.iter().zip(&traffic))
        .flat_map(|(&([a, b], _), &weight)| [(a, (b as Idx, weight)), (b, (a as Idx, weight))]);
    let lists = Lists::new(nodes, ends);
    let starts: Vec<Idx> = lists.starts.iter().map(|&at| at as Idx).collect();
    let (neighbours, traffic): (Vec<Idx>, Vec<Idx>) = lists.items.into_iter().unzip();

    // With only the total even, one worker would get the early gates and another the late ones.
    let phases = (activity.flips).map(|flips| trimmed(scaled(flips.iter().copied()), workers));
    let loads = (0..nodes).flat_map(|node| phases.iter().map(move |phase| phase[node]));
    let loads: Vec<Idx> = loads.collect();

    let mut owners = vec![0; nodes];
    let _alone = METIS.lock().unwrap_or_else(PoisonError::into_inner);
    metis::Graph::new(PHASES as Idx, workers as Idx, &starts, &neighbours)
        .expect("the lists form a graph")
        .set_vwgt(&loads)
        .set_adjwgt(&traffic)
        .part_kway(&mut owners)
        .map_err(failure)?;
    Ok(owners.into_iter().map(|owner| owner as u32).collect())
}

fn failure(error: metis::Error) -> Error {
    // METIS catches SIGTERM while it works, and returns this instead.
    if matches!(error, metis::Error::Other) {
        // SAFETY: `raise` has no preconditions.
        unsafe { libc::raise(libc::SIGTERM) };
    }
    Error::Settings(format!("METIS failed ({error}); try --partition ranges"))
}

/// Weights of 1 or more, whose sum fits METIS's integers.
fn scaled(counts: impl ExactSizeIterator<Item = u64> + Clone) -> Vec<Idx> {
    const MEAN: u128 = 16;
    let (wanted, sum) = (MEAN * counts.len() as u128, counts.clone().sum::<u64>());
    let weight = |count| 1 + u128::from(count) * wanted / u128::from(sum.max(1));
    counts.map(|count| weight(count) as Idx).collect()
}

/// Lets no node have more than an eighth of a worker's load, so that each worker gets some.
fn trimmed(mut loads: Vec<Idx>, workers: u32) -> Vec<Idx> {
    loop {
        let bound = loads.iter().sum::<Idx>() / workers as Idx / 8;
        if loads.iter().all(|&load| load <= bound) {
            return loads;
        }
        loads.iter_mut().for_each(|load| *load = bound.min(*load));
    }
}

/// The share of the wires that join different workers.
pub fn cut(netlist: &Netlist, owners: &[u32]) -> f64 {
    let crossing = (netlist.wires()).filter(|&(from, to, _)| owners[from] != owners[to]);
    crossing.count() as f64 / netlist.wires().count().max(1) as f64
}
