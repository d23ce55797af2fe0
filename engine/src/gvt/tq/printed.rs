//! Test only: Time Quantum GVT as its paper lists it, which is unsafe, with one dedicated master.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::gvt::driver::{Factory, factory_of};
use crate::gvt::port::{Control, Port};
use crate::gvt::protocol::{Protocol, Setup};
use crate::model::Time;
use crate::outcome::Nanos;
use crate::settings::{Needs, Settings};

/// When the master stops counting a quantum's earliest event.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Retire {
    /// As printed.
    AtZero,
    AtZeroOnceAllHaveReported,
}

#[derive(Clone, Serialize, Deserialize)]
enum Message {
    Report(u64, Time, Tally),
    Gvt(Time),
}

impl Control for Message {
    fn kind(&self) -> &'static str {
        "printed"
    }
}

/// By quantum: batches in transit, and the earliest event sent.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Tally(BTreeMap<u64, (i64, Time)>);

impl Tally {
    fn add(&mut self, quantum: u64, (batches, earliest): (i64, Time)) {
        let entry = self.0.entry(quantum).or_insert((0, Time::INFINITY));
        *entry = (entry.0 + batches, entry.1.min(earliest));
    }
}

struct Printed {
    rule: Retire,
    master: u32,
    /// `None` on the master.
    width: Option<Nanos>,
    quantum: u64,
    tally: Tally,
    /// Each worker's first unreported quantum, and its clock.
    reported: Vec<(u64, Time)>,
}

crate::flags! {
    struct Flags {} and { rule: Retire = Retire::AtZero }
}

pub(crate) fn factory(rule: Retire, workers: u32, width: Nanos) -> Factory {
    let mut settings = Settings::default();
    settings.gvt.quantum = std::time::Duration::from_nanos(width);
    factory_of::<Printed>(Arc::new(Flags { rule }), &settings, workers)
}

impl Protocol for Printed {
    const NAME: &str = "printed";
    const ABOUT: &str = "";
    type Flags = Flags;
    type Message = Message;

    fn needs(_: &Flags) -> Needs {
        Needs::default().fifo().masters(u32::MAX)
    }

    fn new(flags: &Flags, setup: &Setup) -> Printed {
        Printed {
            rule: flags.rule,
            master: setup.workers,
            width: (setup.me < setup.workers).then_some(setup.quantum),
            quantum: 0,
            tally: Tally::default(),
            reported: vec![(0, 0.0); setup.workers as usize],
        }
    }

    fn batch_sent(&mut self, _to: u32, earliest: Time) -> u64 {
        self.tally.add(self.quantum, (1, earliest));
        self.quantum
    }

    fn batch_received(&mut self, _from: u32, quantum: u64, _earliest: Time) {
        self.tally.add(quantum, (-1, Time::INFINITY));
    }

    fn receive(&mut self, from: u32, message: Message, port: &mut Port<Message>) {
        let (quantum, clock, tally) = match message {
            Message::Gvt(estimate) => return port.adopt(estimate),
            Message::Report(quantum, clock, tally) => (quantum, clock, tally),
        };
        self.reported[from as usize] = (quantum + 1, clock);
        (tally.0.into_iter()).for_each(|(quantum, entry)| self.tally.add(quantum, entry));
        let reported_by_all = |quantum| self.reported.iter().all(|&(next, _)| next > quantum);
        let open = self.tally.0.iter().filter(|&(&quantum, &(batches, _))| {
            batches != 0 || self.rule != Retire::AtZero && !reported_by_all(quantum)
        });
        let clocks = self.reported.iter().map(|&(_, clock)| clock);
        let estimate =
            (open.map(|(_, entry)| entry.1).chain(clocks)).fold(Time::INFINITY, Time::min);
        if estimate > port.status().gvt {
            port.send_each(0..=self.master, Message::Gvt(estimate));
        }
    }

    fn poll(&mut self, port: &mut Port<Message>) {
        if self.deadline().is_some_and(|end| port.status().now >= end) {
            let tally = std::mem::take(&mut self.tally);
            let report = Message::Report(self.quantum, port.status().clock, tally);
            port.send(self.master, report);
            self.quantum += 1;
        }
    }

    fn deadline(&self) -> Option<Nanos> {
        Some((self.quantum + 1) * self.width?)
    }
}
