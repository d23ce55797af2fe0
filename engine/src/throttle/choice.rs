//! Keeps the chosen throttle in the settings, with its type hidden.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use super::adaptive::Adaptive;
use super::interface::{Limit, Throttle, View};
use crate::kernel::panics;
use crate::outcome::Error;
use crate::settings::{Plugged, Settings};

pub(crate) type Limiter = Box<dyn FnMut(&View) -> Limit>;
type Maker = Box<dyn Fn(&View) -> Limiter + Send + Sync>;

impl Settings {
    /// Limits optimism with `T`, in place of [`Adaptive`]. It fails if `T` refuses its flags.
    pub fn use_throttle<T: Throttle>(&mut self, flags: T::Flags) -> Result<(), Error> {
        T::check(&flags)
            .map_err(|why| Error::Settings(format!("--throttle {}: {why}", T::NAME)))?;
        let make: Maker = Box::new(move |view| start::<T>(&flags, view));
        self.own_throttle = Some(Plugged(Arc::new(make)));
        self.is_unthrottled = !T::BOUNDS_MEMORY;
        Ok(())
    }
}

/// One worker's throttle.
pub(crate) fn limiter(settings: &Settings, view: &View) -> Limiter {
    match (settings.own_throttle.as_ref()).and_then(|own| own.0.downcast_ref::<Maker>()) {
        Some(make) => make(view),
        None => start::<Adaptive>(&(), view),
    }
}

fn start<T: Throttle>(flags: &T::Flags, view: &View) -> Limiter {
    let mut throttle = blame::<T, _>(|| T::new(flags, view));
    Box::new(move |view| blame::<T, _>(|| throttle.limit(view)))
}

#[inline(always)]
fn blame<T: Throttle, R>(call: impl FnOnce() -> R) -> R {
    catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        let (name, cause) = (T::NAME, panics::describe(panic));
        resume_unwind(Box::new(format!("the throttle `{name}` failed: {cause}")))
    })
}
