//! An AgentX subagent (RFC 2741), which serves a MIB under the host's own SNMP agent.

mod wire;

use std::collections::VecDeque;
use std::time::Duration;

use bytes::{Buf, Bytes, BytesMut};

use self::wire::{HEADER_LEN, Header, Reader, Writer};
use crate::responder::{self, Read};
use crate::{ErrorStatus, Mib, Notification, Oid, SetError, VarBind};

/// The longest payload that is read: more than any SNMP message can grow to in AgentX's roomier
/// encoding.
const MAX_PAYLOAD: usize = 1 << 19;
/// The longest answer, in octets: what an SNMP message could carry back at most.
const MAX_ANSWER: usize = 65_000;
/// How many seconds the master is asked to wait for us: long enough to sync a slow disk.
const TIMEOUT: u8 = 10;
const DEFAULT_PRIORITY: u8 = 127;

// Values of `res.error` (RFC 2741 §6.2.16).
const NO_ERROR: u16 = 0;
const NOT_OPEN: u16 = 257;
const UNSUPPORTED_CONTEXT: u16 = 262;
const DUPLICATE_REGISTRATION: u16 = 263;
const PARSE_ERROR: u16 = 266;

/// One session over one connection to a master agent.
///
/// Send what [`take_output`](Self::take_output) has, hand what arrives to
/// [`receive`](Self::receive), and then call [`poll`](Self::poll) until it returns `None`.
pub struct Subagent {
    /// The subtrees that the master has yet to be asked for.
    unregistered: VecDeque<Oid>,
    stage: Stage,
    session: u32,
    last_packet: u32,
    /// The packet id of a Ping that has no answer yet.
    ping: Option<u32>,
    /// The request of a SET that waits for [`Self::respond`].
    unanswered: Option<Header>,
    input: BytesMut,
    output: BytesMut,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Opening,
    Registering,
    Serving,
    Ended,
}

/// What a [`Subagent`] needs its host for. Reads are answered without it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// The master has taken every subtree.
    Registered {
        /// The master's sysUpTime, which is what TimeStamps must refer to.
        up_time: Duration,
    },
    /// Check a SET, change nothing, and [respond](Subagent::respond).
    Test(Vec<VarBind>),
    /// Make the tested change in a way that can be undone, and respond.
    Commit,
    /// Take the change back, and respond. That ends the SET.
    Undo,
    /// The SET is over. If it was committed, it stands.
    Cleanup,
    /// The session is over, for this reason. Close the connection.
    Ended(String),
    /// The master has answered a [ping](Subagent::ping).
    #[non_exhaustive]
    Pong {
        /// The master's sysUpTime.
        up_time: Duration,
    },
}

impl Subagent {
    /// Starts a session that registers each of `subtrees` in turn. [`Event::Registered`] comes
    /// once, after the last. If the master refuses any of them, the session ends.
    pub fn for_subtrees(subtrees: &[&[u32]], description: &str) -> Self {
        let mut subagent = Self {
            unregistered: subtrees.iter().map(|subtree| subtree.to_vec()).collect(),
            stage: Stage::Opening,
            session: 0,
            last_packet: 0,
            ping: None,
            unanswered: None,
            input: BytesMut::new(),
            output: BytesMut::new(),
        };
        // RFC 2741 §6.2.1: an OID that identifies the subagent, which may be null.
        let id = subtrees.first().copied().unwrap_or_default();
        subagent.ask(wire::OPEN, Writer::open(TIMEOUT, id, description));
        subagent
    }

    /// Takes octets from the master, in pieces of any size.
    pub fn receive(&mut self, octets: &[u8]) {
        self.input.extend_from_slice(octets);
    }

    /// Works through what was received, up to the next event. Nothing is read while a response is
    /// owed.
    pub fn poll(&mut self, mib: &dyn Mib) -> Option<Event> {
        if self.input.len() > 2 * MAX_PAYLOAD {
            return self.end("the master does not wait for answers");
        }
        while self.unanswered.is_none() && self.stage != Stage::Ended {
            let header = Header::read(self.input.first_chunk()?);
            let Some((header, len @ ..=MAX_PAYLOAD)) = header else {
                return self.end("the other end does not speak AgentX");
            };
            if self.input.len() < HEADER_LEN + len {
                return None;
            }
            self.input.advance(HEADER_LEN);
            let payload = self.input.split_to(len);
            match self.process(header, Reader::new(header.flags, &payload), mib) {
                Ok(None) => {}
                Ok(event) => return event,
                Err(error) => self.answer(header, error, 0, Vec::new()),
            }
        }
        None
    }

    /// Answers the last `Test`, `Commit` or `Undo`.
    pub fn respond(&mut self, result: Result<(), SetError>) {
        if let Some(request) = self.unanswered.take() {
            let (error, index) = match result {
                Ok(()) => (NO_ERROR, 0),
                Err(error) => (error.status as u16, error.position as u16 + 1),
            };
            self.answer(request, error, index, Vec::new());
        }
    }

    /// Whether the master has taken every subtree, and the session goes on.
    fn is_registered(&self) -> bool {
        self.stage == Stage::Serving
    }

    /// Has the master send a notification. Before [`Event::Registered`], it does nothing and
    /// returns false.
    pub fn notify(&mut self, notification: &Notification) -> bool {
        if self.is_registered() {
            self.ask(wire::NOTIFY, Writer::default().with_variables(notification.bindings()));
        }
        self.is_registered()
    }

    /// Asks the master for its sysUpTime. Before [`Event::Registered`], and while an earlier ping
    /// is unanswered, it does nothing and returns false.
    pub fn ping(&mut self) -> bool {
        let may_ask = self.is_registered() && self.ping.is_none();
        if may_ask {
            self.ask(wire::PING, Writer::default());
            self.ping = Some(self.last_packet);
        }
        may_ask
    }

    /// Takes the octets that are to be sent to the master.
    pub fn take_output(&mut self) -> Bytes {
        self.output.split().freeze()
    }

    /// Handles one PDU. An error is the `res.error` to answer it with.
    fn process(
        &mut self,
        header: Header,
        mut payload: Reader<'_>,
        mib: &dyn Mib,
    ) -> Result<Option<Event>, u16> {
        let read = match header.kind {
            wire::RESPONSE => return Ok(self.process_response(header, payload)),
            _ if header.session != self.session => return Err(NOT_OPEN),
            wire::CLOSE => return Ok(self.end("the master closed the session")),
            wire::CLEANUP_SET => return Ok(Some(Event::Cleanup)),
            wire::COMMIT_SET => return Ok(self.await_response(header, Event::Commit)),
            wire::UNDO_SET => return Ok(self.await_response(header, Event::Undo)),
            _ if header.flags & wire::NON_DEFAULT_CONTEXT != 0 => return Err(UNSUPPORTED_CONTEXT),
            wire::TEST_SET => {
                let variables = payload.variables().ok_or(PARSE_ERROR)?;
                return Ok(self.await_response(header, Event::Test(variables)));
            }
            wire::GET => Read::Get,
            wire::GET_NEXT => Read::Next,
            wire::GET_BULK => {
                let non_repeaters = payload.u16().ok_or(PARSE_ERROR)?.into();
                let max_repetitions = payload.u16().ok_or(PARSE_ERROR)?.into();
                Read::Bulk { non_repeaters, max_repetitions }
            }
            _ => return Err(PARSE_ERROR),
        };
        let searches = payload.searches().ok_or(PARSE_ERROR)?;
        let variables =
            responder::read(mib, read, &searches, MAX_ANSWER).ok_or(ErrorStatus::TooBig as u16)?;
        self.answer(header, NO_ERROR, 0, variables);
        Ok(None)
    }

    fn process_response(&mut self, header: Header, mut payload: Reader<'_>) -> Option<Event> {
        let is_pong = self.ping.take_if(|packet| *packet == header.packet).is_some();
        if !is_pong && header.packet != self.last_packet {
            return None;
        }
        let ticks = payload.u32()?;
        let error = payload.u16()?;
        let up_time = Duration::from_millis(u64::from(ticks) * 10);
        match (self.stage, error) {
            (Stage::Serving, NO_ERROR) if is_pong => Some(Event::Pong { up_time }),
            (Stage::Opening, NO_ERROR) => {
                self.stage = Stage::Registering;
                self.session = header.session;
                self.register_next(up_time)
            }
            (Stage::Registering, NO_ERROR) => self.register_next(up_time),
            (Stage::Registering, DUPLICATE_REGISTRATION) => {
                self.end("another subagent already serves this MIB")
            }
            (Stage::Opening | Stage::Registering, _) | (_, NOT_OPEN) => {
                self.end(&format!("the master refused us, with AgentX error {error}"))
            }
            _ => None,
        }
    }

    fn register_next(&mut self, up_time: Duration) -> Option<Event> {
        let Some(subtree) = self.unregistered.pop_front() else {
            self.stage = Stage::Serving;
            return Some(Event::Registered { up_time });
        };
        self.ask(wire::REGISTER, Writer::register(DEFAULT_PRIORITY, &subtree));
        None
    }

    fn await_response(&mut self, request: Header, event: Event) -> Option<Event> {
        self.unanswered = Some(request);
        Some(event)
    }

    fn end(&mut self, why: &str) -> Option<Event> {
        self.stage = Stage::Ended;
        self.input = BytesMut::new();
        Some(Event::Ended(why.into()))
    }

    fn ask(&mut self, kind: u8, payload: Writer) {
        self.last_packet = self.last_packet.wrapping_add(1);
        payload.finish(
            Header { kind, session: self.session, packet: self.last_packet, ..Header::default() },
            &mut self.output,
        );
    }

    fn answer(&mut self, request: Header, error: u16, index: u16, variables: Vec<VarBind>) {
        let header = Header { kind: wire::RESPONSE, ..request };
        Writer::response(error, index).with_variables(variables).finish(header, &mut self.output);
    }
}
