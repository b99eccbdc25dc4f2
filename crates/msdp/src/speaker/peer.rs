//! One peering's state machine (§11) and timers (§5.4 to §5.6).

use std::collections::VecDeque;
use std::net::Ipv4Addr;

use daemon_kit::Instant;
use serde::{Deserialize, Serialize};

use super::send::Outbox;
use super::{Event, PeerConfig};
use crate::wire::PORT;

/// With the MIB's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
#[expect(missing_docs, reason = "each is §11's state of that name")]
pub enum State {
    Inactive = 1,
    Listen = 2,
    Connecting = 3,
    Established = 4,
    Disabled = 5,
}

/// Since the peer was configured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[expect(missing_docs, reason = "the fields are the JSON keys that the manual describes")]
pub struct Counters {
    pub in_sas: u64,
    pub out_sas: u64,
    pub in_messages: u64,
    pub out_messages: u64,
    pub in_sa_requests: u64,
    pub in_data_packets: u64,
    pub rpf_failures: u64,
    pub format_errors: u64,
    pub discarded: u64,
    pub filtered: u64,
    pub over_limit: u64,
    pub connection_attempts: u64,
    pub established_transitions: u64,
}

pub(crate) struct Peer {
    pub(crate) address: Ipv4Addr,
    pub(crate) config: PeerConfig,
    pub(crate) state: State,
    pub(crate) counters: Counters,
    /// When its counters began. Under an AgentX master that is after sysUpTime began, even at our start.
    pub(crate) added: Instant,
    /// When it last entered or left ESTABLISHED.
    pub(crate) transition: Option<Instant>,
    pub(crate) last_message: Option<Instant>,
    pub(crate) last_error: Option<String>,
    /// There is one exactly in ESTABLISHED.
    pub(super) session: Option<Session>,
    last_attempt: Option<Instant>,
}

pub(super) struct Session {
    /// Ours and the peer's.
    ports: [u16; 2],
    pub(super) received: Instant,
    pub(super) sent: Instant,
    /// The start of a TLV that is not all there yet.
    pub(super) input: Vec<u8>,
    pub(super) outbox: Outbox,
    pub(super) told_of_limit: bool,
}

impl Peer {
    pub(super) fn new(address: Ipv4Addr, config: PeerConfig, added: Instant) -> Self {
        Self {
            address,
            config,
            state: State::Disabled,
            counters: Counters::default(),
            added,
            transition: None,
            last_message: None,
            last_error: None,
            session: None,
            last_attempt: None,
        }
    }

    /// Ours and the peer's.
    pub(crate) fn ports(&self) -> [u16; 2] {
        self.session.as_ref().map_or([PORT; 2], |session| session.ports)
    }

    /// The side with the higher address listens.
    pub(super) fn is_passive(&self) -> bool {
        self.config.local_address > self.address
    }

    /// E1, and E3 if it follows. E2 is left to [`Self::handle_timeout`].
    fn waiting_state(&self) -> State {
        if self.is_passive() { State::Listen } else { State::Inactive }
    }

    /// E1 and E7.
    pub(super) fn configure(
        &mut self,
        now: Instant,
        config: PeerConfig,
        enabled: bool,
        events: &mut VecDeque<Event>,
    ) {
        let other_connection = (config.local_address, &config.password)
            != (self.config.local_address, &self.config.password);
        let other_policy = (&config.export, &config.mesh_groups)
            != (&self.config.export, &self.config.mesh_groups);
        let enabled = enabled && config.in_service;
        self.config = config;
        if !enabled {
            self.leave(now, State::Disabled, "it was disabled", events);
        } else if self.state == State::Disabled || other_connection {
            self.last_attempt = None;
            self.leave(
                now,
                self.waiting_state(),
                "its local address or password was changed",
                events,
            );
        } else if other_policy {
            self.session.iter_mut().for_each(|session| session.outbox.send_all());
        }
    }

    /// E4 and E5.
    pub(super) fn establish(
        &mut self,
        now: Instant,
        ports: [u16; 2],
        events: &mut VecDeque<Event>,
    ) {
        self.session = Some(Session {
            ports,
            received: now,
            sent: now,
            input: Vec::new(),
            outbox: Outbox::new(),
            told_of_limit: false,
        });
        (self.state, self.transition) = (State::Established, Some(now));
        self.counters.established_transitions += 1;
        events.push_back(Event::Established(self.address));
    }

    /// E8 and E9, and a connection that has ended. The peering is enabled again at once.
    pub(super) fn reset(&mut self, now: Instant, why: &str, events: &mut VecDeque<Event>) {
        self.leave(now, self.waiting_state(), why, events);
    }

    /// A6 to A8.
    pub(super) fn leave(
        &mut self,
        now: Instant,
        next: State,
        why: &str,
        events: &mut VecDeque<Event>,
    ) {
        if matches!(self.state, State::Connecting | State::Established) {
            events.push_back(Event::Close(self.address));
        }
        if self.session.take().is_some() {
            (self.transition, self.last_error) = (Some(now), Some(why.into()));
            events.push_back(Event::Down { peer: self.address, state: next, why: why.into() });
        }
        self.state = next;
    }

    /// It also runs on after a session, so that a peer which hangs up at once is not called in a loop.
    fn connect_retry_timer(&self) -> Option<Instant> {
        let is_running = matches!(self.state, State::Inactive | State::Connecting);
        is_running.then(|| {
            self.last_attempt.map_or(Instant::ZERO, |time| time + self.config.connect_retry)
        })
    }

    fn hold_timer(&self) -> Option<Instant> {
        Some(
            self.session.as_ref().filter(|_| !self.config.hold_time.is_zero())?.received
                + self.config.hold_time,
        )
    }

    fn keepalive_timer(&self) -> Option<Instant> {
        let session = self
            .session
            .as_ref()
            .filter(|session| !self.config.keepalive.is_zero() && !session.outbox.keepalive);
        Some(session?.sent + self.config.keepalive)
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        [self.connect_retry_timer(), self.hold_timer(), self.keepalive_timer()]
            .into_iter()
            .flatten()
            .min()
    }

    pub(super) fn handle_timeout(&mut self, now: Instant, events: &mut VecDeque<Event>) {
        let has_expired = |timer: Option<Instant>| timer.is_some_and(|time| time <= now);
        if has_expired(self.hold_timer()) {
            self.reset(now, "the hold timer expired", events);
        }
        if has_expired(self.keepalive_timer()) {
            self.session.iter_mut().for_each(|session| session.outbox.keepalive = true);
        }
        if has_expired(self.connect_retry_timer()) {
            (self.state, self.last_attempt) = (State::Connecting, Some(now));
            self.counters.connection_attempts += 1;
            events.push_back(Event::Connect(self.address));
        }
    }
}
