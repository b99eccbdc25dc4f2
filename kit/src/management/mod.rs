//! A node's two ways to its managers, the embedded agent and AgentX, with no I/O.
//!
//! Each `now` is on the host's monotonic clock.

mod action;
mod agentx;
mod changes;

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Duration;

use snmp_agent::agentx::Subagent;
use snmp_agent::{Agent, Engine, Mib, Notification, NotificationCounters, SetError, VarBind};

pub use self::action::{Action, Route};
use self::agentx::AgentX;
use self::changes::{Asker, Changes, Path};
use crate::Configuration;

/// How long an AgentX master may take to open a session and register the MIB.
const REGISTRATION_TIME: Duration = Duration::from_secs(10);

/// The asker that [`Managed::conclude`] is given for a reload.
pub const RELOAD: &str = "reload";

/// What a node must say and do to be managed. It gets [`Serve`] for that.
pub trait Managed: Sized {
    /// The OID of its MIB module.
    const ROOT: &'static [u32];
    /// The program and its version.
    const DESCRIPTION: &'static str;
    /// Its settings.
    type Settings: Configuration;
    /// What a control client may ask to be changed.
    type Change;
    /// What such a client is told.
    type Answer;

    /// Where it keeps its [`Management`].
    fn management(&mut self) -> &mut Management<Self>;
    /// The settings in effect.
    fn settings(&self) -> &Self::Settings;
    /// Does whatever is due, and calls [`Serve::handle_management_timeout`].
    fn catch_up(&mut self, now: Duration);
    /// Its MIB, with TimeStamps that count from `epoch`.
    fn mib(&mut self, epoch: Duration) -> (&mut Management<Self>, impl Mib);
    /// The settings that a SET would leave.
    fn test_variables(&self, variables: &[VarBind]) -> Result<Self::Settings, SetError>;
    /// The settings that a client's change would leave.
    fn test_change(&self, change: &Self::Change) -> Result<Self::Settings, String>;
    /// Puts settings into effect.
    fn adopt(&mut self, now: Duration, settings: Self::Settings);
    /// Logs how a change by `asker` has ended, and makes the answer for a client.
    fn conclude(
        &mut self,
        asker: &str,
        change: Option<&Self::Change>,
        outcome: Outcome<'_, Self::Settings>,
    ) -> Self::Answer;
    /// Logs that an AgentX master has taken the MIB.
    fn log_registered(&mut self);
}

/// The settings that a change has replaced, or why it changed nothing.
pub type Outcome<'a, S> = Result<&'a S, String>;

/// The agent, the AgentX session, and the changes that are under way.
pub struct Management<M: Managed> {
    agent: Agent,
    agentx: AgentX,
    changes: Changes<M>,
    actions: VecDeque<Action<M::Answer>>,
    started: Duration,
}

impl<M: Managed> Management<M> {
    /// With an agent that has been configured. It sends coldStart.
    pub fn new(now: Duration, mut agent: Agent) -> Self {
        agent.notify(Duration::ZERO, &Notification::cold_start());
        Self {
            agent,
            agentx: AgentX::default(),
            changes: Changes::default(),
            actions: VecDeque::new(),
            started: now,
        }
    }

    /// The embedded agent, to configure it.
    pub fn agent(&mut self) -> &mut Agent {
        &mut self.agent
    }

    /// Whether an AgentX master has taken the MIB.
    pub fn is_registered(&self) -> bool {
        self.agentx.session.as_ref().is_some_and(Subagent::is_registered)
    }

    /// What has become of notifications. One that a master was given counts as sent.
    pub fn notification_counters(&self) -> NotificationCounters {
        let mut counters = self.agent.notification_counters();
        counters.sent += self.agentx.notifications_sent;
        counters.failed += self.agentx.notifications_dropped;
        counters
    }

    /// When [`Serve::handle_management_timeout`] must next be called.
    pub fn poll_timeout(&self) -> Option<Duration> {
        self.agent
            .poll_timeout()
            .map(|up_time| self.started + up_time)
            .into_iter()
            .chain(self.changes.deadline())
            .chain(self.agentx.deadline)
            .min()
    }

    fn up_time(&self, now: Duration) -> Duration {
        now.saturating_sub(self.started)
    }
}

/// What a host calls, and polls, on any [`Managed`] node.
pub trait Serve: Managed {
    /// Processes an SNMP request.
    fn handle_snmp(&mut self, now: Duration, route: Route, request: &[u8]) {
        self.catch_up(now);
        let started = self.management().started;
        let outcome = {
            let (management, mib) = self.mib(started);
            management.agent.handle(management.up_time(now), route.remote, request, &mib)
        };
        match outcome {
            snmp_agent::Outcome::Reply(datagram) => {
                self.management().actions.push_back(Action::Respond { route, datagram })
            }
            snmp_agent::Outcome::Set(request) => {
                Path(self).submit(now, Asker::Snmp(route, request))
            }
            _ => {}
        }
    }

    /// Processes a datagram that came to the socket from which notifications leave.
    fn handle_receipt(&mut self, now: Duration, source: SocketAddr, datagram: &[u8]) {
        let management = self.management();
        management.agent.handle_receipt(management.up_time(now), source, datagram);
    }

    /// Replaces the SNMP engine, as when a reload brings the first SNMPv3 user.
    fn set_engine(&mut self, engine: Engine) {
        self.management().agent.set_engine(engine);
    }

    /// Starts a session on a new connection to the AgentX master.
    fn handle_agentx_connected(&mut self, now: Duration) {
        self.management().agentx.session = Some(Subagent::new(Self::ROOT, Self::DESCRIPTION));
        self.management().agentx.deadline = Some(now + REGISTRATION_TIME);
        Path(self).serve_agentx(now);
    }

    /// Processes octets from the AgentX master.
    fn handle_agentx(&mut self, now: Duration, octets: &[u8]) {
        self.catch_up(now);
        self.management().agentx.session.iter_mut().for_each(|session| session.receive(octets));
        Path(self).serve_agentx(now);
    }

    /// Ends the AgentX session, if there is one.
    fn handle_agentx_closed(&mut self, now: Duration) {
        let agentx = &mut self.management().agentx;
        (agentx.session, agentx.deadline, agentx.asked) = (None, None, None);
        Path(self).abandon_agentx_change(now);
    }

    /// Starts a client's change, or with none a reload. With a `ticket`, an [`Action::Answer`] tells how it ended.
    fn handle_change(&mut self, now: Duration, ticket: Option<u64>, change: Option<Self::Change>) {
        Path(self).submit(now, Asker::Control(ticket, change));
    }

    /// Goes on after [`Action::Save`].
    fn handle_saved(&mut self, now: Duration, result: Result<(), String>) {
        Path(self).saved(now, result);
        Path(self).serve_agentx(now);
    }

    /// Goes on after [`Action::Load`].
    fn handle_loaded(&mut self, now: Duration, result: Result<Self::Settings, String>) {
        Path(self).loaded(now, result);
        Path(self).serve_agentx(now);
    }

    /// Goes on after [`Action::Plan`]. It does no harm at any other time.
    fn handle_planned(&mut self, now: Duration) {
        if self.management().changes.is_taking_effect() {
            Path(self).finish(now, Ok(()));
            Path(self).serve_agentx(now);
        }
    }

    /// Sends informs again, gives up on a master that is silent, and keeps track of its clock.
    fn handle_management_timeout(&mut self, now: Duration) {
        let management = self.management();
        management.agent.handle_timeout(management.up_time(now));
        let waits = [
            (management.changes.deadline(), "the master left a SET unfinished"),
            (management.agentx.deadline, "the master does not answer"),
        ];
        if let Some((_, why)) =
            waits.into_iter().find(|(deadline, _)| deadline.is_some_and(|deadline| deadline <= now))
        {
            management.actions.push_back(Action::CloseAgentX(why.into()));
            self.handle_agentx_closed(now);
        }
        self.management().ask_master_for_time(now);
    }

    /// Tells the agent's targets and the AgentX master.
    fn notify(&mut self, now: Duration, notification: Notification) {
        let has_master = self.settings().snmp().agentx().is_some();
        let management = self.management();
        management.agent.notify(management.up_time(now), &notification);
        if has_master {
            management.notify_master(notification);
        }
    }

    /// The next thing to do for the node's managers.
    fn poll_action(&mut self) -> Option<Action<Self::Answer>> {
        let Management { actions, agent, .. } = self.management();
        actions.pop_front().or_else(|| {
            agent.poll_transmit().map(|(target, datagram)| Action::Notify { target, datagram })
        })
    }
}

impl<M: Managed> Serve for M {}
