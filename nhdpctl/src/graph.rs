//! `nhdpctl graph`: one node's two-hop view.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::Path;
use std::slice;

use nhdp_node::control::{LinkRow, LinkStatus, NetworkAddress, Request, Snapshot};

use crate::ask;
use crate::map::{self, Format, LOSSY, Link, LinkState, Map, Node, NodeState, Plain};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// What to print
    #[arg(long, default_value = "netjson", ignore_case = true, conflicts_with = "json")]
    format: Format,
    /// Only this family. NHDP knows a neighbor that has both as two
    #[arg(long, ignore_case = true)]
    family: Option<Family>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Family {
    Ipv4,
    Ipv6,
}

pub(crate) fn run(out: &mut dyn Write, socket: &Path, arguments: &Arguments) -> anyhow::Result<()> {
    let tables = ask(socket, &Request::Show(None))?.answer().collect::<anyhow::Result<_>>()?;
    let wanted = |address: &NetworkAddress| {
        arguments.family.is_none_or(|family| address.is_ipv4() == (family == Family::Ipv4))
    };
    Ok(view(&tables, wanted).write(out, arguments.format)?)
}

/// An address, with its interface if it is link-local.
type Scoped<'a> = (NetworkAddress, Option<&'a str>);

fn on<'a>(
    addresses: &'a [NetworkAddress],
    interface: &'a str,
) -> impl Iterator<Item = Scoped<'a>> + Clone {
    addresses.iter().map(move |address| (*address, address.is_link_local().then_some(interface)))
}

#[derive(Default)]
struct Builder<'a> {
    nodes: Vec<Node>,
    ids: BTreeSet<String>,
    owners: BTreeMap<Scoped<'a>, usize>,
    /// The best link between each two nodes.
    links: BTreeMap<[usize; 2], Link>,
}

impl<'a> Builder<'a> {
    /// The node that has one of these addresses, or else a new one.
    fn node(
        &mut self,
        addresses: impl Iterator<Item = Scoped<'a>> + Clone,
        state: NodeState,
    ) -> usize {
        if let Some(known) = addresses.clone().find_map(|address| self.owners.get(&address)) {
            return *known;
        }
        let sorted = BTreeSet::from_iter(addresses);
        let id = match sorted.first() {
            Some((address, Some(zone))) if self.ids.contains(&address.to_string()) => {
                format!("{address}%{zone}")
            }
            Some((address, _)) => address.to_string(),
            None => "this node".into(),
        };
        self.ids.insert(id.clone());
        self.owners.extend(sorted.iter().map(|address| (*address, self.nodes.len())));
        let mut addresses = Vec::from_iter(sorted.iter().map(|(address, _)| address.to_string()));
        addresses.dedup();
        self.nodes.push(Node { label: Plain::new(&id), id, addresses, state });
        self.nodes.len() - 1
    }

    fn link(&mut self, link: Link) {
        let [a, b] = link.ends;
        let pair = [a.min(b), a.max(b)];
        if a != b && self.links.get(&pair).is_none_or(|known| known.state < link.state) {
            self.links.insert(pair, link);
        }
    }
}

fn view(tables: &Snapshot, wanted: impl Fn(&NetworkAddress) -> bool) -> Map {
    let mut builder = Builder::default();
    let ours = tables.interfaces.iter().flat_map(|row| on(&row.addresses.0, &row.name));
    let here = builder.node(ours.filter(|(address, _)| wanted(address)), NodeState::Local);
    for row in tables.neighbors.iter().filter(|row| row.addresses.0.iter().any(&wanted)) {
        let wider = row.addresses.0.iter().filter(|a| !a.is_link_local()).map(|a| (*a, None));
        let zoned = row.zones.iter().map(|zone| (zone.address, Some(zone.interface.as_str())));
        builder.node(wider.chain(zoned), NodeState::Up);
    }
    for row in tables.links.iter().filter(|row| row.addresses.0.iter().any(&wanted)) {
        let neighbor = builder.node(on(&row.addresses.0, &row.interface), NodeState::Up);
        builder.link(first_hop(row, [neighbor, here]));
    }
    for row in tables.two_hop.iter().filter(|row| wanted(&row.address)) {
        let ends = [
            builder.node(on(&row.via.0, &row.interface), NodeState::Up),
            builder.node(on(slice::from_ref(&row.address), &row.interface), NodeState::Reported),
        ];
        builder.link(Link::two_way(ends, [None; 2]));
    }
    Map { nodes: builder.nodes, links: builder.links.into_values().collect() }
}

fn first_hop(row: &LinkRow, ends: [usize; 2]) -> Link {
    let link = Link::two_way(
        ends,
        [map::loss(row.packets_received.into(), row.packets_missed.into()), None],
    );
    let state = match row.status {
        LinkStatus::Symmetric if f64::from(row.quality) >= 1.0 - LOSSY => link.state,
        LinkStatus::Symmetric | LinkStatus::Pending => LinkState::Weak,
        LinkStatus::Heard => LinkState::OneWay,
        LinkStatus::Lost if row.heard => LinkState::Weak,
        LinkStatus::Lost => LinkState::Lost,
    };
    Link { state, ..link }
}
