//! Binds a worker's thread to a CPU, and its memory to that CPU's NUMA node.
//!
//! Two runs that bound workers to one CPU would each get half of it, however many others were idle.
//! So a worker claims its CPU with an advisory lock on the CPU's folder in `/sys`. Every user can
//! take such a lock, it leaves no file behind, and it ends with its process.

use std::fs::{File, TryLockError};

use crate::host::Cpu;

#[cfg(target_os = "linux")]
pub(super) use linux::{Pin, current_cpu};

/// Tells other runs that a CPU is in use, until it is dropped.
pub(super) struct Claim {
    _lock: Option<File>,
}

impl Claim {
    /// `None` if another worker has it. Where there are no locks, nobody has.
    pub fn of(cpu: u32) -> Option<Claim> {
        let folder = File::open(format!("/sys/devices/system/cpu/cpu{cpu}")).ok();
        match folder.as_ref().map(File::try_lock) {
            Some(Err(TryLockError::WouldBlock)) => None,
            _ => Some(Claim { _lock: folder }),
        }
    }
}

/// Those of `cpus` that are claimed now.
pub(super) fn claimed(cpus: &[Cpu]) -> Vec<u32> {
    let numbers = cpus.iter().map(|cpu| cpu.number);
    numbers.filter(|&cpu| Claim::of(cpu).is_none()).collect()
}

#[cfg(target_os = "linux")]
mod linux {
    use std::ffi::{c_int, c_ulong};
    use std::ptr::{null, null_mut};

    use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

    pub(in crate::platform) fn current_cpu() -> u32 {
        sched_getcpu() as u32
    }

    /// Holds the thread that made it on one CPU, until it is dropped.
    ///
    /// Its memory stays on that CPU's NUMA node, as under `numactl --localalloc`. That is where
    /// the default policy puts it too, but Linux then keeps unmapping pages to see who uses them.
    /// A policy that the user has set is left alone.
    pub(in crate::platform) struct Pin {
        before: CpuSet,
        has_set_policy: bool,
    }

    impl Pin {
        pub fn to(cpu: u32) -> Option<Pin> {
            let before = sched_getaffinity(None).ok()?;
            let mut only = CpuSet::new();
            only.set(Some(cpu as usize).filter(|&cpu| cpu < CpuSet::MAX_CPU)?);
            sched_setaffinity(None, &only).ok()?;
            let has_set_policy =
                memory_policy() == Some(libc::MPOL_DEFAULT) && set_memory_policy(libc::MPOL_LOCAL);
            Some(Pin {
                before,
                has_set_policy,
            })
        }
    }

    impl Drop for Pin {
        fn drop(&mut self) {
            sched_setaffinity(None, &self.before).ok();
            if self.has_set_policy {
                set_memory_policy(libc::MPOL_DEFAULT);
            }
        }
    }

    const NONE: c_ulong = 0;

    fn memory_policy() -> Option<c_int> {
        let (mut mode, nodes, address) = (0, null_mut::<c_ulong>(), null::<u8>());
        // SAFETY: the call writes one `int`, to `mode`.
        let result = unsafe {
            libc::syscall(
                libc::SYS_get_mempolicy,
                &raw mut mode,
                nodes,
                NONE,
                address,
                NONE,
            )
        };
        (result == 0).then_some(mode)
    }

    fn set_memory_policy(mode: c_int) -> bool {
        // SAFETY: the call is given no memory, and changes only where later pages come from.
        unsafe { libc::syscall(libc::SYS_set_mempolicy, mode, null::<c_ulong>(), NONE) == 0 }
    }

    #[test]
    fn a_pin_holds_the_thread_and_its_memory_and_then_lets_go() {
        let state = || (sched_getaffinity(None).unwrap().count(), memory_policy());
        let before = state();
        let pin = Pin::to(current_cpu());
        let is_default = before.1 == Some(libc::MPOL_DEFAULT);
        // Before Linux 5.14, it reads back as a preference for no node.
        assert_eq!((state().0, state().1 != before.1), (1, is_default));
        drop(pin);
        assert_eq!(state(), before);
    }
}

#[cfg(not(target_os = "linux"))]
pub(super) fn current_cpu() -> u32 {
    0
}

#[cfg(not(target_os = "linux"))]
pub(super) struct Pin;

#[cfg(not(target_os = "linux"))]
impl Pin {
    pub fn to(_cpu: u32) -> Option<Pin> {
        None
    }
}
