//! What changed, in words for the log and for `nhdpctl watch`.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::addresses::{Addresses, NetworkAddress};
use super::routing::Way;
use super::words::{InterfaceState, LinkStatus, NeighborStatus, TwoHopStatus};

/// One change. Where a state is `None`, the thing did not exist.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
#[expect(missing_docs, reason = "the fields are the JSON keys that the manual describes")]
pub enum Report {
    Interface {
        interface: String,
        state: InterfaceState,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        master: Option<String>,
    },
    Address {
        interface: String,
        address: NetworkAddress,
        added: bool,
    },
    Link {
        interface: String,
        addresses: Addresses,
        old: Option<LinkStatus>,
        new: Option<LinkStatus>,
    },
    Neighbor {
        addresses: Addresses,
        old: Option<NeighborStatus>,
        new: Option<NeighborStatus>,
    },
    TwoHop {
        interface: String,
        addresses: Addresses,
        via: Addresses,
        old: Option<TwoHopStatus>,
        new: Option<TwoHopStatus>,
    },
    Lost {
        address: NetworkAddress,
        added: bool,
    },
    Route {
        destination: NetworkAddress,
        old: Option<Way>,
        new: Option<Way>,
    },
    Notice {
        message: String,
    },
    Warning {
        message: String,
    },
}

/// How much a report matters to an operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// The change follows from others, or is frequent.
    Debug,
    /// The change is part of normal running.
    Info,
    /// Somebody should look into the change.
    Warning,
}

impl Report {
    /// How much the report matters.
    pub fn level(&self) -> Level {
        use InterfaceState::{Down, Missing, NoAddress, NoSocket, Port};
        match self {
            Self::TwoHop { .. } | Self::Lost { .. } => Level::Debug,
            // A new metric alone moves no traffic.
            Self::Route { old: Some(old), new: Some(new), .. }
                if old.via == new.via && old.interface == new.interface =>
            {
                Level::Debug
            }
            Self::Interface { state: Missing | Down | NoAddress | NoSocket | Port, .. }
            | Self::Warning { .. } => Level::Warning,
            _ => Level::Info,
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Interface { interface, state, master } => {
                write!(f, "{interface}: {}", state.explanation(master.as_deref()))
            }
            Self::Address { interface, address, added } => {
                let change = if *added { "added" } else { "removed" };
                write!(f, "{interface}: our address {address} {change}")
            }
            Self::Link { interface, addresses, old, new } => {
                write!(f, "{interface}: link to {addresses}: {}", Transition { old, new })
            }
            Self::Neighbor { addresses, old, new } => {
                write!(f, "neighbor {addresses}: {}", Transition { old, new })
            }
            Self::TwoHop { interface, addresses, via, old, new } => {
                write!(f, "{interface}: 2-hop {addresses} via {via}: {}", Transition { old, new })
            }
            Self::Lost { address, added: true } => write!(f, "{address} is advertised as lost"),
            Self::Lost { address, added: false } => {
                write!(f, "{address} is no longer advertised as lost")
            }
            Self::Route { destination, old, new } => match (old, new) {
                (Some(_), Some(new)) => write!(f, "route to {destination}: now {new}"),
                _ => write!(f, "route to {destination}: {}", Transition { old, new }),
            },
            Self::Notice { message } | Self::Warning { message } => f.write_str(message),
        }
    }
}

/// A change of state in words, such as "heard -> symmetric". `None` means that the thing does not exist.
struct Transition<'a, T> {
    old: &'a Option<T>,
    new: &'a Option<T>,
}

impl<T: fmt::Display + PartialEq> fmt::Display for Transition<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.old, self.new) {
            (_, None) => f.write_str("gone"),
            (None, Some(new)) => write!(f, "new, {new}"),
            (Some(old), Some(new)) if old == new => write!(f, "addresses changed, still {new}"),
            (Some(old), Some(new)) => write!(f, "{old} -> {new}"),
        }
    }
}
