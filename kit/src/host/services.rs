//! Does what a node asks for its managers. Whatever can block is done on another thread.

use std::collections::BTreeMap;
use std::sync::Arc;

use snmp_agent::Engine;
use snmp_agent::transport::AgentxEvent;
use tokio::sync::oneshot;
use tokio::task::JoinSet;

use super::snmp_sockets::{Incoming, SnmpSockets};
use super::state::State;
use super::{Loaded, Paths, clock, datagram_buffer, random};
use crate::{Action, Configuration, Managed, Serve};

type Load<S> = Arc<dyn Fn() -> anyhow::Result<Loaded<S>> + Send + Sync>;

/// Something for [`Services::handle`].
pub struct Event<S>(Cause<S>);

enum Cause<S> {
    Manager(Incoming),
    Saved(anyhow::Result<String>),
    /// With the engine, if this configuration is the first to need one.
    Loaded(anyhow::Result<(Box<Loaded<S>>, Option<Engine>)>),
}

/// The SNMP sockets, the state directory, and the clients that wait for a change.
pub struct Services<M: Managed> {
    sockets: SnmpSockets,
    buffer: Vec<u8>,
    state: Arc<State>,
    load: Load<M::Settings>,
    jobs: JoinSet<Cause<M::Settings>>,
    /// By ticket.
    waiting: BTreeMap<u64, oneshot::Sender<M::Answer>>,
    /// The file of saved settings as we last read or wrote it.
    saved: Option<Vec<u8>>,
    exposed: Vec<String>,
    /// Whether the SNMP engine is the one in the state directory.
    has_engine: bool,
    /// Whether trouble with the AgentX master is logged, and no session has worked since.
    agentx_trouble: bool,
}

impl<M: Managed> Services<M> {
    /// Returns the SNMP engine too. `load` reads the files again for a reload.
    pub fn start(
        paths: &Paths,
        loaded: &Loaded<M::Settings>,
        load: impl Fn() -> anyhow::Result<Loaded<M::Settings>> + Send + Sync + 'static,
    ) -> anyhow::Result<(Self, Engine)> {
        let (state, mut sockets) = (Arc::new(State::open(paths)?), SnmpSockets::default());
        sockets.replace(loaded.settings.snmp())?;
        let has_engine = loaded.settings.snmp().users().next().is_some();
        let engine = if has_engine { state.start_engine()? } else { Engine::fresh(random()?) };
        let services = Self {
            sockets,
            buffer: datagram_buffer(),
            state,
            load: Arc::new(load),
            jobs: JoinSet::new(),
            waiting: BTreeMap::new(),
            saved: loaded.saved.clone(),
            exposed: loaded.exposed.clone(),
            has_engine,
            agentx_trouble: false,
        };
        Ok((services, engine))
    }

    /// Logs the start, once nothing can stop it, and what is unwise about the files.
    pub fn log_start(&self) {
        tracing::info!("{} started", M::DESCRIPTION);
        self.state.warn_of_risks();
        self.exposed.iter().for_each(|warning| tracing::warn!("{warning}"));
    }

    /// It is safe to cancel.
    pub async fn next(&mut self) -> Event<M::Settings> {
        Event(tokio::select! {
            incoming = self.sockets.next(&mut self.buffer) => Cause::Manager(incoming),
            Some(Ok(finished)) = self.jobs.join_next() => finished,
        })
    }

    /// Starts a client's change, or with none a reload.
    pub fn change(
        &mut self,
        node: &mut M,
        change: Option<M::Change>,
        client: oneshot::Sender<M::Answer>,
    ) {
        let ticket = self.waiting.last_key_value().map_or(0, |(last, _)| last + 1);
        self.waiting.insert(ticket, client);
        node.handle_change(clock::now(), Some(ticket), change);
    }

    /// Does what the node asks, up to an [`Action::Plan`]. Returns whether it has come to one, which is for the caller to do.
    pub fn act_until_plan(&mut self, node: &mut M) -> bool {
        while let Some(action) = node.poll_action() {
            match action {
                Action::Plan => return true,
                Action::Respond { route, datagram } => self.sockets.respond(route, &datagram),
                Action::Notify { target, datagram } => self.sockets.notify(target, &datagram),
                Action::AgentX(octets) => {
                    if let Some(link) = &mut self.sockets.agentx {
                        link.send(octets);
                    }
                }
                Action::CloseAgentX(why) => {
                    self.sockets.agentx.iter_mut().for_each(|link| link.hang_up());
                    self.complain_of_agentx(&why);
                }
                Action::Answer { ticket, answer } => {
                    drop(self.waiting.remove(&ticket).map(|client| client.send(answer)))
                }
                Action::Save(text) => {
                    let (state, expected) = (self.state.clone(), self.saved.clone());
                    self.jobs.spawn_blocking(move || {
                        Cause::Saved(state.save_settings(expected.as_deref(), &text).map(|()| text))
                    });
                }
                Action::Load => {
                    let (load, state) = (self.load.clone(), self.state.clone());
                    let (saved, has_engine) = (self.saved.clone(), self.has_engine);
                    self.jobs.spawn_blocking(move || {
                        let loaded = state.restore(saved.as_deref()).and_then(|()| load());
                        Cause::Loaded(loaded.and_then(|loaded| {
                            let needs_engine =
                                !has_engine && loaded.settings.snmp().users().next().is_some();
                            Ok((
                                Box::new(loaded),
                                needs_engine.then(|| state.start_engine()).transpose()?,
                            ))
                        }))
                    });
                }
            }
        }
        false
    }

    /// In a reload, `open` is given the new settings, to open any sockets whose failure should stop it.
    /// If it is stopped, `open` is given the old ones.
    pub async fn handle(
        &mut self,
        node: &mut M,
        event: Event<M::Settings>,
        mut open: impl AsyncFnMut(&M::Settings) -> anyhow::Result<()>,
    ) {
        let explain = |error: anyhow::Error| format!("{error:#}");
        match event.0 {
            Cause::Manager(incoming) => self.handle_manager(node, incoming),
            Cause::Saved(result) => {
                let result = result.map(|text| self.saved = Some(text.into_bytes()));
                node.handle_saved(clock::now(), result.map_err(explain));
            }
            Cause::Loaded(Err(error)) => node.handle_loaded(clock::now(), Err(explain(error))),
            Cause::Loaded(Ok((loaded, engine))) => {
                if let Some(engine) = engine {
                    node.set_engine(engine);
                    self.has_engine = true;
                }
                let result = open(&loaded.settings).await.and_then(|()| self.accept(node, *loaded));
                if result.is_err()
                    && let Err(error) = open(node.settings()).await
                {
                    tracing::error!("{error:#}");
                }
                node.handle_loaded(clock::now(), result.map_err(explain));
            }
        }
    }

    fn accept(&mut self, node: &mut M, loaded: Loaded<M::Settings>) -> anyhow::Result<M::Settings> {
        if self.sockets.replace(loaded.settings.snmp())? {
            node.handle_agentx_closed(clock::now());
            self.agentx_trouble = false;
        }
        loaded.exposed.iter().for_each(|warning| tracing::warn!("{warning}"));
        self.saved = loaded.saved;
        Ok(loaded.settings)
    }

    fn handle_manager(&mut self, node: &mut M, incoming: Incoming) {
        let now = clock::now();
        match incoming {
            Incoming::Request(route, len) => node.handle_snmp(now, route, &self.buffer[..len]),
            Incoming::Receipt(source, len) => node.handle_receipt(now, source, &self.buffer[..len]),
            Incoming::AgentX(AgentxEvent::Connected) => node.handle_agentx_connected(now),
            Incoming::AgentX(AgentxEvent::Received(octets)) => {
                node.handle_agentx(now, &octets);
                self.agentx_trouble &= !node.management().is_registered();
            }
            Incoming::AgentX(AgentxEvent::Closed(why)) => {
                node.handle_agentx_closed(now);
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
