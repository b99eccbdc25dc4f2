//! The one task that owns the node, and carries things between it and the world.

use std::future::poll_fn;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use daemon_kit::host::clock::{Timer, now};
use daemon_kit::host::control::Socket;
use daemon_kit::host::{Loaded, Order, Paths, Services, Supervisor, host_name, random};
use daemon_kit::{Managed, Serve};
use msdp::{Node, Output, Settings};
use tokio::sync::mpsc;

use crate::clients::{self, Ask};
use crate::connections::Connections;
use crate::listeners::Listeners;
use crate::{PROGRAM, routes};

/// How soon a listener that has failed is tried again.
const RETRY: Duration = Duration::from_secs(2);

struct Daemon {
    node: Node,
    services: Services<Node>,
    listeners: Listeners,
    connections: Connections,
    /// When the listeners are next tried.
    retry: Option<Duration>,
}

pub(crate) async fn run(
    paths: Paths,
    socket: &Path,
    loaded: Loaded<Settings>,
) -> anyhow::Result<()> {
    let (mut supervisor, mut timer) =
        (Supervisor::new()?, Timer::new().context("cannot make a timer")?);
    let (ask, mut asks) = mpsc::channel(32);
    let (mut socket, ask) = (Socket::open(PROGRAM, socket, ask.clone(), Ask::Seat)?, Arc::new(ask));
    let (services, engine) =
        Services::start(&paths.clone(), &loaded, move || paths.load(Settings::parse))?;
    let node = Node::new(
        now(),
        loaded.settings,
        routes::open()?,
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
    daemon.services.log_start();
    supervisor.ready();
    loop {
        daemon.flush();
        let Daemon { node, services, listeners, connections, retry } = &mut daemon;
        let deadline = retry.iter().copied().fold(node.poll_timeout(), Duration::min);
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
            event = services.next() => services.handle(node, event, async |settings| listeners.follow(settings)).await,
            Some(request) = asks.recv() => match request {
                Ask::Seat(stream) => clients::seat(stream, &ask),
                Ask::Peers(client) => drop(client.send(node.peer_rows(now()))),
                Ask::Cache(after, client) => drop(client.send(node.cache_rows(now(), after))),
                Ask::Change(change, client) => services.change(node, change, client),
            },
            woken = timer.wait(Some(deadline)) => {
                woken.context("the timer failed")?;
                node.catch_up(now());
                if retry.is_some_and(|time| time <= now()) {
                    daemon.listen();
                }
            }
            order = supervisor.next() => match order {
                Order::Reload => {
                    socket.restore();
                    node.handle_change(now(), None, None)
                }
                Order::Stop => break,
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
            if !self.services.act_until_plan(&mut self.node) {
                return;
            }
            self.listen();
            self.node.handle_planned(now());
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
