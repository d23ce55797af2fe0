//! Applies [`Bind`] to a worker. The rule never asks how many cores are left over, so that every
//! point of a scaling curve is measured alike.

use super::affinity::{Claim, Pin, claimed, current_cpu};
use super::seating::{Seats, Tenant, seat};
use crate::host::allowed_cpus;
use crate::outcome::Error;
use crate::settings::Bind;

/// Keeps the thread that made it where it belongs, until it is dropped.
#[derive(Default)]
pub(super) struct Binding {
    pin: Option<Pin>,
    _claim: Option<Claim>,
}

impl Binding {
    /// For the calling thread, which is worker number `index` of its process, or else a master.
    pub fn new(policy: Bind, seats: &Seats, index: usize) -> Binding {
        let Some(&cpu) = seats.cpus.get(index).filter(|_| policy != Bind::None) else {
            return Binding::default();
        };
        let claim = Claim::of(cpu);
        // Threads that must share a CPU are better left to the system, which can even them out.
        match policy == Bind::Cores || claim.is_some() && !seats.crowded {
            true => Binding {
                pin: Pin::to(cpu),
                _claim: claim,
            },
            false => Binding::default(),
        }
    }

    pub fn is_bound(&self) -> bool {
        self.pin.is_some()
    }

    /// Refuses to run a worker unbound that was to be bound at any price.
    pub fn check(&self, policy: Bind) -> Result<(), Error> {
        Error::unless(policy != Bind::Cores || self.is_bound(), || {
            "this system does not let a worker be bound to a core; use `auto` or `none`".into()
        })
    }
}

/// The seats of a run that has only this process.
pub(super) fn seats_alone(workers: u32, masters: u32) -> Seats {
    let cpus = &allowed_cpus();
    let tenant = Tenant {
        cpus,
        workers,
        masters,
    };
    seat(&[tenant], 0, current_cpu(), &claimed(cpus))
}
