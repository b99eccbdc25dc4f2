//! The host's side of [`Management`](crate::Management): it makes each [`Input`] and does each
//! [`Action`]. Whatever can block is done on another thread.

use std::collections::BTreeMap;
use std::sync::Arc;

use snmp_agent::Engine;
use snmp_agent::transport::AgentxEvent;
use tokio::sync::oneshot;
use tokio::task::JoinSet;

use super::config::{Loaded, Paths};
use super::program::random;
use super::snmp_sockets::{Incoming, SnmpSockets};
use super::state::State;
use crate::{Action, Configuration, Input};

type Load<S> = Arc<dyn Fn() -> anyhow::Result<Loaded<S>> + Send + Sync>;

/// Something for [`Services::handle`].
pub struct Event<S>(Cause<S>);

enum Cause<S> {
    Manager(Incoming),
    Saved(anyhow::Result<String>),
    /// With the engine, if this configuration is the first to need one.
    Loaded(anyhow::Result<(Box<Loaded<S>>, Option<Engine>)>),
}

/// The SNMP sockets, the state directory, and the clients that wait for an answer `A`.
pub struct Services<S, A> {
    sockets: SnmpSockets,
    state: Arc<State>,
    load: Load<S>,
    jobs: JoinSet<Cause<S>>,
    /// By ticket.
    clients: BTreeMap<u64, oneshot::Sender<A>>,
    /// The file of saved settings as we last read or wrote it.
    saved: Option<Vec<u8>>,
    /// Whether the SNMP engine is the one in the state directory.
    has_engine: bool,
    /// Whether a failure of AgentX is logged, and no session has worked since.
    has_warned_of_agentx: bool,
}

impl<S: Configuration, A> Services<S, A> {
    /// Opens what `loaded` names, and returns the SNMP engine too. `load` reads the files for a reload.
    pub fn start(
        paths: &Paths,
        loaded: &Loaded<S>,
        load: impl Fn() -> anyhow::Result<Loaded<S>> + Send + Sync + 'static,
    ) -> anyhow::Result<(Self, Engine)> {
        let state = Arc::new(State::open(paths.program, paths.state(), paths.state_dir.is_some())?);
        let mut sockets = SnmpSockets::default();
        sockets.replace(loaded.settings.snmp())?;
        let has_engine = needs_engine(loaded);
        let engine = if has_engine { state.start_engine()? } else { Engine::fresh(random()?) };
        let services = Self {
            sockets,
            state,
            load: Arc::new(load),
            jobs: JoinSet::new(),
            clients: BTreeMap::new(),
            saved: loaded.saved.clone(),
            has_engine,
            has_warned_of_agentx: false,
        };
        Ok((services, engine))
    }

    /// Logs the start, once nothing can stop it, and what is unwise about the files.
    pub fn log_start(&self, warnings: &[String]) {
        tracing::info!("{} started", S::DESCRIPTION);
        self.state.warn_of_risks();
        warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    }

    /// A ticket for a client that waits for the answer to a change.
    pub fn ticket_for(&mut self, client: oneshot::Sender<A>) -> u64 {
        let ticket = self.clients.keys().last().map_or(0, |last| last + 1);
        self.clients.insert(ticket, client);
        ticket
    }

    /// Does or starts an action. [`Action::Plan`] is left to the daemon, which has the protocol's sockets.
    /// The node must be told what this returns before it is asked for another action.
    #[must_use]
    pub fn act<C>(&mut self, action: Action<A>) -> Option<Input<S, C>> {
        match action {
            Action::Respond { reply_to, datagram } => self.sockets.respond(reply_to, &datagram),
            Action::Notify { target, datagram } => {
                if !self.sockets.notify(target, &datagram) {
                    return Some(Input::NotifyFailed);
                }
            }
            Action::AgentX(octets) => {
                if let Some(link) = &mut self.sockets.agentx {
                    link.send(octets);
                }
            }
            Action::AgentXRegistered => self.has_warned_of_agentx = false,
            Action::CloseAgentX(why) => {
                if let Some(link) = &mut self.sockets.agentx {
                    link.hang_up();
                }
                self.warn_of_agentx(&why);
            }
            Action::Answer { ticket, answer } => {
                if let Some(client) = self.clients.remove(&ticket) {
                    client.send(answer).ok();
                }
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
                let job = move || {
                    state.restore(saved.as_deref())?;
                    let loaded = load()?;
                    let is_first = !has_engine && needs_engine(&loaded);
                    Ok((Box::new(loaded), is_first.then(|| state.start_engine()).transpose()?))
                };
                self.jobs.spawn_blocking(move || Cause::Loaded(job()));
            }
            Action::Plan => {}
        }
        None
    }

    /// Waits for a manager, or for a job to end. It is safe to cancel.
    pub async fn next(&mut self) -> Event<S> {
        Event(tokio::select! {
            incoming = self.sockets.next() => Cause::Manager(incoming),
            Some(Ok(finished)) = self.jobs.join_next() => finished,
        })
    }

    /// Returns what the node must be told of an event. In a reload, `open` is given the new settings, to
    /// open any sockets whose failure should stop the reload. If it is stopped, `open` is given the `old` ones.
    pub async fn handle<C>(
        &mut self,
        event: Event<S>,
        old: &S,
        mut open: impl AsyncFnMut(&S) -> anyhow::Result<()>,
    ) -> Vec<Input<S, C>> {
        let explain = |error: anyhow::Error| format!("{error:#}");
        let mut inputs = Vec::new();
        let last = match event.0 {
            Cause::Manager(Incoming::Request(reply_to, octets)) => Input::Request(reply_to, octets),
            Cause::Manager(Incoming::Receipt(source, octets)) => Input::Receipt(source, octets),
            Cause::Manager(Incoming::AgentX(event)) => match event {
                AgentxEvent::Connected => Input::AgentXConnected,
                AgentxEvent::Received(octets) => Input::AgentX(octets),
                AgentxEvent::Closed(why) => {
                    self.warn_of_agentx(&why);
                    Input::AgentXClosed
                }
            },
            Cause::Saved(result) => {
                Input::Saved(result.map(|text| self.saved = Some(text.into())).map_err(explain))
            }
            Cause::Loaded(Err(error)) => Input::Loaded(Err(explain(error))),
            Cause::Loaded(Ok((loaded, engine))) => {
                if let Some(engine) = engine {
                    self.has_engine = true;
                    inputs.push(Input::Engine(engine));
                }
                let (opened, snmp) = (open(&loaded.settings).await, loaded.settings.snmp());
                if let Err(error) = opened.and_then(|()| self.sockets.replace(snmp)) {
                    open(old).await.unwrap_or_else(|error| tracing::error!("{error:#}"));
                    Input::Loaded(Err(explain(error)))
                } else {
                    if snmp.agentx() != old.snmp().agentx() {
                        self.has_warned_of_agentx = false;
                        inputs.push(Input::AgentXClosed);
                    }
                    loaded.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
                    self.saved = loaded.saved;
                    Input::Loaded(Ok(loaded.settings))
                }
            }
        };
        inputs.push(last);
        inputs
    }

    fn warn_of_agentx(&mut self, why: &str) {
        if !std::mem::replace(&mut self.has_warned_of_agentx, true) {
            tracing::warn!(
                "no AgentX session: {why}; trying again each second (snmpd needs `master agentx`, and a socket that we may use)"
            );
        }
    }
}

/// Only SNMPv3 users need an engine that lasts over a restart.
fn needs_engine(loaded: &Loaded<impl Configuration>) -> bool {
    loaded.settings.snmp().users().next().is_some()
}
