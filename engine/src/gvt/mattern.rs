//! Mattern's two cuts, with a scalar counter in place of the vector.
//!
//! The token's first lap round the ring is the first cut: it turns each worker from white to red.
//! It laps until it has counted as many white batches received as sent, and that lap is the second
//! cut. GVT is the least of the clocks on it and of the red batches.

use serde::{Deserialize, Serialize};

use super::metronome::Metronome;
use super::port::{Control, Port};
use super::protocol::{Protocol, Setup};
use super::tree::Tree;
use crate::model::Time;
use crate::outcome::Nanos;

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Message {
    Token(Token),
    Gvt(Time),
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Token {
    red: Colour,
    white_in_transit: i64,
    /// Of this lap.
    least: Time,
}

/// The two swap roles each round, by when no white batch is left.
type Colour = bool;

impl Control for Message {
    fn kind(&self) -> &'static str {
        match self {
            Message::Token(_) => "token",
            Message::Gvt(_) => "gvt",
        }
    }

    fn report_entries(&self) -> Option<usize> {
        matches!(self, Message::Token(_)).then_some(1)
    }
}

pub(super) struct Mattern {
    me: u32,
    tree: Tree,
    metronome: Metronome,
    colour: Colour,
    /// By colour, batches sent less batches received that the token has not counted.
    balance: [i64; 2],
    earliest_red: Time,
}

impl Mattern {
    fn turn(&mut self, red: Colour) {
        if self.colour != red {
            (self.colour, self.earliest_red) = (red, Time::INFINITY);
        }
    }

    fn pass_on(&self, token: Token, port: &mut Port<Message>) {
        port.send((self.me + 1) % self.tree.workers, Message::Token(token));
    }

    fn begin_lap(&self, white_in_transit: i64, port: &mut Port<Message>) {
        let token = Token {
            red: self.colour,
            white_in_transit,
            least: Time::INFINITY,
        };
        self.pass_on(token, port);
    }

    /// Worker 0 is the last of each lap.
    fn visit(&mut self, mut token: Token, port: &mut Port<Message>) {
        self.turn(token.red);
        token.white_in_transit += std::mem::take(&mut self.balance[usize::from(!token.red)]);
        token.least = token.least.min(port.status().clock).min(self.earliest_red);
        if self.me != 0 {
            self.pass_on(token, port);
        } else if token.white_in_transit != 0 {
            self.begin_lap(token.white_in_transit, port);
        } else {
            self.metronome.end_round(token.least, port);
            self.announce(token.least, port);
        }
    }

    fn announce(&self, estimate: Time, port: &mut Port<Message>) {
        self.tree.pass_down(self.me, Message::Gvt(estimate), port);
        port.adopt(estimate);
    }
}

impl Protocol for Mattern {
    const NAME: &str = "mattern";
    const ABOUT: &str = "Mattern's two cuts, by a token with a scalar counter";
    type Flags = ();
    type Message = Message;

    fn new(_: &(), setup: &Setup) -> Mattern {
        let Setup { me, workers, .. } = *setup;
        Mattern {
            me,
            tree: Tree::binary(workers),
            metronome: Metronome::new(setup),
            colour: false,
            balance: [0; 2],
            earliest_red: Time::INFINITY,
        }
    }

    fn batch_sent(&mut self, _to: u32, earliest: Time) -> u64 {
        self.balance[usize::from(self.colour)] += 1;
        self.earliest_red = self.earliest_red.min(earliest);
        self.colour.into()
    }

    fn batch_received(&mut self, _from: u32, colour: u64, _earliest: Time) {
        self.balance[usize::from(colour != 0)] -= 1;
    }

    fn receive(&mut self, _from: u32, message: Message, port: &mut Port<Message>) {
        match message {
            Message::Token(token) => self.visit(token, port),
            Message::Gvt(estimate) => self.announce(estimate, port),
        }
    }

    fn poll(&mut self, port: &mut Port<Message>) {
        if self.metronome.starts_round(port) {
            self.turn(!self.colour);
            self.begin_lap(0, port);
        }
    }

    fn peers(&self) -> Vec<u32> {
        let next = (self.me + 1) % self.tree.workers;
        self.tree
            .parent(self.me)
            .into_iter()
            .chain([next])
            .collect()
    }

    fn deadline(&self) -> Option<Nanos> {
        self.metronome.deadline()
    }
}
