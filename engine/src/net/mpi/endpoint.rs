//! The processors of a rank reach each other by mailbox, and share one link to the other ranks.
//!
//! No thread is set aside for MPI. Whichever finds the link free polls it, and puts the others'
//! messages in their mailboxes.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::{Duration, Instant};

use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;

use super::link::{Address, Link, NAP};
use super::ranks::RankMap;
use crate::net::fabric::Fabric;
use crate::net::interface::{Lane, Mail, Sleep, Transport};
use crate::net::mailbox::Mailboxes;
use crate::outcome::Nanos;

/// The link is held for microseconds, which is less than it takes to sleep and be woken.
const SPIN_FOR_LINK: Duration = Duration::from_micros(20);

pub(crate) struct MpiFabric {
    map: RankMap,
    mailboxes: Mailboxes,
    link: Mutex<Link>,
}

impl MpiFabric {
    /// Nothing else may use `communicator`. The fabric must be closed.
    pub fn new(communicator: SimpleCommunicator, map: RankMap) -> MpiFabric {
        MpiFabric {
            map,
            mailboxes: Mailboxes::new(map.processors_of(communicator.rank() as u32)),
            link: Mutex::new(Link::new(communicator)),
        }
    }

    /// All ranks call this, when their processors have ended.
    pub fn close(self) {
        let link = self.link.into_inner();
        link.unwrap_or_else(PoisonError::into_inner).close();
    }

    fn is_here(&self, processor: u32) -> bool {
        self.mailboxes.processors().contains(&processor)
    }

    fn link_if_free(&self) -> Option<MutexGuard<'_, Link>> {
        match self.link.try_lock() {
            Ok(link) => Some(link),
            Err(TryLockError::Poisoned(link)) => Some(link.into_inner()),
            Err(TryLockError::WouldBlock) => None,
        }
    }

    fn link(&self) -> MutexGuard<'_, Link> {
        let mut since = None;
        loop {
            if let Some(link) = self.link_if_free() {
                return link;
            }
            if since.get_or_insert_with(Instant::now).elapsed() > SPIN_FOR_LINK {
                return self.link.lock().unwrap_or_else(PoisonError::into_inner);
            }
            std::hint::spin_loop();
        }
    }
}

impl Fabric for MpiFabric {
    fn endpoint(&self, me: u32, start: Instant) -> impl Sleep {
        MpiEndpoint {
            me,
            local: self.mailboxes.endpoint(me, start),
            fabric: self,
        }
    }

    fn connect(&self, peers: &[u32]) {
        let elsewhere = peers.iter().filter(|&&peer| !self.is_here(peer));
        let ranks: BTreeSet<u32> = elsewhere.map(|&peer| self.map.rank_of(peer)).collect();
        self.link().connect(ranks);
    }

    fn barrier(&self) {
        self.link().barrier();
    }

    fn halt(&self) {
        self.mailboxes.halt();
        self.link().halt();
    }
}

struct MpiEndpoint<'a, Local> {
    me: u32,
    local: Local,
    fabric: &'a MpiFabric,
}

impl<Local: Transport> Transport for MpiEndpoint<'_, Local> {
    fn now(&self) -> Nanos {
        self.local.now()
    }

    fn send(&mut self, to: u32, lane: Lane, bytes: &[u8]) {
        if self.fabric.is_here(to) {
            return self.local.send(to, lane, bytes);
        }
        let (rank, address) = (self.fabric.map.rank_of(to), Address { from: self.me, to });
        self.fabric.link().send(rank, address, lane, bytes);
    }

    fn receive(&mut self, mail: &mut Mail) {
        // The link is taken first: what others have fetched must come before what is fetched now.
        let link = self.fabric.link_if_free();
        self.local.receive(mail);
        let Some(mut link) = link else { return };
        let mailboxes = &self.fabric.mailboxes;
        link.poll(|Address { from, to }, lane, bytes| {
            if to == self.me {
                mail.push(from, lane, bytes);
            } else {
                mailboxes.post(from, to, lane, bytes);
            }
        });
        if link.is_halted() {
            mailboxes.halt();
        }
    }
}

impl<Local: Sleep> Sleep for MpiEndpoint<'_, Local> {
    fn sleep(&mut self, limit: Duration) {
        self.local.sleep(limit.min(NAP));
    }
}
