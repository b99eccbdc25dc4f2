//! The one task that owns the node, and carries things between it and the world.

use std::future::poll_fn;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use daemon_kit::host::clock::{Timer, now};
use daemon_kit::host::control::Socket;
use daemon_kit::host::netlink::Routes;
use daemon_kit::host::{Loaded, Paths, Services, Signal, Supervisor, host_name, random};
use daemon_kit::{Action, Input, Instant};
use msdp::control::Answer;
use msdp::{Node, Output, Settings};
use tokio::sync::mpsc;

use crate::PROGRAM;
use crate::clients::{self, ClientRequest};
use crate::connections::Connections;
use crate::listeners::Listeners;

/// How soon a listener that has failed is tried again.
const RETRY: Duration = Duration::from_secs(2);

struct Daemon {
    node: Node,
    services: Services<Settings, Answer>,
    listeners: Listeners,
    connections: Connections,
    /// When the listeners are next tried.
    retry: Option<Instant>,
}

pub(crate) async fn run(
    paths: Paths,
    socket: &Path,
    loaded: Loaded<Settings>,
) -> anyhow::Result<()> {
    let (mut supervisor, mut timer) =
        (Supervisor::new()?, Timer::new().context("cannot make a timer")?);
    let (sender, mut requests) = mpsc::channel(32);
    let (mut socket, sender) =
        (Socket::open(PROGRAM, socket, sender.clone(), ClientRequest::Accept)?, Arc::new(sender));
    let (services, engine) =
        Services::start(&paths.clone(), &loaded, move || paths.load(Settings::parse))?;
    let routes = Routes::open()?;
    let node = Node::new(
        now(),
        loaded.settings,
        Box::new(move |address| routes.gateway(address)),
        host_name(),
        engine,
        u64::from_ne_bytes(random()?),
    );
    let mut daemon = Daemon {
        node,
        services,
        listeners: Listeners::default(),
        connections: Connections::default(),
        retry: None,
    };
    daemon.listeners.follow(daemon.node.settings())?;
    daemon.services.log_start(&loaded.warnings);
    supervisor.ready();
    loop {
        daemon.flush();
        let Daemon { node, services, listeners, connections, retry } = &mut daemon;
        let deadline = retry.iter().copied().fold(node.poll_timeout(), Instant::min);
        tokio::select! {
            () = poll_fn(|cx| connections.poll(cx, &mut node.speaker)) => {}
            accepted = poll_fn(|cx| listeners.poll(cx)) => match accepted {
                Ok(stream) => connections.accept(&mut node.speaker, stream),
                // Out of descriptors, most likely. Trying again at once would spin.
                Err(error) => {
                    tracing::error!("cannot accept a connection: {error}");
                    (*listeners, *retry) = (Listeners::default(), Some(now() + RETRY));
                }
            },
            event = services.next() => {
                let open = async |new: &Settings| listeners.follow(new);
                for input in services.handle(event, node.settings(), open).await {
                    node.handle_management(now(), input);
                }
            }
            Some(request) = requests.recv() => match request {
                ClientRequest::Accept(stream) => clients::accept(stream, &sender),
                ClientRequest::Peers(client) => drop(client.send(node.peer_rows(now()))),
                ClientRequest::Cache(after, client) => drop(client.send(node.cache_rows(now(), after))),
                ClientRequest::Change(change, client) => {
                    node.handle_management(now(), Input::Command(services.ticket_for(client), change))
                }
                ClientRequest::Reload(client) => {
                    node.handle_management(now(), Input::Reload(Some(services.ticket_for(client))))
                }
            },
            woken = timer.wait(Some(deadline)) => {
                woken.context("the timer failed")?;
                node.handle_timeout(now());
                if retry.is_some_and(|time| time <= now()) {
                    daemon.listen();
                }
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
        // Socket readiness is learned only when this task yields, which a flood would never make it do.
        tokio::task::coop::consume_budget().await;
    }
    tracing::info!("stopped");
    Ok(())
}

impl Daemon {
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
                if let Some((local_address, password)) = self.node.settings().connection(peer) {
                    self.connections.connect(peer, local_address, password);
                }
            }
            Output::Close(peer) => self.connections.close(peer),
            Output::Notice(message) => tracing::info!("{message}"),
            Output::Warning(message) => tracing::warn!("{message}"),
        }
    }

    fn listen(&mut self) {
        let result = self.listeners.follow(self.node.settings());
        if let (Err(error), None) = (&result, self.retry) {
            tracing::error!("{error:#}");
        }
        self.retry = result.is_err().then(|| now() + RETRY);
    }
}
