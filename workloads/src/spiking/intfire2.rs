//! IntFire2: `tau_s di/dt = bias - i` and `tau_m dm/dt = i - m`, with `tau_s > tau_m`.

use warpbench_engine::Time;

use super::cell::{Cell, THRESHOLD};

const NEVER: Time = Time::INFINITY;
/// Bisection alone reaches the last bit in fewer.
const MOST_STEPS: u32 = 200;

#[derive(Clone, Copy, Debug)]
pub struct IntFire2 {
    pub tau_m: Time,
    pub tau_s: Time,
    pub bias: f64,
}

impl IntFire2 {
    #[inline]
    pub fn advance(&self, cell: &mut Cell, now: Time) {
        let (m, i) = self.above_bias(cell, now - cell.time);
        (cell.time, cell.m, cell.i) = (now, self.bias + m, self.bias + i);
    }

    /// False if the neuron cannot fire before `time` without further input. Much cheaper than
    /// [`next_firing`](Self::next_firing).
    #[inline]
    pub fn may_fire_before(&self, cell: &Cell, time: Time) -> bool {
        // `i` moves from where it is towards the bias, and `m` rises ever more slowly towards `i`.
        let most = cell.i.max(self.bias);
        (most > THRESHOLD)
            & ((most - cell.m) * (time - cell.time) > (THRESHOLD - cell.m) * self.tau_m)
    }

    /// When the neuron fires if no further input comes; infinite if it does not.
    pub fn next_firing(&self, cell: &Cell) -> Time {
        if cell.i.max(self.bias) <= THRESHOLD {
            NEVER
        } else if cell.m >= THRESHOLD {
            cell.time
        } else if self.is_quadratic() {
            cell.time + self.solve_quadratic(cell)
        } else {
            cell.time + self.find_root(cell)
        }
    }

    /// Then `m` is a quadratic in `exp(-t / tau_s)`.
    #[inline]
    fn is_quadratic(&self) -> bool {
        self.tau_s == 2.0 * self.tau_m
    }

    /// `1 / tau_m - 1 / tau_s`, without cancellation.
    fn rate_gap(&self) -> f64 {
        (self.tau_s - self.tau_m) / (self.tau_s * self.tau_m)
    }

    /// `m - bias` and `i - bias`, a time `span` after `cell`.
    #[inline]
    fn above_bias(&self, cell: &Cell, span: Time) -> (f64, f64) {
        let (m, i) = (cell.m - self.bias, cell.i - self.bias);
        let slow = libm::exp(-span / self.tau_s);
        if self.is_quadratic() {
            return (slow * (m * slow + 2.0 * i * (1.0 - slow)), i * slow);
        }
        // `expm1` keeps the difference of the two decays exact when the time constants are close.
        let gap = self.rate_gap();
        let lag = libm::expm1(-span * gap);
        (
            slow * (m * (1.0 + lag) - i * lag / (gap * self.tau_m)),
            i * slow,
        )
    }

    fn solve_quadratic(&self, cell: &Cell) -> Time {
        let linear = 2.0 * (cell.i - self.bias);
        let square = cell.m - self.bias - linear;
        let constant = self.bias - THRESHOLD;
        let discriminant = linear * linear - 4.0 * square * constant;
        if discriminant < 0.0 {
            return NEVER;
        }
        // The root at which `m` rises, in whichever of its two forms does not cancel.
        let decay = if linear > 0.0 {
            (linear + discriminant.sqrt()) / (-2.0 * square)
        } else {
            2.0 * constant / (discriminant.sqrt() - linear)
        };
        -self.tau_s * libm::log(decay.min(1.0))
    }

    /// `m` turns at most once, so it passes the threshold at most once before its peak.
    fn find_root(&self, cell: &Cell) -> Time {
        let excess_and_slope = |span| {
            let (m, i) = self.above_bias(cell, span);
            (self.bias - THRESHOLD + m, (i - m) / self.tau_m)
        };
        let peak = self.time_to_peak(cell);
        let (mut low, mut high) = (0.0, self.tau_m.min(peak));
        while excess_and_slope(high).0 <= 0.0 {
            if high >= peak {
                return NEVER;
            }
            (low, high) = (high, (2.0 * high).min(peak));
        }
        // Newton's method, with a bisection whenever it leaves the bracket.
        let mut span = low;
        for _ in 0..MOST_STEPS {
            let (excess, slope) = excess_and_slope(span);
            *(if excess < 0.0 { &mut low } else { &mut high }) = span;
            let newton = span - excess / slope;
            if slope > 0.0 && (newton - span).abs() <= 1e-14 * (span + self.tau_m) {
                return newton.clamp(low, high);
            }
            span = if low < newton && newton < high {
                newton
            } else {
                low.midpoint(high)
            };
            if span == low || span == high {
                break;
            }
        }
        span
    }

    /// Infinite if `m` ends by rising towards the bias.
    fn time_to_peak(&self, cell: &Cell) -> Time {
        if cell.i <= self.bias {
            return NEVER;
        }
        let gap = self.rate_gap();
        libm::log1p((cell.i - cell.m) / (cell.i - self.bias) * gap * self.tau_s) / gap
    }
}
