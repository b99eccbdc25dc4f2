//! An AgentX subagent (RFC 2741), which serves a MIB under the host's own SNMP agent.

mod wire;

use std::collections::VecDeque;
use std::time::Duration;

use self::wire::{HEADER_LEN, Header, Reader, Writer};
use crate::responder::{self, Read};
use crate::{ErrorStatus, Mib, Notification, Oid, SetError, VarBind};

/// More than any SNMP message can grow to in AgentX's roomier encoding.
const MAX_PAYLOAD: usize = 1 << 19;
/// What an SNMP message could carry back at most.
const MAX_ANSWER: usize = 65_000;
/// How many seconds the master is asked to wait for us: long enough to sync a slow disk.
const TIMEOUT: u8 = 10;
const DEFAULT_PRIORITY: u8 = 127;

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
    input: Vec<u8>,
    output: Vec<u8>,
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
        /// Its sysUpTime, which is what TimeStamps must refer to.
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
        /// Its sysUpTime.
        up_time: Duration,
    },
}

impl Subagent {
    /// Starts a session that registers `subtree`.
    pub fn new(subtree: &[u32], description: &str) -> Self {
        Self::for_subtrees(&[subtree], description)
    }

    /// Starts a session that registers each of `subtrees` in turn. [`Event::Registered`] comes once,
    /// after the last. If the master refuses any of them, the session ends.
    pub fn for_subtrees(subtrees: &[&[u32]], description: &str) -> Self {
        let mut subagent = Self {
            unregistered: subtrees.iter().map(|subtree| subtree.to_vec()).collect(),
            stage: Stage::Opening,
            session: 0,
            last_packet: 0,
            ping: None,
            unanswered: None,
            input: Vec::new(),
            output: Vec::new(),
        };
        // RFC 2741 §6.2.1: an OID that identifies the subagent, which may be null.
        let id = subtrees.first().copied().unwrap_or_default();
        subagent.ask(
            wire::OPEN,
            Writer::default().raw(&[TIMEOUT, 0, 0, 0]).oid(id).octets(description.as_bytes()),
        );
        subagent
    }

    /// Takes octets from the master, in pieces of any size.
    pub fn receive(&mut self, octets: &[u8]) {
        self.input.extend_from_slice(octets);
    }

    /// Works through what was received, up to the next event. It stands still while a response is owed.
    pub fn poll(&mut self, mib: &dyn Mib) -> Option<Event> {
        if self.input.len() > 2 * MAX_PAYLOAD {
            return self.end("the master does not wait for answers");
        }
        while self.unanswered.is_none() && self.stage != Stage::Ended {
            let Some((header, len)) =
                Header::read(self.input.first_chunk()?).filter(|(_, len)| *len <= MAX_PAYLOAD)
            else {
                return self.end("the other end does not speak AgentX");
            };
            let payload = self.input.get(HEADER_LEN..HEADER_LEN + len)?.to_vec();
            self.input.drain(..HEADER_LEN + len);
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
            let (error, index) = result
                .map_or_else(|error| (error.status as u16, error.position as u16 + 1), |()| (0, 0));
            self.answer(request, error, index, Vec::new());
        }
    }

    /// Whether the master has taken every subtree, and the session goes on.
    pub fn is_registered(&self) -> bool {
        self.stage == Stage::Serving
    }

    /// Has the master send a notification. Returns false, and does nothing, until it has `Registered`.
    pub fn notify(&mut self, notification: &Notification) -> bool {
        if self.is_registered() {
            self.ask(
                wire::NOTIFY,
                notification.bindings().fold(Writer::default(), Writer::variable),
            );
        }
        self.is_registered()
    }

    /// Asks the master for its sysUpTime. Returns false, and does nothing, until it has `Registered`
    /// and while an answer is owed.
    pub fn ping(&mut self) -> bool {
        let may_ask = self.is_registered() && self.ping.is_none();
        if may_ask {
            self.ask(wire::PING, Writer::default());
            self.ping = Some(self.last_packet);
        }
        may_ask
    }

    /// The octets to send.
    pub fn take_output(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.output)
    }

    /// An error is res.error, for the master.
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
                return Ok(self
                    .await_response(header, Event::Test(payload.variables().ok_or(PARSE_ERROR)?)));
            }
            wire::GET => Read::Get,
            wire::GET_NEXT => Read::Next,
            wire::GET_BULK => {
                let (non_repeaters, max_repetitions) =
                    payload.u16().zip(payload.u16()).ok_or(PARSE_ERROR)?;
                Read::Bulk {
                    non_repeaters: non_repeaters.into(),
                    max_repetitions: max_repetitions.into(),
                }
            }
            _ => return Err(PARSE_ERROR),
        };
        let variables =
            responder::read(mib, read, &payload.searches().ok_or(PARSE_ERROR)?, MAX_ANSWER);
        self.answer(header, 0, 0, variables.ok_or(ErrorStatus::TooBig as u16)?);
        Ok(None)
    }

    fn process_response(&mut self, header: Header, mut payload: Reader<'_>) -> Option<Event> {
        let is_pong = self.ping.take_if(|packet| *packet == header.packet).is_some();
        let is_awaited = is_pong || header.packet == self.last_packet;
        let (ticks, error) = payload.u32().zip(payload.u16()).filter(|_| is_awaited)?;
        let up_time = Duration::from_millis(u64::from(ticks) * 10);
        match (self.stage, error) {
            (Stage::Serving, 0) if is_pong => Some(Event::Pong { up_time }),
            (Stage::Opening, 0) => {
                (self.stage, self.session) = (Stage::Registering, header.session);
                self.register_next(up_time)
            }
            (Stage::Registering, 0) => self.register_next(up_time),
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
        self.ask(wire::REGISTER, Writer::default().raw(&[0, DEFAULT_PRIORITY, 0, 0]).oid(&subtree));
        None
    }

    fn await_response(&mut self, request: Header, event: Event) -> Option<Event> {
        self.unanswered = Some(request);
        Some(event)
    }

    fn end(&mut self, why: &str) -> Option<Event> {
        (self.stage, self.input) = (Stage::Ended, Vec::new());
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
        let start =
            Writer::default().raw(&[0; 4]).raw(&error.to_be_bytes()).raw(&index.to_be_bytes());
        variables
            .into_iter()
            .fold(start, Writer::variable)
            .finish(Header { kind: wire::RESPONSE, ..request }, &mut self.output);
    }
}
