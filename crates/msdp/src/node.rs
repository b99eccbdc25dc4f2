//! One whole speaker, with its settings and its managers.

use std::collections::VecDeque;
use std::net::Ipv4Addr;

use daemon_kit::{Action, Configuration, Input, Instant, Management, Origin, Step, refusal};
use snmp_agent::{Engine, Mib, SetError, VarBind};

use crate::control::{Answer, Change};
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

/// After each call, the host takes all that [`Self::poll`] and [`Self::poll_action`] have.
pub struct Node {
    /// The host tells it directly of its connections.
    pub speaker: Speaker,
    pub(crate) settings: Settings,
    members: mib::Members,
    management: Management<Settings, Change, Answer>,
    log: VecDeque<Output>,
}

impl Node {
    /// `random` seeds the agent's cipher salts.
    pub fn new(
        now: Instant,
        settings: Settings,
        next_hop: NextHop,
        host_name: String,
        engine: Engine,
        random: u64,
    ) -> Self {
        Self {
            log: settings.overridden().into_iter().map(Output::Warning).collect(),
            speaker: Speaker::new(now, settings.speaker(), next_hop),
            members: mib::members(&settings),
            management: Management::new(now, &settings, host_name, engine, random),
            settings,
        }
    }

    /// When [`Self::handle_timeout`] must next be called.
    pub fn poll_timeout(&self) -> Instant {
        self.management.poll_timeout().into_iter().fold(self.speaker.poll_timeout(), Instant::min)
    }

    /// The next thing to do. Managers are told of sessions on the way.
    pub fn poll(&mut self, now: Instant) -> Option<Output> {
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
                self.management.notify(now, &self.settings, mib::established(peer, transitions));
                Output::Notice(format!("peer {peer}: established"))
            }
            Event::Down { peer, state, why } => {
                self.management.notify(now, &self.settings, mib::backward_transition(peer, state));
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

    /// The next thing to do for the node's managers.
    pub fn poll_action(&mut self) -> Option<Action<Answer>> {
        self.management.poll_action()
    }

    /// The settings in effect.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The MIB's variables, with TimeStamps that count from `epoch`.
    pub fn mib(&self, now: Instant, epoch: Instant) -> impl Mib {
        let Self { speaker, settings, members, .. } = self;
        mib::View { speaker, settings, members, now, epoch }
    }

    /// Does whatever is due.
    pub fn handle_timeout(&mut self, now: Instant) {
        self.speaker.handle_timeout(now);
        self.management.handle_timeout(now);
        self.do_management_steps(now);
    }

    /// Takes what the host has to tell of managers, clients' changes and the disk.
    pub fn handle_management(&mut self, now: Instant, input: Input<Settings, Change>) {
        self.handle_timeout(now);
        self.management.handle(now, input);
        self.do_management_steps(now);
    }

    fn do_management_steps(&mut self, now: Instant) {
        loop {
            let Self { management, speaker, settings, members, .. } = self;
            let mib = |epoch| mib::View { speaker, settings, members, now, epoch };
            let Some(step) = management.poll_step(now, settings, mib) else { return };
            match step {
                Step::TestSet(variables) => {
                    self.management.handle_tested(now, self.test_set(&variables))
                }
                Step::TestCommand(change) => {
                    self.management.handle_tested(now, self.settings_after(change).map_err(refusal))
                }
                Step::Apply(settings) => self.apply(now, settings),
                Step::Report { origin, ticket, result } => {
                    let answer = self.report(origin, result);
                    if let Some(ticket) = ticket {
                        self.management.answer(ticket, answer);
                    }
                }
                Step::Notice(message) => self.log.push_back(Output::Notice(message)),
            }
        }
    }

    /// The settings that a SET would leave. It is judged whole, and then only its new values are taken.
    pub fn test_set(&self, variables: &[VarBind]) -> Result<Settings, SetError> {
        let whole = mib::settings_after(variables, &self.settings, &self.speaker)?;
        // No variable that can be written depends on the time.
        let view = self.mib(Instant::ZERO, Instant::ZERO);
        let new = variables.iter().filter(|one| !self.management.has_value(&view, one));
        let new = Vec::from_iter(new.cloned());
        Ok(mib::settings_after(&new, &self.settings, &self.speaker).unwrap_or(whole))
    }

    /// Puts settings into effect.
    pub fn apply(&mut self, now: Instant, mut settings: Settings) {
        settings.doomed.drain(..).for_each(|key| self.speaker.forget(&key));
        self.speaker.configure(now, settings.speaker());
        (self.members, self.settings) = (mib::members(&settings), settings);
    }

    /// Logs how a change has ended, and returns the answer for a client.
    fn report(&mut self, origin: Origin<Change>, result: Result<(), String>) -> Answer {
        let warnings =
            if let Origin::Reload = origin { self.settings.overridden() } else { Vec::new() };
        let change = match origin {
            Origin::Set(words) => words,
            Origin::Command(Change::Announce(new)) => {
                format!("announcing ({}, {})", new.source, new.group)
            }
            Origin::Command(Change::Withdraw(old)) => {
                format!("withdrawing ({}, {})", old.source, old.group)
            }
            Origin::Command(Change::Unset) => "dropping the saved settings".into(),
            Origin::Reload => "reload".into(),
        };
        self.log.push_back(match &result {
            Ok(()) => Output::Notice(format!("{change} took effect")),
            Err(why) => Output::Warning(format!("{change} changed nothing: {why}")),
        });
        result?;
        self.log.extend(warnings.iter().cloned().map(Output::Warning));
        Ok(warnings)
    }
}
