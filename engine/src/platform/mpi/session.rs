//! MPI from its initialisation to its finalisation.

use std::thread::ThreadId;

use mpi::Threading;
use mpi::environment::Universe;
use mpi::traits::Communicator;

use crate::net::Collective;
use crate::outcome::Error;

pub(super) struct Session {
    universe: Universe,
    thread: ThreadId,
    /// Whether any thread may call MPI, if they take turns.
    pub admits_threads: bool,
}

impl Session {
    /// Asks for no more than `threads` workers need: a higher level slows some libraries.
    pub fn start(threads: u32) -> Result<Session, Error> {
        let needed = match threads {
            1 => Threading::Funneled,
            _ => Threading::Serialized,
        };
        let (universe, given) = mpi::initialize_with_threading(needed)
            .ok_or_else(|| Error::Engine("MPI has already been initialised".into()))?;
        Ok(Session {
            universe,
            thread: std::thread::current().id(),
            admits_threads: given >= Threading::Serialized,
        })
    }

    pub fn world(&self) -> Collective {
        assert_eq!(
            std::thread::current().id(),
            self.thread,
            "MPI is used on the thread that started it"
        );
        Collective(self.universe.world())
    }
}

impl Drop for Session {
    /// Finalising waits for the other ranks, which would be waiting for this one.
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.universe.world().abort(1);
        }
    }
}
