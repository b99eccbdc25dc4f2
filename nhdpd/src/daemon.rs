//! The one task that owns the node, and carries things between it and the world.

use std::future::poll_fn;
use std::time::Duration;

use anyhow::{Context, bail};
use nhdp_node::Node;
use nhdp_node::settings::Settings;
use nhdp_proto::Instant;
use rand::TryRng;
use tokio::signal::unix::{SignalKind, signal};

use crate::clock::{self, Timer};
use crate::control::{Ask, Control};
use crate::manet::{self, Failure, Sockets};
use crate::snmp::Listeners;
use crate::{Arguments, kernel, log};

/// How soon a socket that could not be opened is tried again.
const RETRY: Duration = Duration::from_secs(2);
const MAX_DATAGRAM: usize = 65_536;

struct Daemon {
    node: Node,
    sockets: Sockets,
    control: Control,
    /// What went wrong when the host was last looked at, so that each thing is logged once.
    failures: Vec<Failure>,
    retry: Option<Instant>,
}

pub(crate) async fn run(arguments: &Arguments, settings: Settings) -> anyhow::Result<()> {
    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    manet::check_privileges()?;
    let control = Control::open(&arguments.socket)?;
    let mut snmp = Listeners::open(settings.snmp().listen())?;
    let monitor =
        kernel::Monitor::open().context("cannot follow the interfaces through netlink")?;
    let mut timer = Timer::new().context("cannot make a timer")?;

    let now = clock::now();
    let host_name = nix::unistd::gethostname().unwrap_or_default();
    let seed = rand::rngs::SysRng
        .try_next_u64()
        .map_err(|error| anyhow::anyhow!("no random numbers: {error}"))?;
    let node = Node::new(now, settings, &host_name.to_string_lossy(), seed);
    let mut daemon =
        Daemon { node, sockets: Sockets::default(), control, failures: Vec::new(), retry: None };
    let failures = daemon.open_sockets(false).context("cannot list the interfaces")?;
    if let Some(failure) = failures.iter().find(|failure| failure.lasting) {
        bail!("{}", failure.message);
    }
    tracing::info!("nhdpd {} started", env!("CARGO_PKG_VERSION"));
    daemon.use_sockets(now, failures);

    let (mut packet, mut request) = (vec![0; MAX_DATAGRAM], vec![0; MAX_DATAGRAM]);
    loop {
        daemon.flush();
        let Daemon { node, sockets, control, retry, .. } = &mut daemon;
        tokio::select! {
            (interface, len, ends) = poll_fn(|cx| sockets.poll_receive(cx, &mut packet)) => {
                node.handle_packet(clock::now(), interface, ends.remote.ip(), ends.local, &packet[..len]);
            }
            (len, ends) = poll_fn(|cx| snmp.poll_receive(cx, &mut request)) => {
                if let Some(response) = node.handle_snmp(clock::now(), ends.remote.ip(), &request[..len]) {
                    snmp.answer(&response, ends);
                }
            }
            Some(Ask { mut query, answer, .. }) = control.next() => {
                let slice = node.answer(clock::now(), &mut query);
                answer.send((query, slice)).ok();
            }
            woken = timer.wait(node.poll_timeout().into_iter().chain(*retry).min()) => {
                woken.context("the timer failed")?;
                daemon.handle_timeout();
            }
            rejoin = monitor.changed() => daemon.follow_host(rejoin.context("netlink failed")?),
            _ = terminate.recv() => break,
            _ = interrupt.recv() => break,
        }
        // Socket readiness is learned only when this task yields, which a flood would never make it do.
        tokio::task::coop::consume_budget().await;
    }
    daemon.node.shut_down(clock::now());
    daemon.flush();
    tracing::info!("stopped");
    Ok(())
}

impl Daemon {
    fn handle_timeout(&mut self) {
        let now = clock::now();
        self.node.handle_timeout(now);
        if self.retry.is_some_and(|time| time <= now) {
            self.follow_host(true);
        }
    }

    fn follow_host(&mut self, rejoin: bool) {
        let failures = self.open_sockets(rejoin).unwrap_or_else(|error| {
            vec![Failure {
                message: format!("cannot list the interfaces: {error:#}"),
                lasting: false,
            }]
        });
        self.use_sockets(clock::now(), failures);
    }

    fn open_sockets(&mut self, rejoin: bool) -> anyhow::Result<Vec<Failure>> {
        let wanted = self.node.plan(kernel::interfaces()?);
        Ok(self.sockets.reconcile(wanted, rejoin))
    }

    fn use_sockets(&mut self, now: Instant, failures: Vec<Failure>) {
        for failure in failures.iter().filter(|failure| !self.failures.contains(failure)) {
            tracing::error!("{}", failure.message);
        }
        self.retry = (!failures.is_empty()).then_some(now + RETRY);
        self.failures = failures;
        self.node.handle_sockets(now, self.sockets.endpoints());
        self.flush();
        self.sockets.close_unwanted();
    }

    /// Sends and logs all that the node has put out.
    fn flush(&mut self) {
        while let Some(datagram) = self.node.poll_transmit() {
            let result = self.sockets.send(&datagram).map_err(|error| error.to_string());
            self.node.handle_sent(clock::now(), &datagram, result);
        }
        while let Some(report) = self.node.poll_report() {
            log::report(&report);
            self.control.publish(&report);
        }
    }
}
