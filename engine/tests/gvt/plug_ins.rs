//! An algorithm from outside the engine, and the faults that the hostile schedules must find in it.

use serde::{Deserialize, Serialize};
use warpbench_engine::check::{Check, Failure, FailureKind};
use warpbench_engine::gvt::{Control, Interval, Metronome, Nanos, Needs, Port, Protocol, Setup};
use warpbench_engine::{Context, Layout, Model, Place, Platform, Settings, Time, run};

use crate::common::virtual_cluster;
use crate::support::Ring;

warpbench_engine::choices! {
    #[derive(Clone, Copy, PartialEq)]
    enum Bug {
        None = "none",
        IgnoresTransit = "ignores-transit",
        LosesTheResult = "loses-the-result",
        NeverRises = "never-rises",
        Panics = "panics",
    }
}

warpbench_engine::flags! {
    struct Flags {
        /// The planted fault.
        bug: Bug = Bug::None => tried(&[]),
        /// Whether a dedicated master gathers the answers.
        master: bool = false,
    }
}

#[derive(Clone, Serialize, Deserialize)]
enum Message {
    Ack(u64),
    Wake,
    Start,
    Started,
    Stop,
    Stopped(Time),
    Gvt(Time),
}

impl Control for Message {}

/// START and STOP, gathered by one processor.
struct Star {
    bug: Bug,
    hub: u32,
    workers: u32,
    interval: Interval,
    metronome: Metronome,
    is_first: bool,
    answers: u32,
    least: Time,
}

impl Protocol for Star {
    const NAME: &str = "star";
    const ABOUT: &str = "";
    type Flags = Flags;
    type Message = Message;

    fn needs(flags: &Flags) -> Needs {
        let fifo = Needs::default().fifo();
        if flags.master {
            fifo.masters(u32::MAX)
        } else {
            fifo
        }
    }

    fn new(flags: &Flags, setup: &Setup) -> Star {
        Star {
            bug: flags.bug,
            hub: if flags.master { setup.workers } else { 0 },
            workers: setup.workers,
            interval: Interval::default(),
            metronome: Metronome::new(setup),
            is_first: setup.me == 0,
            answers: 0,
            least: Time::INFINITY,
        }
    }

    fn batch_sent(&mut self, _: u32, earliest: Time) -> u64 {
        assert!(self.bug != Bug::Panics, "planted");
        self.interval.batch_sent(earliest)
    }

    fn batch_received(&mut self, from: u32, tag: u64, _: Time) {
        self.interval.acks.batch_received(from, tag);
    }

    fn receive(&mut self, from: u32, message: Message, port: &mut Port<Message>) {
        let (workers, clock) = (0..self.workers, port.status().clock);
        match message {
            Message::Ack(tag) => _ = self.interval.acks.take_ack(tag),
            Message::Wake => port.send_each(workers, Message::Start),
            Message::Start => {
                self.interval.start();
                port.send(from, Message::Started);
            }
            Message::Stop if self.bug == Bug::IgnoresTransit => {
                port.send(from, Message::Stopped(clock))
            }
            Message::Stop => port.send(from, Message::Stopped(self.interval.stop(clock))),
            Message::Started => {
                self.answers += 1;
                if self.answers == self.workers {
                    self.least = Time::INFINITY;
                    port.send_each(workers, Message::Stop);
                }
            }
            Message::Stopped(least) => {
                self.least = self.least.min(if self.bug == Bug::NeverRises {
                    0.0
                } else {
                    least
                });
                self.answers -= 1;
                if self.answers == 0 && self.bug != Bug::LosesTheResult {
                    port.send_each(0..self.workers.max(self.hub + 1), Message::Gvt(self.least));
                }
            }
            Message::Gvt(estimate) => {
                if self.is_first {
                    self.metronome.end_round(estimate, port);
                }
                port.adopt(estimate);
            }
        }
    }

    fn poll(&mut self, port: &mut Port<Message>) {
        self.interval.acks.acknowledge(Message::Ack, port);
        if self.metronome.starts_round(port) {
            port.send(self.hub, Message::Wake);
        }
    }

    fn deadline(&self) -> Option<Nanos> {
        self.metronome.deadline()
    }
}

#[test]
fn it_runs_on_the_engine_alone_with_its_master_and_its_measures() {
    let (model, mut settings) = (
        Ring {
            lps: 64,
            population: 4,
        },
        Settings::until(20.0),
    );
    let expected = run(&model, &settings, &Platform::Sequential).unwrap();
    settings.use_gvt::<Star>(Flags {
        master: true,
        ..Flags::default()
    });
    for platform in [Platform::Threads { workers: 2 }, virtual_cluster(5)] {
        let outcome = run(&model, &settings, &platform).unwrap();
        assert_eq!((outcome.digest, outcome.gvt.masters), (expected.digest, 1));
        assert!(outcome.measurements.get("gvt_round_seconds").is_some());
    }
}

#[test]
fn a_sound_algorithm_passes_with_each_value_of_its_flags() {
    let mut with_master = 0;
    let check = Check::new().gvt::<Star>().schedules(0..150);
    let count = |_, case: &warpbench_engine::flags::Values| {
        with_master += u32::from(case.get("master").is_some_and(|master| master == "on"));
    };
    assert_eq!(check.run_watched(count).unwrap().schedules, 150);
    assert!((20..100).contains(&with_master));
}

/// Also checks that the case is small, and that it fails alike when it is replayed.
fn caught(check: impl Fn() -> Check<'static>) -> Failure {
    let failure = check().set("on", "virtual").run().unwrap_err();
    assert!(failure.case.len() <= 10, "{failure}");
    let again = check().replay(&failure.flags()).unwrap_err();
    assert_eq!((again.kind, &again.detail), (failure.kind, &failure.detail));
    failure
}

#[test]
fn each_planted_fault_is_named_shrunk_and_replayed() {
    for (bug, kind, words) in [
        ("ignores-transit", FailureKind::UnsafeEstimate, "exact GVT"),
        ("loses-the-result", FailureKind::Stall, "deadlock"),
        ("panics", FailureKind::Error, "the GVT algorithm `star`"),
    ] {
        let failure = caught(|| Check::new().gvt::<Star>().set("bug", bug));
        assert!(
            failure.kind == kind && failure.detail.contains(words),
            "{failure}"
        );
    }
}

#[test]
fn rounds_that_gain_nothing_are_a_stall() {
    let failure = Check::new()
        .gvt::<Star>()
        .replay("--bug never-rises --workers 1")
        .unwrap_err();
    assert!(
        failure.kind == FailureKind::Stall && failure.detail.contains("worker 0"),
        "{failure}"
    );
}

#[test]
fn flags_that_cannot_work_are_refused_and_not_blamed_on_the_code() {
    for (flag, value, words) in [
        ("reorder", "on", "star needs FIFO"),
        ("bugs", "none", "no flag --bugs"),
        ("bug", "all", "expected one of"),
        ("on", "mpi", "virtual or threads"),
    ] {
        let failure = Check::new()
            .gvt::<Star>()
            .set(flag, value)
            .run()
            .unwrap_err();
        assert!(
            failure.kind == FailureKind::Refused && failure.detail.contains(words),
            "{failure}"
        );
    }
    let twice = Check::new().gvt::<Star>().gvt::<Star>().run().unwrap_err();
    assert!(twice.detail.contains("`--gvt star`: another has that name"));
}

/// Its undo forgets to restore the state.
struct Forgetful;

impl Model for Forgetful {
    type State = u64;
    type Event = u64;
    type Undo = ();
    type Output = ();
    const REVERSIBLE: bool = true;

    fn layout(&self) -> Layout {
        Layout::Ranges { lps: 8 }
    }

    fn start(&self, lp: &mut Context<Self>) -> u64 {
        lp.send(lp.id(), 0.0, 0);
        0
    }

    fn process(&self, count: &mut u64, _: u64, lp: &mut Context<Self>) {
        *count += 1;
        let (to, delay) = (lp.random().below(8), lp.random().exponential());
        lp.send(to, delay, 0);
    }

    fn undo(&self, _: &mut u64, _: u64, _: (), _: Place) {}
}

#[test]
fn a_models_wrong_undo_is_a_wrong_order() {
    let failure = caught(|| Check::of_model(&Forgetful, 10.0));
    assert_eq!(failure.kind, FailureKind::WrongOrder, "{failure}");
    assert_eq!(failure.case["undo"], "reverse");
}
