//! What the two kinds of neuron have in common.

use serde::Serialize;
use warpbench_engine::Time;

use super::intfire1::IntFire1;
use super::intfire2::IntFire2;

pub const THRESHOLD: f64 = 1.0;

/// A neuron's constants.
#[derive(Clone, Copy, Debug)]
pub enum Neuron {
    IntFire1(IntFire1),
    IntFire2(IntFire2),
}

/// A neuron's variables.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Cell {
    /// When `m` and `i` hold. For a refractory IntFire1 it lies ahead.
    pub time: Time,
    /// The membrane potential.
    pub m: f64,
    /// IntFire2's synaptic current.
    pub i: f64,
    /// When IntFire2's live prediction is due, or infinity. It never fires before then.
    pub due: Time,
}

impl Neuron {
    /// The cell at time 0, with potential `m`.
    pub fn at_rest(&self, m: f64) -> Cell {
        let i = match self {
            Neuron::IntFire1(_) => 0.0,
            Neuron::IntFire2(neuron) => neuron.bias,
        };
        Cell {
            time: 0.0,
            m,
            i,
            due: Time::INFINITY,
        }
    }
}
