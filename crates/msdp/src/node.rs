//! One whole speaker, with its settings and its managers.

use std::collections::VecDeque;
use std::net::Ipv4Addr;
use std::ops::Bound::{Excluded, Unbounded};

use daemon_kit::{Action, Configuration, Input, Instant, Management, Origin, Step, refusal};
use snmp_agent::{Engine, Mib, SetError, VarBind};

use crate::control::{Answer, CacheRow, Change, PeerRow};
use crate::mib;
use crate::settings::Settings;
use crate::speaker::{Event, NextHop, Speaker};

/// The most rows of the cache in one slice of an answer.
const SLICE: usize = 256;

/// Something for the host to do, or to log.
#[derive(Debug, PartialEq, Eq)]
pub enum Output {
    /// Open a connection to this peer, in place of any attempt so far.
    Connect(Ipv4Addr),
    /// Close the connection to this peer, or give up the attempt.
    Close(Ipv4Addr),
    /// Log this as information.
    Notice(LogEntry),
    /// Log this as a warning.
    Warning(LogEntry),
}

/// An event for the log.
#[derive(Debug, PartialEq, Eq)]
pub struct LogEntry {
    /// The peer that the event is about, if it is about one.
    pub peer: Option<Ipv4Addr>,
    /// What has happened.
    pub message: String,
}

impl LogEntry {
    fn general(message: String) -> Self {
        Self { peer: None, message }
    }

    fn about(peer: Ipv4Addr, message: impl Into<String>) -> Self {
        Self { peer: Some(peer), message: message.into() }
    }
}

/// One MSDP speaker with its settings and its SNMP agent.
///
/// The host tells it what has happened with the `handle_*` methods. After each call, the host takes
/// all that [`Self::poll`] and [`Self::poll_action`] have.
pub struct Node {
    /// The protocol. The host tells it directly of its connections.
    pub speaker: Speaker,
    pub(crate) settings: Settings,
    members: mib::Members,
    management: Management<Settings, Change, Answer>,
    log: VecDeque<Output>,
}

impl Node {
    /// Starts a node. `random` seeds the agent's cipher salts.
    pub fn new(
        now: Instant,
        settings: Settings,
        next_hop: NextHop,
        host_name: String,
        engine: Engine,
        random: u64,
    ) -> Self {
        let warnings = settings.overridden().into_iter().map(LogEntry::general);
        Self {
            log: warnings.map(Output::Warning).collect(),
            speaker: Speaker::new(now, settings.speaker(), next_hop),
            members: mib::members(&settings),
            management: Management::new(now, &settings, host_name, engine, random),
            settings,
        }
    }

    /// When [`Self::handle_timeout`] must next be called.
    pub fn poll_timeout(&self) -> Instant {
        let speaker = self.speaker.poll_timeout();
        self.management.poll_timeout().map_or(speaker, |management| management.min(speaker))
    }

    /// The next thing for the host to do. If that is to log a session's start or end, this also
    /// notifies the managers.
    pub fn poll(&mut self, now: Instant) -> Option<Output> {
        let Some(event) = self.speaker.events.pop_front() else { return self.log.pop_front() };
        Some(match event {
            Event::Connect(peer) => Output::Connect(peer),
            Event::Close(peer) => Output::Close(peer),
            Event::Established(peer) => {
                let counters = self.speaker.peers.get(&peer).map(|peer| peer.counters);
                let transitions = counters.unwrap_or_default().established_transitions;
                self.management.notify(now, &self.settings, mib::established(peer, transitions));
                Output::Notice(LogEntry::about(peer, "the session is established"))
            }
            Event::Down { peer, state, why } => {
                self.management.notify(now, &self.settings, mib::backward_transition(peer, state));
                Output::Warning(LogEntry::about(peer, format!("the session has ended: {why}")))
            }
            Event::CannotConnect { peer, why } => {
                let message = format!("cannot connect, and will try again: {why}");
                Output::Warning(LogEntry::about(peer, message))
            }
            Event::OverLimit(peer) => {
                let message = "the peer's further sources are left out: raise its sa_limit";
                Output::Warning(LogEntry::about(peer, message))
            }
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

    /// A row for each peer.
    pub fn peer_rows(&self, now: Instant) -> Vec<PeerRow> {
        let Speaker { peers, cache, .. } = &self.speaker;
        let rows =
            peers.values().map(|peer| PeerRow::new(now, peer, cache.learned_from(peer.address)));
        rows.collect()
    }

    /// The next few rows of the cache, so that a long answer delays no peer.
    pub fn cache_rows(&self, now: Instant, after: Option<CacheRow>) -> Vec<CacheRow> {
        let start = after.map_or(Unbounded, |row| Excluded(row.key()));
        let entries = self.speaker.cache.starting(start).take(SLICE);
        entries.map(|(key, entry)| CacheRow::new(now, key, entry)).collect()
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
                    self.management.handle_tested(now, self.settings.after(change).map_err(refusal))
                }
                Step::Apply(settings) => self.apply(now, settings),
                Step::Report { origin, ticket, result } => {
                    let answer = self.report(origin, result);
                    if let Some(ticket) = ticket {
                        self.management.answer(ticket, answer);
                    }
                }
                Step::Notice(message) => {
                    self.log.push_back(Output::Notice(LogEntry::general(message)))
                }
            }
        }
    }

    /// The settings that a SET would leave. The SET is judged as a whole, but a value that its
    /// variable has already is not saved.
    pub fn test_set(&self, variables: &[VarBind]) -> Result<Settings, SetError> {
        let whole = mib::settings_after(variables, &self.settings, &self.speaker)?;
        // No variable that can be written depends on the time.
        let view = self.mib(Instant::ZERO, Instant::ZERO);
        let is_new = |variable: &&VarBind| !self.management.has_value(&view, variable);
        let new_values = Vec::from_iter(variables.iter().filter(is_new).cloned());
        Ok(mib::settings_after(&new_values, &self.settings, &self.speaker).unwrap_or(whole))
    }

    /// Puts settings into effect.
    pub fn apply(&mut self, now: Instant, mut settings: Settings) {
        for key in settings.destroyed_entries.drain(..) {
            self.speaker.forget(&key);
        }
        self.speaker.configure(now, settings.speaker());
        self.members = mib::members(&settings);
        self.settings = settings;
    }

    /// Logs how a change has ended, and returns the answer for a client.
    fn report(&mut self, origin: Origin<Change>, result: Result<(), String>) -> Answer {
        let is_reload = matches!(origin, Origin::Reload);
        let change = describe(origin);
        if let Err(why) = result {
            self.warn(format!("{change} changed nothing: {why}"));
            return Err(why);
        }
        self.log.push_back(Output::Notice(LogEntry::general(format!("{change} took effect"))));
        let warnings = if is_reload { self.settings.overridden() } else { Vec::new() };
        for warning in &warnings {
            self.warn(warning.clone());
        }
        Ok(warnings)
    }

    fn warn(&mut self, message: String) {
        self.log.push_back(Output::Warning(LogEntry::general(message)));
    }
}

/// A change as the log names it.
fn describe(origin: Origin<Change>) -> String {
    match origin {
        Origin::Set(words) => words,
        Origin::Command(Change::Announce(new)) => {
            format!("announcing ({}, {})", new.source, new.group)
        }
        Origin::Command(Change::Withdraw(old)) => {
            format!("withdrawing ({}, {})", old.source, old.group)
        }
        Origin::Command(Change::Unset) => "dropping the saved settings".into(),
        Origin::Reload => "reload".into(),
    }
}
