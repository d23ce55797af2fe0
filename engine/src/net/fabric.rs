//! What the threads of a process share in order to reach all processors of a run.

use std::time::Instant;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::interface::Sleep;

/// The methods with a body have nothing to do if the run has one process. Otherwise one thread of
/// every process calls them together.
pub(crate) trait Fabric: Sync {
    /// The connection of processor `me`, whose time counts from `start`.
    fn endpoint(&self, me: u32, start: Instant) -> impl Sleep;

    /// Opens the ways to `peers`, and waits until every process has opened its own.
    fn connect(&self, _peers: &[u32]) {}

    fn barrier(&self) {}

    /// Sends every processor an empty control message, once, however many call this.
    fn halt(&self);
}

/// The processes of a run, which call this together.
pub(crate) trait Reduce {
    /// Merges one value from each process, and gives all of them the result.
    fn reduce<T: Serialize + DeserializeOwned>(&self, value: T, merge: impl Fn(T, T) -> T) -> T;
}

/// A run in one process.
pub(crate) struct Alone;

impl Reduce for Alone {
    fn reduce<T>(&self, value: T, _merge: impl Fn(T, T) -> T) -> T {
        value
    }
}
