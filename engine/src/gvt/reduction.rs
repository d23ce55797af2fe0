//! The blocking global reduction, as in ROSS.
//!
//! When its own timer runs out, a worker stops running and sending events. It sums sent less received batches
//! with all others, again and again while it takes in batches, until the sum is zero. One more
//! reduction then takes the least clock, which is the exact GVT.
//!
//! Each reduction is by recursive doubling, in the engine's own control messages, so that they are
//! counted and work on every transport.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::port::{Control, Port};
use super::protocol::{Protocol, Setup};
use crate::model::Time;
use crate::outcome::Nanos;
use crate::settings::Costs;

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Value {
    InTransit(i64),
    Least(Time),
}

impl Value {
    fn combine(self, other: Value) -> Value {
        match (self, other) {
            (Value::InTransit(a), Value::InTransit(b)) => Value::InTransit(a + b),
            (Value::Least(a), Value::Least(b)) => Value::Least(a.min(b)),
            _ => unreachable!("all workers make the same reductions in the same order"),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Message {
    /// The reduction's number, which wraps: no worker is two ahead of another.
    reduction: u8,
    stage: u8,
    value: Value,
}

impl Control for Message {
    fn kind(&self) -> &'static str {
        match self.value {
            Value::InTransit(_) => "count",
            Value::Least(_) => "minimum",
        }
    }

    fn report_entries(&self) -> Option<usize> {
        Some(matches!(self.value, Value::InTransit(_)).into())
    }
}

pub(super) struct Reduction {
    me: u32,
    workers: u32,
    period: Nanos,
    next_round: Nanos,
    round: u64,
    balance: i64,
    reduction: u8,
    /// While blocked: the stage whose send is done, and the value so far.
    partial: Option<(u8, Value)>,
    inbox: Vec<Message>,
}

impl Reduction {
    fn last_stage(&self) -> u8 {
        self.workers.ilog2() as u8 + 1
    }

    /// Whom this worker sends to in `stage`, and whether it receives. Workers beyond the largest
    /// power of two hand in their value in the first stage, and get the result in the last.
    fn exchange(&self, stage: u8) -> (Option<u32>, bool) {
        let power = 1 << self.workers.ilog2();
        let twin = Some(self.me ^ power).filter(|&twin| twin < self.workers);
        let (first, last) = (stage == 0, stage == self.last_stage());
        if self.me >= power {
            (twin.filter(|_| first), last)
        } else if first || last {
            (twin.filter(|_| last), first && twin.is_some())
        } else {
            (Some(self.me ^ (1 << (stage - 1))), true)
        }
    }

    fn enter(&mut self, stage: u8, value: Value, port: &mut Port<Message>) {
        self.partial = Some((stage, value));
        if let (Some(to), _) = self.exchange(stage) {
            let message = Message {
                reduction: self.reduction,
                stage,
                value,
            };
            port.send(to, message);
        }
    }

    /// Takes the current reduction as far as the messages allow, and returns its result.
    fn advance(&mut self, port: &mut Port<Message>) -> Option<Value> {
        loop {
            let (stage, mut value) = self.partial?;
            let last = stage == self.last_stage();
            if let (_, true) = self.exchange(stage) {
                let expected = |m: &Message| (m.reduction, m.stage) == (self.reduction, stage);
                let at = self.inbox.iter().position(expected)?;
                let theirs = self.inbox.swap_remove(at).value;
                value = if last { theirs } else { value.combine(theirs) };
            }
            if last {
                (self.reduction, self.partial) = (self.reduction.wrapping_add(1), None);
                return Some(value);
            }
            self.enter(stage + 1, value, port);
        }
    }
}

impl Protocol for Reduction {
    const NAME: &str = "reduction";
    const ABOUT: &str = "Blocking global reductions, as in ROSS";
    type Flags = ();
    type Message = Message;

    fn auto_quantum(_: &(), costs: &Costs) -> Duration {
        // Everyone waits for every stage, and for the slowest to arrive.
        costs.quantum_for(40 * costs.levels(2))
    }

    fn new(_: &(), setup: &Setup) -> Reduction {
        let (me, workers, period) = (setup.me, setup.workers, setup.quantum);
        Reduction {
            me,
            workers,
            period,
            next_round: period,
            round: 0,
            balance: 0,
            reduction: 0,
            partial: None,
            inbox: Vec::new(),
        }
    }

    fn batch_sent(&mut self, _to: u32, _earliest: Time) -> u64 {
        self.balance += 1;
        0
    }

    fn batch_received(&mut self, _from: u32, _tag: u64, _earliest: Time) {
        self.balance -= 1;
    }

    fn receive(&mut self, _from: u32, message: Message, _port: &mut Port<Message>) {
        self.inbox.push(message);
    }

    fn poll(&mut self, port: &mut Port<Message>) {
        if port.status().is_urgent {
            self.next_round = 0;
        }
        if !self.blocks() && port.status().now >= self.next_round {
            self.round += 1;
            port.begin_round(self.round);
            self.enter(0, Value::InTransit(self.balance), port);
        }
        while let Some(result) = self.advance(port) {
            match result {
                Value::InTransit(0) => self.enter(0, Value::Least(port.status().clock), port),
                Value::InTransit(_) => self.enter(0, Value::InTransit(self.balance), port),
                Value::Least(gvt) => {
                    if self.me == 0 {
                        port.end_round(self.round, gvt);
                    }
                    let known = port.status().gvt;
                    port.adopt(gvt);
                    // From the end of the round, or a slow reduction would leave no time for events.
                    let stalled = port.status().is_urgent && gvt <= known;
                    self.next_round = if stalled {
                        0
                    } else {
                        port.status().now + self.period
                    };
                }
            }
        }
    }

    fn peers(&self) -> Vec<u32> {
        (0..=self.last_stage())
            .filter_map(|stage| self.exchange(stage).0)
            .collect()
    }

    fn deadline(&self) -> Option<Nanos> {
        (!self.blocks()).then_some(self.next_round)
    }

    fn blocks(&self) -> bool {
        self.partial.is_some()
    }
}
