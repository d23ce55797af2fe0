//! Which hardware threads share a core, and which cores a NUMA node and a socket.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::files::{self, Files, field};

/// A hardware thread. Those that are near each other sort together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Cpu {
    pub socket: u32,
    /// The NUMA node, of which a socket may have several.
    pub memory: u32,
    /// The first hardware thread of its core. The kernel's `core_id` is not unique in a socket.
    pub core: u32,
    pub number: u32,
}

/// How many cores the calling thread can keep busy, under its affinity and any CPU quota. The
/// hardware threads of a core count once.
pub fn allowed_cores() -> u32 {
    let cpus = std::thread::available_parallelism().map_or(1, usize::from);
    match count_cores(&allowed_cpus()) {
        0 => cpus as u32,
        cores => cores.min(cpus) as u32,
    }
}

/// Where the calling thread may run, in order. Empty if the host does not tell.
pub(crate) fn allowed_cpus() -> Vec<Cpu> {
    read(&files::real)
}

/// `cpus` are in order.
fn count_cores(cpus: &[Cpu]) -> usize {
    cpus.chunk_by(|a, b| a.core == b.core).count()
}

fn read(files: &impl Files) -> Vec<Cpu> {
    // Linux before 3.17 has only the second.
    let status = files("/proc/thread-self/status").or_else(|| files("/proc/self/status"));
    let status = status.unwrap_or_default();
    let list = |name: &str| files(&format!("/sys/devices/system/node/{name}")).unwrap_or_default();
    let mut memory_of = BTreeMap::new();
    for node in numbers_in(&list("online")) {
        memory_of.extend(numbers_in(&list(&format!("node{node}/cpulist"))).map(|cpu| (cpu, node)));
    }
    let describe = |number| {
        let first_in = |name| {
            let path = format!("/sys/devices/system/cpu/cpu{number}/topology/{name}");
            numbers_in(&files(&path)?).next()
        };
        Cpu {
            socket: first_in("physical_package_id").unwrap_or(0),
            memory: memory_of.get(&number).copied().unwrap_or(0),
            core: first_in("thread_siblings_list").unwrap_or(number),
            number,
        }
    };
    let allowed = field(&status, "Cpus_allowed_list:").unwrap_or_default();
    // An affinity can name CPUs that are offline, or not plugged in.
    let online: Option<Vec<u32>> =
        files("/sys/devices/system/cpu/online").map(|list| numbers_in(&list).collect());
    let mut cpus: Vec<Cpu> = numbers_in(allowed)
        .filter(|cpu| online.as_ref().is_none_or(|online| online.contains(cpu)))
        .map(describe)
        .collect();
    cpus.sort();
    cpus
}

/// Reads a list such as `0-3,8`.
fn numbers_in(list: &str) -> impl Iterator<Item = u32> {
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        Some(first.parse::<u32>().ok()?..=last.parse().ok()?)
    };
    list.trim().split(',').filter_map(range).flatten()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `topology` gives a CPU's socket and its siblings.
    fn on_machine(allowed: &str, topology: impl Fn(u32) -> Option<[String; 2]>) -> Vec<Cpu> {
        read(&|path: &str| {
            let Some(rest) = path.strip_prefix("/sys/devices/system/cpu/") else {
                return Some(format!(
                    "Cpus_allowed:\tff\nCpus_allowed_list:\t{allowed}\n"
                ));
            };
            if rest == "online" {
                return Some("0-7\n".into());
            }
            let (cpu, name) = rest.strip_prefix("cpu")?.split_once("/topology/")?;
            let [socket, siblings] = topology(cpu.parse().ok()?)?;
            match name {
                "physical_package_id" => Some(socket + "\n"),
                "thread_siblings_list" => Some(siblings + "\n"),
                _ => None,
            }
        })
    }

    fn order_and_cores(cpus: Vec<Cpu>) -> (Vec<u32>, usize) {
        let numbers = cpus.iter().map(|cpu| cpu.number);
        (numbers.collect(), count_cores(&cpus))
    }

    #[test]
    fn sockets_may_alternate_and_siblings_come_last() {
        let topology = |n| Some([format!("{}", n % 2), format!("{},{}", n % 4, n % 4 + 4)]);
        let on = |allowed| order_and_cores(on_machine(allowed, topology));
        assert_eq!(on("0-63"), (vec![0, 4, 2, 6, 1, 5, 3, 7], 4));
        assert_eq!(on("1,5"), (vec![1, 5], 1));
        assert_eq!(on("4-5,7"), (vec![4, 5, 7], 3));
    }

    #[test]
    fn siblings_may_be_adjacent_and_only_some_cores_have_them() {
        let topology = |n: u32| match n {
            ..4 => Some(["-1".into(), format!("{}-{}", n & !1, n | 1)]),
            _ => Some(["-1".into(), n.to_string()]),
        };
        let found = order_and_cores(on_machine("0-7", topology));
        assert_eq!(found, ((0..8).collect(), 6));
    }

    #[test]
    fn the_cpus_of_a_numa_node_sort_together_even_on_an_old_kernel() {
        let cpus = read(&files::made_up(&[
            ("/proc/self/status", "Cpus_allowed_list:\t0-5\n"),
            ("/sys/devices/system/node/online", "0,2\n"),
            ("/sys/devices/system/node/node0/cpulist", "0-1,4\n"),
            ("/sys/devices/system/node/node2/cpulist", "2-3,5\n"),
        ]));
        assert_eq!(order_and_cores(cpus), (vec![0, 1, 4, 2, 3, 5], 6));
    }

    #[test]
    fn without_a_topology_each_cpu_is_a_core() {
        assert_eq!(count_cores(&on_machine("0-2", |_| None)), 3);
        assert_eq!(read(&|_: &str| None), []);
    }
}
