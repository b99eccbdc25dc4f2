//! What `nhdpctl` and the daemon say to each other.
//!
//! The client writes one [`Request`] as a line of JSON. The daemon answers with a [`Reply`] a
//! line, and ends with `Done` or `Error`. After `Watch`, events follow the `Done`.

mod explain;
mod metrics;
mod quality;
mod query;
mod rows;
mod tables;
mod words;

pub use explain::{Departure, Discarded, Duplicate, ExplainedLink, Explanation, FLAPPING};
pub use quality::Measurement;
pub use query::Query;
pub use rows::{
    Counters, InterfaceRow, LinkRow, LostRow, NeighborRow, Setting, Snapshot, TwoHopRow, Variable,
    Zone,
};
pub use words::{
    Addresses, Diagnosis, InterfaceState, LinkStatus, NeighborStatus, NetworkAddress, Role, Source,
    TwoHopStatus,
};

use serde::{Deserialize, Serialize};

use crate::Report;

/// Where the daemon listens unless it is told otherwise.
pub const DEFAULT_SOCKET: &str = "/run/nhdpd/control.sock";

/// What a client asks.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Request {
    /// The rows of one table, or of all.
    Show(Option<Table>),
    /// All tables, and then each change.
    Watch,
    /// The variables under a name in NHDP-MIB, or all of them.
    Mib(Option<String>),
    /// Every setting, or those of one interface.
    Settings(Option<String>),
    /// What is known of an address.
    Explain(std::net::IpAddr),
    /// The same of a link-local address in a zone: an interface's name or index.
    ExplainIn(std::net::IpAddr, String),
    /// The path of the configuration file, as text.
    ConfigurationPath,
    /// Text for Prometheus.
    Metrics,
    /// A link's quality.
    Quality(Measurement),
    /// A change. It is answered with the settings that it affected, and any warnings as text, once it
    /// is saved and in effect.
    Change(Change),
}

/// A change that a client asks for. Interface keys with no interface are for all that are configured.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
#[expect(missing_docs, reason = "the fields are the command's arguments")]
pub enum Change {
    /// Saves values for keys.
    Set { interface: Option<String>, pairs: Vec<(String, String)> },
    /// Drops what is saved for keys, or for all of them if none is named.
    Unset { interface: Option<String>, keys: Vec<String> },
    /// Reads the files again.
    Reload,
}

/// One line of an answer.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
#[expect(missing_docs, reason = "each is a row of the type that it holds")]
pub enum Reply {
    Interface(InterfaceRow),
    Link(LinkRow),
    Neighbor(NeighborRow),
    TwoHop(TwoHopRow),
    Lost(LostRow),
    Counters(Counters),
    Variable(Variable),
    Setting(Setting),
    Explanation(Box<Explanation>),
    Text(String),
    Event(TimedReport),
    Error(String),
    Done,
}

/// A change, and when it happened.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct TimedReport {
    /// The time, as in RFC 3339.
    pub time: String,
    /// The change.
    #[serde(flatten)]
    pub report: Report,
}

/// A table of `nhdpctl show`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
#[expect(missing_docs, reason = "each is the field of `Snapshot` that has its name")]
pub enum Table {
    Interfaces,
    Links,
    Neighbors,
    TwoHop,
    Lost,
    Counters,
}

impl Table {
    /// All, in the order in which they are shown.
    pub const ALL: [Self; 6] =
        [Self::Interfaces, Self::Links, Self::Neighbors, Self::TwoHop, Self::Lost, Self::Counters];
}
