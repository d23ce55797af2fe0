//! This machine's name, processors and memory.

use std::fs::read_to_string;
use std::path::Path;

pub fn name() -> String {
    read_to_string("/proc/sys/kernel/hostname")
        .unwrap_or_default()
        .trim()
        .into()
}

pub fn cpu_model() -> String {
    field("/proc/cpuinfo", "model name").unwrap_or_else(|| std::env::consts::ARCH.into())
}

/// The CPUs that this process may run on, such as `0-3,8`.
pub fn affinity() -> Option<String> {
    field("/proc/self/status", "Cpus_allowed_list")
}

/// Unlike `getrusage`, this does not count the parent that forked the process.
pub fn peak_memory() -> Option<u64> {
    kibibytes("/proc/self/status", "VmHWM")
}

/// What `ulimit -v` allows each process.
pub fn address_space_limit() -> Option<u64> {
    let limits = read_to_string("/proc/self/limits").ok()?;
    limits
        .lines()
        .find_map(|line| number(line.strip_prefix("Max address space")?))
}

/// The least of what the machine has free and what this process's control groups allow.
pub fn available_memory() -> Option<u64> {
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let group_limits = groups
        .lines()
        .filter_map(|line| line.split_once(":/"))
        .flat_map(|(controller, path)| {
            let (root, file) = match controller.ends_with(":memory") {
                true => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
                false => ("/sys/fs/cgroup", "memory.max"),
            };
            let limit =
                move |group| number(&read_to_string(Path::new(root).join(group).join(file)).ok()?);
            Path::new(path).ancestors().filter_map(limit)
        });
    group_limits
        .chain(kibibytes("/proc/meminfo", "MemAvailable"))
        .min()
}

fn number(text: &str) -> Option<u64> {
    text.split_whitespace().next()?.parse().ok()
}

fn kibibytes(file: &str, name: &str) -> Option<u64> {
    Some(number(&field(file, name)?)? * 1024)
}

pub(super) fn field(file: &str, name: &str) -> Option<String> {
    // The kernel cuts a process's name at 15 bytes, even within a character.
    let bytes = std::fs::read(file).ok()?;
    let text = String::from_utf8_lossy(&bytes);
    let (_, value) = text
        .lines()
        .filter_map(|line| line.split_once(':'))
        .find(|(key, _)| key.trim() == name)?;
    Some(value.trim().into())
}
