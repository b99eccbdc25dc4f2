//! The Messages of a session (§11.2, §12.5 to §12.20): those that a modem may send, and ours.

use alloc::vec::Vec;
use core::time::Duration;

use crate::destination::Mac;
use crate::item::{
    ADDRESSES, EXTENSIONS_SUPPORTED, HEARTBEAT_INTERVAL, Invalid, Items, MAC_ADDRESS,
    MANDATORY_METRICS, MISSING, OPTIONAL_METRICS, PEER_TYPE, STATUS, take_tlv, tlv,
};
use crate::status::{Status, Text};

const SESSION_INITIALIZATION: u16 = 1;
const SESSION_INITIALIZATION_RESPONSE: u16 = 2;
const SESSION_UPDATE: u16 = 3;
const SESSION_UPDATE_RESPONSE: u16 = 4;
const SESSION_TERMINATION: u16 = 5;
pub(crate) const SESSION_TERMINATION_RESPONSE: u16 = 6;
const DESTINATION_UP: u16 = 7;
const DESTINATION_UP_RESPONSE: u16 = 8;
const DESTINATION_DOWN: u16 = 11;
const DESTINATION_DOWN_RESPONSE: u16 = 12;
const DESTINATION_UPDATE: u16 = 13;
const HEARTBEAT: u16 = 16;

/// A Message that a modem may send to a router which makes no requests of its own.
pub(crate) enum Message {
    SessionInitializationResponse(Items),
    SessionUpdate(Items),
    SessionTermination(Status, Text),
    DestinationUp(Mac, Items),
    DestinationDown(Mac),
    DestinationUpdate(Mac, Items),
    Heartbeat,
}

/// Why a Message ends the session.
pub(crate) enum Fault {
    /// The modem has broken a rule, and is told this status.
    Violation(Status, &'static str),
    /// The modem has sent a Status Data Item with this code and text, which is echoed (§12.2).
    Status(Status, Vec<u8>),
}

impl From<Invalid> for Fault {
    fn from(reason: Invalid) -> Self {
        Self::Violation(Status::INVALID_DATA, reason)
    }
}

const UNEXPECTED: Fault = Fault::Violation(Status::UNEXPECTED_MESSAGE, "was not expected");

impl Message {
    /// Applies those rules of §12.1 and §12.2 that need no information base.
    /// The items that it passes over are added to `passed_over`.
    pub(crate) fn read(
        kind: u16,
        body: &[u8],
        is_in_session: bool,
        passed_over: &mut u64,
    ) -> Result<Self, Fault> {
        if !(SESSION_INITIALIZATION..=HEARTBEAT).contains(&kind) {
            return Err(Fault::Violation(Status::UNKNOWN_MESSAGE, "is unknown"));
        }
        if let Some((status, text)) = find_status(body).filter(|_| kind != SESSION_TERMINATION) {
            // §7.2: only Success begins a session.
            let is_awaited = kind == SESSION_INITIALIZATION_RESPONSE && !is_in_session;
            if status.terminates() || (is_awaited && status != Status::SUCCESS) {
                return Err(Fault::Status(status, text.into()));
            }
        }
        let link_data = &[ADDRESSES, MANDATORY_METRICS, OPTIONAL_METRICS];
        let mut read = |mandatory: &[&[u16]], optional: &[&[u16]]| {
            Items::read(body, mandatory, optional)
                .inspect(|items| *passed_over += items.passed_over)
        };
        let of_destination: &[&[u16]] = &[&[MAC_ADDRESS]];
        Ok(match kind {
            SESSION_TERMINATION => {
                let (status, text) = read(&[&[STATUS]], &[])?.status.ok_or(MISSING)?;
                Self::SessionTermination(status, text)
            }
            SESSION_INITIALIZATION_RESPONSE if !is_in_session => {
                let mandatory = &[&[STATUS, PEER_TYPE, HEARTBEAT_INTERVAL], MANDATORY_METRICS];
                let optional = &[&[EXTENSIONS_SUPPORTED], ADDRESSES, OPTIONAL_METRICS];
                Self::SessionInitializationResponse(read(mandatory, optional)?)
            }
            _ if !is_in_session => return Err(UNEXPECTED),
            SESSION_UPDATE => Self::SessionUpdate(read(&[], link_data)?),
            DESTINATION_UP => {
                let items = read(of_destination, link_data)?;
                Self::DestinationUp(items.mac.ok_or(MISSING)?, items)
            }
            DESTINATION_UPDATE => {
                let items = read(of_destination, link_data)?;
                Self::DestinationUpdate(items.mac.ok_or(MISSING)?, items)
            }
            DESTINATION_DOWN => {
                Self::DestinationDown(read(of_destination, &[])?.mac.ok_or(MISSING)?)
            }
            HEARTBEAT => read(&[], &[]).map(|_| Self::Heartbeat)?,
            // Only a router sends it, or it answers a request that we have not made.
            _ => return Err(UNEXPECTED),
        })
    }
}

/// Looks past whatever else is wrong, as a modem that refuses a session may leave out the other items.
fn find_status(mut body: &[u8]) -> Option<(Status, &[u8])> {
    let (_, value) = core::iter::from_fn(|| take_tlv(&mut body)).find(|item| item.0 == STATUS)?;
    value.split_first().map(|(code, text)| (Status(*code), text))
}

fn status_item(status: Status, text: &[u8]) -> Vec<u8> {
    tlv(STATUS, &[&[status.0], text])
}

pub(crate) fn session_initialization(heartbeat_interval: Duration, peer_type: &str) -> Vec<u8> {
    let interval = u32::try_from(heartbeat_interval.as_millis()).unwrap_or(u32::MAX);
    let interval = tlv(HEARTBEAT_INTERVAL, &[&interval.to_be_bytes()]);
    tlv(SESSION_INITIALIZATION, &[&interval, &tlv(PEER_TYPE, &[&[0], peer_type.as_bytes()])])
}

pub(crate) fn session_update_response() -> Vec<u8> {
    tlv(SESSION_UPDATE_RESPONSE, &[&status_item(Status::SUCCESS, &[])])
}

pub(crate) fn session_termination(status: Status, text: &[u8]) -> Vec<u8> {
    tlv(SESSION_TERMINATION, &[&status_item(status, text)])
}

pub(crate) fn session_termination_response() -> Vec<u8> {
    tlv(SESSION_TERMINATION_RESPONSE, &[])
}

pub(crate) fn destination_up_response(mac: Mac, status: Status) -> Vec<u8> {
    tlv(DESTINATION_UP_RESPONSE, &[&tlv(MAC_ADDRESS, &[mac.octets()]), &status_item(status, &[])])
}

pub(crate) fn destination_down_response(mac: Mac) -> Vec<u8> {
    let status = status_item(Status::SUCCESS, &[]);
    tlv(DESTINATION_DOWN_RESPONSE, &[&tlv(MAC_ADDRESS, &[mac.octets()]), &status])
}

pub(crate) fn heartbeat() -> Vec<u8> {
    tlv(HEARTBEAT, &[])
}
