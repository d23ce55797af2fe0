//! Events cross between threads without being decoded if the model says so, and need not be `Send` if not.

use std::marker::PhantomData;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use serde::{Deserialize, Deserializer, Serialize};
use warpbench_engine::{ByValue, Context, Layout, Model, Platform, Routing, Settings, run};

static DECODED: AtomicU64 = AtomicU64::new(0);

#[derive(Clone, Copy, Debug, Serialize)]
struct Counted<Marker>(u32, PhantomData<Marker>);

impl<'de, Marker> Deserialize<'de> for Counted<Marker> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        DECODED.fetch_add(1, Relaxed);
        Ok(Counted(u32::deserialize(from)?, PhantomData))
    }
}

macro_rules! ring {
    ($name:ident, $marker:ty, $by_value:expr) => {
        struct $name;

        impl Model for $name {
            type State = u32;
            type Event = Counted<$marker>;
            type Undo = ();
            type Output = ();

            const BY_VALUE: ByValue<Self::Event> = $by_value;

            fn layout(&self) -> Layout {
                Layout::Ranges { lps: 40 }
            }

            fn start(&self, lp: &mut Context<Self>) -> u32 {
                lp.send(lp.id(), 0.0, Counted(1, PhantomData));
                0
            }

            fn process(&self, sum: &mut u32, event: Self::Event, lp: &mut Context<Self>) {
                *sum = sum.wrapping_mul(31).wrapping_add(event.0);
                let (to, delay) = (lp.random().below(40), lp.random().exponential());
                lp.send(to, delay, Counted(*sum, PhantomData));
            }
        }
    };
}

ring!(Plain, (), ByValue::YES);
ring!(NotSend, *const (), ByValue::NO);

/// The digest on four threads, which pass some events on for each other, and how many were decoded.
fn on_threads(model: &impl Model) -> (u64, u64) {
    let mut settings = Settings::until(50.0);
    settings.routing = Routing::Mesh;
    let outcome = run(model, &settings, &Platform::Threads { workers: 4 }).unwrap();
    assert!(outcome.counts.forwarded > 100);
    (outcome.digest, DECODED.swap(0, Relaxed))
}

#[test]
fn both_ways_give_the_sequential_digest() {
    let expected = run(&Plain, &Settings::until(50.0), &Platform::Sequential)
        .unwrap()
        .digest;
    assert_eq!(on_threads(&Plain), (expected, 0));
    let (digest, decoded) = on_threads(&NotSend);
    assert!(digest == expected && decoded > 1000, "{decoded}");
}
