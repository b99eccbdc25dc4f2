//! The messages to and from one target. For an SNMPv3 inform the target is the authoritative
//! engine, so its identity and clock must first be discovered (RFC 3414 §4).

use std::collections::VecDeque;
use std::time::Duration;

use super::{Notification, Sender, Target};
use crate::counters::Counter;
use crate::wire::v3::{self, Header, Level, Received, Scoped, TIME_WINDOW};
use crate::wire::{Kind, Pdu, ber, v2c};
use crate::{Engine, User};

/// How many of the latest messages a late answer may be to.
const OUTSTANDING: usize = 16;

/// One counter behind request ids, message ids and cipher salts, so that none repeats.
pub(super) struct Ids(pub(super) u64);

impl Ids {
    pub(super) fn next(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(1);
        self.0 as u32 & 0x7fff_ffff
    }
}

pub(super) enum Receipt {
    Acknowledged,
    /// It was not accepted, and now we know better.
    Learned,
}

pub(super) struct Peer {
    pub(super) target: Target,
    remote: Option<Remote>,
    msg_ids: VecDeque<u32>,
}

struct Remote {
    engine: Engine,
    /// Its latest snmpEngineTime, and our own time then.
    clock: (u32, Duration),
}

impl Remote {
    fn time(&self, up_time: Duration) -> u32 {
        self.clock
            .0
            .saturating_add(up_time.saturating_sub(self.clock.1).as_secs() as u32)
            .min(i32::MAX as u32)
    }

    /// RFC 3414 §3.2, step 7b. Returns whether an authentic message is in the time window.
    fn synchronize(&mut self, up_time: Duration, header: &Header) -> bool {
        if (header.boots, header.time) > (self.engine.boots, self.clock.0) {
            (self.engine.boots, self.clock) = (header.boots, (header.time, up_time));
        }
        header.boots == self.engine.boots && header.time + TIME_WINDOW >= self.time(up_time)
    }
}

impl Peer {
    pub(super) fn new(target: Target) -> Self {
        Self { target, remote: None, msg_ids: VecDeque::new() }
    }

    /// RFC 3413 §3.3: the notification and each of its variables must be in the view.
    pub(super) fn may_see(&self, notification: &Notification) -> bool {
        let view = match &self.target.sender {
            Sender::Community(community) => &community.rights.notify,
            Sender::User(user) => &user.rights.notify,
        };
        view.contains(&notification.oid)
            && notification.variables.iter().all(|variable| view.contains(&variable.name))
    }

    /// A target that has gone silent may come back as another engine, or with its clock set back.
    pub(super) fn forget_engine(&mut self) {
        self.remote = None;
    }

    pub(super) fn trap(
        &self,
        up_time: Duration,
        own: &Engine,
        pdu: Pdu,
        ids: &mut Ids,
    ) -> Option<Vec<u8>> {
        match &self.target.sender {
            Sender::Community(community) => v2c::encode(community.name.as_bytes(), pdu),
            Sender::User(user) => {
                secured(user, own, up_time.as_secs() as u32, scoped(own, pdu), ids.next(), ids.0)
            }
        }
    }

    pub(super) fn inform(
        &mut self,
        up_time: Duration,
        own: &Engine,
        pdu: Pdu,
        ids: &mut Ids,
    ) -> Option<Vec<u8>> {
        let user = match &self.target.sender {
            Sender::Community(community) => return v2c::encode(community.name.as_bytes(), pdu),
            Sender::User(user) => user,
        };
        let msg_id = ids.next();
        self.msg_ids.truncate(OUTSTANDING);
        self.msg_ids.push_front(msg_id);
        match &self.remote {
            Some(remote) => {
                secured(user, &remote.engine, remote.time(up_time), scoped(own, pdu), msg_id, ids.0)
            }
            None => {
                let header =
                    header(msg_id, Level::NoAuth, &Engine { id: Vec::new(), boots: 0 }, 0, "");
                let pdu = Pdu { kind: Kind::Get, variables: Vec::new(), ..pdu };
                v3::encode(
                    &header,
                    Scoped { engine_id: Vec::new(), context: Vec::new(), pdu },
                    None,
                    0,
                )
            }
        }
    }

    /// What a datagram means for the inform with `request_id`, if anything.
    pub(super) fn receipt(
        &mut self,
        up_time: Duration,
        request_id: i32,
        datagram: &[u8],
    ) -> Option<Receipt> {
        let acknowledges =
            |pdu: &Pdu| matches!(pdu.kind, Kind::Response { .. }) && pdu.request_id == request_id;
        let user = match (&self.target.sender, ber::sound_version(datagram)?) {
            (Sender::Community(community), v2c::VERSION) => {
                let (name, pdu) = v2c::decode(datagram)?;
                return (name == community.name.as_bytes() && acknowledges(&pdu))
                    .then_some(Receipt::Acknowledged);
            }
            (Sender::User(user), v3::VERSION) => user,
            _ => return None,
        };
        let message = Received::decode(datagram)
            .ok()
            .filter(|message| self.msg_ids.contains(&message.header.msg_id))?;
        let header = &message.header;
        let reports = |pdu: &Pdu, counter: Counter| {
            pdu.kind == Kind::Report
                && pdu.variables.first().is_some_and(|v| v.name == counter.name())
        };
        if header.level == Level::NoAuth {
            let discovered = reports(&message.scoped(None).ok()?.pdu, Counter::UnknownEngineIds)
                && (5..=32).contains(&header.engine_id.len());
            return discovered.then(|| {
                self.remote = Some(Remote {
                    engine: Engine { id: header.engine_id.clone(), boots: 0 },
                    clock: (0, up_time),
                });
                Receipt::Learned
            });
        }
        let remote = self.remote.as_mut().filter(|remote| remote.engine.id == header.engine_id)?;
        let keys = user.keys.localized(&remote.engine.id);
        let timely = header.user == user.name.as_bytes()
            && message.is_authentic(&keys)
            && remote.synchronize(up_time, header);
        let pdu = message.scoped(Some(&keys)).ok().filter(|_| timely)?.pdu;
        if reports(&pdu, Counter::NotInTimeWindows) {
            return Some(Receipt::Learned);
        }
        (header.level == Level::of(&keys) && acknowledges(&pdu)).then_some(Receipt::Acknowledged)
    }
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

/// A notification is about its originator's engine, whichever one is authoritative.
fn scoped(own: &Engine, pdu: Pdu) -> Scoped {
    Scoped { engine_id: own.id.clone(), context: Vec::new(), pdu }
}

fn secured(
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
