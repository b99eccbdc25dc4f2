//! Joins a router's IPv4 node and its IPv6 node.
//!
//! No message says that they belong together. So two are taken for one where their links to us have
//! one MAC address, or where they stand in the same place: next to the very same joined nodes, and
//! with no other node of either family there.

use std::collections::{BTreeMap, BTreeSet};

use nhdp_node::Family;
use nhdp_node::control::Snapshot;

use super::builder::{Builder, on};
use super::neighborhood::HERE;
use crate::map::{Link, Map};

/// Our interfaces that hear a node, and the joined nodes that it has links to.
type Place<'a> = (BTreeSet<&'a str>, BTreeSet<usize>);

/// The IPv4 nodes and the IPv6 nodes that have something in common.
#[derive(Default)]
struct Halves {
    ipv4: Vec<usize>,
    ipv6: Vec<usize>,
}

impl Halves {
    fn add(&mut self, node: usize, family: Family) {
        match family {
            Family::Ipv4 => self.ipv4.push(node),
            Family::Ipv6 => self.ipv6.push(node),
        }
    }
}

/// The builder's map, with one node for each pair that is taken for one router.
pub(super) fn join(builder: Builder<'_>, tables: &Snapshot) -> Map {
    let joined = pairs(&builder, tables);
    let is_kept = |node| joined.get(&node).is_none_or(|first| *first == node);
    let mut whole = Builder::default();
    // For each node of the builder, the index of its node in `whole`.
    let mut new_index = Vec::new();
    let mut rest = Vec::new();
    for (index, node) in builder.nodes.into_iter().enumerate() {
        new_index.push(whole.nodes.len());
        if is_kept(index) { whole.nodes.push(node) } else { rest.push((index, node)) }
    }
    for (index, node) in rest {
        new_index[index] = new_index[joined[&index]];
        let first = &mut whole.nodes[new_index[index]];
        first.addresses.extend(node.addresses);
        first.networks.extend(node.networks);
    }
    for link in builder.links.into_values() {
        whole.link(Link { ends: link.ends.map(|end| new_index[end]), ..link });
    }
    whole.finish()
}

/// For each node of a pair, that pair's IPv4 node.
fn pairs(builder: &Builder<'_>, tables: &Snapshot) -> BTreeMap<usize, usize> {
    let count = builder.nodes.len();
    let mut families = vec![Family::Ipv4; count];
    for ((address, _), node) in &builder.owners {
        families[*node] = if address.is_ipv4() { Family::Ipv4 } else { Family::Ipv6 };
    }
    let mut neighbors = vec![Vec::new(); count];
    for &[a, b] in builder.links.keys() {
        neighbors[a].push(b);
        neighbors[b].push(a);
    }
    let mut interfaces = vec![BTreeSet::new(); count];
    let mut macs = BTreeMap::<_, Halves>::new();
    for row in tables.links.iter().filter(|row| row.heard) {
        if let Some(node) =
            on(&row.addresses.0, &row.interface).find_map(|address| builder.owners.get(&address))
        {
            interfaces[*node].insert(row.interface.as_str());
            if let Some(mac) = row.radio.mac {
                macs.entry((&row.interface, mac)).or_default().add(*node, families[*node]);
            }
        }
    }

    let mut joined = BTreeMap::from([(HERE, HERE)]);
    join_single(macs.values(), &mut joined);
    loop {
        let mut places = BTreeMap::<Place<'_>, Halves>::new();
        for node in (0..count).filter(|node| !joined.contains_key(node)) {
            let beside = neighbors[node].iter().filter_map(|other| joined.get(other).copied());
            let beside = BTreeSet::from_iter(beside);
            if !beside.is_empty() {
                let place = (interfaces[node].clone(), beside);
                places.entry(place).or_default().add(node, families[node]);
            }
        }
        let before = joined.len();
        join_single(places.values(), &mut joined);
        if joined.len() == before {
            return joined;
        }
    }
}

/// Joins the nodes of each group that has just one of each family, unless either is joined already.
fn join_single<'a>(groups: impl Iterator<Item = &'a Halves>, joined: &mut BTreeMap<usize, usize>) {
    for Halves { ipv4, ipv6 } in groups {
        if let (&[first], &[second]) = (&ipv4[..], &ipv6[..])
            && !joined.contains_key(&first)
            && !joined.contains_key(&second)
        {
            joined.extend([(first, first), (second, first)]);
        }
    }
}
