//! Joins the settings to the algorithms: [`Algorithm`] and [`GvtSettings`] to the built-in ones, and
//! [`Settings::use_gvt`] to any other.

use std::sync::Arc;

use super::driver::{Factory, factory_of};
use super::protocol::Protocol;
use super::{bellenot, broadcast, fa, ideal, lb_ebt, mattern, reduction, target, token, tq};
use crate::outcome::Error;
use crate::settings::{Algorithm, GvtSettings, Needs, Plugged, Settings};

/// Does something with a built-in algorithm, whose type it cannot name.
pub(crate) trait Visitor {
    /// `store` puts its flags in the settings.
    fn visit<P: Protocol>(&mut self, algorithm: Algorithm, store: fn(P::Flags, &mut GvtSettings));
}

/// Evaluates `$body` for the algorithm of `$gvt`, with its type, flags and way to store them.
macro_rules! with_protocol {
    ($gvt:expr, |$P:ident, $flags:pat_param, $store:pat_param| $body:expr) => {
        with_protocol!($gvt, $P, $flags, $store, $body;
            TimeQuantum: tq::TimeQuantum = (tq_flags(&$gvt), store_tq),
            EventBulk: lb_ebt::EventBulk = (lb_ebt_flags(&$gvt), store_lb_ebt),
            Bellenot: bellenot::Bellenot = NO_FLAGS,
            Broadcast: broadcast::Broadcast = NO_FLAGS,
            Token: token::TokenRing = NO_FLAGS,
            Target: target::TargetTime = NO_FLAGS,
            Mattern: mattern::Mattern = NO_FLAGS,
            Reduction: reduction::Reduction = NO_FLAGS,
            FastAsynchronous: fa::FastAsynchronous = NO_FLAGS,
            Ideal: ideal::Ideal = NO_FLAGS)
    };
    ($gvt:expr, $P:ident, $flags:pat_param, $store:pat_param, $body:expr; $($variant:ident: $type:ty = $own:expr),*) => {
        match $gvt.algorithm {
            $(Algorithm::$variant => {
                type $P = $type;
                let ($flags, $store) = $own;
                $body
            })*
        }
    };
}

const NO_FLAGS: ((), fn((), &mut GvtSettings)) = ((), |(), _| {});

fn tq_flags(gvt: &GvtSettings) -> tq::Flags {
    let fan_in = Some(gvt.fan_in).filter(|&given| given > 0);
    tq::Flags {
        masters: gvt.masters,
        advance: gvt.advance,
        fan_in,
    }
}

fn store_tq(flags: tq::Flags, gvt: &mut GvtSettings) {
    (gvt.masters, gvt.advance, gvt.fan_in) = (flags.masters, flags.advance, flags.fan_in());
}

fn lb_ebt_flags(gvt: &GvtSettings) -> lb_ebt::Flags {
    lb_ebt::Flags {
        bulk: Some(gvt.bulk),
        arity: gvt.arity,
    }
}

fn store_lb_ebt(flags: lb_ebt::Flags, gvt: &mut GvtSettings) {
    (gvt.bulk, gvt.arity) = (flags.bulk.unwrap_or(gvt.bulk), flags.arity);
}

/// The default comes first.
pub(crate) fn visit_built_ins(visitor: &mut impl Visitor) {
    for &algorithm in Algorithm::ALL.iter().chain(&[Algorithm::Ideal]) {
        with_protocol!(algorithm.settings(), |P, _, store| visitor
            .visit::<P>(algorithm, store));
    }
}

/// What [`Settings::own_gvt`] holds.
type Maker = Box<dyn Fn(&Settings, u32) -> Factory + Send + Sync>;

pub(crate) fn factory(settings: &Settings, workers: u32) -> Factory {
    let own = settings.gvt.own.and(settings.own_gvt.as_ref());
    match own.and_then(|own| own.0.downcast_ref::<Maker>()) {
        Some(make) => make(settings, workers),
        None => with_protocol!(settings.gvt, |P, flags, _| {
            factory_of::<P>(Arc::new(flags), settings, workers)
        }),
    }
}

impl Settings {
    /// Runs the GVT algorithm `P` in place of `self.gvt.algorithm`.
    pub fn use_gvt<P: Protocol>(&mut self, flags: P::Flags) {
        self.gvt.own = Some((P::NAME, P::needs(&flags)));
        let flags = Arc::new(flags);
        let make: Maker =
            Box::new(move |settings, workers| factory_of::<P>(flags.clone(), settings, workers));
        self.own_gvt = Some(Plugged(Arc::new(make)));
    }
}

impl Algorithm {
    fn settings(self) -> GvtSettings {
        GvtSettings {
            algorithm: self,
            ..GvtSettings::default()
        }
    }

    /// The short name, as in `--gvt`.
    pub fn name(self) -> &'static str {
        with_protocol!(self.settings(), |P, _, _| P::NAME)
    }

    /// One line on how it works.
    pub fn description(self) -> &'static str {
        with_protocol!(self.settings(), |P, _, _| P::ABOUT)
    }

    /// Whether its control messages must arrive in the order they were sent.
    pub fn needs_fifo(self) -> bool {
        self.settings().needs().fifo
    }

    /// Whether all workers must be in one process.
    pub fn needs_shared_memory(self) -> bool {
        self.settings().needs().shared_memory
    }
}

impl GvtSettings {
    /// The name of the algorithm that will run, which may be [your own](Settings::use_gvt).
    pub fn name(&self) -> &'static str {
        self.own.map_or(self.algorithm.name(), |(name, _)| name)
    }

    /// What that algorithm needs of a platform.
    pub fn needs(&self) -> Needs {
        let built_in = || with_protocol!(*self, |P, flags, _| P::needs(&flags));
        self.own.map_or_else(built_in, |(_, needs)| needs)
    }

    /// Fails if the algorithm needs `what`, with the reason that it cannot be had.
    pub(crate) fn refuse_if(&self, is_lacking: bool, what: &str) -> Result<(), Error> {
        Error::unless(!is_lacking, || {
            format!("the GVT algorithm {} needs {what}", self.name())
        })
    }

    /// The processors needed beyond `workers`.
    pub fn dedicated_masters(&self, workers: u32) -> u32 {
        self.needs().count_masters(workers)
    }

    /// How many of `processors` simulate, when the rest are their dedicated masters.
    pub fn workers_among(&self, processors: u32) -> Result<u32, Error> {
        self.workers_among_ranks(processors, 1)
    }

    /// Each master has a rank to itself, and every other rank has `threads` workers.
    pub(crate) fn workers_among_ranks(&self, ranks: u32, threads: u32) -> Result<u32, Error> {
        let workers = |worker_ranks: u32| worker_ranks.saturating_mul(threads);
        let total = |worker_ranks| worker_ranks + self.dedicated_masters(workers(worker_ranks));
        let fitting = (1..=ranks).rev().find(|&count| total(count) <= ranks);
        let fitting = fitting.unwrap_or(1);
        Error::unless(total(fitting) == ranks, || {
            format!(
                "{ranks} ranks do not divide into workers and their dedicated masters: use {} or {}",
                total(fitting),
                total(fitting + 1)
            )
        })?;
        Ok(workers(fitting))
    }
}
