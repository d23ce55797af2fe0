//! Chooses the kernel that is compiled for a run's way of saving, and hides its types.

use super::checkpoints::Checkpoints;
use super::interface::{Kernel, Seat};
use super::saving::{Copies, Nothing, Reverse, Saving};
use super::simulation::Simulation;
use crate::model::{Model, Time};
use crate::outcome::Error;
use crate::settings::{Settings, SyncMode, UndoScheme};

/// A larger state is cheaper to rebuild from a checkpoint than to copy for every event.
const SMALL_STATE: usize = 192;

/// Which events a kernel runs.
#[derive(Clone, Copy)]
pub(crate) enum Mode {
    /// Only those before GVT. If a lookahead is given, a send that breaks it fails, and the worker's
    /// clock is that much later: GVT is then a bound on all that may yet arrive.
    Safe { lookahead: Option<Time> },
    /// Any, with what is needed to undo them.
    Optimistic,
}

/// The lookahead that the run rests on: `None` unless it is conservative.
pub(crate) fn lookahead<M: Model>(model: &M, settings: &Settings) -> Result<Option<Time>, Error> {
    if settings.sync != SyncMode::Conservative {
        return Ok(None);
    }
    let (declared, end) = (model.lookahead(), settings.end);
    let lookahead = declared.unwrap_or(0.0);
    Error::unless(lookahead > 0.0, || {
        let declared = declared.map_or("none".into(), |lookahead| format!("one of {lookahead}"));
        format!("a conservative run needs a lookahead above 0, and this model declares {declared}")
    })?;
    Error::unless(lookahead > end * Time::EPSILON, || {
        format!("a lookahead of {lookahead:e} is too small for time to ever reach {end:e}")
    })?;
    // No send that is kept can span more, and bounds stay finite.
    Ok(Some(lookahead.min(end)))
}

/// Starts the LPs of one worker.
pub(crate) fn start_kernel<'a, M: Model>(
    model: &'a M,
    settings: &'a Settings,
    seat: Seat<'a>,
    mode: Mode,
) -> Result<Box<dyn Kernel + 'a>, Error> {
    // The constants keep kernels from being compiled for a model that cannot use them.
    if let Mode::Safe { lookahead } = mode {
        start::<M, Nothing>(model, settings, seat, lookahead)
    } else if M::REVERSIBLE && settings.undo == UndoScheme::Reverse {
        start::<M, Reverse>(model, settings, seat, None)
    } else if const { size_of::<M::State>() <= SMALL_STATE && !std::mem::needs_drop::<M::State>() }
        && settings.checkpoint.unwrap_or(1) == 1
    {
        start::<M, Copies>(model, settings, seat, None)
    } else {
        start::<M, Checkpoints<M::State>>(model, settings, seat, None)
    }
}

fn start<'a, M: Model, V: Saving<M> + 'a>(
    model: &'a M,
    settings: &'a Settings,
    seat: Seat<'a>,
    lookahead: Option<Time>,
) -> Result<Box<dyn Kernel + 'a>, Error> {
    let mut simulation = Simulation::<M, V>::new(model, settings, seat, lookahead)?;
    simulation.choose_budget();
    simulation.check_memory()?;
    Ok(Box::new(simulation))
}
