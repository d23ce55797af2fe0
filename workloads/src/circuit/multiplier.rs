//! A circuit of any size, whose outputs are easy to check.

use super::netlist::{Netlist, Node, Signal};

impl Netlist {
    /// The widest multiplier. It has about eight million gates.
    pub const MOST_BITS: u32 = 1024;

    /// An array multiplier. Its inputs are a and then b, and its outputs their product, all with
    /// the lowest bit first.
    ///
    /// # Panics
    ///
    /// Unless `bits` is from 1 to [`MOST_BITS`](Self::MOST_BITS).
    pub fn multiplier(bits: u32) -> Netlist {
        assert!((1..=Netlist::MOST_BITS).contains(&bits));
        let bits = bits as usize;
        let mut netlist = Netlist {
            input_names: Default::default(),
            nodes: vec![Node::Input; 2 * bits],
        };
        // Each row saves its carries for the next, and a last one ripples them.
        let mut sums = vec![Signal::FALSE; 2 * bits];
        let mut carries = vec![Signal::FALSE; bits];
        for row in 0..bits {
            for (column, carry) in carries.iter_mut().enumerate() {
                let term = netlist.and(Signal::of(column), Signal::of(bits + row));
                let sum = &mut sums[row + column];
                (*sum, *carry) = netlist.add(term, *carry, *sum);
            }
        }
        let mut ripple = Signal::FALSE;
        for (sum, carry) in sums[bits..].iter_mut().zip(carries) {
            (*sum, ripple) = netlist.add(*sum, carry, ripple);
        }
        netlist.nodes.extend(sums.into_iter().map(Node::Output));
        netlist
    }

    /// The sum and the carry.
    fn add(&mut self, a: Signal, b: Signal, c: Signal) -> (Signal, Signal) {
        let (partial, first_carry) = self.half_add(a, b);
        let (sum, second_carry) = self.half_add(partial, c);
        (sum, !self.and(!first_carry, !second_carry))
    }

    fn half_add(&mut self, a: Signal, b: Signal) -> (Signal, Signal) {
        let (both, neither) = (self.and(a, b), self.and(!a, !b));
        (self.and(!both, !neither), both)
    }

    /// Adds a gate, unless one of the signals is a constant.
    fn and(&mut self, a: Signal, b: Signal) -> Signal {
        match a.min(b) {
            Signal::FALSE => Signal::FALSE,
            lower if lower == !Signal::FALSE => a.max(b),
            _ => {
                self.nodes.push(Node::and(a, b));
                Signal::of(self.nodes.len() - 1)
            }
        }
    }
}
