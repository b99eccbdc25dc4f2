//! Requests and replies.

use std::net::IpAddr;
use std::str::FromStr;

use nhdp_proto::Quality;
use serde::{Deserialize, Serialize};

use super::explanation::Explanation;
use super::plain::Heading;
use super::report::Report;
use super::routing::{MprRow, RouteRow, RoutingSummary, TopologyRow};
use super::rows::{
    Counters, InterfaceRow, KeyRow, LinkRow, LostRow, NeighborRow, Setting, TwoHopRow, Variable,
};
use super::words::Table;
use crate::mac::NeighborAddress;

/// Where the daemon listens unless it is told otherwise.
pub const DEFAULT_SOCKET: &str = "/run/nhdpd/control.sock";

/// What a client asks.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Request {
    /// The rows of one table, or of all.
    Show(Option<Table>),
    /// The rows of the plain table with this name.
    ShowPlain(String),
    /// All tables, and then each change.
    Watch,
    /// The variables under a name in a MIB, or all of NHDP-MIB.
    Mib(Option<String>),
    /// Every setting, or those of one interface.
    Settings(Option<String>),
    /// What is known of an address.
    Explain(IpAddr),
    /// What is known of a link-local address in a zone: an interface's name or index.
    ExplainIn(IpAddr, String),
    /// The path of the configuration file, as text.
    ConfigurationPath,
    /// Text for Prometheus.
    Metrics,
    /// A link's quality.
    Quality(Measurement),
    /// A change of settings. Once it is saved and in effect, it is answered with the settings that
    /// it has affected, and with any warnings as text.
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

/// A link's quality, written `IFACE ADDRESS VALUE`.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Measurement {
    pub(crate) interface: String,
    pub(crate) address: NeighborAddress,
    pub(crate) value: f32,
}

impl FromStr for Measurement {
    type Err = String;

    fn from_str(line: &str) -> Result<Self, String> {
        let [interface, address, value] = line.split_whitespace().collect::<Vec<_>>()[..] else {
            return Err("expected IFACE ADDRESS VALUE, such as wlan0 192.0.2.2 0.8".into());
        };
        // The interface says the zone already.
        let address = address.strip_suffix(&format!("%{interface}")).unwrap_or(address);
        let address = address.parse()?;
        match value.parse() {
            Ok(value) if Quality::new(value).is_some() => {
                Ok(Self { interface: interface.into(), address, value })
            }
            _ => Err(format!("{value:?} is not a quality from 0 to 1")),
        }
    }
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
    Key(KeyRow),
    /// The summary that comes before any `Route`, `Topology` or `Mpr`, while routing is on.
    Routing(RoutingSummary),
    Route(RouteRow),
    Topology(TopologyRow),
    Mpr(MprRow),
    /// The start of a plain table. Its rows follow as `Cells`.
    Heading(Heading),
    Cells(Vec<serde_json::Value>),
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
    /// The time of the change, as in RFC 3339.
    pub time: String,
    /// The change.
    #[serde(flatten)]
    pub report: Report,
}
