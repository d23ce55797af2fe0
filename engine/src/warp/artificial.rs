//! Artificial rollback: needless, repeatable rollbacks on one worker, to debug a model's undo.
//!
//! A chosen event starts an episode. A few events later, everything since is undone. DSIM instead
//! runs a random event early, which in a large model seldom rolls anything back.

use std::collections::BTreeMap;

use super::Quota;
use super::history::History;
use super::saving::{Past, Saving};
use super::simulation::Simulation;
use crate::event::{Key, Kind};
use crate::transport::Transport;
use crate::{Error, Model, Random, Settings, Time};

const LONGEST_EPISODE: u64 = 16;

pub(super) struct Artificial {
    chance: f64,
    random: Random,
    /// The last event that was undone. Only later ones start episodes, so the run always advances.
    undone_to: Key,
    /// The events of the current episode, each with its LP and a hash of the LP before it.
    episode: BTreeMap<Key, (u32, u64)>,
    episode_len: usize,
}

impl Artificial {
    pub fn new(settings: &Settings) -> Option<Box<Artificial>> {
        (settings.artificial_rollback > 0.0).then(|| {
            Box::new(Artificial {
                chance: settings.artificial_rollback,
                // No LP has this stream.
                random: Random::new(settings.seed, u64::MAX),
                undone_to: Key::default(),
                episode: BTreeMap::new(),
                episode_len: 0,
            })
        })
    }

    /// The time that the worker will go back to, which GVT must not pass.
    pub fn rewind_time(&self) -> Option<Time> {
        self.episode.keys().next().map(Key::time)
    }

    pub fn is_restored(&self, event: Key, hash: u64) -> bool {
        self.episode
            .get(&event)
            .is_none_or(|&(_, before)| before == hash)
    }

    /// Whether the event about to run belongs to an episode.
    fn takes(&mut self, event: Key) -> bool {
        if self.episode.is_empty() {
            if event <= self.undone_to || self.random.uniform() >= self.chance {
                return false;
            }
            self.episode_len = 1 + self.random.below(LONGEST_EPISODE) as usize;
        }
        true
    }
}

impl<M: Model, S: Saving<M>, H: History<M::Event, Past<M, S>>> Simulation<'_, M, S, H> {
    #[cold]
    pub(super) fn run_with_artificial_rollbacks(
        &mut self,
        quota: Quota,
        transport: &dyn Transport,
    ) -> Result<(), Error> {
        if quota.events == 0 {
            return self.end_episode(transport);
        }
        for _ in 0..quota.events {
            let next = self
                .router
                .queue
                .first()
                .copied()
                .filter(|next| next.key.time() <= quota.limit);
            let (Some(next), Some(artificial)) = (next, &mut self.artificial) else {
                return self.end_episode(transport);
            };
            if next.key.kind() == Kind::Positive && artificial.takes(next.key) {
                let before = self.lps[next.to as usize]
                    .core
                    .digest(self.router.share.lp(next.to));
                artificial.episode.insert(next.key, (next.to, before));
            }
            let complete = artificial.episode.len() >= artificial.episode_len;
            self.run_events(Quota { events: 1, ..quota }, transport)?;
            if complete || self.router.queue.len() == 0 {
                self.end_episode(transport)?;
            }
        }
        Ok(())
    }

    fn end_episode(&mut self, transport: &dyn Transport) -> Result<(), Error> {
        let episode = self
            .artificial
            .iter()
            .flat_map(|artificial| artificial.episode.clone());
        let latest_first: Vec<_> = episode.rev().collect();
        self.timed(transport, |this| {
            latest_first
                .iter()
                .try_for_each(|&(key, (lp, _))| this.roll_back(lp, key))
        })?;
        if let (Some(artificial), Some(&(last, _))) = (&mut self.artificial, latest_first.first()) {
            artificial.undone_to = last;
            artificial.episode.clear();
        }
        Ok(())
    }
}
