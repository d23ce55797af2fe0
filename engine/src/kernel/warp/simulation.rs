//! One worker's simulation state, its memory budget and its commits.

use std::collections::BTreeMap;

use super::episode::Episodes;
use super::history::{History, Recent, Record};
use super::interval::Interval;
use super::journal::Journals;
use super::saving::{Past, Saving};
use crate::host::cache::large_vec;
use crate::kernel::commit::{Committer, Products};
use crate::kernel::footprint::Footprint;
use crate::kernel::heap::Heap;
use crate::kernel::interface::{Burst, Delivery, Kernel, Load, Quota, Seat};
use crate::kernel::lp::{Core, Lp};
use crate::kernel::router::Router;
use crate::model::{Effects, Key, Kind, Model, Time};
use crate::net::Outbox;
use crate::net::Transport;
use crate::outcome::{Activity, Counts, Error, Fault, Nanos};
use crate::queue::Envelope;
use crate::settings::Settings;

const DEFAULT_HISTORY_BYTES: u64 = 512 << 20;
/// However tight the budget, there is room for this many records, or one checkpoint.
const LEAST_RECORDS: u64 = 32;

pub(super) struct Simulation<'a, M: Model, S: Saving<M>, H: History<M::Event, Past<M, S>>> {
    pub model: &'a M,
    pub lps: Vec<Lp<M::State, Recent<H::Link>>>,
    pub router: Router<'a, M::Event>,
    pub history: H,
    /// These two are idle unless `S` coasts.
    pub journals: Journals<M::State, M::Event>,
    pub interval: Interval,
    /// The events of the rollback under way, latest first, where `S` coasts.
    pub undone: Vec<Envelope<M::Event>>,
    pub heap: Heap,
    /// Events run so far, undone ones included.
    processed: u64,
    pub effects: Effects<M::Event>,
    pub committer: Committer<'a, M>,
    pub gvt: Time,
    /// No event that stands here has a greater key, so a later one cannot be a straggler.
    pub furthest: Key,
    /// Like `digest`, these include every event that stands, and a rollback takes its events out
    /// again. So fossil collection need not read the history.
    pub counts: Counts,
    pub digest: u64,
    /// Failures that a rollback may yet take back, by event and LP. Twins may fail side by side.
    pub faults: BTreeMap<(Key, u32), Vec<Fault>>,
    pub artificial: Option<Box<Episodes>>,
    /// The current call to `run`, so far.
    pub burst: Burst,
    settings: &'a Settings,
    worker: u32,
    saving: std::marker::PhantomData<S>,
}

impl<'a, M: Model, S: Saving<M> + 'a, H: History<M::Event, Past<M, S>> + 'a>
    Simulation<'a, M, S, H>
{
    pub fn start(
        model: &'a M,
        settings: &'a Settings,
        seat: Seat<'a>,
    ) -> Result<Box<dyn Kernel + 'a>, Error> {
        let (worker, router) = (seat.mesh.me, Router::new(model, settings, seat));
        let (share, all_lps) = (router.share, model.layout().lps());
        let mut this = Box::new(Self {
            model,
            lps: large_vec(share.len as usize),
            router,
            journals: Journals::new(if S::COASTS { share.len as usize } else { 0 }),
            interval: Interval::new(settings.checkpoint),
            undone: Vec::new(),
            heap: Heap::default(),
            processed: 0,
            history: H::default(),
            effects: Effects::new(all_lps, settings.end),
            committer: Committer::new(model, share, settings.trace),
            gvt: 0.0,
            furthest: Key::default(),
            counts: Counts::default(),
            digest: 0,
            faults: BTreeMap::new(),
            artificial: Episodes::new(settings),
            burst: Burst::nothing(Activity::Running),
            settings,
            worker,
            saving: std::marker::PhantomData,
        });
        for index in 0..share.len as u32 {
            let core = Core::start(model, share.lp(index), settings.seed, &mut this.effects)?;
            this.lps.push(Lp {
                core,
                extra: Recent::default(),
            });
            this.router.route(&mut this.effects, Kind::Positive);
        }
        this.router.queue.settle();
        this.heap = match S::COASTS {
            true => Heap::new(&this.lps, settings),
            false => Heap::for_budget(&this.lps, settings),
        };
        this.journals.interval = this.interval.events_per_checkpoint(this.state_bytes());
        settings.check_memory(worker, this.needed_bytes(), 0.0)?;
        Ok(this)
    }
}

impl<M: Model, S: Saving<M>, H: History<M::Event, Past<M, S>>> Simulation<'_, M, S, H> {
    /// LPs and pending events, without the pairs that are about to annihilate.
    fn needed_bytes(&self) -> u64 {
        let events = self
            .router
            .queue
            .len()
            .saturating_sub(2 * self.router.queued_antis);
        Footprint::for_counts::<M>(self.lps.len() as u64, events as u64).bytes + self.heap.total()
    }

    /// The mean size of a copy of an LP.
    fn state_bytes(&self) -> u64 {
        size_of::<Core<M::State>>() as u64 + self.heap.mean()
    }

    /// How many more records the budget allows.
    fn room(&self) -> usize {
        // Each LP keeps one checkpoint however far GVT has come.
        let checkpoints = if S::COASTS {
            self.lps.len() as u64 * self.state_bytes()
        } else {
            0
        };
        let default = DEFAULT_HISTORY_BYTES + checkpoints;
        let bytes = (self.settings.memory)
            .map_or(default, |budget| budget.saturating_sub(self.needed_bytes()));
        let used = (self.history.len() * H::RECORD_BYTES) as u64 + self.journals.bytes;
        // Any event may be the one that takes a checkpoint.
        let each = H::RECORD_BYTES as u64 + if S::COASTS { self.state_bytes() } else { 0 };
        let least = (LEAST_RECORDS * H::RECORD_BYTES as u64).max(each);
        (bytes.max(least).saturating_sub(used) / each) as usize
    }

    /// Follows the cost of a copy and the rate of rollbacks. `started` is when the burst did.
    fn adapt_interval(&mut self, started: Nanos, transport: &dyn Transport) {
        let ended = transport.now();
        self.interval.time += (ended - started).saturating_sub(self.burst.rollback_time);
        self.interval.events += u64::from(self.burst.processed);
        if self.interval.is_due(self.state_bytes()) {
            let sample = &self.lps[self.processed as usize % self.lps.len()];
            drop(std::hint::black_box(sample.core.clone()));
            self.interval.review(transport.now() - ended);
            self.journals.interval = self.interval.events_per_checkpoint(self.state_bytes());
        }
    }

    /// Narrows `quota` to what memory allows.
    fn afford(&mut self, mut quota: Quota, transport: &dyn Transport) -> Result<Quota, Error> {
        let holds_up_gvt = self.router.next_time() <= self.gvt;
        if holds_up_gvt {
            let over_budget = self
                .settings
                .memory
                .is_some_and(|budget| self.needed_bytes() > budget);
            if over_budget || self.room() == 0 {
                self.free_history(transport)?;
            }
            // Only now would waiting not help, though a peer's speculative events still count.
            self.settings
                .check_memory(self.worker, self.needed_bytes(), self.gvt)?;
        }
        match self.room() {
            // Events at GVT itself must run whatever they cost: GVT cannot pass them otherwise.
            0 if holds_up_gvt => quota.limit = self.gvt,
            room => quota.events = room.min(quota.events as usize) as u32,
        }
        Ok(quota)
    }

    /// Commits what is before GVT and undoes what is after it. This reads the whole history, so it
    /// is not done again while only events at GVT have run.
    fn free_history(&mut self, transport: &dyn Transport) -> Result<(), Fault> {
        let last_at_gvt = Key::last_at(self.gvt);
        if self.furthest != last_at_gvt {
            self.commit(true);
            self.undo_all_after(self.gvt, transport)?;
            self.commit(true);
            self.furthest = last_at_gvt;
        }
        Ok(())
    }

    fn commit(&mut self, thorough: bool) {
        if S::COASTS {
            // At the end, freeing every checkpoint would only take time.
            (self.journals).sweep(self.gvt, thorough && self.gvt < self.settings.end);
        }
        let Simulation {
            history,
            lps,
            committer,
            gvt,
            ..
        } = self;
        // Two loops, so that the second vanishes for a model without `commit`.
        if committer.is_tracing() {
            history.collect(lps, *gvt, thorough, |record| {
                commit_and_trace(committer, record)
            });
        } else {
            history.collect(lps, *gvt, thorough, |record| commit(committer, record));
        }
    }

    /// Why no further event is run now.
    fn activity(&mut self, limit: Time) -> Activity {
        let next = self.router.next_time();
        if next == Time::INFINITY {
            Activity::OutOfEvents
        } else if self
            .earliest_fault()
            .is_some_and(|fault| next > fault.time())
        {
            Activity::Faulted
        } else if next > self.gvt && self.room() == 0 {
            Activity::OutOfMemory
        } else if next > limit {
            Activity::AheadOfNeighbour
        } else {
            Activity::Running
        }
    }

    fn earliest_fault(&self) -> Option<&Fault> {
        self.faults.values().next()?.first()
    }
}

#[inline(always)]
fn commit<M: Model, T>(committer: &mut Committer<M>, record: &Record<M::Event, (T, M::Undo)>) {
    if record.envelope.key.kind() == Kind::Positive {
        committer.commit(&record.envelope, record.past.1);
    }
}

#[inline(always)]
pub(super) fn commit_and_trace<M: Model, T>(
    committer: &mut Committer<M>,
    record: &Record<M::Event, (T, M::Undo)>,
) {
    commit(committer, record);
    if committer.is_tracing() && record.envelope.key.kind() == Kind::Positive {
        committer.trace(&record.envelope);
    }
}

impl<M: Model, S: Saving<M>, H: History<M::Event, Past<M, S>>> Kernel for Simulation<'_, M, S, H> {
    fn clock(&mut self) -> Time {
        let rewind = self
            .artificial
            .as_ref()
            .and_then(|artificial| artificial.rewind_time());
        rewind.unwrap_or_else(|| self.router.next_time())
    }

    fn deliver(&mut self, events: &[u8]) -> Result<Delivery, Error> {
        self.router.deliver(self.model, events, &mut self.effects)
    }

    fn run(&mut self, asked: Quota, transport: &dyn Transport) -> Result<Burst, Error> {
        self.burst = Burst::nothing(Activity::Running);
        let mut quota = self.afford(asked, transport)?;
        if let Some(fault) = self.earliest_fault() {
            quota.limit = quota.limit.min(fault.time());
        }
        let started = S::COASTS.then(|| transport.now());
        if self.artificial.is_some() {
            self.run_with_artificial_rollbacks(quota, transport)?;
        } else {
            self.run_events(quota, transport)?;
        }
        self.processed += u64::from(self.burst.processed);
        if let Some(started) = started.filter(|_| self.burst.processed > 0) {
            self.adapt_interval(started, transport);
        }
        self.heap.refresh(&self.lps, self.processed);
        self.burst.copied = std::mem::take(&mut self.journals.copied);
        self.burst.activity = self.activity(asked.limit);
        Ok(self.burst)
    }

    fn run_anti_events(&mut self, transport: &dyn Transport) -> Result<Burst, Error> {
        self.burst = Burst::nothing(Activity::AheadOfNeighbour);
        while (self.router.queue.first()).is_some_and(|first| first.key.kind() == Kind::Anti) {
            self.run_events(
                Quota {
                    events: 1,
                    limit: Time::INFINITY,
                },
                transport,
            )?;
        }
        Ok(self.burst)
    }

    fn outbox(&mut self) -> &mut Outbox {
        &mut self.router.outbox
    }

    fn collect(&mut self, gvt: Time) -> Result<(), Error> {
        if let Some(fault) = self.earliest_fault().filter(|fault| fault.time() < gvt) {
            return Err(fault.clone().into());
        }
        if let Some(orphan) = self
            .router
            .orphans
            .iter()
            .find(|orphan| orphan.key.time() < gvt)
        {
            let cause = "the event was cancelled but never sent: the sender's handler is not \
                         deterministic, or its undo is wrong";
            return Err(
                Fault::in_event(self.router.share.lp(orphan.to), orphan.key, cause.into()).into(),
            );
        }
        self.gvt = gvt;
        self.commit(gvt >= self.settings.end || self.room() == 0);
        Ok(())
    }

    fn load(&self) -> Load {
        self.router.load()
    }

    fn fault(&self) -> Option<&Fault> {
        self.earliest_fault()
    }

    fn finish(&mut self) -> (Counts, Products) {
        let mut counts = self.counts;
        counts += self.router.counts;
        (counts, self.committer.stop(&self.lps, self.digest))
    }
}
