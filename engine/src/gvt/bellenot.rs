//! Bellenot's message routing graph: two binary trees, joined at their leaves.
//!
//! START flows from worker 0 to the last worker, where all intervals overlap. LVT flows back along
//! the same arcs, stopping the intervals and gathering their minimum. UPDATE goes down a plain
//! binary tree.

use serde::{Deserialize, Serialize};

use super::interval::Interval;
use super::metronome::Metronome;
use super::port::{Control, Port};
use super::protocol::{Protocol, Setup};
use super::tree::Tree;
use crate::model::Time;
use crate::outcome::Nanos;

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Message {
    Ack(u64),
    Start,
    Lvt(Time),
    Update(Time),
}

impl Control for Message {
    fn kind(&self) -> &'static str {
        match self {
            Message::Ack(_) => "ack",
            Message::Start => "start",
            Message::Lvt(_) => "lvt",
            Message::Update(_) => "gvt",
        }
    }

    fn report_entries(&self) -> Option<usize> {
        matches!(self, Message::Lvt(_)).then_some(0)
    }
}

/// One worker's arcs, in the direction of START. There are at most three.
struct Arcs {
    from: Vec<u32>,
    to: Vec<u32>,
}

impl Arcs {
    /// The construction of the memo's figure 2.
    fn of(me: u32, workers: u32) -> Arcs {
        let (me, last) = (i64::from(me), i64::from(workers) - 1);
        let mirror = |worker: i64| last - worker;
        // The tree that fans out ends here. The tree that fans in is its mirror image.
        let mut edge = last / 2;
        // How many of its workers are above its bottom row.
        let full_rows = (1 << (edge + 1).cast_unsigned().ilog2()) - 1;
        if last < 3 * full_rows + 1 {
            // So few are left that the two trees share their bottom row.
            edge = mirror(full_rows);
        }
        let onward = |worker: i64| match worker {
            _ if worker == last => vec![],
            _ if worker >= mirror(edge) => vec![mirror((mirror(worker) - 1) / 2)],
            _ if 2 * worker + 1 > edge => vec![mirror(worker)],
            _ => (2 * worker + 1..=edge).take(2).collect(),
        };
        let from = onward(mirror(me)).into_iter().map(mirror);
        Arcs {
            from: from.map(|worker| worker as u32).collect(),
            to: onward(me).into_iter().map(|worker| worker as u32).collect(),
        }
    }
}

pub(super) struct Bellenot {
    me: u32,
    arcs: Arcs,
    updates: Tree,
    interval: Interval,
    metronome: Metronome,
    /// Messages of the current phase.
    arrived: usize,
    least: Time,
}

impl Bellenot {
    /// Counts a message, and says whether it was the last of `expected`.
    fn completes(&mut self, expected: usize) -> bool {
        self.arrived = (self.arrived + 1) % expected.max(1);
        self.arrived == 0
    }

    fn take_start(&mut self, port: &mut Port<Message>) {
        if !self.completes(self.arcs.from.len()) {
            return;
        }
        self.interval.start();
        port.send_each(self.arcs.to.iter().copied(), Message::Start);
        if self.arcs.to.is_empty() {
            self.take_lvt(Time::INFINITY, port);
        }
    }

    fn take_lvt(&mut self, least: Time, port: &mut Port<Message>) {
        if self.arrived == 0 {
            self.least = self.interval.stop(port.status().clock);
        }
        self.least = self.least.min(least);
        if !self.completes(self.arcs.to.len()) {
            return;
        }
        port.send_each(self.arcs.from.iter().copied(), Message::Lvt(self.least));
        if self.me == 0 {
            self.metronome.end_round(self.least, port);
            self.take_update(self.least, port);
        }
    }

    fn take_update(&self, estimate: Time, port: &mut Port<Message>) {
        self.updates
            .pass_down(self.me, Message::Update(estimate), port);
        port.adopt(estimate);
    }
}

impl Protocol for Bellenot {
    const NAME: &str = "bellenot";
    const ABOUT: &str = "Bellenot's routing graph of two trees, with acknowledgements";
    type Flags = ();
    type Message = Message;

    fn new(_: &(), setup: &Setup) -> Bellenot {
        let Setup { me, workers, .. } = *setup;
        Bellenot {
            me,
            arcs: Arcs::of(me, workers),
            updates: Tree::binary(workers),
            interval: Interval::default(),
            metronome: Metronome::new(setup),
            arrived: 0,
            least: Time::INFINITY,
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
            Message::Start => self.take_start(port),
            Message::Lvt(least) => self.take_lvt(least, port),
            Message::Update(estimate) => self.take_update(estimate, port),
        }
    }

    fn poll(&mut self, port: &mut Port<Message>) {
        self.interval.acks.acknowledge(Message::Ack, port);
        if self.metronome.starts_round(port) {
            self.take_start(port);
        }
    }

    fn peers(&self) -> Vec<u32> {
        self.arcs
            .to
            .iter()
            .copied()
            .chain(self.updates.parent(self.me))
            .collect()
    }

    fn deadline(&self) -> Option<Nanos> {
        self.metronome.deadline()
    }
}

#[cfg(test)]
mod tests {
    use super::Arcs;

    fn graph(workers: u32) -> Vec<Arcs> {
        (0..workers).map(|me| Arcs::of(me, workers)).collect()
    }

    #[test]
    fn every_graph_is_consistent_sparse_and_shallow() {
        for workers in 1..1100 {
            let graph = graph(workers);
            let mut depth = vec![0; graph.len()];
            for (me, arcs) in (0..).zip(&graph) {
                assert!(arcs.from.len() + arcs.to.len() <= 3);
                assert_eq!(arcs.from.is_empty(), me == 0);
                assert_eq!(arcs.to.is_empty(), me == workers - 1);
                let lists_me = |ends: &[u32]| ends.contains(&me);
                assert!(arcs.from.iter().all(|&w| lists_me(&graph[w as usize].to)));
                for &to in &arcs.to {
                    assert!(to > me && lists_me(&graph[to as usize].from));
                    depth[to as usize] = depth[to as usize].max(depth[me as usize] + 1);
                }
            }
            let arcs: usize = graph.iter().map(|arcs| arcs.to.len()).sum();
            assert!(2 * arcs < 3 * graph.len(), "{workers} workers");
            assert!(depth[graph.len() - 1] <= 2 * workers.ilog2());
        }
    }

    #[test]
    fn the_memos_three_cases_have_its_arcs() {
        let onward = |workers| Vec::from_iter(graph(workers).into_iter().map(|arcs| arcs.to));
        let (joined, shared_middle, shared_row) = (onward(6), onward(5), onward(8));
        assert_eq!(joined, [&[1, 2][..], &[4], &[3], &[5], &[5], &[]]);
        assert_eq!(shared_middle, [&[1, 2][..], &[3], &[4], &[4], &[]]);
        assert_eq!(
            shared_row,
            [&[1, 2][..], &[3, 4], &[5], &[6], &[6], &[7], &[7], &[]]
        );
    }
}
