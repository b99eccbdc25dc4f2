//! The keeper's thread, and the daemon's end of it.

use std::os::fd::AsFd;
use std::path::PathBuf;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::{Context, anyhow};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::eventfd::{EfdFlags, EventFd};
use tokio::sync::watch;

use super::reconcile::{CHECK_INTERVAL, Host};
use crate::host::clock::now;
use crate::{HostState, Instant, WantedHost};

/// How long others' changes may gather between two passes. It also bounds a fight with a program that removes our routes.
const SETTLING_TIME: Duration = Duration::from_millis(100);
/// How often a stopping daemon tries to put the host back.
const LAST_ATTEMPTS: usize = 10;

/// What the keeper has found. Each report replaces the last.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Report {
    /// The host, as it was last seen. `None` before that, and once nothing is wanted.
    pub state: Option<HostState>,
    /// Why the last pass has failed. It is tried again.
    pub failure: Option<String>,
}

/// The daemon's end of the thread.
pub struct Keeper {
    wanted: watch::Sender<Option<Arc<WantedHost>>>,
    reports: watch::Receiver<Report>,
    bell: Arc<EventFd>,
    thread: JoinHandle<anyhow::Result<()>>,
}

impl Keeper {
    /// Starts the thread. `ledger` is a file in which it notes the sysctls that it has changed.
    pub fn start(ledger: PathBuf) -> anyhow::Result<Self> {
        let start = || -> std::io::Result<Self> {
            let (wanted, orders) = watch::channel(None);
            let (reporter, reports) = watch::channel(Report::default());
            let bell =
                Arc::new(EventFd::from_flags(EfdFlags::EFD_CLOEXEC | EfdFlags::EFD_NONBLOCK)?);
            let worker = Worker { orders, reporter, bell: bell.clone(), ledger, host: None };
            let thread = thread::Builder::new().name("keeper".into()).spawn(|| worker.run())?;
            Ok(Self { wanted, reports, bell, thread })
        };
        start().context("cannot start the thread that keeps the routes")
    }

    /// Replaces what is wanted. With `None`, the host is put back as it was.
    pub fn want(&self, wanted: Option<WantedHost>) {
        self.wanted.send_replace(wanted.map(Arc::new));
        self.bell.write(1).ok();
    }

    /// Waits for the next report. It is safe to cancel.
    pub async fn report(&mut self) -> anyhow::Result<Report> {
        self.reports.changed().await.context("the thread that keeps the routes has ended")?;
        Ok(self.reports.borrow_and_update().clone())
    }

    /// Puts the host back, and ends the thread.
    pub fn stop(self) -> anyhow::Result<()> {
        drop(self.wanted);
        self.bell.write(1).ok();
        self.thread.join().map_err(|_| anyhow!("the thread that keeps the routes has panicked"))?
    }
}

struct Worker {
    orders: watch::Receiver<Option<Arc<WantedHost>>>,
    reporter: watch::Sender<Report>,
    /// Rung after each order.
    bell: Arc<EventFd>,
    ledger: PathBuf,
    /// `None` while nothing is wanted, and nothing of ours is left.
    host: Option<Host>,
}

impl Worker {
    fn run(mut self) -> anyhow::Result<()> {
        let mut report = Report::default();
        while let Ok(has_order) = self.orders.has_changed() {
            let wanted = self.orders.borrow_and_update().clone();
            let is_new = has_order || report.failure.is_some();
            let result = self.pass(wanted.as_deref(), is_new, &mut report.state);
            report.failure = result.err().map(|error| format!("{error:#}"));
            // A failure is reported each time, so that the daemon can tell one that lasts.
            let is_awaited = wanted.is_some_and(|wanted| wanted.setup.is_none());
            if is_awaited || report.failure.is_some() || report != *self.reporter.borrow() {
                self.reporter.send_replace(report.clone());
            }
            self.wait(report.failure.is_some());
        }
        let Some(host) = &mut self.host else { return Ok(()) };
        for _ in 1..LAST_ATTEMPTS {
            if host.restore().is_ok() {
                return Ok(());
            }
            thread::sleep(SETTLING_TIME);
        }
        host.restore()
    }

    fn pass(
        &mut self,
        wanted: Option<&WantedHost>,
        is_new: bool,
        state: &mut Option<HostState>,
    ) -> anyhow::Result<()> {
        let Some(wanted) = wanted else {
            *state = None;
            self.host.as_mut().map_or(Ok(()), Host::restore)?;
            self.host = None;
            return Ok(());
        };
        let host = match &mut self.host {
            Some(host) => host,
            absent => absent.insert(Host::open(&self.ledger, wanted.table)?),
        };
        if let Some(new) = host.keep(wanted, is_new)? {
            *state = Some(new);
        }
        Ok(())
    }

    /// Returns when there is an order, or something else to do.
    fn wait(&self, has_failed: bool) {
        let bell = || PollFd::new(self.bell.as_fd(), PollFlags::POLLIN);
        match &self.host {
            _ if has_failed => drop(wait_for(&mut [bell()], Some(now() + CHECK_INTERVAL))),
            None => drop(wait_for(&mut [bell()], None)),
            Some(host) => {
                if !wait_for(&mut [bell()], Some(now() + SETTLING_TIME)) {
                    let changes = PollFd::new(host.notifications(), PollFlags::POLLIN);
                    wait_for(&mut [bell(), changes], Some(host.deadline()));
                }
            }
        }
        self.bell.read().ok();
    }
}

/// Returns whether one of the descriptors has become readable before the deadline.
fn wait_for(descriptors: &mut [PollFd<'_>], deadline: Option<Instant>) -> bool {
    // Rounded up, so that the deadline has passed afterwards.
    let left = deadline.map(|deadline| deadline - now() + Duration::from_millis(1));
    let timeout = left.and_then(|left| PollTimeout::try_from(left).ok());
    poll(descriptors, timeout.unwrap_or(PollTimeout::NONE)).is_ok_and(|ready| ready > 0)
}
