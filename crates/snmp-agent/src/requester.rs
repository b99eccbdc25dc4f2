//! The side of an exchange that asks: a manager, or the sender of an inform. In SNMPv3 the other
//! engine is the authoritative one, so its identity and clock must first be discovered
//! (RFC 3414 §4).

use std::collections::VecDeque;
use std::time::Duration;

use crate::counters::Counter;
use crate::wire::v3::{self, Header, Level, Received, Scoped, TIME_WINDOW};
use crate::wire::{Kind, Pdu, ber, v2c};
use crate::{Community, Engine, Oid, User};

/// How many of the latest messages a late answer may be to.
const OUTSTANDING: usize = 16;

/// The community or user in whose name notifications and requests are sent.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sender {
    /// A community, with SNMPv2c.
    Community(Community),
    /// A user, with SNMPv3 at the user's best security level.
    User(User),
}

/// One counter behind request ids, message ids and cipher salts, so that none repeats.
pub(crate) struct Ids(pub(crate) u64);

impl Ids {
    pub(crate) fn next(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(1);
        self.0 as u32 & 0x7fff_ffff
    }
}

/// What a datagram says of a request.
pub(crate) enum Receipt {
    Response(Pdu),
    /// The request was not accepted, but has taught us the remote engine's ID or clock.
    Learned,
    /// A Report with this counter, which may not be authentic.
    Refused(Oid),
    /// The datagram cannot be decoded, or fails authentication.
    Unreadable,
}

pub(crate) struct Requester {
    /// The longest answer that is read.
    max_size: usize,
    remote: Option<Remote>,
    msg_ids: VecDeque<u32>,
}

struct Remote {
    engine: Engine,
    /// The latest snmpEngineTime that the engine has sent.
    latest_time: u32,
    /// Our own time when `latest_time` came.
    received_at: Duration,
}

impl Remote {
    fn time(&self, up_time: Duration) -> u32 {
        let elapsed = up_time.saturating_sub(self.received_at).as_secs() as u32;
        self.latest_time.saturating_add(elapsed).min(i32::MAX as u32)
    }

    /// Follows the clock in an authentic message, and returns whether the message is in the time
    /// window (RFC 3414 §3.2, step 7b).
    fn synchronize(&mut self, up_time: Duration, header: &Header) -> bool {
        if (header.boots, header.time) > (self.engine.boots, self.latest_time) {
            self.engine.boots = header.boots;
            self.latest_time = header.time;
            self.received_at = up_time;
        }
        header.boots == self.engine.boots && header.time + TIME_WINDOW >= self.time(up_time)
    }
}

impl Requester {
    pub(crate) fn new(max_size: usize) -> Self {
        Self { max_size, remote: None, msg_ids: VecDeque::new() }
    }

    pub(crate) fn forget_engine(&mut self) {
        self.remote = None;
    }

    /// The message with `pdu`, or one that discovers the engine. The PDU is about the `context`
    /// engine, or else about the one that is asked.
    pub(crate) fn encode(
        &mut self,
        up_time: Duration,
        sender: &Sender,
        context: Option<&Engine>,
        pdu: Pdu,
        ids: &mut Ids,
    ) -> Option<Vec<u8>> {
        let user = match sender {
            Sender::Community(community) => return v2c::encode(community.name.as_bytes(), pdu),
            Sender::User(user) => user,
        };
        let msg_id = ids.next();
        self.msg_ids.truncate(OUTSTANDING);
        self.msg_ids.push_front(msg_id);
        let Some(remote) = &self.remote else {
            let unknown = Engine { id: Vec::new(), boots: 0 };
            let pdu = Pdu { kind: Kind::Get, variables: Vec::new(), ..pdu };
            let header = header(msg_id, Level::NoAuth, &unknown, 0, "");
            return v3::encode(&header, scoped(&unknown, pdu), None, 0);
        };
        let scoped = scoped(context.unwrap_or(&remote.engine), pdu);
        secured(user, &remote.engine, remote.time(up_time), scoped, msg_id, ids.0)
    }

    /// Reads an answer. Returns `None` if it is about another request than that with `request_id`.
    pub(crate) fn decode(
        &mut self,
        up_time: Duration,
        sender: &Sender,
        request_id: i32,
        datagram: &[u8],
    ) -> Option<Receipt> {
        let receipt = match (sender, ber::sound_version_within(datagram, self.max_size)) {
            (Sender::Community(community), Some(v2c::VERSION)) => v2c::decode(datagram)
                .filter(|(name, _)| name == community.name.as_bytes())
                .map(|(_, pdu)| Receipt::Response(pdu)),
            (Sender::User(user), Some(v3::VERSION)) => match Received::decode(datagram) {
                Ok(message) if !self.msg_ids.contains(&message.header.msg_id) => return None,
                Ok(message) => self.open(up_time, user, &message),
                Err(_) => None,
            },
            _ => None,
        };
        let answers =
            |pdu: &Pdu| matches!(pdu.kind, Kind::Response { .. }) && pdu.request_id == request_id;
        match receipt.unwrap_or(Receipt::Unreadable) {
            Receipt::Response(pdu) if !answers(&pdu) => None,
            receipt => Some(receipt),
        }
    }

    /// Authenticates and decrypts an SNMPv3 answer. Returns `None` if it is not to be believed.
    fn open(&mut self, up_time: Duration, user: &User, message: &Received<'_>) -> Option<Receipt> {
        let header = &message.header;
        if header.level == Level::NoAuth {
            let counter = reported(&message.scoped(None).ok()?.pdu)?;
            if counter != Counter::UnknownEngineIds.name() {
                return Some(Receipt::Refused(counter));
            }
            if !(5..=32).contains(&header.engine_id.len()) {
                return None;
            }
            let engine = Engine { id: header.engine_id.clone(), boots: 0 };
            self.remote = Some(Remote { engine, latest_time: 0, received_at: up_time });
            return Some(Receipt::Learned);
        }
        let remote = self.remote.as_mut().filter(|remote| remote.engine.id == header.engine_id)?;
        let keys = user.keys.localized(&remote.engine.id);
        let timely = header.user == user.name.as_bytes()
            && message.is_authentic(&keys)
            && remote.synchronize(up_time, header);
        let pdu = message.scoped(Some(&keys)).ok().filter(|_| timely)?.pdu;
        match reported(&pdu) {
            Some(counter) if counter == Counter::NotInTimeWindows.name() => Some(Receipt::Learned),
            Some(counter) => Some(Receipt::Refused(counter)),
            None => (header.level == Level::of(&keys)).then_some(Receipt::Response(pdu)),
        }
    }
}

/// The counter that a Report names.
fn reported(pdu: &Pdu) -> Option<Oid> {
    pdu.variables.first().filter(|_| pdu.kind == Kind::Report).map(|first| first.name.clone())
}

fn header(msg_id: u32, level: Level, engine: &Engine, time: u32, user: &str) -> Header {
    let max_size = ber::MAX_MESSAGE_SIZE;
    Header {
        msg_id,
        max_size,
        level,
        engine_id: engine.id.clone(),
        boots: engine.boots,
        time,
        user: user.into(),
    }
}

pub(crate) fn scoped(context: &Engine, pdu: Pdu) -> Scoped {
    Scoped { engine_id: context.id.clone(), context: Vec::new(), pdu }
}

pub(crate) fn secured(
    user: &User,
    authoritative: &Engine,
    time: u32,
    scoped: Scoped,
    msg_id: u32,
    salt: u64,
) -> Option<Vec<u8>> {
    let keys = user.keys.localized(&authoritative.id);
    let header = header(msg_id, Level::of(&keys), authoritative, time, &user.name);
    v3::encode(&header, scoped, Some(&keys), salt)
}
