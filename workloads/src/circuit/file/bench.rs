//! ISCAS `.bench` netlists, with lines such as `INPUT(a)` and `n = NAND(a, b)`.
//!
//! A gate becomes a balanced tree of ANDs. Inverters and buffers make no node.

use std::collections::HashMap;

use super::draft::{Draft, Fault, check_size};
use crate::circuit::netlist::{Netlist, Signal};

#[derive(Default)]
struct Builder<'a> {
    draft: Draft,
    /// Each name's signal, and the line that defines it or else first uses it.
    named: HashMap<&'a str, (Signal, usize)>,
    variables: usize,
}

pub fn read(text: &str) -> Result<Netlist, Fault> {
    let mut builder = Builder::default();
    for (number, line) in (1..).zip(text.lines()) {
        let line = line.split('#').next().unwrap_or(line).trim();
        if !line.is_empty() && builder.add(line, number).is_none() {
            let gates = "AND, NAND, OR, NOR, XOR, XNOR, LUT, or with one input NOT, BUFF or DFF";
            return Err((
                Some(number),
                format!(
                    "found `{line}`, expected INPUT(a), OUTPUT(a) or `a = GATE(b, c)` with {gates}"
                ),
            ));
        }
        // Wires count at this stage, and are at most as many as the gates.
        check_size(builder.variables as u64 / 2)?;
    }
    let Builder { draft, named, .. } = builder;
    draft.sorted(
        &|signal| match named.iter().find(|(_, it)| it.0.node() == signal.node()) {
            Some((name, &(_, line))) => (Some(line), format!("signal `{name}`")),
            None => (None, "a gate".into()),
        },
    )
}

/// `name(a, b)` as its name in capitals, and its arguments. A constant has none.
pub fn call(text: &str) -> Option<(String, Vec<&str>)> {
    let (name, arguments) = text.split_once('(').unwrap_or((text, ")"));
    let arguments = arguments.split('#').next()?.trim().strip_suffix(')')?;
    let arguments = arguments.split_terminator(',').map(str::trim);
    Some((name.trim().to_uppercase(), arguments.collect()))
}

impl<'a> Builder<'a> {
    fn add(&mut self, line: &'a str, number: usize) -> Option<()> {
        let (defined, gate) = line.split_once('=').unwrap_or(("", line));
        let (defined, (gate, names)) = (defined.trim(), call(gate)?);
        let mut pins = Vec::from_iter(names.iter().map(|name| self.signal(name, number)));
        let own = (!defined.is_empty()).then(|| self.signal(defined, number));
        self.named.entry(defined).and_modify(|it| it.1 = number);
        let inverted = |pins: &[Signal]| Vec::from_iter(pins.iter().map(|&pin| !pin));
        let value = match (gate.as_str(), &pins[..], own) {
            ("INPUT", &[input], None) => {
                self.draft
                    .input_names
                    .insert(self.draft.inputs.len(), names[0].into());
                self.draft.inputs.push(input);
                return Some(());
            }
            ("OUTPUT", &[output], None) => {
                self.draft.outputs.push(output);
                return Some(());
            }
            // ABC's kind has four more pins, which it ties to ground.
            ("DFF" | "DFFRSE", &[next, ..], Some(own))
                if names[1..].iter().all(|it| *it == "gnd") =>
            {
                self.draft.latches.push((own, next, false));
                return Some(());
            }
            ("GND", [], _) => Signal::FALSE,
            ("VDD", [], _) => !Signal::FALSE,
            ("BUF" | "BUFF", &[pin], _) => pin,
            ("NOT" | "INV", &[pin], _) => !pin,
            (_, [], _) => return None,
            ("AND", ..) => self.tree(&pins, Self::and),
            ("NAND", ..) => !self.tree(&pins, Self::and),
            ("NOR", ..) => self.tree(&inverted(&pins), Self::and),
            ("OR", ..) => !self.tree(&inverted(&pins), Self::and),
            ("XOR", ..) => self.tree(&pins, Self::xor),
            ("XNOR" | "NXOR", ..) => !self.tree(&pins, Self::xor),
            _ => {
                let table = gate.strip_prefix("LUT")?.trim().strip_prefix("0X");
                let table = u64::from_str_radix(table.filter(|_| pins.len() <= 6)?, 16).ok()?;
                pins.reverse();
                self.look_up(table, &pins)
            }
        };
        self.draft.gates.push((own?, value, None));
        Some(())
    }

    fn fresh(&mut self) -> Signal {
        self.variables += 1;
        Signal::of(self.variables)
    }

    fn signal(&mut self, name: &'a str, line: usize) -> Signal {
        if !self.named.contains_key(name) {
            let signal = self.fresh();
            self.named.insert(name, (signal, line));
        }
        self.named[name].0
    }

    fn and(&mut self, a: Signal, b: Signal) -> Signal {
        match (a.min(b), a.max(b)) {
            (Signal::FALSE, _) => Signal::FALSE,
            (Signal(1), other) => other,
            _ => {
                let own = self.fresh();
                self.draft.gates.push((own, a, Some(b)));
                own
            }
        }
    }

    fn choose(&mut self, switch: Signal, if_on: Signal, if_off: Signal) -> Signal {
        let (on, off) = (self.and(switch, if_on), self.and(!switch, if_off));
        !self.and(!on, !off)
    }

    fn xor(&mut self, a: Signal, b: Signal) -> Signal {
        self.choose(a, !b, b)
    }

    fn tree(&mut self, pins: &[Signal], join: fn(&mut Self, Signal, Signal) -> Signal) -> Signal {
        if let [only] = pins {
            return *only;
        }
        let (left, right) = pins.split_at(pins.len() / 2);
        let (left, right) = (self.tree(left, join), self.tree(right, join));
        join(self, left, right)
    }

    /// The bit of `table` whose number the `pins` spell, the highest first.
    fn look_up(&mut self, table: u64, pins: &[Signal]) -> Signal {
        let [highest, rest @ ..] = pins else {
            return Signal(table as u32 & 1);
        };
        let on = self.look_up(table >> (1 << rest.len()), rest);
        let off = self.look_up(table, rest);
        self.choose(*highest, on, off)
    }
}
