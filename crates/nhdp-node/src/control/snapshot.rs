//! All tables at one time, as `nhdpctl show --json` prints them.

use serde::Serialize;

use super::messages::Reply;
use super::plain::{PlainRows, by_name};
use super::routing::RoutingTables;
use super::rows::{Counters, InterfaceRow, KeyRow, LinkRow, LostRow, NeighborRow, TwoHopRow};

/// The rows of all tables.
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
    /// The tables of routing, or `None` while that is off.
    #[serde(flatten)]
    pub routing: Option<RoutingTables>,
    /// The tables of the other protocols that are on.
    #[serde(flatten, serialize_with = "by_name")]
    pub plain: Vec<PlainRows>,
    pub counters: Counters,
}

impl FromIterator<Reply> for Snapshot {
    /// Gathers the rows of an answer, and sorts them.
    fn from_iter<I: IntoIterator<Item = Reply>>(replies: I) -> Self {
        let mut snapshot = Self::default();
        for reply in replies {
            snapshot.add(reply);
        }
        snapshot.sort();
        snapshot
    }
}

impl Snapshot {
    fn add(&mut self, reply: Reply) {
        match reply {
            Reply::Interface(row) => self.interfaces.push(row),
            Reply::Link(row) => self.links.push(row),
            Reply::Neighbor(row) => self.neighbors.push(row),
            Reply::TwoHop(mut row) => {
                // A link's rows come together, so they can share its list of addresses, which may be long.
                if let Some(last) = self.two_hop.last().filter(|last| last.via == row.via) {
                    row.via = last.via.clone();
                }
                self.two_hop.push(row);
            }
            Reply::Lost(row) => self.lost.push(row),
            Reply::Key(row) => self.keys.push(row),
            Reply::Routing(summary) => self.routing.get_or_insert_default().summary = summary,
            Reply::Route(row) => self.routing.get_or_insert_default().routes.push(row),
            Reply::Topology(row) => self.routing.get_or_insert_default().topology.push(row),
            Reply::Mpr(row) => self.routing.get_or_insert_default().mprs.push(row),
            // Each slice of a long table repeats the heading.
            Reply::Heading(heading)
                if self.plain.last().is_none_or(|last| last.heading != heading) =>
            {
                self.plain.push(PlainRows { heading, rows: Vec::new() });
            }
            Reply::Cells(row) => {
                if let Some(table) = self.plain.last_mut() {
                    table.rows.push(row);
                }
            }
            Reply::Counters(counters) => self.counters = counters,
            _ => {}
        }
    }

    fn sort(&mut self) {
        self.interfaces.sort_by(|a, b| a.name.cmp(&b.name));
        self.links.sort_by(|a, b| (&a.interface, &a.addresses).cmp(&(&b.interface, &b.addresses)));
        self.neighbors.sort_by(|a, b| (&a.addresses, &a.zones).cmp(&(&b.addresses, &b.zones)));
        self.two_hop.sort_by(|a, b| {
            (&a.interface, a.address, &a.via).cmp(&(&b.interface, b.address, &b.via))
        });
        self.lost.sort_by_key(|row| row.address);
    }
}
