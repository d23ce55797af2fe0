//! Sends and receives under way, each kept with the buffer that it uses.
//!
//! Both queues must be closed. The only other way out is a panic, and an open request that is
//! dropped while unwinding aborts the process before its buffer is freed.

use std::collections::VecDeque;

use mpi::request::{Request, StaticScope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Equivalence, Source};
use mpi::{Rank, Tag};

/// The longest message. With its own header, an MPI library sends this without a handshake.
pub(super) const MOST_BYTES: usize = 4000;
/// Messages beyond these wait in the library, at the cost of a copy.
const POSTED: usize = 32;
/// A test that fails makes the library look at the network, which is not cheap.
const UNFINISHED_PER_CALL: usize = 2;
/// What a burst needed beyond these is freed.
const MOST_SPARE: usize = 1024;

type Open = VecDeque<(Request<'static, [u8]>, Vec<u8>)>;

/// Sends under way, in the order in which they will be tested.
#[derive(Default)]
pub(super) struct Sends {
    open: Open,
    spare: Vec<Vec<u8>>,
}

impl Sends {
    /// The message is `parts`, end to end.
    pub fn start(&mut self, on: &SimpleCommunicator, to: Rank, tag: Tag, parts: &[&[u8]]) {
        let mut buffer = self.spare.pop().unwrap_or_default();
        buffer.clear();
        parts.iter().for_each(|part| buffer.extend_from_slice(part));
        // SAFETY: the heap block does not move with `buffer`, which stays untouched beside its
        // request until that completes.
        let contents: &'static [u8] =
            unsafe { std::slice::from_raw_parts(buffer.as_ptr(), buffer.len()) };
        let receiver = on.process_at_rank(to);
        let request = receiver.immediate_send_with_tag(StaticScope, contents, tag);
        self.open.push_back((request, buffer));
    }

    /// An unfinished send goes to the back, so that one slow receiver holds only its own buffers.
    pub fn reclaim_buffers(&mut self) {
        let mut unfinished = UNFINISHED_PER_CALL.min(self.open.len());
        while unfinished > 0
            && let Some((request, buffer)) = self.open.pop_front()
        {
            match request.test() {
                Ok(_) if self.spare.len() < MOST_SPARE => self.spare.push(buffer),
                Ok(_) => {}
                Err(request) => {
                    self.open.push_back((request, buffer));
                    unfinished -= 1;
                }
            }
        }
    }

    pub fn close(self) {
        for (request, _buffer) in self.open {
            request.wait_without_status();
        }
    }
}

/// Receives that are posted in advance, for any sender and tag.
///
/// MPI matches them in the order of posting, and one sender's messages in the order of sending.
/// So taking only the oldest keeps each sender's order, and costs one test when nothing has come.
pub(super) struct Receives(Open);

impl Receives {
    pub fn post(on: &SimpleCommunicator) -> Receives {
        let mut receives = Receives(Open::new());
        (0..POSTED).for_each(|_| receives.post_one(on, vec![0; MOST_BYTES]));
        receives
    }

    fn post_one(&mut self, on: &SimpleCommunicator, mut buffer: Vec<u8>) {
        // SAFETY: as for a send. The buffer is read only after the request has completed.
        let room: &'static mut [u8] =
            unsafe { std::slice::from_raw_parts_mut(buffer.as_mut_ptr(), buffer.len()) };
        let request = on.any_process().immediate_receive_into(StaticScope, room);
        self.0.push_back((request, buffer));
    }

    /// Shows `read` the next message, if it has come.
    pub fn take<T>(
        &mut self,
        on: &SimpleCommunicator,
        read: impl FnOnce(Tag, &[u8]) -> T,
    ) -> Option<T> {
        let (request, buffer) = self.0.pop_front()?;
        match request.test() {
            Ok(status) => {
                let len = status.count(u8::equivalent_datatype()) as usize;
                let result = read(status.tag(), &buffer[..len]);
                self.post_one(on, buffer);
                Some(result)
            }
            Err(request) => {
                self.0.push_front((request, buffer));
                None
            }
        }
    }

    /// No message may be in transit.
    pub fn close(self) {
        for (request, _buffer) in self.0 {
            request.cancel();
            request.wait_without_status();
        }
    }
}
