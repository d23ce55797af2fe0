//! The START/STOP broadcast of the first Time Warp Operating System.
//!
//! Worker 0 sends START to all, then STOP once all have answered, so every worker's interval holds
//! the instant between the two. The answers to STOP carry the minima.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::interval::Interval;
use super::metronome::Metronome;
use super::port::{Control, Port};
use super::protocol::{Protocol, Setup};
use crate::model::Time;
use crate::outcome::Nanos;
use crate::settings::Costs;

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Message {
    Ack(u64),
    Start,
    Started,
    Stop,
    Stopped(Time),
    Gvt(Time),
}

impl Control for Message {
    fn kind(&self) -> &'static str {
        match self {
            Message::Ack(_) => "ack",
            Message::Start => "start",
            Message::Started => "start-ack",
            Message::Stop => "stop",
            Message::Stopped(_) => "stop-ack",
            Message::Gvt(_) => "gvt",
        }
    }

    fn report_entries(&self) -> Option<usize> {
        matches!(self, Message::Stopped(_)).then_some(0)
    }
}

pub(super) struct Broadcast {
    workers: u32,
    interval: Interval,
    metronome: Metronome,
    /// On worker 0: the answers to the current phase, and their minimum.
    answers: u32,
    least: Time,
}

impl Broadcast {
    fn is_last_answer(&mut self) -> bool {
        self.answers = (self.answers + 1) % self.workers;
        self.answers == 0
    }
}

impl Protocol for Broadcast {
    const NAME: &str = "broadcast";
    const ABOUT: &str = "START and STOP broadcast by one worker, with acknowledgements";
    type Flags = ();
    type Message = Message;

    fn auto_quantum(_: &(), costs: &Costs) -> Duration {
        costs.quantum_for(costs.workers.saturating_sub(1).saturating_mul(5))
    }

    fn new(_: &(), setup: &Setup) -> Broadcast {
        let workers = setup.workers;
        Broadcast {
            workers,
            interval: Interval::default(),
            metronome: Metronome::new(setup),
            answers: 0,
            least: Time::INFINITY,
        }
    }

    fn batch_sent(&mut self, _to: u32, earliest: Time) -> u64 {
        self.interval.batch_sent(earliest)
    }

    fn batch_received(&mut self, from: u32, tag: u64, _earliest: Time) {
        self.interval.acks.batch_received(from, tag);
    }

    fn receive(&mut self, from: u32, message: Message, port: &mut Port<Message>) {
        match message {
            Message::Ack(tag) => _ = self.interval.acks.take_ack(tag),
            Message::Start => {
                self.interval.start();
                port.send(from, Message::Started);
            }
            Message::Started => {
                if self.is_last_answer() {
                    self.least = Time::INFINITY;
                    port.send_each(0..self.workers, Message::Stop);
                }
            }
            Message::Stop => {
                let least = self.interval.stop(port.status().clock);
                port.send(from, Message::Stopped(least));
            }
            Message::Stopped(least) => {
                self.least = self.least.min(least);
                if self.is_last_answer() {
                    self.metronome.end_round(self.least, port);
                    port.send_each(0..self.workers, Message::Gvt(self.least));
                }
            }
            Message::Gvt(estimate) => port.adopt(estimate),
        }
    }

    fn poll(&mut self, port: &mut Port<Message>) {
        self.interval.acks.acknowledge(Message::Ack, port);
        if self.metronome.starts_round(port) {
            port.send_each(0..self.workers, Message::Start);
        }
    }

    fn peers(&self) -> Vec<u32> {
        vec![0]
    }

    fn deadline(&self) -> Option<Nanos> {
        self.metronome.deadline()
    }
}
