//! One peering's state machine (§11) and timers (§5.4 to §5.6).
//!
//! E1 to E9 are §11's events, and A1 to A9 its actions.

use std::collections::VecDeque;
use std::net::Ipv4Addr;

use bytes::BytesMut;
use daemon_kit::Instant;
use serde::{Deserialize, Serialize};

use super::config::PeerConfig;
use super::outbox::Outbox;
use crate::wire::PORT;

/// The state of a peering, with the number that msdpPeerState gives it.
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

/// What has happened on a peering since it was configured.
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

/// The TCP ports of a connection.
#[derive(Clone, Copy)]
pub struct Ports {
    /// Our port.
    pub local: u16,
    /// The peer's port.
    pub remote: u16,
}

/// Something that a peering needs the host to do, or to report.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Event {
    Connect(Ipv4Addr),
    Close(Ipv4Addr),
    Established(Ipv4Addr),
    /// A session has ended, and the peering is now in `state`.
    Down {
        peer: Ipv4Addr,
        state: State,
        why: String,
    },
    /// An attempt to connect has failed, for another reason than the one before.
    CannotConnect {
        peer: Ipv4Addr,
        why: String,
    },
    /// The peer has gone over its `sa_limit`, for the first time in this session.
    OverLimit(Ipv4Addr),
}

/// One peering, which outlasts its sessions.
pub(crate) struct Peer {
    pub(crate) address: Ipv4Addr,
    pub(crate) config: PeerConfig,
    pub(crate) state: State,
    pub(crate) counters: Counters,
    /// When the counters began. Under an AgentX master that is later than sysUpTime began, even for
    /// a peer that we started with.
    pub(crate) added: Instant,
    /// When the peering last entered or left ESTABLISHED.
    pub(crate) transition: Option<Instant>,
    pub(crate) last_message: Option<Instant>,
    pub(crate) last_error: Option<String>,
    /// The session, which exists exactly while the state is ESTABLISHED.
    pub(super) session: Option<Session>,
    /// When we last tried to connect.
    last_attempt: Option<Instant>,
}

/// The state of one TCP connection.
pub(super) struct Session {
    ports: Ports,
    pub(super) last_received: Instant,
    pub(super) last_sent: Instant,
    /// The start of a TLV that is not all there yet.
    pub(super) input: BytesMut,
    pub(super) outbox: Outbox,
    pub(super) has_reported_limit: bool,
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

    /// The session's ports, or the well-known one for both while there is no session.
    pub(crate) fn ports(&self) -> Ports {
        match &self.session {
            Some(session) => session.ports,
            None => Ports { local: PORT, remote: PORT },
        }
    }

    /// Whether we wait for the peer to connect. The side with the higher address does.
    pub(super) fn is_passive(&self) -> bool {
        self.config.local_address > self.address
    }

    /// The state of an enabled peering with no connection (E1, and E3 if it follows). The active
    /// side goes on to CONNECTING (E2) in [`Self::handle_timeout`].
    fn waiting_state(&self) -> State {
        if self.is_passive() { State::Listen } else { State::Inactive }
    }

    /// Takes a new configuration, which may enable the peering (E1) or disable it (E7).
    pub(super) fn configure(
        &mut self,
        now: Instant,
        config: PeerConfig,
        is_speaker_enabled: bool,
        events: &mut VecDeque<Event>,
    ) {
        let needs_new_connection = config.local_address != self.config.local_address
            || config.password != self.config.password;
        let may_get_other_sas =
            config.export != self.config.export || config.mesh_groups != self.config.mesh_groups;
        self.config = config;
        if !is_speaker_enabled || !self.config.in_service {
            self.leave(now, State::Disabled, "it was disabled", events);
        } else if self.state == State::Disabled || needs_new_connection {
            self.last_attempt = None;
            self.reset(now, "its local address or password was changed", events);
        } else if may_get_other_sas && let Some(session) = &mut self.session {
            session.outbox.send_all();
        }
    }

    /// Starts a session, on the active side (E4) or the passive one (E5).
    pub(super) fn establish(&mut self, now: Instant, ports: Ports, events: &mut VecDeque<Event>) {
        self.session = Some(Session {
            ports,
            last_received: now,
            last_sent: now,
            input: BytesMut::new(),
            outbox: Outbox::new(),
            has_reported_limit: false,
        });
        self.state = State::Established;
        self.transition = Some(now);
        self.counters.established_transitions += 1;
        events.push_back(Event::Established(self.address));
    }

    /// Notes that the connection has ended, or could not be made.
    pub(super) fn handle_closed(&mut self, now: Instant, why: &str, events: &mut VecDeque<Event>) {
        match self.state {
            State::Established => self.reset(now, why, events),
            State::Connecting if self.last_error.as_deref() != Some(why) => {
                self.last_error = Some(why.into());
                events.push_back(Event::CannotConnect { peer: self.address, why: why.into() });
            }
            _ => {}
        }
    }

    /// Ends any session, as the hold timer (E8) or a format error (E9) does, and enables the
    /// peering again at once.
    pub(super) fn reset(&mut self, now: Instant, why: &str, events: &mut VecDeque<Event>) {
        self.leave(now, self.waiting_state(), why, events);
    }

    /// Gives up any connection and session (A6 to A8), and goes to the `next` state.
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
            self.transition = Some(now);
            self.last_error = Some(why.into());
            events.push_back(Event::Down { peer: self.address, state: next, why: why.into() });
        }
        self.state = next;
    }

    /// When to try to connect. The time counts from the last attempt even if that led to a session,
    /// so that a peer which hangs up at once is not called in a loop.
    fn connect_retry_timer(&self) -> Option<Instant> {
        if !matches!(self.state, State::Inactive | State::Connecting) {
            return None;
        }
        match self.last_attempt {
            Some(time) => Some(time + self.config.connect_retry),
            None => Some(Instant::ZERO),
        }
    }

    /// When the peer has been silent for too long.
    fn hold_timer(&self) -> Option<Instant> {
        let session = self.session.as_ref()?;
        if self.config.hold_time.is_zero() {
            return None;
        }
        Some(session.last_received + self.config.hold_time)
    }

    /// When we have been silent for too long. The timer rests while a KeepAlive waits to be sent.
    fn keepalive_timer(&self) -> Option<Instant> {
        let session = self.session.as_ref()?;
        if self.config.keepalive.is_zero() || session.outbox.keepalive_due {
            return None;
        }
        Some(session.last_sent + self.config.keepalive)
    }

    /// When the first of the timers expires.
    pub(super) fn deadline(&self) -> Option<Instant> {
        let timers = [self.connect_retry_timer(), self.hold_timer(), self.keepalive_timer()];
        timers.into_iter().flatten().min()
    }

    pub(super) fn handle_timeout(&mut self, now: Instant, events: &mut VecDeque<Event>) {
        let has_expired = |timer: Option<Instant>| timer.is_some_and(|time| time <= now);
        if has_expired(self.hold_timer()) {
            self.reset(now, "the hold timer expired", events);
        }
        if has_expired(self.keepalive_timer())
            && let Some(session) = &mut self.session
        {
            session.outbox.keepalive_due = true;
        }
        if has_expired(self.connect_retry_timer()) {
            self.state = State::Connecting;
            self.last_attempt = Some(now);
            self.counters.connection_attempts += 1;
            events.push_back(Event::Connect(self.address));
        }
    }
}
