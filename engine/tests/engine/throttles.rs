//! What each throttle does. A digest cannot show that, so these look at how far workers run.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use warpbench_engine::flags::{Catalog, Values};
use warpbench_engine::gvt::Costs;
use warpbench_engine::throttle::{Limit, Throttle, Unthrottled, View, Window};
use warpbench_engine::{
    Context, Error, Layout, Model, Platform, Queue, Settings, Time, VirtualCluster, run,
};

use crate::common::{Delays, Tangle, run_like_sequential, virtual_cluster};

/// LP 0 ticks once in a unit of time, and LP 1 fifty times. Each tick of LP 0 sends LP 1 `gifts`.
#[derive(Default)]
struct HareAndTortoise {
    gifts: u32,
    /// Whole times: how far LP 1 has run, and the most that LP 0 has been ahead of that.
    tortoise: AtomicU64,
    lead: AtomicU64,
}

impl Model for HareAndTortoise {
    type State = ();
    type Event = bool;
    type Undo = ();
    type Output = ();

    fn layout(&self) -> Layout {
        Layout::Ranges { lps: 2 }
    }

    fn start(&self, lp: &mut Context<Self>) {
        lp.send(lp.id(), 0.0, true);
    }

    fn process(&self, _: &mut (), is_tick: bool, lp: &mut Context<Self>) {
        let now = lp.now() as u64;
        if lp.id() == 0 {
            self.lead
                .fetch_max(now.saturating_sub(self.tortoise.load(Relaxed)), Relaxed);
            (0..self.gifts).for_each(|_| lp.send(1, 1.0, false));
            lp.send(0, 1.0, true);
        } else if is_tick {
            self.tortoise.store(now, Relaxed);
            lp.send(1, 0.02, true);
        }
    }
}

fn window(end: Time, length: Time) -> Settings {
    let mut settings = Settings::until(end);
    settings.use_throttle::<Window>(Window::of(length)).unwrap();
    settings
}

fn unthrottled(end: Time) -> Settings {
    let mut settings = Settings::until(end);
    settings.use_throttle::<Unthrottled>(()).unwrap();
    settings
}

#[test]
fn each_keeps_its_own_distance() {
    let lead = |settings: Settings| {
        let model = HareAndTortoise::default();
        run(&model, &settings, &virtual_cluster(2)).unwrap();
        model.lead.into_inner()
    };
    for length in [3, 40] {
        let lead = lead(window(2000.0, length as Time));
        assert!((length - 1..=length + 1).contains(&lead), "{lead}");
    }
    assert!(lead(unthrottled(2000.0)) > 1900);
}

#[test]
fn every_throttle_and_queue_commits_the_sequential_events_in_batches() {
    for delays in [Delays::Smooth(0.5), Delays::Equal] {
        for mut settings in [unthrottled(4.0), window(4.0, 0.3), Settings::until(4.0)] {
            for queue in [Queue::Calendar, Queue::Heap] {
                settings.queue = queue;
                let model = Tangle::new(200, delays);
                run_like_sequential(&model, &settings, &Platform::Sequential);
                run_like_sequential(&model, &settings, &Platform::Threads { workers: 2 });
                let counts = run_like_sequential(&model, &settings, &virtual_cluster(2)).counts;
                assert!(counts.carried > 3 * counts.event_messages, "{settings:?}");
            }
        }
    }
}

#[test]
fn a_window_does_not_wait_out_the_quantum() {
    let mut settings = window(100.0, 1.0);
    settings.gvt.quantum = Duration::from_secs(1);
    let outcome = run(&HareAndTortoise::default(), &settings, &virtual_cluster(2)).unwrap();
    assert!(outcome.elapsed < Duration::from_millis(100) && outcome.gvt.rounds >= 50);
}

/// Every LP but the last sends it more than it can run.
struct Flood;

impl Model for Flood {
    type State = ();
    type Event = ();
    type Undo = ();
    type Output = ();

    fn layout(&self) -> Layout {
        Layout::Ranges { lps: 32 }
    }

    fn start(&self, lp: &mut Context<Self>) {
        lp.send(lp.id(), 0.0, ());
    }

    fn process(&self, _: &mut (), _: (), lp: &mut Context<Self>) {
        if lp.id() < 31 {
            (0..50).for_each(|_| lp.send(31, 1.0, ()));
            lp.send(lp.id(), 1.0, ());
        }
    }
}

#[test]
fn a_flood_that_nothing_holds_back_ends_with_an_error() {
    let mut settings = unthrottled(1e9);
    settings.spare_memory = 1 << 20;
    let mut cluster = VirtualCluster::default();
    cluster.message_cost = Duration::ZERO;
    let error = run(
        &Flood,
        &settings,
        &Platform::Virtual {
            workers: 32,
            cluster,
        },
    )
    .unwrap_err();
    let Error::Memory {
        worker: 31, needed, ..
    } = error
    else {
        panic!("{error}")
    };
    assert!(needed < 16 << 20, "{error}");
}

struct Broken;

impl Throttle for Broken {
    const NAME: &'static str = "broken";
    const ABOUT: &'static str = "";
    type Flags = ();

    fn new(_: &(), _: &View) -> Broken {
        Broken
    }

    fn limit(&mut self, view: &View) -> Limit {
        assert!(view.gvt < 10.0, "too late");
        let mut limit = Limit::beyond_gvt(Time::NAN);
        (limit.beyond_neighbours, limit.batch) = (Some(-1.0), Some(0));
        limit
    }
}

#[test]
fn no_limit_stops_a_run_and_a_panic_names_the_throttle() {
    let (model, mut settings) = (Tangle::new(6, Delays::Smooth(0.5)), Settings::until(5.0));
    settings.use_throttle::<Broken>(()).unwrap();
    run_like_sequential(&model, &settings, &virtual_cluster(3));
    settings.end = 20.0;
    let error = run(&model, &settings, &virtual_cluster(3))
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("throttle `broken`") && error.contains("too late"),
        "{error}"
    );
}

#[test]
fn a_window_implies_its_throttle_and_is_needed_by_it() {
    let read = |flag: &str, value: &str| {
        let mut values = Values::from([(flag.into(), value.into())]);
        let settings = Catalog::default().settings(&mut values, &Costs::on_threads(2));
        settings.map(|_| values["throttle"].clone())
    };
    assert_eq!(read("window", "2").unwrap(), "window");
    assert_eq!(read("seed", "2").unwrap(), "adaptive");
    let error = read("throttle", "window").unwrap_err();
    assert!(error.to_string().contains("--window TIME"), "{error}");
}
