//! The retirement rule: the schedule that breaks the printed one.

use std::collections::VecDeque;
use std::time::Duration;

use super::printed;
use super::printed::Retire;
use crate::gvt;
use crate::gvt::driver::{Factory, Gvt};
use crate::gvt::port::Status;
use crate::model::Time;
use crate::net::{Lane, Mail, Transport};
use crate::outcome::{Activity, Nanos};
use crate::settings::{Masters, Settings};

const QUANTUM: Nanos = 20_000;

fn settings(fan_in: u32) -> Settings {
    let mut settings = Settings::until(100.0);
    settings.gvt.quantum = Duration::from_nanos(QUANTUM);
    (settings.gvt.masters, settings.gvt.fan_in) = (Masters::Dedicated, fan_in);
    settings
}

/// Control messages in transit: sender, receiver and bytes.
#[derive(Default)]
struct Wire {
    sender: u32,
    messages: VecDeque<(u32, u32, Vec<u8>)>,
}

impl Transport for Wire {
    fn now(&self) -> Nanos {
        0
    }

    fn send(&mut self, to: u32, _: Lane, bytes: &[u8]) {
        self.messages.push_back((self.sender, to, bytes.to_vec()));
    }

    fn receive(&mut self, _: &mut Mail) {
        unreachable!("the script delivers the messages")
    }
}

/// Processors without kernels, moved by hand.
struct Script {
    processors: Vec<(Box<dyn Gvt>, Status)>,
    wire: Wire,
}

impl Script {
    fn new(factory: Factory, processors: u32) -> Script {
        let status = Status {
            clock: 0.0,
            processed: 0,
            activity: Activity::Running,
            is_urgent: false,
            is_resting: false,
            now: 0,
            gvt: 0.0,
            end: 100.0,
        };
        Script {
            processors: (0..processors).map(|me| (factory(me), status)).collect(),
            wire: Wire::default(),
        }
    }

    /// Ends a worker's quantum at `clock`.
    fn report(&mut self, worker: usize, clock: Time) {
        let (gvt, status) = &mut self.processors[worker];
        (status.now, status.clock) = (status.now + QUANTUM, clock);
        self.wire.sender = worker as u32;
        gvt.poll(status, &mut self.wire);
    }

    /// Delivers all messages but those of `held`, and returns the highest estimate.
    fn deliver(&mut self, held: Option<usize>) -> Time {
        let is_free = |message: &(u32, _, _)| Some(message.0 as usize) != held;
        while let Some(at) = self.wire.messages.iter().position(is_free) {
            let (from, to, bytes) = self.wire.messages.remove(at).unwrap();
            let (gvt, status) = &mut self.processors[to as usize];
            self.wire.sender = to;
            gvt.receive(from, &bytes, status, &mut self.wire).unwrap();
        }
        let estimates = self.processors.iter().map(|(_, status)| status.gvt);
        estimates.fold(0.0, Time::max)
    }
}

/// Returns the highest estimate while m1, at time 20, is in transit, and the one after it arrives.
fn hide_m1_behind_m2(mut script: Script) -> (Time, Time) {
    let (a, b, c) = (0, 1, 2);
    for (worker, clock) in [(a, 10.0), (b, 50.0), (c, 50.0)] {
        script.report(worker, clock);
    }
    let m1 = script.processors[a].0.batch_sent(b as u32, 20.0);
    script.report(a, 60.0);
    let m2 = script.processors[c].0.batch_sent(b as u32, 55.0);
    script.processors[b].0.batch_received(c as u32, m2, 55.0);
    script.report(b, 50.0);
    // Quantum 1 counts one sent and one received just as C's late report completes quantum 0.
    script.deliver(Some(c));
    script.deliver(None);
    script.report(c, 60.0);
    let in_transit = script.deliver(None);

    script.processors[b].0.batch_received(a as u32, m1, 20.0);
    [a, b, c]
        .into_iter()
        .for_each(|worker| script.report(worker, 70.0));
    (in_transit, script.deliver(None))
}

#[test]
fn a_zero_count_does_not_retire_a_quantum() {
    let listing = Script::new(printed::factory(Retire::AtZero, 3, QUANTUM), 4);
    assert_eq!(hide_m1_behind_m2(listing), (50.0, 70.0));
    // With a fan-in of 2, C reports through another master than A and B.
    for fan_in in [128, 2] {
        let gvt = settings(fan_in).gvt;
        let ours = Script::new(
            gvt::factory(&settings(fan_in), 3),
            3 + gvt.dedicated_masters(3),
        );
        assert_eq!(hide_m1_behind_m2(ours), (20.0, 70.0));
    }
}

#[test]
fn receipts_beyond_a_reports_slots_are_carried() {
    let mut script = Script::new(gvt::factory(&settings(128), 2), 3);
    let mut tags = Vec::new();
    for time in 1..=6 {
        tags.push(script.processors[0].0.batch_sent(1, time.into()));
        (0..2).for_each(|worker| script.report(worker, 50.0));
    }
    assert_eq!(script.deliver(None), 1.0);
    (tags.into_iter()).for_each(|tag| script.processors[1].0.batch_received(0, tag, 0.0));
    for expected in [5.0, 50.0] {
        (0..2).for_each(|worker| script.report(worker, 50.0));
        assert_eq!(script.deliver(None), expected);
    }
}

#[test]
fn a_worker_that_skips_quanta_keeps_up_with_its_receipts() {
    const SKIPPED: u64 = 9;
    let (sender, slow) = (0, 2);
    // With a fan-in of 2, the slow worker has a master to itself, which skips as it does.
    for fan_in in [128, 2] {
        let gvt = settings(fan_in).gvt;
        let mut script = Script::new(
            gvt::factory(&settings(fan_in), 3),
            3 + gvt.dedicated_masters(3),
        );
        let mut time = 0.0;
        for _ in 0..8 {
            let step_began = time;
            for _ in 0..=SKIPPED {
                time += 1.0;
                let tag = script.processors[sender].0.batch_sent(slow as u32, time);
                (script.processors[slow].0).batch_received(sender as u32, tag, time);
                (0..slow).for_each(|worker| script.report(worker, time));
            }
            script.processors[slow].1.now += SKIPPED * QUANTUM;
            script.report(slow, time);
            let estimate = script.deliver(None);
            assert!(
                (step_began..=time).contains(&estimate),
                "fan-in {fan_in}: {estimate} at {time}"
            );
        }
    }
}
