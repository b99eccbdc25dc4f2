//! The node's two ways to its managers: the embedded agent, and AgentX.

use std::collections::VecDeque;
use std::net::SocketAddr;

use nhdp_proto::Instant;
use snmp_agent::agentx::{Event, Subagent};
use snmp_agent::{Engine, Notification, Outcome, SetError};

use crate::changes::Asker;
use crate::if_mib::IfMib;
use crate::{Action, Node, Route};

pub(crate) const DESCRIPTION: &str = concat!("nhdpd ", env!("CARGO_PKG_VERSION"));
/// How many notifications wait for a master that is not there. The oldest make room.
const MAX_WAITING: usize = 16;

#[derive(Default)]
pub(crate) struct AgentX {
    session: Option<Subagent>,
    /// When the master's sysUpTime was zero.
    epoch: Instant,
    waiting: VecDeque<Notification>,
}

impl Node {
    /// Processes an SNMP request.
    pub fn handle_snmp(&mut self, now: Instant, route: Route, request: &[u8]) {
        self.handle_timeout(now);
        let mib =
            (self.mib.view(&self.ipv4.router, &self.ipv6.router, self.started), IfMib(&self.host));
        match self.agent.handle(now - self.started, route.remote, request, &mib) {
            Outcome::Reply(datagram) => self.actions.push_back(Action::Respond { route, datagram }),
            Outcome::Set(request) => self.submit(now, Asker::Snmp(route, request)),
            _ => {}
        }
    }

    /// Processes a datagram that came to the socket from which notifications leave.
    pub fn handle_receipt(&mut self, now: Instant, source: SocketAddr, datagram: &[u8]) {
        self.agent.handle_receipt(now - self.started, source, datagram);
    }

    /// Replaces the SNMP engine, as when a reload brings the first SNMPv3 user.
    pub fn set_engine(&mut self, engine: Engine) {
        self.agent.set_engine(engine);
    }

    /// Starts a session on a new connection to the AgentX master.
    pub fn handle_agentx_connected(&mut self, now: Instant) {
        self.agentx.session = Some(Subagent::new(nhdp_mib::ROOT, DESCRIPTION));
        self.serve_agentx(now);
    }

    /// Processes octets from the AgentX master.
    pub fn handle_agentx(&mut self, now: Instant, octets: &[u8]) {
        self.handle_timeout(now);
        self.agentx.session.iter_mut().for_each(|session| session.receive(octets));
        self.serve_agentx(now);
    }

    /// Whether an AgentX master has taken the MIB.
    pub fn is_registered(&self) -> bool {
        self.agentx.session.as_ref().is_some_and(Subagent::is_registered)
    }

    /// Ends the AgentX session, if there is one.
    pub fn handle_agentx_closed(&mut self, now: Instant) {
        self.agentx.session = None;
        self.abandon_agentx_change(now);
    }

    /// Works through the master's requests. It pauses while a change is being put into effect, so
    /// that a read which follows a SET sees it.
    pub(crate) fn serve_agentx(&mut self, now: Instant) {
        while !self.changes.is_taking_effect()
            && let Some(session) = &mut self.agentx.session
            && let Some(event) = session.poll(&self.mib.view(
                &self.ipv4.router,
                &self.ipv6.router,
                self.agentx.epoch,
            ))
        {
            match event {
                Event::Registered { up_time } => {
                    self.agentx.epoch = now - up_time;
                    self.ledger.notice("serving NHDP-MIB under the AgentX master".into());
                }
                Event::Test(variables) => self.submit(now, Asker::AgentX(variables)),
                Event::Commit => self.commit_agentx_change(),
                Event::Undo => self.undo_agentx_change(now),
                Event::Cleanup => self.abandon_agentx_change(now),
                Event::Ended(why) => {
                    self.actions.push_back(Action::CloseAgentX(why));
                    self.handle_agentx_closed(now);
                }
                _ => {}
            }
        }
        self.flush_agentx();
    }

    pub(crate) fn respond_to_agentx(&mut self, result: Result<(), SetError>) {
        if let Some(session) = &mut self.agentx.session {
            session.respond(result);
        }
        self.flush_agentx();
    }

    pub(crate) fn notify(&mut self, now: Instant, notification: Notification) {
        self.agent.notify(now - self.started, &notification);
        if self.settings.snmp().agentx().is_some() {
            if self.agentx.waiting.len() >= MAX_WAITING {
                self.agentx.waiting.pop_front();
            }
            self.agentx.waiting.push_back(notification);
            self.flush_agentx();
        }
    }

    fn flush_agentx(&mut self) {
        let Some(session) = &mut self.agentx.session else { return };
        while self
            .agentx
            .waiting
            .pop_front_if(|notification| session.notify(notification))
            .is_some()
        {
            self.ledger.counters.notifications_sent += 1;
        }
        let octets = session.take_output();
        self.actions.extend((!octets.is_empty()).then_some(Action::AgentX(octets)));
    }
}
