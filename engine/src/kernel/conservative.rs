//! The conservative kernel: it runs only events that nothing can come before.
//!
//! Its clock is that of its next event plus the lookahead, which is the earliest that it can still
//! send. Any GVT algorithm then gives a lower bound on all that may yet arrive.

use super::commit::Products;
use super::interface::{Burst, Delivery, Kernel, Load, Quota, Seat};
use super::router::Router;
use super::safe::SafeLps;
use crate::model::{Kind, Model, STRIDE, Time};
use crate::net::Outbox;
use crate::net::Transport;
use crate::outcome::{Activity, Counts, Error, Fault};
use crate::settings::Settings;

pub(super) struct Conservative<'a, M: Model> {
    lps: SafeLps<'a, M>,
    router: Router<'a, M::Event>,
    lookahead: Time,
    /// Events before this time are safe.
    bound: Time,
    /// Held until no other worker can fail earlier, so that the error is the sequential engine's.
    fault: Option<Fault>,
    settings: &'a Settings,
    worker: u32,
}

impl<'a, M: Model> Conservative<'a, M> {
    pub fn start(
        model: &'a M,
        settings: &'a Settings,
        seat: Seat<'a>,
        lookahead: Time,
    ) -> Result<Box<dyn Kernel + 'a>, Error> {
        let (worker, mut router) = (seat.mesh.me, Router::new(model, settings, seat));
        let mut lps = SafeLps::start(model, settings, router.share, |effects| {
            router.route(effects, Kind::Positive)
        })?;
        router.queue.settle();
        settings.check_memory(worker, lps.needed_bytes(router.queue.len()), 0.0)?;
        Ok(Box::new(Conservative {
            lps,
            router,
            lookahead,
            bound: 0.0,
            fault: None,
            settings,
            worker,
        }))
    }

    #[inline(never)]
    fn run_stride(&mut self, most: usize) -> Result<usize, Fault> {
        let (share, queue) = (self.router.share, &mut self.router.queue);
        (self.lps).run_stride(
            queue,
            (most, self.bound),
            || Some(self.lookahead),
            |index| share.lp(index),
        )
    }
}

impl<M: Model> Kernel for Conservative<'_, M> {
    fn clock(&mut self) -> Time {
        match self.fault {
            Some(_) => Time::INFINITY,
            None => self.router.next_time() + self.lookahead,
        }
    }

    fn deliver(&mut self, events: &[u8]) -> Result<Delivery, Error> {
        self.router
            .deliver(self.lps.model, events, &mut self.lps.effects)
    }

    fn run(&mut self, quota: Quota, _: &dyn Transport) -> Result<Burst, Error> {
        let mut burst = Burst::nothing(Activity::Running);
        while burst.taken < quota.events {
            let next = self.router.next_time();
            burst.activity = match next {
                _ if self.fault.is_some() => Activity::Faulted,
                Time::INFINITY => Activity::OutOfEvents,
                _ if next >= self.bound => Activity::AheadOfNeighbour,
                _ => Activity::Running,
            };
            if burst.activity != Activity::Running {
                break;
            }
            match self.run_stride(STRIDE.min((quota.events - burst.taken) as usize)) {
                Ok(0) => {
                    let volley = self.router.queue.pop().expect("there is a first event");
                    (self.router).open_volley(self.lps.model, &volley, &mut self.lps.effects);
                }
                Ok(taken) => burst.taken += taken as u32,
                Err(fault) => self.fault = Some(fault),
            }
            self.router.route(&mut self.lps.effects, Kind::Positive);
        }
        burst.processed = burst.taken;
        if burst.taken > 0 {
            let needed = self.lps.needed_bytes(self.router.queue.len());
            self.settings
                .check_memory(self.worker, needed, self.bound)?;
        }
        Ok(burst)
    }

    fn run_anti_events(&mut self, _: &dyn Transport) -> Result<Burst, Error> {
        Ok(Burst::nothing(Activity::AheadOfNeighbour))
    }

    fn outbox(&mut self) -> &mut Outbox {
        &mut self.router.outbox
    }

    fn collect(&mut self, bound: Time) -> Result<(), Error> {
        self.bound = bound;
        match &self.fault {
            Some(fault) if fault.time() + self.lookahead < bound => Err(fault.clone().into()),
            _ => Ok(()),
        }
    }

    fn load(&self) -> Load {
        self.router.load()
    }

    fn fault(&self) -> Option<&Fault> {
        self.fault.as_ref()
    }

    fn finish(&mut self) -> (Counts, Products) {
        let mut counts = self.lps.counts;
        counts += self.router.counts;
        (counts, self.lps.stop())
    }
}
