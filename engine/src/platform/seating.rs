//! Chooses a CPU for each worker on a node: whole cores before their second hardware threads, and
//! workers with adjacent numbers on one NUMA node and socket.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::host::Cpu;

/// A process on the node.
pub(super) struct Tenant<'a> {
    /// Where it may run, in order. Empty if that is not known.
    pub cpus: &'a [Cpu],
    pub workers: u32,
    pub masters: u32,
}

/// Where one process's workers go.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Seats {
    /// A CPU for each worker, or none.
    pub cpus: Vec<u32>,
    /// Whether any two workers on the node have the same one.
    pub crowded: bool,
    /// Whether any two workers or masters on the node must share a core.
    pub oversubscribed: bool,
}

/// Every process on the node calls this with the same `tenants`, in the order of their workers, and
/// the same `near` and `claimed`. Seats are taken from the CPU `near` on, and last on the cores of
/// those that other runs have claimed, so that runs side by side choose differently.
pub(super) fn seat(tenants: &[Tenant], me: usize, near: u32, claimed: &[u32]) -> Seats {
    // Those with the same CPUs are seated together, and those with the least choice first.
    let mut groups = BTreeMap::<_, Vec<usize>>::new();
    for (index, Tenant { cpus, .. }) in tenants.iter().enumerate() {
        groups.entry((cpus.len(), *cpus)).or_default().push(index);
    }
    let (mut load, mut seats) = (Load::default(), Seats::default());
    let all = groups.keys().flat_map(|(_, cpus)| cpus.iter());
    load.claimed_cores = all
        .filter(|cpu| claimed.contains(&cpu.number))
        .map(|cpu| cpu.core)
        .collect();
    for (&(_, cpus), members) in groups.iter().filter(|((len, _), _)| *len > 0) {
        let workers_in = |members: &[usize]| {
            let counts = members.iter().map(|&index| tenants[index].workers as usize);
            counts.sum::<usize>()
        };
        let workers = workers_in(members);
        let mut taken = load.take(workers, cpus, near);
        taken.sort();
        if let Ok(position) = members.binary_search(&me) {
            let mine = &taken[workers_in(&members[..position])..][..workers_in(&[me])];
            seats.cpus = mine.iter().map(|cpu| cpu.number).collect();
        }
    }
    seats.crowded = load.of_cpus.values().any(|&threads| threads > 1);
    for tenant in tenants {
        load.take(tenant.masters as usize, tenant.cpus, near);
    }
    seats.oversubscribed = load.of_cores.values().any(|&threads| threads > 1);
    seats
}

/// Threads so far.
#[derive(Default)]
struct Load {
    of_cpus: FxHashMap<u32, u32>,
    of_cores: FxHashMap<u32, u32>,
    claimed_cores: FxHashSet<u32>,
}

impl Load {
    fn take(&mut self, threads: usize, cpus: &[Cpu], near: u32) -> Vec<Cpu> {
        let near = cpus.iter().find(|cpu| cpu.number == near);
        let distance = |cpu: &Cpu| {
            near.map(|near| {
                let socket = (cpu.socket != near.socket, cpu.socket);
                (
                    socket,
                    cpu.memory != near.memory,
                    cpu.memory,
                    cpu.core < near.core,
                )
            })
        };
        let take_one = |_| {
            let cpu = *cpus.iter().min_by_key(|cpu| {
                let (own, core) = (self.of_cpus.get(&cpu.number), self.of_cores.get(&cpu.core));
                (
                    own,
                    core,
                    self.claimed_cores.contains(&cpu.core),
                    distance(cpu),
                )
            })?;
            *self.of_cpus.entry(cpu.number).or_default() += 1;
            *self.of_cores.entry(cpu.core).or_default() += 1;
            Some(cpu)
        };
        (0..threads).filter_map(take_one).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two sockets of two cores with two hardware threads. Even CPUs are on the first socket, and
    /// CPUs 4 to 7 are the second threads of 0 to 3.
    fn cpus(numbers: impl IntoIterator<Item = u32>) -> Vec<Cpu> {
        let describe = |number| Cpu {
            socket: number % 2,
            memory: number % 2,
            core: number % 4,
            number,
        };
        let mut cpus: Vec<Cpu> = numbers.into_iter().map(describe).collect();
        cpus.sort();
        cpus
    }

    /// Each tenant is its CPUs and its workers; with no workers it is a master.
    fn seat_all(tenants: &[(&[Cpu], u32)], near: u32) -> Vec<Seats> {
        let tenants = Vec::from_iter(tenants.iter().map(|&(cpus, workers)| Tenant {
            cpus,
            workers,
            masters: u32::from(workers == 0),
        }));
        let all = 0..tenants.len();
        all.map(|me| seat(&tenants, me, near, &[])).collect()
    }

    fn numbers(seats: &[Seats]) -> Vec<&[u32]> {
        seats.iter().map(|seats| &seats.cpus[..]).collect()
    }

    #[test]
    fn one_process_fills_a_socket_then_all_cores_then_second_threads() {
        for (workers, near, expected, crowded, oversubscribed) in [
            (2, 0, &[0, 2][..], false, false),
            (2, 7, &[1, 3], false, false),
            (1, 7, &[3], false, false),
            (4, 3, &[0, 2, 1, 3], false, false),
            (6, 0, &[0, 4, 2, 6, 1, 3], false, true),
            (8, 5, &[0, 4, 2, 6, 1, 5, 3, 7], false, true),
            (9, 0, &[0, 0, 4, 2, 6, 1, 5, 3, 7], true, true),
        ] {
            let expected = Seats {
                cpus: expected.to_vec(),
                crowded,
                oversubscribed,
            };
            assert_eq!(seat_all(&[(&cpus(0..8), workers)], near), [expected]);
        }
    }

    /// Two sockets, each of four NUMA nodes of 16 cores. CPUs from 128 on are second threads.
    fn large_node() -> Vec<Cpu> {
        let describe = |number: u32| Cpu {
            socket: number % 128 / 64,
            memory: number % 128 / 16,
            core: number % 128,
            number,
        };
        let mut cpus = Vec::from_iter((0..256).map(describe));
        cpus.sort();
        cpus
    }

    #[test]
    fn any_count_gets_a_core_each_on_the_fewest_numa_nodes_and_sockets() {
        let cpus = large_node();
        for workers in [1, 2, 15, 16, 17, 63, 64, 65, 127, 128] {
            let seats = seat_all(&[(&cpus, workers)], 41).remove(0);
            let kinds = |size| {
                FxHashSet::from_iter(seats.cpus.iter().map(|cpu| cpu % 128 / size)).len() as u32
            };
            assert_eq!(
                [1, 16, 64].map(kinds),
                [1, 16, 64].map(|size| workers.div_ceil(size))
            );
            assert!(seats.cpus.is_sorted() && !seats.crowded && !seats.oversubscribed);
        }
    }

    #[test]
    fn a_run_keeps_off_the_cores_that_another_has_claimed() {
        let tenant = |cpus| Tenant {
            cpus,
            workers: 64,
            masters: 0,
        };
        let cpus = large_node();
        let first = seat(&[tenant(&cpus)], 0, 5, &[]).cpus;
        let second = seat(&[tenant(&cpus)], 0, 5, &first).cpus;
        assert_eq!([first, second].concat(), Vec::from_iter(0..128));
    }

    #[test]
    fn unbound_ranks_get_a_socket_each() {
        let seats = seat_all(&[(&cpus(0..8), 2), (&cpus(0..8), 2)], 1);
        assert_eq!(numbers(&seats), [[0, 2], [1, 3]]);
        assert!(
            seats
                .iter()
                .all(|rank| !rank.crowded && !rank.oversubscribed)
        );
    }

    #[test]
    fn an_unbound_rank_keeps_off_the_cores_of_a_bound_one() {
        let seats = seat_all(&[(&cpus(0..8), 2), (&cpus([0, 2]), 2)], 0);
        assert_eq!(numbers(&seats), [[1, 3], [0, 2]]);
    }

    #[test]
    fn sharing_a_core_is_oversubscription_whatever_else_is_free() {
        let over = |tenants: &[(&[Cpu], u32)]| seat_all(tenants, 0)[0].oversubscribed;
        assert!(over(&[(&cpus([0]), 1), (&cpus([4]), 1)]));
        assert!(over(&[(&cpus([1, 2, 3]), 1), (&cpus([0, 4]), 2)]));
        assert!(over(&[(&cpus(0..8), 4), (&cpus(0..8), 0)]));
        assert!(!over(&[(&cpus(0..8), 3), (&cpus(0..8), 0)]));
        assert_eq!(seat_all(&[(&[], 3)], 0), [Seats::default()]);
    }
}
