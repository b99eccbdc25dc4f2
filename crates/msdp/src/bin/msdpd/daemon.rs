//! The one task that owns the node, and carries things between it and the world.

use std::future::poll_fn;
use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use daemon_kit::host::clock::{Timer, now};
use daemon_kit::host::control::Socket;
use daemon_kit::host::netlink::Routes;
use daemon_kit::host::{Loaded, Paths, Services, Signal, Supervisor, host_name, random};
use daemon_kit::{Action, Input, Instant};
use msdp::control::{Answer, PROGRAM};
use msdp::{LogEntry, Node, Output, Settings};
use tokio::net::TcpStream;
use tokio::sync::mpsc;

use crate::clients::{self, ClientRequest};
use crate::connections::Connections;
use crate::listeners::Listeners;

/// How soon a listener that has failed is tried again.
const RETRY: Duration = Duration::from_secs(2);

/// How many requests of clients may wait for the daemon's task.
const WAITING_REQUESTS: usize = 32;

struct Daemon {
    node: Node,
    services: Services<Settings, Answer>,
    listeners: Listeners,
    connections: Connections,
    /// When the listeners are next tried, if one has failed.
    listen_again: Option<Instant>,
    /// The way by which the clients' tasks reach this one.
    client_requests: Arc<mpsc::Sender<ClientRequest>>,
}

/// Runs the daemon until it is told to stop.
pub(crate) async fn run(
    paths: Paths,
    socket: &Path,
    loaded: Loaded<Settings>,
) -> anyhow::Result<()> {
    let mut supervisor = Supervisor::new()?;
    let mut timer = Timer::new().context("cannot make a timer")?;
    let (sender, mut requests) = mpsc::channel(WAITING_REQUESTS);
    let mut socket = Socket::open(PROGRAM, socket, sender.clone(), ClientRequest::Accept)?;
    let mut daemon = Daemon::start(paths, loaded, sender)?;
    supervisor.ready();
    loop {
        daemon.flush();
        let deadline = daemon.deadline();
        let Daemon { node, services, listeners, connections, .. } = &mut daemon;
        tokio::select! {
            () = poll_fn(|cx| connections.poll(cx, &mut node.speaker)) => {}
            accepted = poll_fn(|cx| listeners.poll(cx)) => daemon.handle_accepted(accepted),
            event = services.next() => {
                let open = async |new: &Settings| listeners.follow(new);
                for input in services.handle(event, node.settings(), open).await {
                    node.handle_management(now(), input);
                }
            }
            Some(request) = requests.recv() => daemon.handle_client(request),
            woken = timer.wait(Some(deadline)) => {
                woken.context("the timer failed")?;
                daemon.handle_timeout();
            }
            signal = supervisor.next() => match signal {
                Signal::Reload => {
                    socket.restore();
                    node.handle_management(now(), Input::Reload(None))
                }
                Signal::Continue => {}
                Signal::Stop => break,
            },
        }
        // Socket readiness is learned only when this task yields, which it would never do under a
        // flood.
        tokio::task::coop::consume_budget().await;
    }
    tracing::info!("stopped");
    Ok(())
}

impl Daemon {
    /// Opens the state directory and the sockets, and makes the node.
    fn start(
        paths: Paths,
        loaded: Loaded<Settings>,
        client_requests: mpsc::Sender<ClientRequest>,
    ) -> anyhow::Result<Self> {
        let reload_paths = paths.clone();
        let reload = move || reload_paths.load(Settings::parse);
        let (services, engine) = Services::start(&paths, &loaded, reload)?;
        let routes = Routes::open()?;
        let next_hop = Box::new(move |address| routes.gateway(address));
        let seed = u64::from_ne_bytes(random()?);
        let node = Node::new(now(), loaded.settings, next_hop, host_name(), engine, seed);
        let mut listeners = Listeners::default();
        listeners.follow(node.settings())?;
        services.log_start(&loaded.warnings);
        Ok(Self {
            node,
            services,
            listeners,
            connections: Connections::default(),
            listen_again: None,
            client_requests: Arc::new(client_requests),
        })
    }

    /// When [`Self::handle_timeout`] must next be called.
    fn deadline(&self) -> Instant {
        let node = self.node.poll_timeout();
        self.listen_again.map_or(node, |listen_again| listen_again.min(node))
    }

    fn handle_timeout(&mut self) {
        self.node.handle_timeout(now());
        if self.listen_again.is_some_and(|time| time <= now()) {
            self.listen();
        }
    }

    fn handle_accepted(&mut self, accepted: io::Result<TcpStream>) {
        match accepted {
            Ok(stream) => self.connections.accept(&mut self.node.speaker, stream),
            // We are out of descriptors, most likely. Trying again at once would spin.
            Err(error) => {
                tracing::error!("cannot accept a connection: {error}");
                self.listeners = Listeners::default();
                self.listen_again = Some(now() + RETRY);
            }
        }
    }

    /// Serves a request of a client's task. A client that has gone away gets no answer.
    fn handle_client(&mut self, request: ClientRequest) {
        match request {
            ClientRequest::Accept(stream) => clients::accept(stream, &self.client_requests),
            ClientRequest::Peers(client) => {
                let _ = client.send(self.node.peer_rows(now()));
            }
            ClientRequest::Cache(after, client) => {
                let _ = client.send(self.node.cache_rows(now(), after));
            }
            ClientRequest::Change(change, client) => {
                let ticket = self.services.ticket_for(client);
                self.node.handle_management(now(), Input::Command(ticket, change));
            }
            ClientRequest::Reload(client) => {
                let ticket = self.services.ticket_for(client);
                self.node.handle_management(now(), Input::Reload(Some(ticket)));
            }
        }
    }

    /// Does and logs all that the node has put out.
    fn flush(&mut self) {
        loop {
            while let Some(output) = self.node.poll(now()) {
                self.act(output);
            }
            match self.node.poll_action() {
                Some(Action::Plan) => {
                    self.listen();
                    self.node.handle_management(now(), Input::Planned);
                }
                Some(action) => {
                    if let Some(input) = self.services.act(action) {
                        self.node.handle_management(now(), input);
                    }
                }
                None => return,
            }
        }
    }

    fn act(&mut self, output: Output) {
        match output {
            Output::Connect(peer) => {
                if let Some(settings) = self.node.settings().connection(peer) {
                    self.connections.connect(peer, settings);
                }
            }
            Output::Close(peer) => self.connections.close(peer),
            Output::Notice(LogEntry { peer, message }) => {
                tracing::info!(peer = peer.map(tracing::field::display), "{message}");
            }
            Output::Warning(LogEntry { peer, message }) => {
                tracing::warn!(peer = peer.map(tracing::field::display), "{message}");
            }
        }
    }

    /// Opens the listeners that the settings name. A failure is logged once, and then tried again
    /// in silence.
    fn listen(&mut self) {
        match self.listeners.follow(self.node.settings()) {
            Ok(()) => self.listen_again = None,
            Err(error) => {
                if self.listen_again.is_none() {
                    tracing::error!("{error:#}");
                }
                self.listen_again = Some(now() + RETRY);
            }
        }
    }
}
