//! The one task that owns the node, and carries things between it and the world.

mod actions;
mod interfaces;

use std::collections::BTreeMap;
use std::future::poll_fn;

use anyhow::{Context, bail};
use nhdp_node::control::{Change, Reply};
use nhdp_node::{Identity, Node};
use nhdp_proto::Instant;
use snmp_agent::Engine;
use snmp_agent::transport::AgentxEvent;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinSet;

use self::actions::Finished;
use crate::clock::{self, Timer};
use crate::config::Loaded;
use crate::control::{Ask, Control, MAX_CLIENTS};
use crate::management::{Incoming, Management, Wanted};
use crate::manet::{self, Failure, Ready, Sockets};
use crate::{Arguments, kernel, state};

const MAX_DATAGRAM: usize = 65_536;

struct Daemon {
    arguments: Arguments,
    node: Node,
    sockets: Sockets,
    control: Control,
    management: Management,
    /// What went wrong when the host was last looked at, so that each thing is logged once.
    failures: Vec<Failure>,
    retry: Option<Instant>,
    /// Whether trouble with the AgentX master is logged, and no session has worked since.
    agentx_trouble: bool,
    /// The clients that wait for a change, by ticket.
    waiting: BTreeMap<u64, oneshot::Sender<Vec<Reply>>>,
    /// Work that may block, on another thread.
    jobs: JoinSet<Finished>,
    /// The file of saved settings as we last read or wrote it.
    saved: Option<Vec<u8>>,
    /// Whether the SNMP engine is the one in the state directory.
    has_engine: bool,
}

pub(crate) async fn run(arguments: &Arguments, loaded: Loaded) -> anyhow::Result<()> {
    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    let mut hang_up = signal(SignalKind::hangup())?;
    let monitor =
        kernel::Monitor::open().context("cannot follow the interfaces through netlink")?;
    let mut timer = Timer::new().context("cannot make a timer")?;
    let (ask, mut asks) = mpsc::channel(MAX_CLIENTS);
    let mut daemon = Daemon::start(arguments, loaded, ask).await?;

    let (mut packet, mut request) = (vec![0; MAX_DATAGRAM], vec![0; MAX_DATAGRAM]);
    loop {
        daemon.flush();
        let Daemon { node, sockets, management, jobs, retry, .. } = &mut daemon;
        tokio::select! {
            ready = poll_fn(|cx| sockets.poll(cx, &mut packet)) => if let Ready::Received(interface, len, ends) = ready {
                node.handle_packet(clock::now(), interface, ends.remote.ip(), ends.local, &packet[..len]);
            },
            incoming = management.next(&mut request) => daemon.handle_manager(incoming, &request),
            Some(ask) = asks.recv() => daemon.handle_client(ask),
            Some(finished) = jobs.join_next() => daemon.handle_finished(finished?).await,
            woken = timer.wait(node.poll_timeout().into_iter().chain(*retry).min()) => {
                woken.context("the timer failed")?;
                daemon.handle_timeout();
            }
            rejoin = monitor.changed() => daemon.follow_host(rejoin.context("netlink failed")?),
            _ = hang_up.recv() => node.handle_change(clock::now(), None, Change::Reload),
            _ = terminate.recv() => break,
            _ = interrupt.recv() => break,
        }
        // Socket readiness is learned only when this task yields, which a flood would never make it do.
        tokio::task::coop::consume_budget().await;
    }
    daemon.node.shut_down(clock::now());
    daemon.send_hellos();
    tracing::info!("stopped");
    Ok(())
}

impl Daemon {
    async fn start(
        arguments: &Arguments,
        Loaded { settings, saved }: Loaded,
        ask: mpsc::Sender<Ask>,
    ) -> anyhow::Result<Self> {
        manet::check_privileges()?;
        let control = Control::open(&arguments.socket, ask.clone())?;
        let mut management = Management::new(ask);
        management.replace(Wanted::by(&settings)).await?;

        let has_engine = settings.snmp().users().next().is_some();
        let identity = Identity {
            host_name: nix::unistd::gethostname().unwrap_or_default().to_string_lossy().into(),
            engine: if has_engine {
                state::start_engine(&arguments.state_dir)?
            } else {
                Engine::fresh(state::random()?)
            },
            seed: u64::from_ne_bytes(state::random()?),
            salt: u64::from_ne_bytes(state::random()?),
        };
        let now = clock::now();
        let mut daemon = Self {
            arguments: arguments.clone(),
            node: Node::new(now, settings, identity),
            sockets: Sockets::default(),
            control,
            management,
            failures: Vec::new(),
            retry: None,
            agentx_trouble: false,
            waiting: BTreeMap::new(),
            jobs: JoinSet::new(),
            saved,
            has_engine,
        };
        let failures =
            daemon.open_sockets(kernel::interfaces().context("cannot list the interfaces")?, false);
        if let Some(failure) = failures.iter().find(|failure| failure.lasting) {
            bail!("{}", failure.message);
        }
        tracing::info!("nhdpd {} started", env!("CARGO_PKG_VERSION"));
        state::warn_if_volatile(&arguments.state_dir);
        daemon.use_sockets(now, failures);
        Ok(daemon)
    }

    fn handle_timeout(&mut self) {
        let now = clock::now();
        self.node.handle_timeout(now);
        if self.retry.is_some_and(|time| time <= now) {
            self.follow_host(true);
        }
    }

    fn handle_client(&mut self, ask: Ask) {
        match ask {
            Ask::Slice(mut query, client) => {
                let slice = self.node.answer(clock::now(), &mut query);
                client.send((query, slice)).ok();
            }
            Ask::Change(change, client) => {
                let ticket = self.waiting.last_key_value().map_or(0, |(last, _)| last + 1);
                self.waiting.insert(ticket, client);
                self.node.handle_change(clock::now(), Some(ticket), change);
            }
            Ask::Watch(watcher) => self.control.add_watcher(watcher),
        }
    }

    fn handle_manager(&mut self, incoming: Incoming, buffer: &[u8]) {
        let now = clock::now();
        match incoming {
            Incoming::Request(route, len) => self.node.handle_snmp(now, route, &buffer[..len]),
            Incoming::Receipt(source, len) => self.node.handle_receipt(now, source, &buffer[..len]),
            Incoming::AgentX(AgentxEvent::Connected) => self.node.handle_agentx_connected(now),
            Incoming::AgentX(AgentxEvent::Received(octets)) => {
                self.node.handle_agentx(now, &octets);
                self.agentx_trouble &= !self.node.is_registered();
            }
            Incoming::AgentX(AgentxEvent::Closed(why)) => {
                self.node.handle_agentx_closed(now);
                self.complain_of_agentx(&why);
            }
        }
    }

    fn complain_of_agentx(&mut self, why: &str) {
        if !std::mem::replace(&mut self.agentx_trouble, true) {
            tracing::warn!(
                "no AgentX session: {why}; trying again each second (snmpd needs `master agentx`, and a socket that we may use)"
            );
        }
    }
}
