//! The processors of a rank reach each other by mailbox, and share one link to the other ranks.
//!
//! No thread is set aside for MPI. Whichever has its turn at the link polls it, and puts the others'
//! messages in their mailboxes.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;

use super::link::{Address, Link, NAP};
use super::ranks::RankMap;
use super::turns::Turns;
use crate::model::Cargo;
use crate::net::fabric::Fabric;
use crate::net::interface::{Lane, Mail, Sleep, Transport};
use crate::net::mailbox::Mailboxes;
use crate::net::wire::Header;
use crate::outcome::Nanos;

pub(crate) struct MpiFabric {
    map: RankMap,
    mailboxes: Mailboxes,
    link: Turns<Link>,
}

impl MpiFabric {
    /// Nothing else may use `communicator`. The fabric must be closed.
    pub fn new(communicator: SimpleCommunicator, map: RankMap) -> MpiFabric {
        MpiFabric {
            map,
            mailboxes: Mailboxes::new(map.processors_of(communicator.rank() as u32)),
            link: Turns::new(Link::new(communicator)),
        }
    }

    /// All ranks call this, when their processors have ended.
    pub fn close(self) {
        self.link.into_inner().close();
    }

    fn is_here(&self, processor: u32) -> bool {
        self.mailboxes.processors().contains(&processor)
    }

    /// Puts what has come in its receivers' mailboxes, or straight in the mail of the one that polls.
    fn poll(&self, link: &mut Link, mut poller: Option<(u32, &mut Mail)>) {
        let deliver = |Address { from, to }, lane, bytes: &[u8]| match &mut poller {
            Some((me, mail)) if to == *me => mail.push(from, lane, bytes),
            _ => self.mailboxes.post(from, to, lane, bytes),
        };
        link.poll(|taken| self.link.may_go_on(taken), deliver);
        if link.is_halted() {
            self.mailboxes.halt();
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
        self.link.send(|link, _| link.connect(ranks));
    }

    fn barrier(&self) {
        self.link.send(|link, _| link.barrier());
    }

    fn halt(&self) {
        self.mailboxes.halt();
        self.link.send(|link, _| link.halt());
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
        self.fabric.link.send(|link, must_poll| {
            link.send(rank, address, lane, bytes);
            if must_poll {
                self.fabric.poll(link, None);
            }
        });
    }

    fn shares_memory(&self, to: u32) -> bool {
        self.local.shares_memory(to)
    }

    fn hand_over(&mut self, to: u32, header: &Header, events: Cargo) {
        self.local.hand_over(to, header, events);
    }

    fn receive(&mut self, mail: &mut Mail) {
        // The link is taken first: what others have fetched must come before what is fetched now.
        let polled = self.fabric.link.poll(|link| {
            self.local.receive(mail);
            self.fabric.poll(link, Some((self.me, mail)));
        });
        if !polled {
            self.local.receive(mail);
        }
    }
}

impl<Local: Sleep> Sleep for MpiEndpoint<'_, Local> {
    fn sleep(&mut self, limit: Duration) {
        self.local.sleep(limit.min(NAP));
    }
}
