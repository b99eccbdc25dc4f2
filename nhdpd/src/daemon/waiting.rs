//! Where the daemon sleeps. Most packets only refresh the tables, and those are dealt with here.

use std::future::poll_fn;
use std::pin::pin;
use std::time::Duration;

use anyhow::Context;
use daemon_kit::host::clock::{self, Timer};
use daemon_kit::host::{Event, Order, Supervisor, datagram_buffer};
use nhdp_node::settings::Settings;
use nhdp_proto::Instant;
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::sync::mpsc;

use super::woken::when_woken;
use super::{Daemon, now};
use crate::control::Ask;
use crate::kernel;
use crate::manet::Ready;

/// A deadline that is missed by this much shows that the process was frozen, or the host asleep.
const STALL: Duration = Duration::from_secs(2);

/// What has woken the task.
pub(super) enum Cause {
    Manet(Ready),
    Service(Event<Settings>),
    Client(Ask),
    Timer,
    Host(kernel::Readdressed),
    Order(Order),
    Continued,
}

/// Why [`Sources::wait`] has ended.
pub(super) enum Woken {
    /// A packet may have made the node put something out.
    Output,
    /// Something is left to the caller. If it has `stalled`, a packet is not to be believed.
    By { cause: Cause, now: Instant, stalled: bool },
}

/// All that wakes the daemon, besides its sockets.
pub(super) struct Sources {
    pub(super) supervisor: Supervisor,
    resume: Signal,
    monitor: kernel::Monitor,
    timer: Timer,
    asks: mpsc::Receiver<Ask>,
    packet: Vec<u8>,
}

impl Sources {
    pub(super) fn open(asks: mpsc::Receiver<Ask>) -> anyhow::Result<Self> {
        Ok(Self {
            supervisor: Supervisor::new()?,
            resume: signal(SignalKind::from_raw(nix::libc::SIGCONT))?,
            monitor: kernel::Monitor::open()
                .context("cannot follow the interfaces through netlink")?,
            timer: Timer::new().context("cannot make a timer")?,
            asks,
            packet: datagram_buffer(),
        })
    }

    /// Hands packets to the node until there is more to do than that.
    pub(super) async fn wait(&mut self, daemon: &mut Daemon) -> anyhow::Result<Woken> {
        let Self { supervisor, resume, monitor, timer, asks, packet } = self;
        let Daemon { node, sockets, services, retry, .. } = daemon;
        let mut signalled = pin!(when_woken(async {
            tokio::select! {
                // systemd follows SIGTERM with SIGCONT, and only the first matters then.
                biased;
                order = supervisor.next() => Cause::Order(order),
                _ = resume.recv() => Cause::Continued,
            }
        }));
        let mut seldom = pin!(when_woken(async {
            tokio::select! {
                event = services.next() => Ok(Cause::Service(event)),
                Some(ask) = asks.recv() => Ok(Cause::Client(ask)),
                changed = monitor.changed() => changed.map(Cause::Host).context("netlink failed"),
            }
        }));
        loop {
            // Socket readiness is learned only when this task yields, which a flood would never make it do.
            tokio::task::coop::consume_budget().await;
            let deadline = node.poll_timeout().into_iter().chain(*retry).min();
            let any = async {
                tokio::select! {
                    ready = poll_fn(|cx| sockets.poll(cx, packet)) => Ok(Cause::Manet(ready)),
                    woken = timer.wait(deadline.map(|time| time - Instant::ZERO)) => woken.map(|()| Cause::Timer).context("the timer failed"),
                    cause = &mut seldom => cause,
                }
            };
            let cause = tokio::select! {
                // Packets and SIGCONT are ready at the same moment, and the signal must count first.
                biased;
                cause = &mut signalled => cause,
                cause = any => cause?,
            };
            let now = now();
            node.set_posix_time(now, clock::posix_time());
            let stalled = matches!(cause, Cause::Continued)
                || deadline.is_some_and(|deadline| now - deadline > STALL);
            match cause {
                Cause::Manet(Ready::Received(interface, len, ends)) if !stalled => {
                    node.handle_packet(
                        now,
                        interface,
                        ends.remote.ip(),
                        ends.local,
                        &packet[..len],
                    );
                    if node.packet_had_news() {
                        return Ok(Woken::Output);
                    }
                }
                cause => return Ok(Woken::By { cause, now, stalled }),
            }
        }
    }
}
