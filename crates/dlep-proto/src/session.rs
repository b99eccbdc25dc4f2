//! One TCP connection, from Session Initialization to Session Reset (§7.2 to §7.5).

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::net::SocketAddr;
use core::time::Duration;

use bytes::{Buf, BytesMut};
use nhdp_types::Instant;

use crate::config::{Config, MIN_INTERVAL};
use crate::destination::Destination;
use crate::event::{Event, Failure};
use crate::fault::Fault;
use crate::information_base::InformationBase;
use crate::message::{ModemMessage, Phase, RouterMessage, SESSION_TERMINATION_RESPONSE};
use crate::status::{Status, Text};
use crate::tlv;

/// How long the router waits for a Session Initialization Response. §12.5 leaves that to us.
const INITIALIZATION_TIME: Duration = Duration::from_secs(10);
/// For how many of its heartbeat intervals the modem may be silent. §7.3.1 asks for at least 2, but
/// with only 2, one skipped heartbeat would race the timer.
const SILENT_INTERVALS: u32 = 3;
/// For how many heartbeat intervals the router waits for a Session Termination Response (§7.4).
/// They are our own intervals, so that a faulty modem cannot choose the wait.
const TERMINATION_INTERVALS: u32 = 4;
/// How many octets are buffered at a time, so that the input never holds much more than a Message.
const CHUNK_SIZE: usize = 4096;
/// How many octets may wait to be sent. That is room for the responses to several thousand
/// destinations that come up at once.
const MAX_UNSENT: usize = 256 * 1024;

/// The states of §7.2 to §7.5.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Initialization,
    InSession { next_heartbeat: Instant },
    Termination,
    Reset,
}

/// The router's side of one connection to a modem.
#[derive(Debug)]
pub(crate) struct Session {
    modem: SocketAddr,
    config: Config,
    state: State,
    /// When the wait for the modem ends, in any state.
    expiry: Instant,
    /// How long the modem may be silent in the session.
    hold_time: Duration,
    /// What the modem has reported. The base is empty outside the In-Session state.
    base: InformationBase,
    has_refused_destination: bool,
    /// The received octets that do not yet make a whole Message.
    input: BytesMut,
    /// The Messages that the host has yet to write to the connection.
    unsent: BytesMut,
    /// How many data items have been passed over since the router last took this count.
    passed_over: u64,
}

type Events = VecDeque<Event>;

impl Session {
    /// Begins a session on a new connection, with the Session Initialization Message ready to send.
    pub(crate) fn new(now: Instant, modem: SocketAddr, config: &Config) -> Self {
        let mut session = Self {
            modem,
            config: config.clone(),
            state: State::Initialization,
            expiry: now + INITIALIZATION_TIME,
            hold_time: Duration::ZERO,
            base: InformationBase::default(),
            has_refused_destination: false,
            input: BytesMut::new(),
            unsent: BytesMut::new(),
            passed_over: 0,
        };
        session.send(RouterMessage::SessionInitialization {
            heartbeat_interval: config.heartbeat_interval,
            peer_type: &config.peer_type,
        });
        session
    }

    /// Whether the session is over, so that its connection is to be closed.
    pub(crate) fn is_reset(&self) -> bool {
        self.state == State::Reset
    }

    fn is_ending(&self) -> bool {
        matches!(self.state, State::Termination | State::Reset)
    }

    pub(crate) fn destinations(&self) -> impl Iterator<Item = &Destination> {
        self.base.destinations()
    }

    pub(crate) fn unsent(&self) -> &[u8] {
        &self.unsent
    }

    /// When [`Self::handle_timeout`] must next be called.
    pub(crate) fn deadline(&self) -> Instant {
        match self.state {
            State::InSession { next_heartbeat } => next_heartbeat.min(self.expiry),
            _ => self.expiry,
        }
    }

    pub(crate) fn take_changed(&mut self) -> Option<Destination> {
        self.base.take_changed()
    }

    /// Takes all that is unsent, as the last octets before the connection closes.
    pub(crate) fn take_unsent(&mut self) -> Vec<u8> {
        core::mem::take(&mut self.unsent).into()
    }

    pub(crate) fn take_passed_over(&mut self) -> u64 {
        core::mem::take(&mut self.passed_over)
    }

    pub(crate) fn handle_sent(&mut self, count: usize) {
        self.unsent.advance(count.min(self.unsent.len()));
    }

    pub(crate) fn handle_timeout(&mut self, now: Instant, events: &mut Events) {
        let has_expired = self.expiry <= now;
        match self.state {
            State::Termination if has_expired => self.state = State::Reset,
            State::Initialization | State::InSession { .. } if has_expired => {
                self.terminate(now, Status::TIMED_OUT, &[]);
                events.push_back(Event::Failed(Failure::Silent));
            }
            State::InSession { next_heartbeat } if next_heartbeat <= now => {
                self.send(RouterMessage::Heartbeat);
                self.schedule_heartbeat(now);
            }
            _ => {}
        }
    }

    pub(crate) fn handle_octets(&mut self, now: Instant, octets: &[u8], events: &mut Events) {
        for chunk in octets.chunks(CHUNK_SIZE) {
            self.input.extend_from_slice(chunk);
            while let Some(message) = tlv::split_off_message(&mut self.input) {
                self.handle_message(now, message.kind, &message.value, events);
                if self.unsent.len() > MAX_UNSENT {
                    self.reset(Failure::NotReading, events);
                }
                if self.is_reset() {
                    return;
                }
            }
        }
    }

    /// Enters the Session Reset state. The host hears of `failure` only if it is the first one.
    pub(crate) fn reset(&mut self, failure: Failure, events: &mut Events) {
        if !self.is_ending() {
            events.push_back(Event::Failed(failure));
        }
        self.state = State::Reset;
    }

    /// Tells the modem Shutting Down, unless the session is ending already.
    pub(crate) fn shut_down(&mut self, now: Instant) {
        if !self.is_ending() {
            self.terminate(now, Status::SHUTTING_DOWN, &[]);
        }
    }

    fn send(&mut self, message: RouterMessage<'_>) {
        message.put(&mut self.unsent);
    }

    /// Enters or stays in the In-Session state, with our next heartbeat one interval from now.
    fn schedule_heartbeat(&mut self, now: Instant) {
        let next_heartbeat = now + self.config.heartbeat_interval;
        self.state = State::InSession { next_heartbeat };
    }

    /// Sends a Session Termination Message, and waits for the response (§7.4).
    fn terminate(&mut self, now: Instant, status: Status, text: &[u8]) {
        self.send(RouterMessage::SessionTermination { status, text });
        self.base = InformationBase::default();
        self.state = State::Termination;
        self.expiry = now + self.config.heartbeat_interval * TERMINATION_INTERVALS;
    }

    fn handle_message(&mut self, now: Instant, kind: u16, body: &[u8], events: &mut Events) {
        let phase = match self.state {
            State::Initialization => Phase::Initialization,
            State::InSession { .. } => Phase::InSession,
            State::Termination | State::Reset => {
                // §7.4: any Message but the response is ignored.
                if kind == SESSION_TERMINATION_RESPONSE {
                    self.state = State::Reset;
                }
                return;
            }
        };
        let message = ModemMessage::read(kind, body, phase, &mut self.passed_over);
        match message.and_then(|message| self.process(now, message, events)) {
            // §7.3.1: any valid Message counts as a heartbeat.
            Ok(()) => self.expiry = now + self.hold_time,
            Err(Fault::Violation(violation)) => {
                let status = violation.status();
                self.terminate(now, status, &[]);
                let reason = violation.reason();
                let failure = Failure::Violation { message_type: kind, status, reason };
                events.push_back(Event::Failed(failure));
            }
            Err(Fault::FatalStatus { status, text }) => {
                self.terminate(now, status, &text);
                let failure = Failure::Terminated { status, text: Text::new(&text) };
                events.push_back(Event::Failed(failure));
            }
        }
    }

    /// Applies a valid Message, and answers it.
    fn process(
        &mut self,
        now: Instant,
        message: ModemMessage,
        events: &mut Events,
    ) -> Result<(), Fault> {
        match message {
            ModemMessage::SessionInitializationResponse(items) => {
                self.base = InformationBase::new(&self.config, &items);
                self.hold_time = items.heartbeat_interval.max(MIN_INTERVAL) * SILENT_INTERVALS;
                self.schedule_heartbeat(now);
                let peer_type = items.peer_type;
                events.push_back(Event::SessionUp { modem: self.modem, peer_type });
            }
            ModemMessage::SessionUpdate(items) => {
                self.base.session_update(&items);
                self.send(RouterMessage::SessionUpdateResponse);
            }
            ModemMessage::SessionTermination(status, text) => {
                self.send(RouterMessage::SessionTerminationResponse);
                self.reset(Failure::Terminated { status, text }, events);
            }
            ModemMessage::DestinationUp(mac, items) => {
                let status = self.base.destination_up(mac, &items)?;
                self.send(RouterMessage::DestinationUpResponse(mac, status));
                if status != Status::SUCCESS && !self.has_refused_destination {
                    self.has_refused_destination = true;
                    events.push_back(Event::DestinationRefused(mac));
                }
            }
            ModemMessage::DestinationUpdate(mac, items) => {
                self.base.destination_update(mac, &items)?;
            }
            ModemMessage::DestinationDown(mac) => {
                if let Some(destination) = self.base.destination_down(mac)? {
                    events.push_back(Event::DestinationDown(destination));
                }
                self.send(RouterMessage::DestinationDownResponse(mac));
            }
            ModemMessage::Heartbeat => {}
        }
        Ok(())
    }
}
