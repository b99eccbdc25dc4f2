//! One whole speaker, with its settings and its managers.

use std::collections::VecDeque;
use std::net::Ipv4Addr;
use std::time::Duration;

use daemon_kit::{Configuration, Managed, Management, Outcome, RELOAD, Serve};
use snmp_agent::{Agent, Engine, Mib, SetError, VarBind};

use crate::control::Change;
use crate::speaker::{Event, NextHop, Speaker};
use crate::{Settings, mib};

/// Something for the host to do, or to log.
#[derive(Debug, PartialEq, Eq)]
pub enum Output {
    /// Open a connection to this peer, in place of any attempt so far.
    Connect(Ipv4Addr),
    /// Close the connection to this peer, or give up the attempt.
    Close(Ipv4Addr),
    /// Log this.
    Notice(String),
    /// Log this as a warning.
    Warning(String),
}

/// After each call, the host takes all that [`Self::poll`] and [`Serve::poll_action`] have.
pub struct Node {
    /// The host tells it directly of its connections.
    pub speaker: Speaker,
    pub(crate) settings: Settings,
    members: mib::Members,
    management: Management<Self>,
    log: VecDeque<Output>,
    host_name: String,
    now: Duration,
}

impl Node {
    /// `random` seeds the agent's cipher salts.
    pub fn new(
        now: Duration,
        settings: Settings,
        next_hop: NextHop,
        host_name: String,
        engine: Engine,
        random: u64,
    ) -> Self {
        let management =
            Management::new(now, Agent::new(settings.agent(&host_name), engine, random));
        Self {
            log: settings.overridden().into_iter().map(Output::Warning).collect(),
            speaker: Speaker::new(now, settings.speaker(), next_hop),
            members: mib::members(&settings),
            settings,
            management,
            host_name,
            now,
        }
    }

    /// When [`Managed::catch_up`] must next be called.
    pub fn poll_timeout(&self) -> Duration {
        self.management.poll_timeout().into_iter().fold(self.speaker.poll_timeout(), Duration::min)
    }

    /// The next thing to do. Managers are told of sessions on the way.
    pub fn poll(&mut self, now: Duration) -> Option<Output> {
        let Some(event) = self.speaker.events.pop_front() else { return self.log.pop_front() };
        Some(match event {
            Event::Connect(peer) => Output::Connect(peer),
            Event::Close(peer) => Output::Close(peer),
            Event::Established(peer) => {
                let transitions = self
                    .speaker
                    .peers
                    .get(&peer)
                    .map_or(0, |peer| peer.counters.established_transitions);
                self.notify(now, mib::established(peer, transitions));
                Output::Notice(format!("peer {peer}: established"))
            }
            Event::Down { peer, state, why } => {
                self.notify(now, mib::backward_transition(peer, state));
                Output::Warning(format!("peer {peer}: the session has ended: {why}"))
            }
            Event::CannotConnect { peer, why } => {
                Output::Warning(format!("peer {peer}: cannot connect, and will try again: {why}"))
            }
            Event::OverLimit(peer) => Output::Warning(format!(
                "peer {peer}: its further sources are left out: raise its sa_limit"
            )),
        })
    }
}

impl Managed for Node {
    const ROOT: &'static [u32] = mib::ROOT;
    const DESCRIPTION: &'static str = concat!("msdpd ", env!("CARGO_PKG_VERSION"));
    type Settings = Settings;
    type Change = Change;
    /// The warnings for the client, or why nothing has changed.
    type Answer = Result<Vec<String>, String>;

    fn management(&mut self) -> &mut Management<Self> {
        &mut self.management
    }

    fn settings(&self) -> &Settings {
        &self.settings
    }

    fn catch_up(&mut self, now: Duration) {
        self.now = now;
        self.speaker.handle_timeout(now);
        self.handle_management_timeout(now);
    }

    fn mib(&mut self, epoch: Duration) -> (&mut Management<Self>, impl Mib) {
        (
            &mut self.management,
            mib::View {
                speaker: &self.speaker,
                settings: &self.settings,
                members: &self.members,
                now: self.now,
                epoch,
            },
        )
    }

    fn test_variables(&self, variables: &[VarBind]) -> Result<Settings, SetError> {
        mib::settings_after(variables, &self.settings, &self.speaker)
    }

    fn test_change(&self, change: &Change) -> Result<Settings, String> {
        self.settings_after(*change)
    }

    fn adopt(&mut self, now: Duration, mut settings: Settings) {
        settings.doomed.drain(..).for_each(|key| self.speaker.forget(&key));
        self.speaker.configure(now, settings.speaker());
        self.management.agent().configure(settings.agent(&self.host_name));
        (self.members, self.settings) = (mib::members(&settings), settings);
    }

    fn conclude(
        &mut self,
        asker: &str,
        change: Option<&Change>,
        outcome: Outcome<'_, Settings>,
    ) -> Self::Answer {
        let warnings = if asker == RELOAD { self.settings.overridden() } else { Vec::new() };
        let asker = match change {
            Some(Change::Announce(new)) => &format!("announcing ({}, {})", new.source, new.group),
            Some(Change::Withdraw(old)) => &format!("withdrawing ({}, {})", old.source, old.group),
            Some(Change::Unset) => "dropping the saved settings",
            None => asker,
        };
        self.log.push_back(match &outcome {
            Ok(_) => Output::Notice(format!("{asker} took effect")),
            Err(why) => Output::Warning(format!("{asker} changed nothing: {why}")),
        });
        outcome?;
        self.log.extend(warnings.iter().cloned().map(Output::Warning));
        Ok(warnings)
    }

    fn log_registered(&mut self) {
        self.log.push_back(Output::Notice("serving MSDP-MIB under the AgentX master".into()));
    }
}
