//! What a worker knows of its neighbours, and what it has told them: clocks, which bound optimism,
//! and numbers of messages, which keep a slow link from being flooded.
//!
//! A few neighbours are fixed. Any worker that gets a good share of another's events, in bulk, is
//! its neighbour for as long as that lasts.
//!
//! Neither bound can deadlock. Numbers are always answered before they run out, a worker that is
//! held asks for news, and no clock holds a worker below GVT.

use super::link::Link;
use crate::model::Time;
use crate::net::Batch;
use crate::net::Header;

/// Events sent between two reviews of the links: at first, and at most.
const FIRST_REVIEW: usize = 256;
const LONGEST_REVIEW: usize = 16384;
/// A link is made for one in this many events, and kept for half as many.
const LEAST_SHARE: usize = 32;
/// Fewer events to a batch cannot swamp a receiver, and are not worth the hints.
const LEAST_BULK: usize = 4;

pub(super) struct Neighbours {
    /// Links go quiet but are not dropped, so that both ends keep the same numbers.
    links: Vec<Link>,
    /// Since the last review: a receiver, and the events and batches of a run of sends to it.
    traffic: Vec<(u32, usize, usize)>,
    events: usize,
    next_review: usize,
}

impl Neighbours {
    pub fn new(fixed: Vec<u32>) -> Neighbours {
        Neighbours {
            links: fixed
                .into_iter()
                .map(|worker| Link::new(worker, true))
                .collect(),
            traffic: Vec::new(),
            events: 0,
            next_review: FIRST_REVIEW,
        }
    }

    fn live(&self) -> impl Iterator<Item = &Link> {
        self.links.iter().filter(|link| link.is_live())
    }

    pub fn workers(&self) -> impl Iterator<Item = u32> {
        self.live().map(|link| link.worker)
    }

    pub fn slowest(&self) -> Time {
        self.live().map(Link::clock).fold(Time::INFINITY, Time::min)
    }

    pub fn any_flooded(&self) -> bool {
        self.live().any(Link::is_flooded)
    }

    pub fn hear(&mut self, from: u32, header: &Header) {
        if header.keeps_link {
            self.add(from);
        }
        if let Some(link) = self.find(from) {
            link.hear(header);
        }
    }

    /// Asks those that hold the worker back from `clock` to tell when they have moved.
    pub fn ask_holders(&mut self, clock: Time, window: Time) {
        let links = self.links.iter_mut().filter(|link| link.is_live());
        links
            .filter(|link| link.clock() + window < clock)
            .for_each(Link::ask);
    }

    pub fn needs_news(&self, worker: u32, clock: Time, window: Time) -> bool {
        (self.links.iter()).any(|link| link.worker == worker && link.needs_news(clock, window))
    }

    /// The start of the header of `batch`. Unless it `is_numbered` or has news, it shares the
    /// number of the last.
    pub fn tell(&mut self, batch: &Batch, clock: Time, window: Time, is_numbered: bool) -> Header {
        self.events += batch.events as usize;
        match self.traffic.last_mut().filter(|last| last.0 == batch.to) {
            Some(last) => {
                last.1 += batch.events as usize;
                last.2 += usize::from(is_numbered);
            }
            None => self.traffic.push((batch.to, batch.events as usize, 1)),
        }
        self.find(batch.to).map_or(Header::hint(clock), |link| {
            link.expect(batch.earliest, clock, window);
            link.tell(clock, is_numbered)
        })
    }

    pub fn hints(&mut self, clock: Time, window: Time) -> impl Iterator<Item = (u32, Header)> {
        if self.events >= self.next_review {
            self.review(clock);
        }
        (self.links.iter_mut())
            .filter(move |link| link.needs_news(clock, window))
            .map(move |link| (link.worker, link.tell(clock, true)))
    }

    #[cold]
    fn review(&mut self, clock: Time) {
        let mut traffic = std::mem::take(&mut self.traffic);
        traffic.sort_unstable();
        let mut wanted = Vec::new();
        for batches in traffic.chunk_by(|a, b| a.0 == b.0) {
            let worker = batches[0].0;
            let is_kept = self.find(worker).is_some_and(|link| link.is_kept_here());
            let events = batches.iter().map(|batch| batch.1).sum::<usize>() << usize::from(is_kept);
            if events * LEAST_SHARE >= self.events
                && events >= LEAST_BULK * batches.iter().map(|run| run.2).sum::<usize>()
            {
                self.add(worker);
                wanted.push(worker);
            }
        }
        for link in &mut self.links {
            link.keep(wanted.contains(&link.worker), clock);
        }
        (self.events, self.next_review) = (0, (4 * self.next_review).min(LONGEST_REVIEW));
    }

    fn find(&mut self, worker: u32) -> Option<&mut Link> {
        self.links.iter_mut().find(|link| link.worker == worker)
    }

    fn add(&mut self, worker: u32) {
        if self.find(worker).is_none() {
            self.links.push(Link::new(worker, false));
        }
    }
}
