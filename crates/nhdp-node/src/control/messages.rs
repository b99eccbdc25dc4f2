//! Requests and replies.

use std::net::IpAddr;
use std::str::FromStr;

use nhdp_proto::Quality;
use serde::{Deserialize, Serialize};

use super::display::Table;
use super::explanation::Explanation;
use super::report::Report;
use super::routing::{MprRow, RouteRow, RoutingSummary, RoutingTables, TopologyRow};
use super::rows::{
    Counters, InterfaceRow, KeyRow, LinkRow, LostRow, NeighborRow, Setting, TwoHopRow, Variable,
};
use crate::radio::NeighborAddress;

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
        let number = value.parse().ok().filter(|number| Quality::new(*number).is_some());
        Ok(Self {
            interface: interface.into(),
            address: address.parse()?,
            value: number.ok_or(format!("{value:?} is not a quality from 0 to 1"))?,
        })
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
    /// It comes before the rows of the next three, and only while routing is on.
    Routing(RoutingSummary),
    Route(RouteRow),
    Topology(TopologyRow),
    Mpr(MprRow),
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

/// All tables.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[expect(missing_docs, reason = "the fields are the JSON keys that the manual describes")]
pub struct Snapshot {
    pub interfaces: Vec<InterfaceRow>,
    pub links: Vec<LinkRow>,
    pub neighbors: Vec<NeighborRow>,
    pub two_hop: Vec<TwoHopRow>,
    pub lost: Vec<LostRow>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub keys: Vec<KeyRow>,
    #[serde(flatten)]
    pub routing: Option<RoutingTables>,
    pub counters: Counters,
}

impl FromIterator<Reply> for Snapshot {
    /// Gathers the rows of an answer, and sorts them.
    fn from_iter<I: IntoIterator<Item = Reply>>(replies: I) -> Self {
        let mut all = Self::default();
        for reply in replies {
            match reply {
                Reply::Interface(row) => all.interfaces.push(row),
                Reply::Link(row) => all.links.push(row),
                Reply::Neighbor(row) => all.neighbors.push(row),
                Reply::TwoHop(mut row) => {
                    // A link's rows come together, and its addresses may be many.
                    if let Some(last) = all.two_hop.last().filter(|last| last.via == row.via) {
                        row.via = last.via.clone();
                    }
                    all.two_hop.push(row);
                }
                Reply::Lost(row) => all.lost.push(row),
                Reply::Key(row) => all.keys.push(row),
                Reply::Routing(summary) => all.routing.get_or_insert_default().summary = summary,
                Reply::Route(row) => all.routing.get_or_insert_default().routes.push(row),
                Reply::Topology(row) => all.routing.get_or_insert_default().topology.push(row),
                Reply::Mpr(row) => all.routing.get_or_insert_default().mprs.push(row),
                Reply::Counters(counters) => all.counters = counters,
                _ => {}
            }
        }
        all.interfaces.sort_by(|a, b| a.name.cmp(&b.name));
        all.links.sort_by(|a, b| (&a.interface, &a.addresses).cmp(&(&b.interface, &b.addresses)));
        all.neighbors.sort_by(|a, b| (&a.addresses, &a.zones).cmp(&(&b.addresses, &b.zones)));
        all.two_hop.sort_by(|a, b| {
            (&a.interface, a.address, &a.via).cmp(&(&b.interface, b.address, &b.via))
        });
        all.lost.sort_by_key(|row| row.address);
        all
    }
}
