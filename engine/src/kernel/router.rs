//! Takes a handler's sends, or their cancellations, to the local queue or to other workers.

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::interface::{Delivery, Load, Seat};
use super::partition::{Partition, Share};
use super::{digest, volley};
use crate::model::{Effects, FanOut, Key, Kind, Model, Multicast, Send, Time};
use crate::net::Routes;
use crate::net::{Outbox, Parcel, decode};
use crate::outcome::{Counts, Error};
use crate::queue::Queue;
use crate::queue::{Envelope, MULTICAST, VOLLEY};
use crate::settings::Settings;

/// A worker with fewer pending events is not expected to fill the messages of a mesh.
const MANY_EVENTS: f64 = 512.0;
const DELAY_STEP: f64 = 1.125;

pub(super) struct Router<'a, E> {
    pub queue: Queue<E>,
    pub outbox: Outbox,
    pub share: Share<'a>,
    /// Anti-events in the queue.
    pub queued_antis: usize,
    /// Anti-events that overtook their events.
    pub orphans: Vec<Envelope<E>>,
    /// Only the counts of what crossed workers.
    pub counts: Counts,
    /// The time of the events that are being run.
    pub now: Time,
    /// A running estimate of the median delay of a send to another worker, and when it was last fed.
    usual_delay: Option<Time>,
    sampled_at: Time,
    worker: u32,
    workers: u32,
    partition: Partition<'a>,
    proxies: bool,
    /// Scratch space: sends to other workers.
    away: Vec<Send<E>>,
    /// Scratch space: the workers that a multicast reaches, with the time of their first receivers.
    reached: FxHashMap<u32, Time>,
    /// Scratch space: the events of a volley.
    fanned_out: Vec<Envelope<E>>,
}

impl<'a, E: Copy + Serialize> Router<'a, E> {
    pub fn new<M: Model>(model: &M, settings: &Settings, seat: Seat<'a>) -> Self {
        let Seat { partition, mesh } = seat;
        let (worker, workers) = (mesh.me, mesh.workers);
        let share = partition.share(worker);
        let expected =
            model.pending_events() as f64 * (share.len as f64 / model.layout().lps() as f64);
        let scatters = partition.adjacent(worker).is_none() && expected >= MANY_EVENTS;
        let routes = Routes::new(mesh, settings, scatters);
        Router {
            queue: Queue::new(expected as usize),
            outbox: Outbox::new(routes, settings.aggregate),
            share,
            queued_antis: 0,
            orphans: Vec::new(),
            counts: Counts::default(),
            now: 0.0,
            usual_delay: None,
            sampled_at: 0.0,
            worker,
            workers,
            partition,
            proxies: settings.proxies,
            away: Vec::new(),
            reached: FxHashMap::default(),
            fanned_out: Vec::new(),
        }
    }

    /// The time of the first event or anti-event in the queue; infinite if there is none.
    pub fn next_time(&mut self) -> Time {
        (self.queue.first()).map_or(Time::INFINITY, |first| first.key.time())
    }

    pub fn load(&self) -> Load {
        Load {
            pending: self.queue.len(),
            density: self.queue.density(),
            usual_delay: self.usual_delay,
        }
    }

    /// Moves the estimate a fixed share towards `delay`, so that it settles at the median.
    fn sample_delay(&mut self, delay: Time) {
        self.sampled_at = self.now;
        if delay > 0.0 {
            let usual = self.usual_delay.get_or_insert(delay);
            *usual = delay.clamp(*usual / DELAY_STEP, *usual * DELAY_STEP);
        }
    }

    /// Takes what the handlers sent out of `effects`, and sends it as events or as anti-events.
    #[inline(always)]
    pub fn route(&mut self, effects: &mut Effects<E>, kind: Kind) {
        match kind {
            Kind::Anti => self.route_as::<true>(effects),
            _ => self.route_as::<false>(effects),
        }
    }

    #[inline(never)]
    fn route_as<const ANTI: bool>(&mut self, effects: &mut Effects<E>) {
        let kind = if ANTI { Kind::Anti } else { Kind::Positive };
        let (mut multicasts, mut done) = (effects.multicasts.iter(), 0);
        loop {
            let multicast = multicasts.next().filter(|_| self.proxies);
            let until = multicast.map_or(effects.sends.len(), |next| next.sends.start);
            self.route_sends(&effects.sends[done..until], kind);
            let Some(multicast) = multicast else {
                return effects.clear_sends();
            };
            self.route_multicast(multicast, &effects.sends[multicast.sends.clone()], kind);
            done = multicast.sends.end;
        }
    }

    #[inline(always)]
    fn route_sends(&mut self, sends: &[Send<E>], kind: Kind) {
        let (share, mut away) = (self.share, std::mem::take(&mut self.away));
        let mut index = |send: &Send<E>| {
            let to = share.index(send.to);
            if to.is_none() {
                away.push(*send);
            }
            to
        };
        match kind {
            Kind::Positive => self.queue.push_all(sends, index),
            _ => sends.iter().for_each(|send| {
                if let Some(to) = index(send) {
                    self.enqueue(send.key.with_kind(kind), to, send.event);
                }
            }),
        }
        for &Send { key, to, event } in &away {
            let ((worker, to), key) = (self.partition.locate(to), key.with_kind(kind));
            self.post(worker, &Envelope { key, to, event }, key.time());
        }
        away.clear();
        self.away = away;
    }

    /// Each other worker that has receivers gets one envelope, and so does this one of a volley.
    #[inline(never)]
    fn route_multicast(&mut self, multicast: &Multicast<E>, sends: &[Send<E>], kind: Kind) {
        let (key, to) = match multicast.volley {
            Some(key) => {
                self.reach_volley(sends);
                (key, VOLLEY)
            }
            None => {
                self.reach_others(sends, kind);
                (multicast.origin, MULTICAST)
            }
        };
        let (key, event) = (key.with_kind(kind), multicast.event);
        let mut reached = std::mem::take(&mut self.reached);
        for (worker, earliest) in reached.drain() {
            match worker == self.worker {
                true => self.enqueue(key, to, event),
                false => self.post(worker, &Envelope { key, to, event }, earliest),
            }
        }
        self.reached = reached;
    }

    /// Notes the workers of `sends`, which are all due at one time.
    fn reach_volley(&mut self, sends: &[Send<E>]) {
        // A sample usually finds all of a few workers, whatever the order of the sends.
        for send in sends.iter().step_by(32).chain(sends) {
            if self.reached.len() == self.workers as usize {
                break;
            }
            self.reach(send);
        }
    }

    /// Queues the `sends` that are for this worker, and notes the workers of the rest.
    fn reach_others(&mut self, sends: &[Send<E>], kind: Kind) {
        for send in sends {
            match self.share.index(send.to) {
                Some(to) => self.enqueue(send.key.with_kind(kind), to, send.event),
                None => self.reach(send),
            }
        }
    }

    #[inline(always)]
    fn reach(&mut self, send: &Send<E>) {
        let ((worker, _), time) = (self.partition.locate(send.to), send.key.time());
        let earliest = self.reached.entry(worker).or_insert(time);
        *earliest = earliest.min(time);
    }

    #[inline(always)]
    fn enqueue(&mut self, key: Key, to: u32, event: E) {
        self.queued_antis += usize::from(key.kind() == Kind::Anti);
        self.queue.push_new(key, to, event);
    }

    /// Queues the events of `volley`, which was the first in the queue. `effects` is scratch space.
    pub fn open_volley<M: Model<Event = E>>(
        &mut self,
        model: &M,
        volley: &Envelope<E>,
        effects: &mut Effects<E>,
    ) {
        let mut events = std::mem::take(&mut self.fanned_out);
        volley::fan_out(model, volley, self.share, effects, &mut events);
        if volley.key.kind() == Kind::Positive && self.orphans.is_empty() {
            self.queue.push_due(&events);
        } else {
            events.iter().for_each(|&event| self.accept(event));
        }
        self.fanned_out = events;
    }

    #[inline(always)]
    fn post(&mut self, worker: u32, envelope: &Envelope<E>, earliest: Time) {
        self.outbox.post(worker, envelope, earliest);
        if self.now != self.sampled_at {
            self.sample_delay(earliest - self.now);
        }
        let relays = u64::from(envelope.to >= VOLLEY);
        if envelope.key.kind() == Kind::Anti {
            self.counts.remote_anti_events += 1;
            self.counts.remote_events -= 1;
            self.counts.relays -= relays;
        } else {
            self.counts.remote_events += 1;
            self.counts.relays += relays;
        }
    }

    /// Takes in a batch. `effects` is scratch space.
    pub fn deliver<M: Model<Event = E>>(
        &mut self,
        model: &M,
        mut bytes: &[u8],
        effects: &mut Effects<E>,
    ) -> Result<Delivery, Error>
    where
        E: serde::de::DeserializeOwned,
    {
        let mut delivery = Delivery::default();
        while !bytes.is_empty() {
            let encoded = bytes;
            let Parcel {
                envelope,
                worker,
                due,
            } = decode(&mut bytes).ok_or_else(Error::damaged_message)?;
            if worker != self.worker && worker < self.workers {
                let encoded = &encoded[..encoded.len() - bytes.len()];
                self.outbox.forward(worker, due, encoded);
                delivery.forwarded += 1;
                continue;
            }
            delivery.kept += 1;
            let has_sender = || envelope.key.sender() < model.layout().lps();
            let is_queued =
                u64::from(envelope.to) < self.share.len || envelope.to == VOLLEY && has_sender();
            if worker == self.worker && is_queued {
                self.accept(envelope);
            } else if envelope.to == MULTICAST && has_sender() {
                self.act_as_proxy(model, &envelope, effects);
            } else {
                return Err(Error::damaged_message());
            }
        }
        Ok(delivery)
    }

    /// Makes the sender's multicast again, under the sender's identity, and keeps what is for here.
    /// This needs no state, so a relay is never rolled back: its cancellation is fanned out too.
    #[inline(never)]
    fn act_as_proxy<M: Model<Event = E>>(
        &mut self,
        model: &M,
        relay: &Envelope<E>,
        effects: &mut Effects<E>,
    ) {
        model.fan_out(
            relay.key.sender(),
            relay.event,
            &mut FanOut::at(relay.key, effects),
        );
        for send in &effects.sends {
            if let Some(to) = self.share.index(send.to) {
                self.accept(Envelope {
                    key: send.key.with_kind(relay.key.kind()),
                    to,
                    event: send.event,
                });
            }
        }
        effects.clear_sends();
    }

    #[inline(always)]
    fn accept(&mut self, envelope: Envelope<E>) {
        if !self.orphans.is_empty()
            && envelope.key.kind() == Kind::Positive
            && let Some(at) = self
                .orphans
                .iter()
                .position(|anti| digest::are_twins(anti, &envelope))
        {
            self.orphans.swap_remove(at);
        } else {
            self.enqueue(envelope.key, envelope.to, envelope.event);
        }
    }
}
