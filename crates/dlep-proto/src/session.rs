//! One TCP connection, from Session Initialization to Session Reset (§7.2 to §7.5).

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::net::SocketAddr;
use core::time::Duration;

use crate::Instant;
use crate::config::{Config, MIN_INTERVAL};
use crate::destination::Destination;
use crate::event::{Event, Failure};
use crate::information_base::InformationBase;
use crate::item::take_tlv;
use crate::message::{self, Fault, Message, SESSION_TERMINATION_RESPONSE};
use crate::status::{Status, Text};

/// §12.5 leaves the wait for a Session Initialization Response to us.
const INITIALIZATION_TIME: Duration = Duration::from_secs(10);
/// §7.3.1 asks for at least 2. With no more than that, one skipped heartbeat would race the timer.
const SILENT_INTERVALS: u32 = 3;
/// §7.4. These are our own intervals, so that a faulty modem cannot choose the wait.
const TERMINATION_INTERVALS: u32 = 4;
/// How many octets are taken in at a time, so that the input never holds much more than one Message.
const PIECE: usize = 4096;
/// Room for the responses to several thousand destinations that come up at once.
const MAX_UNSENT: usize = 256 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Initialization,
    InSession { next_heartbeat: Instant },
    Termination,
    Reset,
}

#[derive(Debug)]
pub(crate) struct Session {
    modem: SocketAddr,
    config: Config,
    state: State,
    /// When the wait for the modem ends, in any state.
    expiry: Instant,
    /// How long the modem may be silent in the session.
    hold_time: Duration,
    /// It is empty outside the In-Session state.
    base: InformationBase,
    has_refused_destination: bool,
    /// The start of a Message.
    input: Vec<u8>,
    pub(crate) unsent: Vec<u8>,
    /// How many data items have been passed over since the router last took this count.
    pub(crate) passed_over: u64,
}

type Events = VecDeque<Event>;

impl Session {
    pub(crate) fn new(now: Instant, modem: SocketAddr, config: &Config) -> Self {
        Self {
            modem,
            config: config.clone(),
            state: State::Initialization,
            expiry: now + INITIALIZATION_TIME,
            hold_time: Duration::ZERO,
            base: InformationBase::default(),
            has_refused_destination: false,
            input: Vec::new(),
            passed_over: 0,
            unsent: message::session_initialization(config.heartbeat_interval, &config.peer_type),
        }
    }

    pub(crate) fn is_reset(&self) -> bool {
        self.state == State::Reset
    }

    fn is_ending(&self) -> bool {
        matches!(self.state, State::Termination | State::Reset)
    }

    pub(crate) fn destinations(&self) -> impl Iterator<Item = &Destination> {
        self.base.destinations()
    }

    pub(crate) fn take_changed(&mut self) -> Option<Destination> {
        self.base.take_changed()
    }

    pub(crate) fn deadline(&self) -> Instant {
        match self.state {
            State::InSession { next_heartbeat } => next_heartbeat.min(self.expiry),
            _ => self.expiry,
        }
    }

    pub(crate) fn handle_timeout(&mut self, now: Instant, events: &mut Events) {
        match self.state {
            State::Termination if self.expiry <= now => self.state = State::Reset,
            State::Initialization | State::InSession { .. } if self.expiry <= now => {
                self.terminate(now, Status::TIMED_OUT, &[]);
                events.push_back(Event::Failed(Failure::Silent));
            }
            State::InSession { next_heartbeat } if next_heartbeat <= now => {
                self.unsent.extend(message::heartbeat());
                self.state =
                    State::InSession { next_heartbeat: now + self.config.heartbeat_interval };
            }
            _ => {}
        }
    }

    pub(crate) fn handle_octets(&mut self, now: Instant, octets: &[u8], events: &mut Events) {
        let mut input = core::mem::take(&mut self.input);
        for piece in octets.chunks(PIECE) {
            input.extend_from_slice(piece);
            let mut rest = &input[..];
            while let Some((kind, body)) = take_tlv(&mut rest) {
                self.handle_message(now, kind, body, events);
                if self.unsent.len() > MAX_UNSENT {
                    self.reset(Failure::NotReading, events);
                }
                if self.is_reset() {
                    return;
                }
            }
            input.drain(..input.len() - rest.len());
        }
        self.input = input;
    }

    /// Enters the Session Reset state. The host hears of `failure` unless the session had already failed.
    pub(crate) fn reset(&mut self, failure: Failure, events: &mut Events) {
        if !self.is_ending() {
            events.push_back(Event::Failed(failure));
        }
        self.state = State::Reset;
    }

    pub(crate) fn shut_down(&mut self, now: Instant) {
        if !self.is_ending() {
            self.terminate(now, Status::SHUTTING_DOWN, &[]);
        }
    }

    fn terminate(&mut self, now: Instant, status: Status, text: &[u8]) {
        self.unsent.extend(message::session_termination(status, text));
        self.base = InformationBase::default();
        self.state = State::Termination;
        self.expiry = now + self.config.heartbeat_interval * TERMINATION_INTERVALS;
    }

    fn handle_message(&mut self, now: Instant, kind: u16, body: &[u8], events: &mut Events) {
        // §7.4: any other Message is ignored.
        if self.state == State::Termination {
            if kind == SESSION_TERMINATION_RESPONSE {
                self.state = State::Reset;
            }
            return;
        }
        let is_in_session = self.state != State::Initialization;
        let message = Message::read(kind, body, is_in_session, &mut self.passed_over);
        match message.and_then(|message| self.process(now, message, events)) {
            // §7.3.1: any valid Message counts as a heartbeat.
            Ok(()) => self.expiry = now + self.hold_time,
            Err(Fault::Violation(status, reason)) => {
                self.terminate(now, status, &[]);
                let failure = Failure::Violation { message_type: kind, status, reason };
                events.push_back(Event::Failed(failure));
            }
            Err(Fault::Status(status, text)) => {
                self.terminate(now, status, &text);
                let failure = Failure::Terminated { status, text: Text::new(&text) };
                events.push_back(Event::Failed(failure));
            }
        }
    }

    fn process(
        &mut self,
        now: Instant,
        message: Message,
        events: &mut Events,
    ) -> Result<(), Fault> {
        match message {
            Message::SessionInitializationResponse(items) => {
                self.base = InformationBase::new(&self.config, &items);
                self.hold_time = items.heartbeat_interval.max(MIN_INTERVAL) * SILENT_INTERVALS;
                self.state =
                    State::InSession { next_heartbeat: now + self.config.heartbeat_interval };
                events
                    .push_back(Event::SessionUp { modem: self.modem, peer_type: items.peer_type });
            }
            Message::SessionUpdate(items) => {
                self.base.session_update(&items);
                self.unsent.extend(message::session_update_response());
            }
            Message::SessionTermination(status, text) => {
                self.unsent.extend(message::session_termination_response());
                self.reset(Failure::Terminated { status, text }, events);
            }
            Message::DestinationUp(mac, items) => {
                let status = self.base.destination_up(mac, &items)?;
                self.unsent.extend(message::destination_up_response(mac, status));
                if status != Status::SUCCESS && !self.has_refused_destination {
                    self.has_refused_destination = true;
                    events.push_back(Event::DestinationRefused(mac));
                }
            }
            Message::DestinationUpdate(mac, items) => self.base.destination_update(mac, &items)?,
            Message::DestinationDown(mac) => {
                events.extend(self.base.destination_down(mac)?.map(Event::DestinationDown));
                self.unsent.extend(message::destination_down_response(mac));
            }
            Message::Heartbeat => {}
        }
        Ok(())
    }
}
