//! A cancelled event that goes round a loop of workers is caught by its anti-event.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use warpbench_engine::{Algorithm, Context, Layout, Model, Platform, Settings, Time, run};

use crate::common::virtual_cluster;

/// Far more events than it takes to end a chase. Past it the model stands still, so a failure is no hang.
const GIVE_UP: u64 = 200_000;

/// Each LP passes the token on once. LP 0 starts it at time 1, unless the last LP's veto comes first.
///
/// Undoing a pass lets the LP pass again, so the token outlives its cancellation.
struct Fuses {
    ring: u64,
    delay: Time,
    handled: AtomicU64,
}

#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
enum Event {
    Start,
    Token,
    Veto,
    /// Keeps the last LP's worker busy for this many more events before it sends the veto.
    Think(u32),
}

impl Model for Fuses {
    /// Whether the LP has passed the token on, and whether it has had a veto.
    type State = (bool, bool);
    type Event = Event;
    type Undo = ();
    type Output = ();

    fn layout(&self) -> Layout {
        Layout::Ranges { lps: self.ring + 1 }
    }

    fn start(&self, lp: &mut Context<Self>) -> (bool, bool) {
        if lp.id() == 0 {
            lp.send(0, 1.0, Event::Start);
        } else if lp.id() == self.ring {
            lp.send(self.ring, Time::next_down(1.0), Event::Think(500));
        }
        (false, false)
    }

    fn process(&self, (passed, vetoed): &mut (bool, bool), event: Event, lp: &mut Context<Self>) {
        assert!(
            self.handled.fetch_add(1, Relaxed) < GIVE_UP,
            "the chase goes on"
        );
        match event {
            Event::Think(0) => lp.send(0, 0.0, Event::Veto),
            Event::Think(more) => lp.send(lp.id(), 0.0, Event::Think(more - 1)),
            Event::Veto => *vetoed = true,
            Event::Start if *vetoed => {}
            Event::Start | Event::Token => {
                if !std::mem::replace(passed, true) {
                    lp.send((lp.id() + 1) % self.ring, self.delay, Event::Token);
                }
            }
        }
    }
}

#[test]
fn with_zero_or_tiny_delays_under_every_gvt_algorithm() {
    for (ring, delay) in [(2, 0.0), (5, 0.0), (2, 1e-12)] {
        let model = || Fuses {
            ring,
            delay,
            handled: AtomicU64::new(0),
        };
        let (mut settings, workers) = (Settings::until(2.0), ring as u32 + 1);
        let expected = run(&model(), &settings, &Platform::Sequential)
            .unwrap()
            .digest;
        assert_eq!(
            run(&model(), &settings, &Platform::Threads { workers })
                .unwrap()
                .digest,
            expected
        );
        let mut most_undone = 0;
        for &algorithm in Algorithm::ALL
            .iter()
            .filter(|algorithm| !algorithm.needs_shared_memory())
        {
            settings.gvt.algorithm = algorithm;
            let outcome = run(&model(), &settings, &virtual_cluster(workers)).unwrap();
            assert_eq!(outcome.digest, expected, "{algorithm:?}");
            most_undone = most_undone.max(outcome.counts.rolled_back);
        }
        assert!(most_undone > 100, "there was no chase");
    }
}
