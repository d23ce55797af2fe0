//! The modelled time spent on something that processors share: a lock, or a node's way out.

use std::collections::BTreeMap;

use crate::outcome::Nanos;

/// Steps run in the order they start, not the order they reach the lock. So the lock is a calendar,
/// and a processor that comes to it early need not wait for a booking that lies in its future.
#[derive(Default)]
pub(super) struct Lock {
    /// The start of each booking, by its end.
    bookings: BTreeMap<Nanos, Nanos>,
}

impl Lock {
    /// Books the first free `span` from `time` on, and returns its end.
    pub fn hold(&mut self, mut time: Nanos, span: Nanos) -> Nanos {
        while let Some((&end, &start)) = self.bookings.range(time + 1..).next()
            && start < time + span
        {
            time = end;
        }
        // Joining the two keeps a long queue from being walked by everyone in it.
        let start = self.bookings.remove(&time).unwrap_or(time);
        self.bookings.insert(time + span, start);
        time + span
    }

    pub fn forget_before(&mut self, time: Nanos) {
        while let Some(first) = self.bookings.first_entry()
            && *first.key() < time
        {
            first.remove();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Lock;

    #[test]
    fn only_holders_that_overlap_wait() {
        let mut lock = Lock::default();
        let exits = [1000, 0, 5, 5, 995, 990].map(|time| lock.hold(time, 10));
        assert_eq!(exits, [1010, 10, 20, 30, 1020, 1000]);
    }
}
