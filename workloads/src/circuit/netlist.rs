//! An and-inverter graph, whose nodes are the LPs.

use std::collections::BTreeMap;
use std::ops::Not;

/// A node's value, its inverse, or a constant. The codes are AIGER's literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Signal(pub u32);

impl Signal {
    pub const FALSE: Signal = Signal(0);

    pub fn of(node: usize) -> Signal {
        Signal(2 * (node as u32 + 1))
    }

    /// None for a constant.
    pub fn node(self) -> Option<usize> {
        (self.0 as usize / 2).checked_sub(1)
    }

    pub fn is_inverse(self) -> bool {
        self.0 % 2 == 1
    }

    /// Its value, given that of each node.
    pub fn value(self, nodes: &[bool]) -> bool {
        self.node().is_some_and(|node| nodes[node]) ^ self.is_inverse()
    }
}

impl Not for Signal {
    type Output = Signal;

    fn not(self) -> Signal {
        Signal(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    Input,
    Latch {
        next: Signal,
        first: bool,
    },
    /// Of two earlier signals, the lower one first.
    And([Signal; 2]),
    Output(Signal),
}

impl Node {
    pub fn and(a: Signal, b: Signal) -> Node {
        Node::And([a.min(b), a.max(b)])
    }

    /// What it listens to.
    pub fn pins(&self) -> &[Signal] {
        match self {
            Node::Input => &[],
            Node::Latch { next: pin, .. } | Node::Output(pin) => std::slice::from_ref(pin),
            Node::And(pins) => pins,
        }
    }
}

/// A circuit of inputs, latches, AND gates and outputs, numbered in that order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Netlist {
    pub(super) nodes: Vec<Node>,
    /// Those that its file gives, by the input's number.
    pub(super) input_names: BTreeMap<usize, String>,
}

impl Netlist {
    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.nodes.partition_point(|node| *node == Node::Input)
    }

    /// The number of AND gates.
    pub fn gates(&self) -> usize {
        let is_gate = |node: &&Node| matches!(node, Node::And(_));
        self.nodes.iter().filter(is_gate).count()
    }

    /// The number of outputs.
    pub fn outputs(&self) -> usize {
        let is_output = |node: &&Node| matches!(node, Node::Output(_));
        self.nodes.iter().rev().take_while(is_output).count()
    }

    /// The most gates on a path.
    pub fn depth(&self) -> u32 {
        self.levels().into_iter().max().unwrap_or(0)
    }

    /// The most gates on a path to each node.
    pub(super) fn levels(&self) -> Vec<u32> {
        let mut levels = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let level = |pin: Signal| pin.node().map_or(0, |node| levels[node]);
            levels.push(match *node {
                Node::Input | Node::Latch { .. } => 0,
                Node::And([a, b]) => 1 + level(a).max(level(b)),
                Node::Output(pin) => level(pin),
            });
        }
        levels
    }

    /// Each node's value while all inputs are 0.
    pub(super) fn at_rest(&self) -> Vec<bool> {
        let mut values = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            values.push(match *node {
                Node::Input => false,
                Node::Latch { first, .. } => first,
                _ => node.pins().iter().all(|pin| pin.value(&values)),
            });
        }
        values
    }

    /// Each wire's sender and receiver, and the number of the receiver's pin.
    pub(super) fn wires(&self) -> impl Iterator<Item = (usize, usize, usize)> + Clone {
        self.nodes.iter().enumerate().flat_map(|(to, node)| {
            let pins = node.pins().iter().enumerate();
            pins.filter_map(move |(pin, signal)| Some((signal.node()?, to, pin)))
        })
    }
}
