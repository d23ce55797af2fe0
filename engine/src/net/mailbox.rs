//! Messages between the threads of a process: a mailbox for each.

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::fabric::Fabric;
use super::interface::{Lane, Mail, Sleep, Transport};
use super::wire::Header;
use crate::model::Cargo;
use crate::outcome::Nanos;

/// It fits the pair of cache lines that a core fetches together.
#[derive(Default)]
#[repr(align(128))]
struct Mailbox {
    /// Lets the owner look without taking the lock.
    has_mail: AtomicBool,
    /// Used only under the lock.
    owner_sleeps: AtomicBool,
    mail: Mutex<Mail>,
    bell: Condvar,
}

impl Mailbox {
    fn lock(&self) -> MutexGuard<'_, Mail> {
        self.mail.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The mailboxes of the processors in this process.
pub(crate) struct Mailboxes {
    first: u32,
    boxes: Vec<Mailbox>,
    halted: AtomicBool,
}

impl Mailboxes {
    pub fn new(processors: Range<u32>) -> Mailboxes {
        Mailboxes {
            first: processors.start,
            boxes: processors.map(|_| Mailbox::default()).collect(),
            halted: AtomicBool::new(false),
        }
    }

    pub(super) fn processors(&self) -> Range<u32> {
        self.first..self.first + self.boxes.len() as u32
    }

    fn of(&self, processor: u32) -> &Mailbox {
        &self.boxes[(processor - self.first) as usize]
    }

    pub(super) fn post(&self, from: u32, to: u32, lane: Lane, bytes: &[u8]) {
        self.put(to, |mail| mail.push(from, lane, bytes));
    }

    fn put(&self, to: u32, add: impl FnOnce(&mut Mail)) {
        let mailbox = self.of(to);
        let mut mail = mailbox.lock();
        add(&mut mail);
        mailbox.has_mail.store(true, Relaxed);
        if mailbox.owner_sleeps.load(Relaxed) {
            mailbox.owner_sleeps.store(false, Relaxed);
            drop(mail);
            mailbox.bell.notify_one();
        }
    }
}

impl Fabric for Mailboxes {
    fn endpoint(&self, me: u32, start: Instant) -> impl Sleep {
        MailboxEndpoint {
            me,
            mailboxes: self,
            start,
        }
    }

    fn halt(&self) {
        if !self.halted.swap(true, Relaxed) {
            self.processors()
                .for_each(|to| self.post(to, to, Lane::Control, &[]));
        }
    }
}

struct MailboxEndpoint<'a> {
    me: u32,
    mailboxes: &'a Mailboxes,
    start: Instant,
}

impl Transport for MailboxEndpoint<'_> {
    fn now(&self) -> Nanos {
        self.start.elapsed().as_nanos() as Nanos
    }

    fn send(&mut self, to: u32, lane: Lane, bytes: &[u8]) {
        self.mailboxes.post(self.me, to, lane, bytes);
    }

    fn shares_memory(&self, to: u32) -> bool {
        self.mailboxes.processors().contains(&to)
    }

    fn hand_over(&mut self, to: u32, header: &Header, events: Cargo) {
        (self.mailboxes).put(to, |mail| mail.push_by_value(self.me, header, events));
    }

    fn receive(&mut self, mail: &mut Mail) {
        let mailbox = self.mailboxes.of(self.me);
        mail.clear();
        if mailbox.has_mail.load(Relaxed) {
            let mut waiting = mailbox.lock();
            std::mem::swap(&mut *waiting, mail);
            mailbox.has_mail.store(false, Relaxed);
        }
    }
}

impl Sleep for MailboxEndpoint<'_> {
    fn sleep(&mut self, limit: Duration) {
        let mailbox = self.mailboxes.of(self.me);
        let mail = mailbox.lock();
        if !mailbox.has_mail.load(Relaxed) {
            mailbox.owner_sleeps.store(true, Relaxed);
            let _locked = mailbox.bell.wait_timeout(mail, limit);
            mailbox.owner_sleeps.store(false, Relaxed);
        }
    }
}
