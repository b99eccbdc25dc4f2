//! Whoever started the daemon: its signals, and systemd's readiness and watchdog (sd_notify(3)).

use std::ffi::OsStr;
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

/// Catches the daemon's signals for as long as it exists, and keeps systemd informed.
pub struct Supervisor {
    terminate: unix::Signal,
    interrupt: unix::Signal,
    hang_up: unix::Signal,
    resume: unix::Signal,
    /// When to feed systemd's watchdog. If there is no watchdog, an idle daemon is not woken for
    /// one.
    watchdog: Option<Interval>,
}

impl Supervisor {
    /// Starts catching signals. Call this first, so that an early signal waits its turn.
    pub fn new() -> io::Result<Self> {
        Ok(Self {
            terminate: signal(SignalKind::terminate())?,
            interrupt: signal(SignalKind::interrupt())?,
            hang_up: signal(SignalKind::hangup())?,
            resume: signal(SignalKind::from_raw(nix::libc::SIGCONT))?,
            watchdog: watchdog_ticks(),
        })
    }

    /// Tells systemd that all sockets are open.
    pub fn ready(&self) {
        notify("READY=1");
    }

    /// Waits for a signal. It is safe to cancel. The watchdog is fed only from here, so systemd
    /// notices if the daemon's loop hangs.
    pub async fn next(&mut self) -> Signal {
        loop {
            let watchdog_tick = async { Some(self.watchdog.as_mut()?.tick().await) };
            tokio::select! {
                // systemd follows SIGTERM with SIGCONT, and only the first matters then.
                biased;
                _ = self.terminate.recv() => break,
                _ = self.interrupt.recv() => break,
                _ = self.resume.recv() => return Signal::Continue,
                _ = self.hang_up.recv() => return Signal::Reload,
                Some(_) = watchdog_tick => notify("WATCHDOG=1"),
            }
        }
        notify("STOPPING=1");
        Signal::Stop
    }

    /// Takes a signal that has come already, without waiting.
    pub fn pending(&mut self) -> Option<Signal> {
        match pin!(self.next()).poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(signal) => Some(signal),
            Poll::Pending => None,
        }
    }
}

/// Ticks twice within the time that systemd's watchdog allows, if it has one for this process
/// (sd_watchdog_enabled(3)).
fn watchdog_ticks() -> Option<Interval> {
    if let Ok(pid) = env::var("WATCHDOG_PID")
        && pid.parse() != Ok(process::id())
    {
        return None;
    }
    let microseconds = env::var("WATCHDOG_USEC").ok()?.parse().ok()?;
    let period = Duration::from_micros(microseconds) / 2;
    if period.is_zero() {
        return None;
    }
    let mut ticks = interval(period);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    Some(ticks)
}

/// Tells systemd of a new state, if it listens. The daemon works as well if that fails.
fn notify(state: &str) {
    if let Some(name) = env::var_os("NOTIFY_SOCKET") {
        let _ = send_state(&name, state);
    }
}

/// Sends one datagram of sd_notify(3). The `sd-notify` crate is not used, as it takes an abstract
/// socket's name for a path, and may block.
fn send_state(socket_name: &OsStr, state: &str) -> io::Result<()> {
    let address = match socket_name.as_bytes().strip_prefix(b"@") {
        Some(name) => SocketAddr::from_abstract_name(name)?,
        None => SocketAddr::from_pathname(socket_name)?,
    };
    let socket = UnixDatagram::unbound()?;
    socket.set_nonblocking(true)?;
    socket.send_to_addr(state.as_bytes(), &address)?;
    Ok(())
}
