//! Joins a router's IPv4 node and its IPv6 node.
//!
//! No message says that they belong together. So two are taken for one where their links to us have
//! one MAC address, or where they stand in the same
//! place: next to the very same joined nodes, and with no other node of either family there.

use std::collections::{BTreeMap, BTreeSet};

use nhdp_node::control::Snapshot;

use super::builder::{Builder, on};
use super::neighborhood::HERE;
use crate::map::{Link, Map};

/// Our interfaces that hear a node, and the joined nodes that it has links to.
type Place<'a> = (BTreeSet<&'a str>, BTreeSet<usize>);

/// The IPv4 nodes and the IPv6 nodes that have something in common.
type Halves = [Vec<usize>; 2];

pub(super) fn join(builder: Builder<'_>, tables: &Snapshot) -> Map {
    let joined = pairs(&builder, tables);
    let (mut whole, mut new_index) = (Builder::default(), Vec::new());
    let is_kept = |node| joined.get(&node).is_none_or(|first| *first == node);
    let (mut rest, links) = (Vec::new(), builder.links);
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
    for link in links.into_values() {
        whole.link(Link { ends: link.ends.map(|end| new_index[end]), ..link });
    }
    whole.finish()
}

/// For each node of a pair, that pair's IPv4 node.
fn pairs(builder: &Builder<'_>, tables: &Snapshot) -> BTreeMap<usize, usize> {
    let count = builder.nodes.len();
    let (mut is_ipv6, mut neighbors) = (vec![false; count], vec![Vec::new(); count]);
    for ((address, _), node) in &builder.owners {
        is_ipv6[*node] = !address.is_ipv4();
    }
    for &[a, b] in builder.links.keys() {
        neighbors[a].push(b);
        neighbors[b].push(a);
    }
    let (mut interfaces, mut macs) = (vec![BTreeSet::new(); count], BTreeMap::<_, Halves>::new());
    for row in tables.links.iter().filter(|row| row.heard) {
        if let Some(node) =
            on(&row.addresses.0, &row.interface).find_map(|a| builder.owners.get(&a))
        {
            interfaces[*node].insert(row.interface.as_str());
            if let Some(mac) = row.radio.mac {
                macs.entry((&row.interface, mac)).or_default()[usize::from(is_ipv6[*node])]
                    .push(*node);
            }
        }
    }

    let mut joined = BTreeMap::from([(HERE, HERE)]);
    join_single(macs.values(), &mut joined);
    loop {
        let mut places = BTreeMap::<Place<'_>, Halves>::new();
        for node in (0..count).filter(|node| !joined.contains_key(node)) {
            let beside = neighbors[node].iter().filter_map(|other| joined.get(other).copied());
            let place = (interfaces[node].clone(), BTreeSet::from_iter(beside));
            if !place.1.is_empty() {
                places.entry(place).or_default()[usize::from(is_ipv6[node])].push(node);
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
    for [ipv4, ipv6] in groups {
        if let (&[first], &[second]) = (&ipv4[..], &ipv6[..])
            && !joined.contains_key(&first)
            && !joined.contains_key(&second)
        {
            joined.extend([(first, first), (second, first)]);
        }
    }
}
