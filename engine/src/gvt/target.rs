//! Target virtual time (Tomlinson and Garg).
//!
//! Worker 0 names a target, and each worker reports when its clock reaches it, and again after each
//! rollback across it. A batch is relevant if it holds an event before the target. GVT has reached
//! the target when as many relevant batches were received as sent, and no receiver has seen a
//! rollback count that the sender has not yet reported.

use std::collections::BTreeMap;

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::metronome::Metronome;
use super::port::{Control, Port};
use super::protocol::{Protocol, Setup};
use crate::model::Time;
use crate::outcome::{Activity, Nanos};
use crate::settings::Costs;

const INITIATOR: u32 = 0;

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Message {
    Target(Target),
    Report(Report),
    /// The sender is short of the target, and proposes its own clock instead.
    Lower(Time),
    Gvt(Time),
}

impl Control for Message {
    fn kind(&self) -> &'static str {
        match self {
            Message::Target(_) => "target",
            Message::Report(_) => "report",
            Message::Lower(_) => "lower",
            Message::Gvt(_) => "gvt",
        }
    }

    fn report_entries(&self) -> Option<usize> {
        match self {
            Message::Report(report) => Some(1 + report.vector.len()),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Target {
    round: u64,
    time: Time,
    /// The last target that was reached. Batches before it no longer count.
    gvt: Time,
    /// The initiator was not running, so its clock may be far ahead of all others.
    is_guess: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Report {
    round: u64,
    rollbacks: u64,
    /// Relevant batches sent, less those received.
    balance: i64,
    /// The rollback vector, without its zeros: the highest count seen from each sender.
    vector: BTreeMap<u32, u64>,
}

/// The initiator's account of the current target.
struct Validation {
    target: Target,
    rows: Vec<Row>,
    /// Workers that have not reported, or whose report is known to be out of date.
    outdated: usize,
    balance: i64,
}

#[derive(Clone, Copy, Default)]
struct Row {
    /// The paper's Rb and RV.
    reported: Option<u64>,
    required: u64,
    balance: i64,
}

impl Validation {
    fn new(target: Target, workers: u32) -> Validation {
        Validation {
            target,
            rows: vec![Row::default(); workers as usize],
            outdated: workers as usize,
            balance: 0,
        }
    }

    fn update(&mut self, worker: u32, change: impl FnOnce(&mut Row)) {
        let is_outdated = |row: &Row| usize::from(row.reported < Some(row.required));
        let row = &mut self.rows[worker as usize];
        let before = *row;
        change(row);
        self.outdated = self.outdated + is_outdated(row) - is_outdated(&before);
        self.balance += row.balance - before.balance;
    }

    /// Returns whether GVT has reached the target.
    fn take(&mut self, from: u32, report: Report) -> bool {
        let rollbacks = Some(report.rollbacks);
        if report.round != self.target.round || rollbacks <= self.rows[from as usize].reported {
            return false;
        }
        self.update(from, |row| {
            (row.reported, row.balance) = (rollbacks, report.balance)
        });
        for (sender, count) in report.vector {
            self.update(sender, |row| row.required = row.required.max(count));
        }
        self.outdated == 0 && self.balance == 0
    }
}

/// A batch that is, or may become, relevant.
struct Logged {
    earliest: Time,
    /// For one that was received: its sender, and the sender's rollback count.
    origin: Option<(u32, u64)>,
}

pub(super) struct TargetTime {
    workers: u32,
    period: Nanos,
    target: Target,
    owes_report: bool,
    has_reported: bool,
    rollbacks: u64,
    log: Vec<Logged>,
    /// When to give up on a guessed target, and the clock last proposed in its place.
    give_up_at: Option<Nanos>,
    proposed: Option<Time>,
    /// At the last poll, the clock was GVT itself, so there was no target to name or propose.
    at_gvt: bool,
    metronome: Metronome,
    validation: Option<Validation>,
    /// On the initiator, the lowest proposal below the target.
    lower: Option<Time>,
}

impl TargetTime {
    fn initiate(&mut self, time: Time, is_guess: bool, port: &mut Port<Message>) {
        let target = Target {
            round: self.target.round + 1,
            time,
            gvt: port.status().gvt,
            is_guess,
        };
        self.validation = Some(Validation::new(target, self.workers));
        port.send_each(1..self.workers, Message::Target(target));
        self.aim_at(target, port);
    }

    fn aim_at(&mut self, target: Target, port: &mut Port<Message>) {
        port.adopt(target.gvt);
        self.log.retain(|batch| batch.earliest >= target.gvt);
        (self.target, self.owes_report, self.proposed) = (target, true, None);
        self.has_reported = false;
        self.give_up_at = target.is_guess.then(|| port.status().now + self.period);
        self.report_if_reached(port);
    }

    fn report_if_reached(&mut self, port: &mut Port<Message>) {
        if !self.owes_report || port.status().clock < self.target.time {
            return;
        }
        self.owes_report = false;
        let mut report = Report {
            round: self.target.round,
            rollbacks: self.rollbacks,
            balance: 0,
            vector: BTreeMap::new(),
        };
        for batch in (self.log.iter()).filter(|batch| batch.earliest < self.target.time) {
            report.balance += if batch.origin.is_some() { -1 } else { 1 };
            if let Some((sender, count @ 1..)) = batch.origin {
                let highest = report.vector.entry(sender).or_default();
                *highest = count.max(*highest);
            }
        }
        match std::mem::replace(&mut self.has_reported, true) {
            false => port.send(INITIATOR, Message::Report(report)),
            true => port.send_per_event(INITIATOR, Message::Report(report)),
        }
    }

    /// A worker that waits for GVT would never reach the target, nor GVT the worker.
    fn propose_if_short(&mut self, port: &mut Port<Message>) {
        let status = *port.status();
        if !self.owes_report || self.at_gvt {
            return;
        }
        let gave_up = self.give_up_at.take_if(|at| status.now >= *at).is_some();
        if gave_up || port.waits_for_gvt() && self.proposed != Some(status.clock) {
            self.proposed = Some(status.clock);
            port.send(INITIATOR, Message::Lower(status.clock));
        }
    }
}

impl Protocol for TargetTime {
    const NAME: &str = "target";
    const ABOUT: &str = "Target virtual time: detects when GVT reaches a chosen value";
    type Flags = ();
    type Message = Message;

    fn auto_quantum(_: &(), costs: &Costs) -> Duration {
        costs.quantum_for(costs.workers.saturating_sub(1).saturating_mul(3))
    }

    fn new(_: &(), setup: &Setup) -> TargetTime {
        let (workers, period) = (setup.workers, setup.quantum);
        TargetTime {
            workers,
            period,
            target: Target::default(),
            owes_report: false,
            has_reported: false,
            rollbacks: 0,
            log: Vec::new(),
            give_up_at: None,
            proposed: None,
            at_gvt: false,
            metronome: Metronome::new(setup),
            validation: None,
            lower: None,
        }
    }

    fn batch_sent(&mut self, _to: u32, earliest: Time) -> u64 {
        let origin = None;
        self.log.push(Logged { earliest, origin });
        self.rollbacks
    }

    fn batch_received(&mut self, from: u32, rollbacks: u64, earliest: Time) {
        let origin = Some((from, rollbacks));
        self.log.push(Logged { earliest, origin });
        if earliest < self.target.time && !self.owes_report {
            self.rollbacks += 1;
            self.owes_report = true;
        }
    }

    fn receive(&mut self, from: u32, message: Message, port: &mut Port<Message>) {
        match message {
            Message::Target(target) if target.round > self.target.round => {
                self.aim_at(target, port);
            }
            Message::Target(_) => {}
            Message::Report(report) => {
                if let Some(reached) = self.validation.take_if(|open| open.take(from, report)) {
                    self.lower = None;
                    self.metronome.end_round(reached.target.time, port);
                    port.send_each(0..self.workers, Message::Gvt(reached.target.time));
                }
            }
            Message::Lower(time) => {
                let bound = self.lower.unwrap_or(self.target.time);
                if self.validation.is_some() && self.target.gvt < time && time < bound {
                    self.lower = Some(time);
                }
            }
            Message::Gvt(estimate) => port.adopt(estimate),
        }
    }

    fn poll(&mut self, port: &mut Port<Message>) {
        let status = *port.status();
        self.at_gvt = status.clock <= status.gvt;
        if let Some(time) = self.lower.take() {
            self.initiate(time, false, port);
        } else if !self.at_gvt && self.metronome.starts_round(port) {
            self.initiate(status.clock, status.activity != Activity::Running, port);
        }
        self.report_if_reached(port);
        self.propose_if_short(port);
    }

    fn peers(&self) -> Vec<u32> {
        vec![INITIATOR]
    }

    fn deadline(&self) -> Option<Nanos> {
        let at_once = self.lower.map(|_| 0);
        let give_up = self.give_up_at.filter(|_| self.owes_report);
        let timers = [give_up, self.metronome.deadline()]
            .into_iter()
            .flatten()
            .filter(|_| !self.at_gvt);
        timers.chain(at_once).min()
    }
}
