//! How the threads of a rank take turns at the one link that they share.
//!
//! Idle threads look for messages at every step, and what they wait for often depends on a busy
//! thread's send. So a send goes first: at most one thread is after the lock in order to poll, and
//! it keeps off, or cuts its poll short, while a sender waits. Senders could then keep everyone from
//! receiving, so the sender that finds a poll overdue makes it.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::{Duration, Instant};

/// The link is held for microseconds, which is less than it takes to sleep and be woken.
const SPIN: Duration = Duration::from_micros(20);
/// A poll is overdue after this many sends, and may take as many messages whoever waits.
const FAIR_SHARE: usize = 32;

/// On cache lines of its own, as processors fetch them in pairs.
#[derive(Default)]
#[repr(align(128))]
struct Apart<T>(T);

pub(super) struct Turns<L> {
    /// With the sends since the last poll.
    link: Apart<Mutex<(L, usize)>>,
    /// Idle threads read only this while one of them polls.
    has_poller: Apart<AtomicBool>,
    waiting_senders: Apart<AtomicU32>,
}

impl<L> Turns<L> {
    pub fn new(link: L) -> Turns<L> {
        Turns {
            link: Apart(Mutex::new((link, 0))),
            has_poller: Apart::default(),
            waiting_senders: Apart::default(),
        }
    }

    pub fn into_inner(self) -> L {
        let link = self.link.0.into_inner();
        link.unwrap_or_else(PoisonError::into_inner).0
    }

    /// Waits for the link. `send` is told whether it must poll as well.
    pub fn send(&self, send: impl FnOnce(&mut L, bool)) {
        let mut guard = self.lock_if_free().unwrap_or_else(|| self.wait());
        let (link, sends) = &mut *guard;
        *sends = (*sends + 1) % FAIR_SHARE;
        send(link, *sends == 0);
    }

    /// Calls `poll` if nobody else has or wants the link, and returns whether it did.
    pub fn poll(&self, poll: impl FnOnce(&mut L)) -> bool {
        let has_poller = &self.has_poller.0;
        if has_poller.load(Relaxed) || self.has_waiting_sender() || has_poller.swap(true, Acquire) {
            return false;
        }
        let polled = self.lock_if_free().map(|mut guard| {
            guard.1 = 0;
            poll(&mut guard.0);
        });
        has_poller.store(false, Release);
        polled.is_some()
    }

    /// Whether a poll that has `taken` messages may take another.
    pub fn may_go_on(&self, taken: usize) -> bool {
        taken < FAIR_SHARE || !self.has_waiting_sender()
    }

    fn has_waiting_sender(&self) -> bool {
        self.waiting_senders.0.load(Relaxed) > 0
    }

    fn lock_if_free(&self) -> Option<MutexGuard<'_, (L, usize)>> {
        match self.link.0.try_lock() {
            Ok(link) => Some(link),
            Err(TryLockError::Poisoned(link)) => Some(link.into_inner()),
            Err(TryLockError::WouldBlock) => None,
        }
    }

    fn wait(&self) -> MutexGuard<'_, (L, usize)> {
        self.waiting_senders.0.fetch_add(1, Relaxed);
        let since = Instant::now();
        let guard = loop {
            std::hint::spin_loop();
            if let Some(guard) = self.lock_if_free() {
                break guard;
            }
            if since.elapsed() > SPIN {
                break self.link.0.lock().unwrap_or_else(PoisonError::into_inner);
            }
        };
        self.waiting_senders.0.fetch_sub(1, Relaxed);
        guard
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_waiting_sender_ends_the_poll_under_way_and_goes_before_the_next() {
        let turns = Turns::new(Vec::new());
        std::thread::scope(|scope| {
            let polled = turns.poll(|order| {
                assert!(turns.may_go_on(4000) && !turns.poll(|_| {}));
                scope.spawn(|| turns.send(|order, _| order.push("send")));
                while turns.may_go_on(FAIR_SHARE) {
                    std::thread::yield_now();
                }
                assert!(turns.may_go_on(0));
                order.push("poll");
            });
            assert!(polled);
            while !turns.poll(|order| order.push("next poll")) {
                std::thread::yield_now();
            }
        });
        assert_eq!(turns.into_inner(), ["poll", "send", "next poll"]);
    }

    #[test]
    fn senders_poll_if_nobody_else_gets_to() {
        let turns = Turns::new(0);
        let send =
            |count| (0..count).for_each(|_| turns.send(|polls, due| *polls += u32::from(due)));
        send(FAIR_SHARE - 1);
        turns.poll(|_| {});
        send(3 * FAIR_SHARE - 1);
        assert_eq!(turns.into_inner(), 2);
    }
}
