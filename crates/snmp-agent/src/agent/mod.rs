//! From a datagram to its answer.

mod principal;
mod security;

use std::net::SocketAddr;
use std::time::Duration;

use self::principal::{Principal, Refusal};
use crate::counters::{Counter, Counters};
use crate::notifier::{AUTHENTICATION_FAILURE, Notifier};
use crate::own_mib::OwnMib;
use crate::responder::{self, Read, Search};
use crate::usm::Keys;
use crate::view::Restricted;
use crate::wire::{Kind, Pdu, encoded_len};
use crate::{
    Config, Engine, ErrorStatus, Mib, Notification, NotificationCounters, Rights, SetError,
    VarBind, ZonedAddress,
};

/// Anyone can cause an authenticationFailure, and must not be able to flood the targets with them.
const AUTHENTICATION_TRAP_INTERVAL: Duration = Duration::from_secs(5);

/// An SNMP command responder and notification originator.
///
/// The `up_time` that its methods take is sysUpTime, and is the agent's only clock.
pub struct Agent {
    config: Config,
    engine: Engine,
    counters: Counters,
    /// Each user's keys, localized to this engine.
    keys: Vec<Keys>,
    salt: u64,
    notifier: Notifier,
    /// The `up_time` before which no authenticationFailure is sent.
    next_authentication_trap: Duration,
}

/// What came of a datagram.
#[non_exhaustive]
pub enum Outcome {
    /// Nothing is to be sent.
    Dropped,
    /// Send this back.
    Reply(Vec<u8>),
    /// Somebody who may do so wants a change. Make all of it or none, then call
    /// [`Agent::answer_set`].
    Set(Box<SetRequest>),
}

/// A SET that waits for its answer.
pub struct SetRequest {
    source: SocketAddr,
    principal: Principal,
    pdu: Pdu,
}

impl SetRequest {
    /// What is to be changed.
    pub fn variables(&self) -> &[VarBind] {
        &self.pdu.variables
    }

    /// Whether this is a retransmission of `other`.
    pub fn repeats(&self, other: &Self) -> bool {
        self.source == other.source && self.pdu == other.pdu
    }
}

impl Agent {
    /// An agent whose counters are zero. `random` seeds its request ids and cipher salts.
    pub fn new(config: Config, engine: Engine, random: u64) -> Self {
        let notifier = Notifier::new(random.reverse_bits());
        let mut agent = Self {
            config: Config::default(),
            engine,
            counters: Counters::default(),
            keys: Vec::new(),
            salt: random,
            notifier,
            next_authentication_trap: Duration::ZERO,
        };
        agent.configure(config);
        agent
    }

    /// Replaces the configuration. Targets that stay keep the informs that wait for them.
    pub fn configure(&mut self, config: Config) {
        self.keys = config.users.iter().map(|user| user.keys.localized(&self.engine.id)).collect();
        self.notifier.set_targets(&config.targets);
        self.config = config;
    }

    /// Replaces the engine's identity. Managers discover the new one by themselves.
    pub fn set_engine(&mut self, engine: Engine) {
        self.engine = engine;
        self.configure(self.config.clone());
    }

    /// Processes a datagram from a manager.
    ///
    /// Any octets are safe to pass. The agent adds SNMP's own objects to those of `mib`.
    pub fn handle(
        &mut self,
        up_time: Duration,
        source: SocketAddr,
        datagram: &[u8],
        mib: &dyn Mib,
    ) -> Outcome {
        self.counters.count(Counter::InPkts);
        let (principal, rights, request) = match self.admit(up_time, source.ip(), datagram) {
            Ok(admitted) => admitted,
            Err(Refusal { counter, report }) => {
                self.counters.count(counter);
                if counter.is_authentication_failure() {
                    self.send_authentication_trap(up_time);
                }
                let variables = vec![self.counters.variable(counter)];
                return reply(report.and_then(|(to, request_id)| {
                    self.encode(up_time, &to, Pdu { kind: Kind::Report, request_id, variables })
                }));
            }
        };
        let too_big = request.response(ErrorStatus::TooBig, 0, Vec::new());
        let Some(room) = self.room(up_time, &principal, too_big.clone()) else {
            self.counters.count(Counter::SilentDrops);
            return Outcome::Dropped;
        };
        let echo_fits = request.variables.iter().map(encoded_len).sum::<usize>() <= room;
        let refuse = |status, index| {
            echo_fits.then(|| request.response(status, index, request.variables.clone()))
        };
        let response = match (rights, request.kind) {
            (None, _) => refuse(ErrorStatus::AuthorizationError, 0),
            (Some(rights), Kind::Set) => match request
                .variables
                .iter()
                .position(|v| !rights.write.contains(&v.name))
            {
                Some(position) => {
                    if matches!(principal, Principal::Community(_)) {
                        self.counters.count(Counter::InBadCommunityUses);
                    }
                    refuse(ErrorStatus::NoAccess, position + 1)
                }
                None if echo_fits => {
                    return Outcome::Set(Box::new(SetRequest { source, principal, pdu: request }));
                }
                None => None,
            },
            (Some(rights), _) => self.read(up_time, &rights, &request, mib, room),
        };
        reply(self.encode(up_time, &principal, response.unwrap_or(too_big)))
    }

    /// The answer to a SET, to send to where it came from.
    pub fn answer_set(
        &mut self,
        up_time: Duration,
        request: &SetRequest,
        result: Result<(), SetError>,
    ) -> Option<Vec<u8>> {
        let (status, index) = match result {
            Ok(()) => (ErrorStatus::NoError, 0),
            Err(error) => (error.status, error.index()),
        };
        self.encode(
            up_time,
            &request.principal,
            request.pdu.response(status, index, request.variables().to_vec()),
        )
    }

    /// The variables that the agent serves by itself, as they are at `up_time`.
    pub fn own_mib(&self, up_time: Duration) -> impl Mib {
        let Self { config, engine, counters, .. } = self;
        OwnMib { config, engine, counters, up_time }
    }

    /// Sends a notification to each target whose view has all of it.
    pub fn notify(&mut self, up_time: Duration, notification: &Notification) {
        self.notifier.notify(up_time, &self.engine, notification);
    }

    /// Processes a datagram that came to the socket from which notifications leave.
    pub fn handle_receipt(&mut self, up_time: Duration, source: SocketAddr, datagram: &[u8]) {
        self.notifier.handle_receipt(up_time, &self.engine, source, datagram);
    }

    /// Sends informs again, or gives them up. It does no harm to call it early.
    pub fn handle_timeout(&mut self, up_time: Duration) {
        self.notifier.send_due(up_time, &self.engine);
    }

    /// The `up_time` at which [`Self::handle_timeout`] must next be called.
    pub fn poll_timeout(&self) -> Option<Duration> {
        self.notifier.deadline()
    }

    /// The next notification to send, and its target.
    pub fn poll_transmit(&mut self) -> Option<(ZonedAddress, Vec<u8>)> {
        self.notifier.poll_transmit()
    }

    /// Takes note that the last datagram from [`Self::poll_transmit`] could not be sent.
    pub fn handle_send_failure(&mut self) {
        self.notifier.handle_send_failure();
    }

    /// What has become of notifications.
    pub fn notification_counters(&self) -> NotificationCounters {
        self.notifier.counters
    }

    fn send_authentication_trap(&mut self, up_time: Duration) {
        if self.config.authentication_traps && up_time >= self.next_authentication_trap {
            self.next_authentication_trap = up_time + AUTHENTICATION_TRAP_INTERVAL;
            let oid = AUTHENTICATION_FAILURE.into();
            self.notify(up_time, &Notification { oid, variables: Vec::new() });
        }
    }

    /// How many octets of variable bindings fit into the response `empty`, which has none yet.
    fn room(&mut self, up_time: Duration, principal: &Principal, empty: Pdu) -> Option<usize> {
        // Each of up to five enclosing lengths may grow by two octets, and error-index by one.
        let envelope = self.encode(up_time, principal, empty)?.len() + 11;
        self.config.max_message_size.min(principal.max_size()).checked_sub(envelope)
    }

    fn read(
        &self,
        up_time: Duration,
        rights: &Rights,
        request: &Pdu,
        mib: &dyn Mib,
        room: usize,
    ) -> Option<Pdu> {
        let read = match request.kind {
            Kind::GetBulk { non_repeaters, max_repetitions } => {
                Read::Bulk { non_repeaters, max_repetitions }
            }
            Kind::GetNext => Read::Next,
            _ => Read::Get,
        };
        let searches: Vec<_> = request
            .variables
            .iter()
            .map(|v| Search { start: v.name.clone(), ..Search::default() })
            .collect();
        let mib = Restricted { mib: (self.own_mib(up_time), mib), view: &rights.read };
        Some(request.response(
            ErrorStatus::NoError,
            0,
            responder::read(&mib, read, &searches, room)?,
        ))
    }
}

fn reply(octets: Option<Vec<u8>>) -> Outcome {
    octets.map_or(Outcome::Dropped, Outcome::Reply)
}
