//! The Messages of a session (§11.2, §12.5 to §12.20): those that a modem may send, and ours.

use core::ops::RangeInclusive;
use core::time::Duration;

use bytes::BytesMut;

use crate::destination::Mac;
use crate::fault::{Fault, Violation};
use crate::item::{
    self, ADDRESSES, EXTENSIONS_SUPPORTED, HEARTBEAT_INTERVAL, Items, Layout, MAC_ADDRESS,
    MANDATORY_METRICS, OPTIONAL_METRICS, PEER_TYPE, STATUS, StatusItem,
};
use crate::status::{Status, Text};
use crate::tlv;

// The Message Types of §15.3.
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
const ASSIGNED_TYPES: RangeInclusive<u16> = SESSION_INITIALIZATION..=HEARTBEAT;

/// The items that describe a link, whether of one destination or of the whole session.
const LINK_DATA: &[&[u16]] = &[ADDRESSES, MANDATORY_METRICS, OPTIONAL_METRICS];

const INITIALIZATION_RESPONSE_ITEMS: Layout = Layout {
    mandatory: &[&[STATUS, PEER_TYPE, HEARTBEAT_INTERVAL], MANDATORY_METRICS],
    optional: &[&[EXTENSIONS_SUPPORTED], ADDRESSES, OPTIONAL_METRICS],
};
const SESSION_UPDATE_ITEMS: Layout = Layout { mandatory: &[], optional: LINK_DATA };
const TERMINATION_ITEMS: Layout = Layout { mandatory: &[&[STATUS]], optional: &[] };
const DESTINATION_ITEMS: Layout = Layout { mandatory: &[&[MAC_ADDRESS]], optional: LINK_DATA };
const DESTINATION_DOWN_ITEMS: Layout = Layout { mandatory: &[&[MAC_ADDRESS]], optional: &[] };
const HEARTBEAT_ITEMS: Layout = Layout { mandatory: &[], optional: &[] };

/// How far a session has come, which decides what the modem may send.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    /// The router waits for the Session Initialization Response (§7.2).
    Initialization,
    /// The modem has accepted the session (§7.3).
    InSession,
}

/// A Message that a modem may send to a router which makes no requests of its own.
pub(crate) enum ModemMessage {
    SessionInitializationResponse(Items),
    SessionUpdate(Items),
    SessionTermination(Status, Text),
    DestinationUp(Mac, Items),
    DestinationDown(Mac),
    DestinationUpdate(Mac, Items),
    Heartbeat,
}

impl ModemMessage {
    /// Reads a Message, and applies those rules of §12.1 and §12.2 that need no information base.
    ///
    /// The number of items that it passes over is added to `passed_over`.
    pub(crate) fn read(
        kind: u16,
        body: &[u8],
        phase: Phase,
        passed_over: &mut u64,
    ) -> Result<Self, Fault> {
        if !ASSIGNED_TYPES.contains(&kind) {
            return Err(Violation::UnknownMessage.into());
        }
        // The status comes first, since a modem that refuses a session may leave out other items.
        check_status(kind, body, phase)?;
        Ok(Self::read_items(kind, body, phase, passed_over)?)
    }

    fn read_items(
        kind: u16,
        body: &[u8],
        phase: Phase,
        passed_over: &mut u64,
    ) -> Result<Self, Violation> {
        let mut read = |layout: &Layout| -> Result<Items, Violation> {
            let items = Items::read(body, layout)?;
            *passed_over += items.passed_over;
            Ok(items)
        };
        let mac_in = |items: &Items| items.mac.ok_or(Violation::MissingItem);
        match (phase, kind) {
            (_, SESSION_TERMINATION) => {
                read(&TERMINATION_ITEMS)?;
                let item = StatusItem::find(body).ok_or(Violation::MissingItem)?;
                Ok(Self::SessionTermination(item.status, Text::new(item.text)))
            }
            (Phase::Initialization, SESSION_INITIALIZATION_RESPONSE) => {
                Ok(Self::SessionInitializationResponse(read(&INITIALIZATION_RESPONSE_ITEMS)?))
            }
            (Phase::InSession, SESSION_UPDATE) => {
                Ok(Self::SessionUpdate(read(&SESSION_UPDATE_ITEMS)?))
            }
            (Phase::InSession, DESTINATION_UP) => {
                let items = read(&DESTINATION_ITEMS)?;
                Ok(Self::DestinationUp(mac_in(&items)?, items))
            }
            (Phase::InSession, DESTINATION_UPDATE) => {
                let items = read(&DESTINATION_ITEMS)?;
                Ok(Self::DestinationUpdate(mac_in(&items)?, items))
            }
            (Phase::InSession, DESTINATION_DOWN) => {
                let items = read(&DESTINATION_DOWN_ITEMS)?;
                Ok(Self::DestinationDown(mac_in(&items)?))
            }
            (Phase::InSession, HEARTBEAT) => {
                read(&HEARTBEAT_ITEMS)?;
                Ok(Self::Heartbeat)
            }
            // The Message belongs to the other phase, is a router's, or answers a request that we
            // have not made.
            _ => Err(Violation::UnexpectedMessage),
        }
    }
}

/// Fails if the Message has a status that ends the session (§12.2).
fn check_status(kind: u16, body: &[u8], phase: Phase) -> Result<(), Fault> {
    // A Session Termination is answered with its own response, and its status is not echoed.
    if kind == SESSION_TERMINATION {
        return Ok(());
    }
    let Some(StatusItem { status, text }) = StatusItem::find(body) else { return Ok(()) };
    // §7.2: only Success begins a session.
    let refuses_session = phase == Phase::Initialization
        && kind == SESSION_INITIALIZATION_RESPONSE
        && status != Status::SUCCESS;
    if status.terminates() || refuses_session {
        return Err(Fault::FatalStatus { status, text: text.into() });
    }
    Ok(())
}

/// A Message that the router sends.
#[derive(Clone, Copy)]
pub(crate) enum RouterMessage<'a> {
    SessionInitialization { heartbeat_interval: Duration, peer_type: &'a str },
    SessionUpdateResponse,
    SessionTermination { status: Status, text: &'a [u8] },
    SessionTerminationResponse,
    DestinationUpResponse(Mac, Status),
    DestinationDownResponse(Mac),
    Heartbeat,
}

impl RouterMessage<'_> {
    /// Appends the Message to a stream's buffer.
    pub(crate) fn put(self, stream: &mut BytesMut) {
        tlv::put(stream, self.kind(), |body| self.put_items(body));
    }

    fn kind(self) -> u16 {
        match self {
            Self::SessionInitialization { .. } => SESSION_INITIALIZATION,
            Self::SessionUpdateResponse => SESSION_UPDATE_RESPONSE,
            Self::SessionTermination { .. } => SESSION_TERMINATION,
            Self::SessionTerminationResponse => SESSION_TERMINATION_RESPONSE,
            Self::DestinationUpResponse(..) => DESTINATION_UP_RESPONSE,
            Self::DestinationDownResponse(_) => DESTINATION_DOWN_RESPONSE,
            Self::Heartbeat => HEARTBEAT,
        }
    }

    fn put_items(self, body: &mut BytesMut) {
        match self {
            Self::SessionInitialization { heartbeat_interval, peer_type } => {
                item::put_heartbeat_interval(body, heartbeat_interval);
                item::put_peer_type(body, peer_type);
            }
            Self::SessionUpdateResponse => item::put_status(body, Status::SUCCESS, &[]),
            Self::SessionTermination { status, text } => item::put_status(body, status, text),
            Self::DestinationUpResponse(mac, status) => {
                item::put_mac(body, mac);
                item::put_status(body, status, &[]);
            }
            Self::DestinationDownResponse(mac) => {
                item::put_mac(body, mac);
                item::put_status(body, Status::SUCCESS, &[]);
            }
            Self::SessionTerminationResponse | Self::Heartbeat => {}
        }
    }
}
