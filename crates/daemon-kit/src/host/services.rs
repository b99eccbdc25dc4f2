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

/// Something that has happened, to be passed to [`Services::handle`].
pub struct Event<S>(Cause<S>);

enum Cause<S> {
    Manager(Incoming),
    /// A save has ended. On success, this is the text that was written.
    Saved(anyhow::Result<String>),
    Reloaded(anyhow::Result<Box<Reloaded<S>>>),
}

/// What a reload has read.
struct Reloaded<S> {
    loaded: Loaded<S>,
    /// The lasting SNMP engine, if this configuration is the first to need one.
    engine: Option<Engine>,
}

/// The SNMP sockets, the state directory, and the clients that wait for an answer `A`.
pub struct Services<S, A> {
    sockets: SnmpSockets,
    state: Arc<State>,
    load: Load<S>,
    jobs: JoinSet<Cause<S>>,
    /// The clients that wait for the answer to a change, by their tickets.
    clients: BTreeMap<u64, oneshot::Sender<A>>,
    /// The file of saved settings as we last read or wrote it.
    saved: Option<Vec<u8>>,
    /// Whether the SNMP engine is the one in the state directory.
    has_engine: bool,
    /// Whether a failure of AgentX is logged, and no session has worked since.
    has_warned_of_agentx: bool,
}

impl<S: Configuration, A> Services<S, A> {
    /// Opens what `loaded` names, and returns the SNMP engine too. `load` reads the files for a
    /// reload.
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
        for warning in warnings {
            tracing::warn!("{warning}");
        }
    }

    /// Registers a client that waits for the answer to a change, and returns its ticket.
    pub fn ticket_for(&mut self, client: oneshot::Sender<A>) -> u64 {
        let ticket = self.clients.keys().last().map_or(0, |last| last + 1);
        self.clients.insert(ticket, client);
        ticket
    }

    /// Does or starts an action. [`Action::Plan`] is left to the daemon, which has the protocol's
    /// sockets. The node must be told what this returns before it is asked for another action.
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
                    // The client may have gone meanwhile.
                    let _ = client.send(answer);
                }
            }
            Action::Save(text) => self.start_save(text),
            Action::Load => self.start_reload(),
            Action::Plan => {}
        }
        None
    }

    fn start_save(&mut self, text: String) {
        let state = self.state.clone();
        let expected = self.saved.clone();
        self.jobs.spawn_blocking(move || {
            let result = state.save_settings(expected.as_deref(), &text);
            Cause::Saved(result.map(|()| text))
        });
    }

    fn start_reload(&mut self) {
        let load = self.load.clone();
        let state = self.state.clone();
        let saved = self.saved.clone();
        let has_engine = self.has_engine;
        let reload = move || {
            // First, or a state directory that was deleted would read as having no saved settings.
            state.restore(saved.as_deref())?;
            let loaded = load()?;
            let engine = if !has_engine && needs_engine(&loaded) {
                Some(state.start_engine()?)
            } else {
                None
            };
            Ok(Box::new(Reloaded { loaded, engine }))
        };
        self.jobs.spawn_blocking(move || Cause::Reloaded(reload()));
    }

    /// Waits for a manager, or for a job to end. It is safe to cancel.
    pub async fn next(&mut self) -> Event<S> {
        Event(tokio::select! {
            incoming = self.sockets.next() => Cause::Manager(incoming),
            Some(Ok(finished)) = self.jobs.join_next() => finished,
        })
    }

    /// Handles an event, and returns what the node must be told of it. In a reload, `open` is given
    /// the new settings, to open any sockets whose failure should stop the reload. If the reload is
    /// stopped, `open` is called again with the `old` settings.
    pub async fn handle<C>(
        &mut self,
        event: Event<S>,
        old: &S,
        open: impl AsyncFnMut(&S) -> anyhow::Result<()>,
    ) -> Vec<Input<S, C>> {
        match event.0 {
            Cause::Manager(incoming) => vec![self.handle_manager(incoming)],
            Cause::Saved(Ok(text)) => {
                self.saved = Some(text.into());
                vec![Input::Saved(Ok(()))]
            }
            Cause::Saved(Err(error)) => vec![Input::Saved(Err(format!("{error:#}")))],
            Cause::Reloaded(Ok(reloaded)) => self.finish_reload(*reloaded, old, open).await,
            Cause::Reloaded(Err(error)) => vec![Input::Loaded(Err(format!("{error:#}")))],
        }
    }

    fn handle_manager<C>(&mut self, incoming: Incoming) -> Input<S, C> {
        match incoming {
            Incoming::Request(reply_to, datagram) => Input::Request(reply_to, datagram),
            Incoming::Receipt(source, datagram) => Input::Receipt(source, datagram),
            Incoming::AgentX(AgentxEvent::Connected) => Input::AgentXConnected,
            Incoming::AgentX(AgentxEvent::Received(octets)) => Input::AgentX(octets),
            Incoming::AgentX(AgentxEvent::Closed(why)) => {
                self.warn_of_agentx(&why);
                Input::AgentXClosed
            }
        }
    }

    /// Opens the sockets that the new settings name. If one fails, all go back to the `old`
    /// settings.
    async fn finish_reload<C>(
        &mut self,
        Reloaded { loaded, engine }: Reloaded<S>,
        old: &S,
        mut open: impl AsyncFnMut(&S) -> anyhow::Result<()>,
    ) -> Vec<Input<S, C>> {
        let mut inputs = Vec::new();
        // The engine's start is counted on disk by now, so it is used even if the reload fails.
        if let Some(engine) = engine {
            self.has_engine = true;
            inputs.push(Input::Engine(engine));
        }

        let opened = open(&loaded.settings).await;
        let snmp = loaded.settings.snmp();
        if let Err(error) = opened.and_then(|()| self.sockets.replace(snmp)) {
            if let Err(error) = open(old).await {
                tracing::error!("{error:#}");
            }
            inputs.push(Input::Loaded(Err(format!("{error:#}"))));
            return inputs;
        }

        if snmp.agentx() != old.snmp().agentx() {
            self.has_warned_of_agentx = false;
            inputs.push(Input::AgentXClosed);
        }
        for warning in &loaded.warnings {
            tracing::warn!("{warning}");
        }
        self.saved = loaded.saved;
        inputs.push(Input::Loaded(Ok(loaded.settings)));
        inputs
    }

    fn warn_of_agentx(&mut self, why: &str) {
        if self.has_warned_of_agentx {
            return;
        }
        self.has_warned_of_agentx = true;
        tracing::warn!(
            "no AgentX session: {why}; trying again each second (snmpd needs `master agentx`, and \
             a socket that we may use)"
        );
    }
}

/// Whether the SNMP engine must last over a restart. Only SNMPv3 users need that.
fn needs_engine(loaded: &Loaded<impl Configuration>) -> bool {
    loaded.settings.snmp().users().next().is_some()
}
