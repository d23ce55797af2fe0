//! Chooses between the mesh and a direct message, from samples of the worker's own sends.

use super::mesh::Mesh;
use crate::settings::{Routing, Settings};

const SAMPLES: usize = 256;
/// Sends that are passed over between two reviews.
const PAUSE: u32 = 16384;
/// With no more receivers than this, direct messages are cheaper than hops.
const FEW_RECEIVERS: usize = 14;
/// A receiver with this many of the samples fills its own messages.
const HEAVY: usize = SAMPLES / 16;

pub(crate) struct Routes {
    pub mesh: Mesh,
    peers: usize,
    uses_mesh: bool,
    adapts: bool,
    /// Those that are sent to directly, even while the mesh is in use.
    heavy: Vec<u32>,
    samples: Vec<u32>,
    /// The steps that the samples have taken.
    steps: usize,
    pause: u32,
}

fn are_many(workers: u32) -> bool {
    workers as usize > FEW_RECEIVERS + 1
}

impl Routes {
    /// `scatters` is the guess, until the first review, that much will be sent to many workers.
    pub fn new(mesh: Mesh, settings: &Settings, scatters: bool) -> Routes {
        let adapts =
            settings.routing == Routing::Auto && settings.aggregate && are_many(mesh.workers);
        Routes {
            peers: mesh.peers().len(),
            mesh,
            uses_mesh: settings.routing == Routing::Mesh || adapts && scatters,
            adapts,
            heavy: Vec::new(),
            samples: Vec::new(),
            steps: 0,
            pause: 0,
        }
    }

    pub fn uses_mesh(&self) -> bool {
        self.uses_mesh
    }

    /// The next hops, as far as they are known before the run: without the mesh, any worker.
    pub fn expected_peers(&self) -> Vec<u32> {
        match self.uses_mesh || self.adapts {
            true => self.mesh.peers(),
            false => (0..self.mesh.workers)
                .filter(|&to| to != self.mesh.me)
                .collect(),
        }
    }

    /// The first hop of an event that is made here.
    #[inline(always)]
    pub fn first_hop(&mut self, to: u32) -> u32 {
        match self.adapts || self.uses_mesh {
            true => self.choose_hop(to),
            false => to,
        }
    }

    fn choose_hop(&mut self, to: u32) -> u32 {
        if self.adapts {
            self.sample(to);
        }
        match self.uses_mesh && !self.heavy.contains(&to) {
            true => self.mesh.next_hop(to),
            false => to,
        }
    }

    /// The worker has sent what was due.
    pub fn note_step(&mut self) {
        self.steps += usize::from(!self.samples.is_empty());
    }

    fn sample(&mut self, to: u32) {
        if self.pause > 0 {
            self.pause -= 1;
            return;
        }
        self.samples.push(to);
        if self.samples.len() == SAMPLES {
            self.review();
        }
    }

    #[cold]
    fn review(&mut self) {
        self.samples.sort_unstable();
        let receivers = || self.samples.chunk_by(|a, b| a == b);
        self.heavy = (receivers().filter(|run| run.len() >= HEAVY))
            .map(|run| run[0])
            .collect();
        // With fewer events in a step than peers, hops would add messages and spare none.
        let is_dense = 2 * SAMPLES > self.steps * self.peers;
        self.uses_mesh = is_dense && receivers().count() > FEW_RECEIVERS;
        self.samples.clear();
        (self.steps, self.pause) = (0, if self.uses_mesh { PAUSE } else { PAUSE / 16 });
    }
}
