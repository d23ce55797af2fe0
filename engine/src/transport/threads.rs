//! One thread per processor, each with a mailbox.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Condvar, Mutex, MutexGuard, OnceLock, PoisonError, mpsc};
use std::time::{Duration, Instant};

use super::affinity::Cpus;
use super::drive::{Sleep, drive};
use super::{Lane, Mail, Nanos, Transport};
use crate::summary::Summary;
use crate::worker::Plan;
use crate::{Error, panics};

#[derive(Default)]
#[repr(align(128))]
struct Mailbox {
    /// Lets the owner look without taking the lock.
    has_mail: AtomicBool,
    inner: Mutex<Inner>,
    bell: Condvar,
}

#[derive(Default)]
struct Inner {
    mail: Mail,
    owner_sleeps: bool,
}

impl Mailbox {
    fn lock(&self) -> MutexGuard<'_, Inner> {
        self.inner.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Endpoint<'a> {
    me: u32,
    mailboxes: &'a [Mailbox],
    start: Instant,
}

impl Transport for Endpoint<'_> {
    fn now(&self) -> Nanos {
        self.start.elapsed().as_nanos() as Nanos
    }

    fn send(&mut self, to: u32, lane: Lane, bytes: &[u8]) {
        let mailbox = &self.mailboxes[to as usize];
        let mut inner = mailbox.lock();
        inner.mail.push(self.me, lane, bytes);
        mailbox.has_mail.store(true, Relaxed);
        if std::mem::take(&mut inner.owner_sleeps) {
            drop(inner);
            mailbox.bell.notify_one();
        }
    }

    fn receive(&mut self, mail: &mut Mail) {
        let mailbox = &self.mailboxes[self.me as usize];
        mail.clear();
        if mailbox.has_mail.load(Relaxed) {
            let mut inner = mailbox.lock();
            std::mem::swap(&mut inner.mail, mail);
            mailbox.has_mail.store(false, Relaxed);
        }
    }
}

impl Sleep for Endpoint<'_> {
    fn sleep(&mut self, limit: Duration) {
        let mailbox = &self.mailboxes[self.me as usize];
        let mut inner = mailbox.lock();
        if !mailbox.has_mail.load(Relaxed) {
            inner.owner_sleeps = true;
            let (mut inner, _) = mailbox
                .bell
                .wait_timeout(inner, limit)
                .unwrap_or_else(PoisonError::into_inner);
            inner.owner_sleeps = false;
        }
    }
}

pub(crate) fn run(plan: &Plan) -> Result<Summary, Error> {
    let created = Instant::now();
    let mailboxes: &Vec<Mailbox> = &(0..plan.processors).map(|_| Mailbox::default()).collect();
    let cpus = &Cpus::allowed();
    // The start barrier. `None` calls the run off.
    let go = &OnceLock::<Option<Instant>>::new();
    std::thread::scope(|scope| {
        let (getting_ready, all_ready) = mpsc::channel::<()>();
        let spawn = |me| {
            let getting_ready = getting_ready.clone();
            std::thread::Builder::new()
                .name(format!("worker {me}"))
                .spawn_scoped(scope, move || {
                    if me < plan.workers {
                        cpus.pin(me);
                    }
                    let started = panics::capture(|| plan.start(me));
                    drop(getting_ready);
                    let start = (*go.wait())?;
                    cpus.release_unless_even(plan.workers);
                    Some(drive(
                        plan,
                        me,
                        started,
                        &mut Endpoint {
                            me,
                            mailboxes,
                            start,
                        },
                    ))
                })
        };
        let threads: std::io::Result<Vec<_>> = (0..plan.processors).map(spawn).collect();
        drop(getting_ready);
        // Nothing is ever sent: this returns when the last sender is dropped.
        all_ready.recv().ok();
        let start = Instant::now();
        go.get_or_init(|| threads.is_ok().then_some(start));
        let threads = threads.map_err(|error| {
            Error::Engine(format!("cannot start {} threads: {error}", plan.processors))
        })?;
        let reports = threads
            .into_iter()
            .map(|thread| thread.join().ok().flatten())
            .collect::<Option<_>>();
        let reports = reports.ok_or_else(|| Error::Panic("a worker thread panicked".into()))?;
        Summary::merge(reports, plan.workers, plan.settings.end, start - created)
    })
}
