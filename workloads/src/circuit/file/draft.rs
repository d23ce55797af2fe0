//! A netlist as a file gives it: with any numbers, and its gates in any order.

use std::collections::BTreeMap;

use crate::circuit::netlist::{Netlist, Node, Signal};

/// Of inputs, latches, gates and outputs together.
const MOST_NODES: u64 = 1 << 24;

/// The line of a mistake, if it has one, and its cause.
pub type Fault = (Option<usize>, String);

#[derive(Default)]
pub struct Draft {
    pub inputs: Vec<Signal>,
    /// Each one's output, next state and first value.
    pub latches: Vec<(Signal, Signal, bool)>,
    /// Each one's output and inputs. With one input it is a mere wire, and makes no node.
    pub gates: Vec<(Signal, Signal, Option<Signal>)>,
    pub outputs: Vec<Signal>,
    pub input_names: BTreeMap<usize, String>,
}

impl Draft {
    /// Puts each gate after its inputs, and otherwise keeps their order, on which the digest
    /// depends. `describe` gives the line and the name of a signal for a message.
    pub fn sorted(self, describe: &dyn Fn(Signal) -> Fault) -> Result<Netlist, Fault> {
        let fault = |signal, cause: &str| {
            let (line, name) = describe(signal);
            (line, format!("{name} {cause}"))
        };
        let latches = self.latches.iter().map(|latch| latch.0);
        let gates = self.gates.iter().map(|gate| gate.0);
        let all = self.inputs.iter().copied().chain(latches).chain(gates);
        let mut definitions = Vec::from_iter(all.zip(0usize..));
        definitions.sort_unstable();
        if let Some(two) = definitions.windows(2).find(|two| two[0].0 == two[1].0) {
            return Err(fault(two[0].0, "is defined twice"));
        }
        let definition = |signal: Signal| {
            let found = definitions.binary_search_by_key(&(signal.0 & !1), |it| it.0.0);
            found
                .map(|at| definitions[at].1)
                .map_err(|_| fault(signal, "not defined"))
        };
        let sources = self.inputs.len() + self.latches.len();
        let mut nodes = vec![Node::Input; sources];
        let mut renamed =
            Vec::from_iter((0..definitions.len()).map(|at| (at < sources).then(|| Signal::of(at))));
        // The new signal, or else the gate that must be placed first.
        let rename = |signal: Signal, renamed: &[Option<Signal>]| match signal.node() {
            None => Ok(Ok(signal)),
            Some(_) => definition(signal).map(|at| {
                renamed[at]
                    .map(|new| Signal(new.0 ^ signal.0 & 1))
                    .ok_or(at)
            }),
        };
        let mut stack = Vec::new();
        for root in sources..definitions.len() {
            stack.extend(renamed[root].is_none().then_some(root));
            while let Some(&at) = stack.last() {
                let (output, a, b) = self.gates[at - sources];
                let b = b.map(|b| rename(b, &renamed)).transpose()?.transpose();
                match (rename(a, &renamed)?, b) {
                    _ if stack.len() > 2 * self.gates.len() => {
                        return Err(fault(output, "is in a cycle of gates without a latch"));
                    }
                    (Err(first), _) | (_, Err(first)) => stack.push(first),
                    (Ok(a), Ok(b)) => {
                        renamed[at] = Some(b.map_or(a, |_| Signal::of(nodes.len())));
                        nodes.extend(b.map(|b| Node::and(a, b)));
                        stack.pop();
                    }
                }
            }
        }
        let new = |signal| rename(signal, &renamed).map(|new| new.expect("every gate is placed"));
        for (node, &(_, next, first)) in nodes[self.inputs.len()..].iter_mut().zip(&self.latches) {
            *node = Node::Latch {
                next: new(next)?,
                first,
            };
        }
        for &output in &self.outputs {
            nodes.push(Node::Output(new(output)?));
        }
        let input_names = self.input_names;
        match nodes.len() as u64 {
            0 => Err((None, "the circuit is empty".into())),
            count => check_size(count).map(|()| Netlist { nodes, input_names }),
        }
    }
}

pub fn check_size(nodes: u64) -> Result<(), Fault> {
    let cause = || {
        format!("it has {nodes} inputs, latches, outputs and gates, and the limit is {MOST_NODES}")
    };
    (nodes <= MOST_NODES)
        .then_some(())
        .ok_or_else(|| (None, cause()))
}
