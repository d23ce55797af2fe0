//! The asynchronous shared-memory algorithm that LB-EBT's paper calls FA-GVT.
//!
//! The first worker to find a round due raises a shared flag, which marks the sends made under it.
//! Each worker enters one critical section when it finds the round due itself, to add its minimum,
//! and the last one publishes GVT. There are no messages.
//!
//! It needs a batch to be observable by its receiver as soon as it is sent. A transport may take
//! its time, so senders list each batch in a shared record of the receiver. A batch listed too late
//! for the receiver's minimum was sent under the raised flag, and counts in the sender's.

use std::collections::VecDeque;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::port::{NoMessage, Port};
use super::protocol::{Protocol, Setup};
use crate::model::Time;
use crate::outcome::Nanos;
use crate::settings::Needs;

/// No message wakes an idle worker for the result, so it looks again after this share of the time
/// it has waited, within these bounds.
const LOOKS_PER_WAIT: Nanos = 16;
const SHORTEST_PAUSE: Nanos = 1_000;
const LONGEST_PAUSE: Nanos = 1_000_000;
/// A round costs no message, so while a slow batch holds GVT, urgent workers could make millions.
/// They pause between rounds for this share of the time since it last rose.
const ROUNDS_PER_STALL: Nanos = 64;

/// What all workers share. Its times are on the machine's one clock.
struct Shared {
    period: Nanos,
    /// The flag: how many rounds have begun.
    begun: AtomicU64,
    /// Every entry writes this, so it is kept from the lines that all workers poll.
    round: OwnLine<Round>,
    /// How many rounds have ended. The next three belong to the last of them, and cannot change
    /// until every worker has read them and joined another.
    ended: AtomicU64,
    gvt_bits: AtomicU64,
    /// A step of the virtual cluster can write this ahead of its readers' modelled time.
    published_at: AtomicU64,
    next_due: AtomicU64,
    /// For each worker, the earliest event of each batch on its way there.
    inbound: Vec<OwnLine<VecDeque<Time>>>,
}

/// A lock that shares no cache line.
#[derive(Default)]
#[repr(align(128))]
struct OwnLine<T>(Mutex<T>);

struct Round {
    joined: usize,
    least: Time,
    first_entry: Nanos,
    last_exit: Nanos,
}

impl Round {
    const EMPTY: Round = Round {
        joined: 0,
        least: Time::INFINITY,
        first_entry: Nanos::MAX,
        last_exit: 0,
    };
}

impl Shared {
    fn new(workers: u32, period: Nanos) -> Shared {
        Shared {
            period,
            begun: AtomicU64::new(0),
            round: OwnLine(Mutex::new(Round::EMPTY)),
            ended: AtomicU64::new(0),
            gvt_bits: AtomicU64::new(0),
            published_at: AtomicU64::new(0),
            next_due: AtomicU64::new(0),
            inbound: (0..workers).map(|_| OwnLine::default()).collect(),
        }
    }

    fn inbound(&self, worker: u32) -> MutexGuard<'_, VecDeque<Time>> {
        lock(&self.inbound[worker as usize].0)
    }
}

/// A panic elsewhere halts the run through the transport.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Clone, Copy)]
enum Wait {
    /// An urgent worker joins from `early` on.
    Round {
        due: Nanos,
        early: Nanos,
    },
    Result {
        since: Nanos,
    },
}

pub(super) struct FastAsynchronous {
    me: u32,
    shared: Arc<Shared>,
    rounds_joined: u64,
    earliest_sent: Time,
    wait: Wait,
    /// When it last adopted a higher GVT.
    risen_at: Nanos,
    /// On the local clock.
    next_look: Nanos,
}

impl FastAsynchronous {
    /// Returns the time at which it left the critical section.
    fn join_round(&mut self, now: Nanos, port: &mut Port<NoMessage>) -> Nanos {
        let shared = &*self.shared;
        self.rounds_joined += 1;
        port.begin_round(self.rounds_joined);
        shared.begun.fetch_max(self.rounds_joined, SeqCst);
        let sent = std::mem::replace(&mut self.earliest_sent, Time::INFINITY);
        let least = sent.min(port.status().clock);
        let least = shared
            .inbound(self.me)
            .iter()
            .copied()
            .fold(least, Time::min);

        let mut round = lock(&shared.round.0);
        let exit = port.spend_in_critical_section();
        round.joined += 1;
        round.least = round.least.min(least);
        round.first_entry = round.first_entry.min(now);
        round.last_exit = round.last_exit.max(exit);
        if round.joined == shared.inbound.len() {
            let round = std::mem::replace(&mut *round, Round::EMPTY);
            let next_due = round.first_entry + shared.period;
            shared.gvt_bits.store(round.least.to_bits(), SeqCst);
            shared.published_at.store(round.last_exit, SeqCst);
            shared.next_due.store(next_due, SeqCst);
            shared.ended.store(self.rounds_joined, SeqCst);
            port.end_round(self.rounds_joined, round.least);
        }
        exit
    }

    fn read_result(&mut self, now: Nanos, port: &mut Port<NoMessage>) {
        let shared = &*self.shared;
        if shared.ended.load(SeqCst) == self.rounds_joined
            && shared.published_at.load(SeqCst) <= now
        {
            let gvt = Time::from_bits(shared.gvt_bits.load(SeqCst));
            if gvt > port.status().gvt {
                self.risen_at = now;
            }
            port.adopt(gvt);
            let due = shared.next_due.load(SeqCst);
            let early = due.min(now + now.saturating_sub(self.risen_at) / ROUNDS_PER_STALL);
            self.wait = Wait::Round { due, early };
        }
    }
}

impl Protocol for FastAsynchronous {
    const NAME: &str = "fa";
    const ABOUT: &str = "FA-GVT: shared variables and a critical section; not on MPI";
    type Flags = ();
    type Message = NoMessage;

    fn needs(_: &()) -> Needs {
        Needs::default().shared_memory()
    }

    fn new(_: &(), setup: &Setup) -> FastAsynchronous {
        let (me, shared) = (
            setup.me,
            setup.shared(|| Shared::new(setup.workers, setup.quantum)),
        );
        FastAsynchronous {
            me,
            rounds_joined: 0,
            earliest_sent: Time::INFINITY,
            wait: Wait::Round {
                due: shared.period,
                early: 0,
            },
            risen_at: 0,
            next_look: 0,
            shared,
        }
    }

    fn batch_sent(&mut self, to: u32, earliest: Time) -> u64 {
        self.shared.inbound(to).push_back(earliest);
        // In this order: if the flag is still down, the receiver has yet to read its record.
        if self.shared.begun.load(SeqCst) > self.rounds_joined {
            self.earliest_sent = self.earliest_sent.min(earliest);
        }
        0
    }

    fn batch_received(&mut self, _from: u32, _tag: u64, earliest: Time) {
        let mut inbound = self.shared.inbound(self.me);
        let at = inbound.iter().position(|&listed| listed == earliest);
        inbound.remove(at.expect("a batch is listed before it is sent"));
    }

    fn receive(&mut self, _from: u32, message: NoMessage, _port: &mut Port<NoMessage>) {
        match message {}
    }

    fn poll(&mut self, port: &mut Port<NoMessage>) {
        let skew = port.clock_skew();
        let mut now = port.status().now - skew;
        let is_urgent = port.status().is_urgent;
        if matches!(self.wait, Wait::Round { due, early } if now >= if is_urgent { early } else { due })
        {
            now = self.join_round(now, port);
            self.wait = Wait::Result { since: now };
        }
        if let Wait::Result { .. } = self.wait {
            self.read_result(now, port);
        }
        self.next_look = skew
            + match self.wait {
                Wait::Round { early, .. } if is_urgent => early.max(now),
                Wait::Round { due, .. } => due,
                Wait::Result { since } => {
                    let pause = now.saturating_sub(since) / LOOKS_PER_WAIT;
                    now + pause.clamp(SHORTEST_PAUSE, LONGEST_PAUSE)
                }
            };
    }

    fn deadline(&self) -> Option<Nanos> {
        Some(self.next_look)
    }
}
