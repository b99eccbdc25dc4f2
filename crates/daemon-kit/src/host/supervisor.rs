//! Whoever started the daemon: its signals, and systemd's readiness and watchdog (sd_notify(3)).

use std::os::linux::net::SocketAddrExt;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;
use std::{env, io, process};

use tokio::signal::unix::{self, SignalKind, signal};
use tokio::time::{Interval, MissedTickBehavior, interval};

/// A signal that the daemon acts on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signal {
    /// SIGHUP.
    Reload,
    /// SIGTERM or SIGINT.
    Stop,
    /// SIGCONT: the process may have been stopped for any length of time.
    Continue,
}

/// It catches the signals for as long as it exists.
pub struct Supervisor {
    terminate: unix::Signal,
    interrupt: unix::Signal,
    hang_up: unix::Signal,
    resume: unix::Signal,
    /// With no watchdog, an idle daemon is not woken for one.
    watchdog: Option<Interval>,
}

impl Supervisor {
    /// To be made first, so that an early signal waits its turn.
    pub fn new() -> io::Result<Self> {
        let mut watchdog =
            watchdog_limit().map(|limit| limit / 2).filter(|half| !half.is_zero()).map(interval);
        if let Some(watchdog) = &mut watchdog {
            watchdog.set_missed_tick_behavior(MissedTickBehavior::Delay);
        }
        Ok(Self {
            terminate: signal(SignalKind::terminate())?,
            interrupt: signal(SignalKind::interrupt())?,
            hang_up: signal(SignalKind::hangup())?,
            resume: signal(SignalKind::from_raw(nix::libc::SIGCONT))?,
            watchdog,
        })
    }

    /// Says that all sockets are open.
    pub fn ready(&self) {
        notify("READY=1").ok();
    }

    /// Waits for a signal. It is safe to cancel. The watchdog is fed only from here, so systemd
    /// notices if the daemon's loop hangs.
    pub async fn next(&mut self) -> Signal {
        loop {
            tokio::select! {
                // systemd follows SIGTERM with SIGCONT, and only the first matters then.
                biased;
                _ = self.terminate.recv() => break,
                _ = self.interrupt.recv() => break,
                _ = self.resume.recv() => return Signal::Continue,
                _ = self.hang_up.recv() => return Signal::Reload,
                Some(_) = async { Some(self.watchdog.as_mut()?.tick().await) } => drop(notify("WATCHDOG=1")),
            }
        }
        notify("STOPPING=1").ok();
        Signal::Stop
    }

    /// A signal that has come already.
    pub fn pending(&mut self) -> Option<Signal> {
        match pin!(self.next()).poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(signal) => Some(signal),
            Poll::Pending => None,
        }
    }
}

/// sd_watchdog_enabled(3).
fn watchdog_limit() -> Option<Duration> {
    let is_for_us =
        env::var("WATCHDOG_PID").ok().is_none_or(|pid| pid.parse() == Ok(process::id()));
    env::var("WATCHDOG_USEC").ok().filter(|_| is_for_us)?.parse().ok().map(Duration::from_micros)
}

/// This does not use the `sd-notify` crate, which takes an abstract socket's name for a path, and may block.
fn notify(state: &str) -> io::Result<()> {
    let Some(name) = env::var_os("NOTIFY_SOCKET") else { return Ok(()) };
    let address = name
        .as_bytes()
        .strip_prefix(b"@")
        .map_or_else(|| SocketAddr::from_pathname(&name), SocketAddr::from_abstract_name)?;
    let socket = UnixDatagram::unbound()?;
    socket.set_nonblocking(true)?;
    socket.send_to_addr(state.as_bytes(), &address).map(drop)
}
