//! The sequential engine: the oracle for every other mode. It saves nothing and undoes nothing.

use std::time::{Duration, Instant};

use super::commit::Products;
use super::partition::{Partition, Share};
use super::safe::SafeLps;
use super::volley;
use crate::host::{Meter, ThreadUse};
use crate::model::{Effects, Model, STRIDE, Send, Time};
use crate::outcome::{Activity, Error, Fault, Phase, Post, WorkerOutcome};
use crate::queue::Queue;
use crate::queue::{Envelope, VOLLEY};
use crate::settings::Settings;

/// How often the memory budget is checked.
const STRIDES_PER_CHECK: u32 = 32;

/// `promise` is the lookahead of a conservative run. Also returns the time that starting the LPs took.
pub(crate) fn run<M: Model>(
    model: &M,
    settings: &Settings,
    promise: Option<Time>,
) -> Result<(WorkerOutcome, Products, Duration), Error> {
    let created = Instant::now();
    let share = Partition::new(model.layout(), 1).share(0);
    let mut queue = Queue::new(model.pending_events() as usize);
    let mut lps = SafeLps::start(model, settings, share, |effects| {
        deliver(effects, &mut queue)
    })?;
    queue.settle();
    let post = Post::new(0, settings.progress.as_deref());
    let (meter, at_start) = (Meter::start(), ThreadUse::mine());
    let started = Instant::now();
    let (mut now, mut fanned_out) = (0.0, Vec::new());
    while now < settings.end {
        settings.check_memory(0, lps.needed_bytes(queue.len()), now)?;
        post.write(Activity::Running, now, now, lps.counts.committed);
        match promise {
            None => run_strides(&mut lps, &mut queue, share, &mut fanned_out, || None)?,
            Some(_) => run_strides(&mut lps, &mut queue, share, &mut fanned_out, || promise)?,
        }
        now = queue.first().map_or(settings.end, |event| event.key.time());
    }
    let mut worker = WorkerOutcome::default();
    worker.nanoseconds[Phase::Events as usize] = started.elapsed().as_nanos() as u64;
    worker.interference = meter.read(at_start, ThreadUse::mine());
    post.write(
        Activity::Finished,
        settings.end,
        settings.end,
        lps.counts.committed,
    );
    (worker.lps, worker.counts) = (share.len, lps.counts);
    Ok((worker, lps.stop(), started - created))
}

#[inline(never)]
fn run_strides<M: Model>(
    lps: &mut SafeLps<M>,
    queue: &mut Queue<M::Event>,
    share: Share,
    fanned_out: &mut Vec<Envelope<M::Event>>,
    lookahead: impl Fn() -> Option<Time>,
) -> Result<(), Fault> {
    for _ in 0..STRIDES_PER_CHECK {
        if lps.run_stride(queue, (STRIDE, Time::INFINITY), &lookahead, u64::from)? > 0 {
            // The strides of a small queue are short, and a call would cost as much as their work.
            if let [send] = lps.effects.sends.as_slice() {
                queue.push_new(send.key, send.to as u32, send.event);
                lps.effects.clear_sends();
            } else {
                deliver(&mut lps.effects, queue);
            }
        } else if let Some(first) = queue.pop() {
            volley::fan_out(lps.model, &first, share, &mut lps.effects, fanned_out);
            queue.push_due(fanned_out);
        }
    }
    Ok(())
}

#[inline(never)]
fn deliver<E: Copy>(effects: &mut Effects<E>, queue: &mut Queue<E>) {
    let (mut done, index) = (0, |send: &Send<E>| Some(send.to as u32));
    for multicast in &effects.multicasts {
        if let Some(key) = multicast.volley {
            queue.push_new(key, VOLLEY, multicast.event);
            queue.push_all(&effects.sends[done..multicast.sends.start], index);
            done = multicast.sends.end;
        }
    }
    queue.push_all(&effects.sends[done..], index);
    effects.clear_sends();
}
