//! Reads from one agent with GET and GETBULK, in SNMPv2c or SNMPv3, with no socket and no clock.
//!
//! ```
//! use std::time::Duration;
//!
//! use snmp_agent::manager::{Answer, Manager, Request};
//! use snmp_agent::{Agent, Community, Config, Engine, Mib, Outcome, Sender, Value, VarBind};
//! # struct Empty;
//! # impl Mib for Empty {
//! #     fn get(&self, _: &[u32]) -> Value { Value::NoSuchObject }
//! #     fn next(&self, _: &[u32]) -> Option<VarBind> { None }
//! # }
//! # let mut config = Config::default();
//! # config.communities.push(Community::new("public"));
//! # config.system.name = "kettle".into();
//! # let mut agent = Agent::new(config, Engine::fresh([0; 12]), 0);
//! # let (now, source, random) = (Duration::ZERO, "192.0.2.1:1024".parse().unwrap(), 7);
//!
//! let mut manager = Manager::new(Sender::Community(Community::new("public")), random);
//! manager.start(Request::Get(&[vec![1, 3, 6, 1, 2, 1, 1, 5, 0]]));
//! let request = manager.datagram(now).unwrap();
//! let Outcome::Reply(reply) = agent.handle(now, source, &request, &Empty) else { panic!() };
//! let Answer::Variables(variables) = manager.handle(now, &reply) else { panic!() };
//! assert_eq!(variables[0].value, Value::text("kettle"));
//! ```
//!
//! The caller does the waiting, and sends a new [`Manager::datagram`] when no answer comes.

use std::time::Duration;

use crate::counters::Counter;
use crate::requester::{Ids, Receipt, Requester};
use crate::wire::{Kind, Pdu};
use crate::{Oid, Sender, Value, VarBind};

/// What to read.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Request<'a> {
    /// The variables with these names.
    Get(&'a [Oid]),
    /// Up to this many variables after each of these names.
    GetBulk(&'a [Oid], u16),
}

/// What a datagram means for the request.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// The response, which ends the request. The names are the agent's, and are not checked.
    Variables(Vec<VarBind>),
    /// A response with this error-status (RFC 3416 §3), which ends the request.
    Error(u32),
    /// SNMPv3 has learned the agent's identity or clock: send a new datagram. That happens twice
    /// in the first request. An agent can ask for it without end, so set a limit.
    SendAgain,
    /// An SNMPv3 Report. Most are not authenticated, so a true response may still follow.
    Refused(Refusal),
    /// The datagram cannot be decoded, or fails authentication.
    Unreadable,
    /// The datagram is about another request.
    Unrelated,
}

/// Why an SNMPv3 agent has refused a request (RFC 3414 §3.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// The agent has no such user.
    UnknownUser,
    /// The authentication protocol or password is not the user's.
    WrongDigest,
    /// The agent has no privacy protocol for the user.
    UnsupportedLevel,
    /// Any other reason.
    Other,
}

impl Refusal {
    fn of(counter: &[u32]) -> Self {
        let known = [
            (Counter::UnknownUserNames, Self::UnknownUser),
            (Counter::WrongDigests, Self::WrongDigest),
            (Counter::UnsupportedSecLevels, Self::UnsupportedLevel),
        ];
        known.iter().find(|(known, _)| known.name() == counter).map_or(Self::Other, |known| known.1)
    }
}

/// A command generator (RFC 3413 §3.1) for one agent, with one request at a time.
pub struct Manager {
    sender: Sender,
    requester: Requester,
    ids: Ids,
    request: Option<Pdu>,
}

impl Manager {
    /// A manager that asks as `sender`. `random` starts the request ids and cipher salts, and must
    /// differ for each manager.
    pub fn new(sender: Sender, random: u64) -> Self {
        // SNMPv2c has no way to tell an agent of a lower limit.
        let requester = Requester::new(u16::MAX.into());
        Self { sender, requester, ids: Ids(random), request: None }
    }

    /// Starts a request, and gives up the one before it.
    pub fn start(&mut self, request: Request<'_>) {
        let (kind, names) = match request {
            Request::Get(names) => (Kind::Get, names),
            Request::GetBulk(names, repetitions) => {
                (Kind::GetBulk { non_repeaters: 0, max_repetitions: repetitions.into() }, names)
            }
        };
        let variable = |name: &Oid| VarBind { name: name.clone(), value: Value::Unspecified };
        let variables = names.iter().map(variable).collect();
        self.request = Some(Pdu { kind, request_id: self.ids.next().cast_signed(), variables });
    }

    /// The datagram to send for the request. `now` is the time since any fixed moment.
    ///
    /// Returns `None` if there is no request, or one of its names is no valid OID.
    pub fn datagram(&mut self, now: Duration) -> Option<Vec<u8>> {
        let request =
            self.request.clone().filter(|pdu| pdu.variables.iter().all(has_valid_name))?;
        self.requester.encode(now, &self.sender, None, request, &mut self.ids)
    }

    /// Takes a datagram from the agent. Any octets are safe to pass.
    pub fn handle(&mut self, now: Duration, datagram: &[u8]) -> Answer {
        let Some(request) = &self.request else { return Answer::Unrelated };
        match self.requester.decode(now, &self.sender, request.request_id, datagram) {
            Some(Receipt::Response(response)) => {
                self.request = None;
                match response.kind {
                    Kind::Response { status: status @ 1.., .. } => Answer::Error(status),
                    _ => Answer::Variables(response.variables),
                }
            }
            Some(Receipt::Learned) => Answer::SendAgain,
            Some(Receipt::Refused(counter)) => Answer::Refused(Refusal::of(&counter)),
            Some(Receipt::Unreadable) => Answer::Unreadable,
            None => Answer::Unrelated,
        }
    }
}

/// Whether a variable's name can be encoded. X.690 §8.19.4 joins the first two numbers into one,
/// and the codec does not check that they fit.
fn has_valid_name(variable: &VarBind) -> bool {
    match variable.name[..] {
        [0 | 1, second, ..] => second < 40,
        [2, second, ..] => second <= u32::MAX - 80,
        _ => false,
    }
}
