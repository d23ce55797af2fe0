//! IntFire1: a leaky integrator whose potential jumps at each input.

use warpbench_engine::Time;

use super::cell::{Cell, THRESHOLD};

#[derive(Clone, Copy, Debug)]
pub struct IntFire1 {
    pub tau_m: Time,
    pub refractory: Time,
}

impl IntFire1 {
    /// Takes an input, and tells whether the neuron fires.
    #[inline]
    pub fn receive(&self, cell: &mut Cell, now: Time, weight: f64) -> bool {
        if now < cell.time {
            return false;
        }
        cell.m = cell.m * libm::exp((cell.time - now) / self.tau_m) + weight;
        cell.time = now;
        let fires = cell.m > THRESHOLD;
        if fires {
            cell.m = 0.0;
            // At most one spike per instant, so that a loop of zero delays ends.
            cell.time = (now + self.refractory).max(now.next_up());
        }
        fires
    }
}
