//! The token ring that Bellenot, and Tomlinson and Garg, describe.
//!
//! One visit of the token starts a worker's interval for round n, stops it for round n - 1 and
//! delivers the GVT of round n - 2. All intervals hold the time between two laps, which the token
//! spends on worker 0.

use serde::{Deserialize, Serialize};

use super::interval::Interval;
use super::metronome::Metronome;
use super::port::{Control, Port};
use super::protocol::{Protocol, Setup};
use crate::model::Time;
use crate::outcome::Nanos;

#[derive(Serialize, Deserialize)]
pub(super) enum Message {
    Ack(u64),
    Token { least: Time, gvt: Time },
}

impl Control for Message {
    fn kind(&self) -> &'static str {
        match self {
            Message::Ack(_) => "ack",
            Message::Token { .. } => "token",
        }
    }

    fn report_entries(&self) -> Option<usize> {
        matches!(self, Message::Token { .. }).then_some(0)
    }
}

pub(super) struct TokenRing {
    me: u32,
    next: u32,
    interval: Interval,
    metronome: Metronome,
}

impl TokenRing {
    fn visit(&mut self, least: Time, gvt: Time, port: &mut Port<Message>) {
        let least = least.min(self.interval.stop(port.status().clock));
        self.interval.start();
        // The lap that ends the run does not return.
        if gvt < port.status().end || self.next != 0 {
            port.send(self.next, Message::Token { least, gvt });
        }
        port.adopt(gvt);
    }
}

impl Protocol for TokenRing {
    const NAME: &str = "token";
    const ABOUT: &str = "A ring whose token serves three rounds at once, with acknowledgements";
    type Flags = ();
    type Message = Message;

    fn new(_: &(), setup: &Setup) -> TokenRing {
        let Setup { me, workers, .. } = *setup;
        TokenRing {
            me,
            next: (me + 1) % workers,
            interval: Interval::default(),
            metronome: Metronome::new(setup),
        }
    }

    fn batch_sent(&mut self, _to: u32, earliest: Time) -> u64 {
        self.interval.batch_sent(earliest)
    }

    fn batch_received(&mut self, from: u32, tag: u64, _earliest: Time) {
        self.interval.acks.batch_received(from, tag);
    }

    fn receive(&mut self, _from: u32, message: Message, port: &mut Port<Message>) {
        match message {
            Message::Ack(tag) => _ = self.interval.acks.take_ack(tag),
            Message::Token { least, gvt } if self.me != 0 => self.visit(least, gvt, port),
            Message::Token { least, .. } => {
                self.metronome.end_round(least, port);
                port.adopt(least);
                if least >= port.status().end {
                    self.visit(least, least, port);
                }
            }
        }
    }

    fn poll(&mut self, port: &mut Port<Message>) {
        self.interval.acks.acknowledge(Message::Ack, port);
        if self.metronome.starts_round(port) {
            self.visit(Time::INFINITY, port.status().gvt, port);
        }
    }

    fn peers(&self) -> Vec<u32> {
        vec![self.next]
    }

    fn deadline(&self) -> Option<Nanos> {
        self.metronome.deadline()
    }
}
