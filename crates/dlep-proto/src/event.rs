//! What a router puts out: actions for the sockets, and events for the host.

use alloc::vec::Vec;
use core::net::SocketAddr;

use crate::destination::{Destination, Mac};
use crate::status::{Status, Text};

/// What the host is to do with its sockets.
///
/// Every socket sends with a [`TTL`](crate::TTL) of 255 (§3). Real modems do not, so a host should
/// take any TTL from its own link, and connect through no gateway.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Send this Peer Discovery Signal by UDP to [`PORT`](crate::PORT) at
    /// [`GROUP_V6`](crate::GROUP_V6), [`GROUP_V4`](crate::GROUP_V4) or both.
    Discover(Vec<u8>),
    /// Open a TCP connection. A link-local address is on the modem's interface.
    Connect(SocketAddr),
    /// Write these last octets if there is room, and close the connection or give up opening it.
    Close(Vec<u8>),
}

/// What the router has learned.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// A session has begun.
    #[non_exhaustive]
    SessionUp {
        /// The modem's address.
        modem: SocketAddr,
        /// The modem's description of itself.
        peer_type: Text,
    },
    /// A session has ended, or an attempt at one has failed. All destinations are forgotten, which
    /// does not mean that they are out of reach (§7.5). The router tries again by itself.
    Failed(Failure),
    /// A destination has come up, or has changed. Changes between two polls make one event.
    Destination(Destination),
    /// The modem no longer reaches a destination, which is given as it was last known.
    DestinationDown(Destination),
    /// A destination was refused, because the router has
    /// [`max_destinations`](crate::Config::max_destinations) already. Only the first refusal of a
    /// session makes an event.
    DestinationRefused(Mac),
}

/// The reason why there is no session.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// Three Peer Discovery Signals in a row have had no valid answer.
    #[error("no modem answers discovery")]
    NoOffer,
    /// The Peer Offer's connection points all need TLS.
    #[error("the modem requires TLS, which is not supported")]
    TlsRequired,
    /// No connection point could be reached. The address is the last one that was tried.
    #[error("cannot connect to the modem at {0}")]
    Unreachable(SocketAddr),
    /// The connection has ended without a Session Termination Message (§7.5.1).
    #[error("the connection to the modem was lost")]
    ConnectionLost,
    /// The modem has sent nothing for too long, and is told Timed Out.
    #[error("the modem has fallen silent")]
    Silent,
    /// The modem does not read what is sent to it.
    #[error("the modem does not read our messages")]
    NotReading,
    /// The modem has refused or ended the session.
    #[error("the modem ended the session with {status} and the text {text}")]
    #[non_exhaustive]
    Terminated {
        /// The modem's status code.
        status: Status,
        /// The modem's explanation, which may be empty.
        text: Text,
    },
    /// The modem has broken the protocol.
    #[error("the modem's message of type {message_type} {reason}, and was answered with {status}")]
    #[non_exhaustive]
    Violation {
        /// The Message Type (§15.3).
        message_type: u16,
        /// The status code that the modem is sent.
        status: Status,
        /// What is wrong, as the rest of a sentence about the message.
        reason: &'static str,
    },
}
