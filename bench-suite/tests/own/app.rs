//! A user's binary: a model with flags that `run` has too and with every kind of measurement, and
//! a GVT algorithm and a throttle. CI also builds this file in a crate outside the workspace.

use std::process::ExitCode;

use serde::{Deserialize, Serialize};
use warpbench::engine::gvt::{Control, Interval, Metronome, Nanos, Port, Protocol, Setup};
use warpbench::engine::throttle::{Limit, Throttle, View};
use warpbench::engine::{Context, Histogram, Layout, Measure, Model, Place, Time, flags};
use warpbench::{App, Result, Results, Role, Workload};

/// Parcels go round a ring of depots
#[derive(Clone, clap::Args)]
pub struct Post {
    /// Depots, over all workers
    #[arg(long, default_value_t = 16)]
    depots: u64,
    /// Each trip takes from 1 to this many whole hours
    #[arg(long, default_value_t = 3)]
    window: u64,
    /// Parcels that start at each depot
    #[arg(long, default_value_t = 2)]
    queue: u32,
    /// What parcels are tied with
    #[arg(long, default_value = "string")]
    bind: String,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Trips {
    hours: Histogram,
    first_depot: Vec<(Time, f64)>,
}

impl Model for Post {
    type State = ();
    /// The hours that the trip took.
    type Event = Time;
    type Undo = ();
    type Output = Trips;

    fn layout(&self) -> Layout {
        Layout::Ranges { lps: self.depots }
    }

    fn start(&self, lp: &mut Context<Self>) {
        (0..self.queue).for_each(|_| self.process(&mut (), 0.0, lp));
    }

    fn process(&self, _: &mut (), _: Time, lp: &mut Context<Self>) {
        let hours = (1 + lp.random().below(self.window)) as Time;
        lp.send((lp.id() + 1) % self.depots, hours, hours);
    }

    fn commit(&self, hours: Time, _: (), at: Place, trips: &mut Trips) {
        trips.hours.record(hours);
        trips
            .first_depot
            .extend((at.lp == 0).then_some((at.time, hours)));
    }
}

impl Workload for Post {
    type Model = Post;
    const NAME: &str = "post";
    const ROLES: &[(&str, Role)] = &[("depots", Role::Size), ("bind", Role::Tuning)];
    const MEASURES: &[Measure] = &[
        Measure::histogram("trip", "Time of a trip")
            .unit("hours")
            .lower_is_better(),
        Measure::series("arrivals", "Trips to the first depot").unit("hours"),
    ];

    fn model(&self, _: &mut warpbench::Setup) -> Result<Post> {
        Ok(self.clone())
    }

    fn results(&self, _: &Post, workers: Vec<Trips>, results: &mut Results) -> Result<()> {
        results.histogram("trip", workers.iter().map(|worker| &worker.hours));
        results.series(
            "arrivals",
            workers.into_iter().flat_map(|worker| worker.first_depot),
        );
        // The engine measures this too.
        results.figure("gvt_round_seconds", 7.0);
        Ok(())
    }
}

flags! {
    pub struct LapFlags {
        /// Leave out the batches in transit.
        careless: bool = false => tried(&[]),
    }
}

#[derive(Serialize, Deserialize)]
pub enum Message {
    Ack(u64),
    Start,
    Stop(Time),
    Gvt(Time),
}

impl Control for Message {}

pub struct Laps {
    is_careless: bool,
    me: u32,
    next: u32,
    interval: Interval,
    metronome: Metronome,
}

impl Protocol for Laps {
    const NAME: &str = "laps";
    const ABOUT: &str = "Three laps of a ring";
    type Flags = LapFlags;
    type Message = Message;

    fn new(flags: &LapFlags, setup: &Setup) -> Laps {
        Laps {
            is_careless: flags.careless,
            me: setup.me,
            next: (setup.me + 1) % setup.workers,
            interval: Interval::default(),
            metronome: Metronome::new(setup),
        }
    }

    fn batch_sent(&mut self, _: u32, earliest: Time) -> u64 {
        self.interval.batch_sent(earliest)
    }

    fn batch_received(&mut self, from: u32, tag: u64, _: Time) {
        self.interval.acks.batch_received(from, tag);
    }

    fn receive(&mut self, _: u32, message: Message, port: &mut Port<Message>) {
        let onward = match message {
            Message::Ack(tag) => {
                self.interval.acks.take_ack(tag);
                return;
            }
            Message::Start => {
                self.interval.start();
                if self.me == 0 {
                    Message::Stop(Time::INFINITY)
                } else {
                    Message::Start
                }
            }
            Message::Stop(least) => {
                let clock = port.status().clock;
                let least = least.min(if self.is_careless {
                    clock
                } else {
                    self.interval.stop(clock)
                });
                if self.me != 0 {
                    return port.send(self.next, Message::Stop(least));
                }
                self.metronome.end_round(least, port);
                Message::Gvt(least)
            }
            Message::Gvt(gvt) => Message::Gvt(gvt),
        };
        if let Message::Gvt(gvt) = onward {
            port.adopt(gvt);
            if self.next == 0 {
                return;
            }
        }
        port.send(self.next, onward);
    }

    fn poll(&mut self, port: &mut Port<Message>) {
        self.interval.acks.acknowledge(Message::Ack, port);
        if self.metronome.starts_round(port) {
            port.send(self.next, Message::Start);
        }
    }

    fn deadline(&self) -> Option<Nanos> {
        self.metronome.deadline()
    }
}

flags! {
    pub struct RopeFlags {
        /// How far beyond GVT a worker may run.
        length: Time as flags::Positive = 2.0 => tried(&["0.25"]),
    }
}

pub struct Rope(Time);

impl Throttle for Rope {
    const NAME: &str = "rope";
    const ABOUT: &str = "A fixed length beyond GVT";
    type Flags = RopeFlags;

    fn new(flags: &RopeFlags, _: &View) -> Rope {
        Rope(flags.length)
    }

    fn limit(&mut self, _: &View) -> Limit {
        Limit::beyond_gvt(self.0)
    }
}

pub fn app() -> App {
    warpbench::app!()
        .workload::<Post>()
        .gvt::<Laps>()
        .throttle::<Rope>()
}

pub fn main() -> ExitCode {
    app().main()
}
