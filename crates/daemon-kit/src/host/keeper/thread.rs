//! The keeper's thread, and the daemon's end of it.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::path::PathBuf;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::{Context, bail};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::eventfd::{EfdFlags, EventFd};
use tokio::sync::watch;

use super::reconcile::{CHECK_INTERVAL, Host};
use crate::host::clock::now;
use crate::{HostState, Instant, WantedHost};

/// How long others' changes may gather between two passes. This also bounds a fight with a program
/// that removes our routes.
const SETTLING_TIME: Duration = Duration::from_millis(100);
/// How often a stopping daemon tries to put the host back.
const LAST_ATTEMPTS: usize = 10;

/// What the keeper has found. Each report replaces the last.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Report {
    /// The host, as it was last seen. `None` before the first pass, and once nothing is wanted.
    pub state: Option<HostState>,
    /// Why the last pass has failed, if it has. The pass is tried again.
    pub failure: Option<String>,
}

/// The daemon's end of the thread.
pub struct Keeper {
    orders: watch::Sender<Option<Arc<WantedHost>>>,
    reports: watch::Receiver<Report>,
    /// Wakes the thread, which waits in `poll` and so cannot wait for `orders` itself.
    wakeup: Arc<EventFd>,
    thread: JoinHandle<anyhow::Result<()>>,
}

impl Keeper {
    /// Starts the thread. `ledger` is a file in which it notes the sysctls that it has changed.
    pub fn start(ledger: PathBuf) -> anyhow::Result<Self> {
        Self::spawn(ledger).context("cannot start the thread that keeps the routes")
    }

    fn spawn(ledger: PathBuf) -> io::Result<Self> {
        let (order_sender, order_receiver) = watch::channel(None);
        let (report_sender, report_receiver) = watch::channel(Report::default());
        let wakeup = Arc::new(EventFd::from_flags(EfdFlags::EFD_CLOEXEC | EfdFlags::EFD_NONBLOCK)?);
        let worker = Worker {
            orders: order_receiver,
            reports: report_sender,
            wakeup: wakeup.clone(),
            ledger,
            host: None,
            report: Report::default(),
        };
        let thread = thread::Builder::new().name("keeper".into()).spawn(|| worker.run())?;
        Ok(Self { orders: order_sender, reports: report_receiver, wakeup, thread })
    }

    /// Replaces what is wanted. With `None`, the host is put back as it was.
    pub fn want(&self, wanted: Option<WantedHost>) {
        self.orders.send_replace(wanted.map(Arc::new));
        wake(&self.wakeup);
    }

    /// Waits for the next report. It is safe to cancel.
    pub async fn report(&mut self) -> anyhow::Result<Report> {
        self.reports.changed().await.context("the thread that keeps the routes has ended")?;
        Ok(self.reports.borrow_and_update().clone())
    }

    /// Puts the host back, and ends the thread.
    pub fn stop(self) -> anyhow::Result<()> {
        // The thread ends when it finds this channel closed.
        drop(self.orders);
        wake(&self.wakeup);
        match self.thread.join() {
            Ok(result) => result,
            Err(_panic) => bail!("the thread that keeps the routes has panicked"),
        }
    }
}

fn wake(wakeup: &EventFd) {
    // This fails only if the counter is full, and then the thread wakes anyway.
    let _ = wakeup.write(1);
}

/// The state of the keeper's thread.
struct Worker {
    orders: watch::Receiver<Option<Arc<WantedHost>>>,
    reports: watch::Sender<Report>,
    /// Becomes readable after each order.
    wakeup: Arc<EventFd>,
    ledger: PathBuf,
    /// The host. `None` while nothing is wanted, and nothing of ours is left.
    host: Option<Host>,
    /// How things stood after the last pass.
    report: Report,
}

impl Worker {
    fn run(mut self) -> anyhow::Result<()> {
        while let Ok(has_new_order) = self.orders.has_changed() {
            let wanted = self.orders.borrow_and_update().clone();
            if let Some(host) = &mut self.host
                && (has_new_order || self.report.failure.is_some())
            {
                host.demand_pass();
            }
            let result = match &wanted {
                Some(wanted) => self.keep(wanted),
                None => self.restore(),
            };
            self.report.failure = result.err().map(|error| format!("{error:#}"));
            self.send_report(wanted.as_deref());
            self.wait();
        }
        self.restore_before_exit()
    }

    fn keep(&mut self, wanted: &WantedHost) -> anyhow::Result<()> {
        let host = match &mut self.host {
            Some(host) => host,
            absent => absent.insert(Host::open(&self.ledger, wanted.table)?),
        };
        if let Some(state) = host.keep(wanted)? {
            self.report.state = Some(state);
        }
        Ok(())
    }

    fn restore(&mut self) -> anyhow::Result<()> {
        self.report.state = None;
        if let Some(host) = &mut self.host {
            host.restore()?;
        }
        self.host = None;
        Ok(())
    }

    fn restore_before_exit(&mut self) -> anyhow::Result<()> {
        for _ in 1..LAST_ATTEMPTS {
            if self.restore().is_ok() {
                return Ok(());
            }
            thread::sleep(SETTLING_TIME);
        }
        self.restore()
    }

    /// Sends the report if the daemon has a use for it.
    fn send_report(&self, wanted: Option<&WantedHost>) {
        // The daemon asks for no setup until it has had a report, even one like the last.
        let is_awaited = wanted.is_some_and(|wanted| wanted.setup.is_none());
        // A failure is reported each time, so that the daemon can tell one that lasts.
        let has_failed = self.report.failure.is_some();
        if is_awaited || has_failed || self.report != *self.reports.borrow() {
            self.reports.send_replace(self.report.clone());
        }
    }

    /// Returns when there is an order, or something else to do.
    fn wait(&self) {
        let wakeup = self.wakeup.as_fd();
        if self.report.failure.is_some() {
            wait_for(&[wakeup], Some(now() + CHECK_INTERVAL));
        } else if let Some(host) = &self.host {
            // An order is obeyed at once, but others' changes get time to gather.
            let has_order = wait_for(&[wakeup], Some(now() + SETTLING_TIME));
            if !has_order {
                wait_for(&[wakeup, host.notifications()], Some(host.deadline()));
            }
        } else {
            wait_for(&[wakeup], None);
        }
        // This resets the counter, and fails if that is 0 already.
        let _ = self.wakeup.read();
    }
}

/// Waits until one of the descriptors is readable, and returns whether that was before the
/// deadline.
fn wait_for(descriptors: &[BorrowedFd<'_>], deadline: Option<Instant>) -> bool {
    // Rounded up, so that the deadline has passed afterwards.
    let left = deadline.map(|deadline| deadline - now() + Duration::from_millis(1));
    let timeout = left.and_then(|left| PollTimeout::try_from(left).ok());
    let mut polled =
        Vec::from_iter(descriptors.iter().map(|fd| PollFd::new(*fd, PollFlags::POLLIN)));
    poll(&mut polled, timeout.unwrap_or(PollTimeout::NONE)).is_ok_and(|ready| ready > 0)
}
