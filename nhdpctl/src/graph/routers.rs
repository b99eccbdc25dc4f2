//! All the routers that one node knows of, with their addresses gathered.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::once;
use std::net::IpAddr;

use nhdp_node::control::{Advertised, NetworkAddress, RoutingTables, Snapshot, TopologyRow};

use super::builder::Builder;
use super::families;
use super::neighborhood::{HERE, Wanted, add_two_hop, one_hop};
use crate::map::{Link, Map, NodeState};

pub(super) fn view(tables: &Snapshot, wanted: Wanted<'_>) -> Map {
    let mut builder = one_hop(tables, wanted);
    let mut advertised = BTreeSet::new();
    if let Some(routing) = &tables.routing {
        add_topology(&mut builder, routing, wanted);
        let addresses = routing.topology.iter().filter(|row| row.kind == Advertised::Address);
        advertised.extend(addresses.map(|row| row.to));
    }
    let two_hop = tables.two_hop.iter().filter(|row| wanted(&row.address));
    let wider = two_hop.clone().filter(|row| !row.address.is_link_local());
    let with_wider = BTreeSet::from_iter(wider.map(|row| (&row.interface, &row.via)));
    for row in two_hop {
        // Such an address is one more of a router that is on the map by another.
        let is_spare = match row.address.is_link_local() {
            true => with_wider.contains(&(&row.interface, &row.via)),
            false => advertised.contains(&row.address),
        };
        if !is_spare || builder.owners.contains_key(&(row.address, None)) {
            add_two_hop(&mut builder, row);
        }
    }
    families::join(builder, tables)
}

fn add_topology(builder: &mut Builder<'_>, routing: &RoutingTables, wanted: Wanted<'_>) {
    let own = routing.summary.originators.iter().map(|own| NetworkAddress::from(*own));
    for own in own.filter(wanted) {
        builder.add_address(HERE, own);
    }
    let attached = routing.summary.attached.iter().filter(|network| wanted(network));
    builder.nodes[HERE].networks.extend(attached.map(ToString::to_string));

    for row in routing.mprs.iter().filter(|row| wanted(&row.originator.into())) {
        // An originator address need not be in any HELLO.
        let known =
            row.addresses.0.iter().find_map(|address| builder.owners.get(&(*address, None)));
        if let Some(&neighbor) = known {
            builder.add_address(neighbor, row.originator.into());
        } else if !builder.owners.contains_key(&(row.originator.into(), None)) {
            let neighbor = builder.node(once((row.originator.into(), None)), NodeState::Up);
            let metric = [Some(row.metric_in), Some(row.metric_out)];
            builder.link(Link { metric, ..Link::two_way([neighbor, HERE], [None; 2]) });
        }
    }
    let rows = Vec::from_iter(routing.topology.iter().filter(|row| wanted(&row.to)));
    for row in &rows {
        let mut router = |address| builder.node(once((address, None)), NodeState::Reported);
        let from = router(row.from.into());
        match row.kind {
            Advertised::Router => {
                let link = Link::two_way([from, router(row.to)], [None; 2]);
                builder.link(Link { metric: [Some(row.metric), None], ..link });
            }
            Advertised::Network => builder.nodes[from].networks.push(row.to.to_string()),
            Advertised::Address => {}
        }
    }
    for (address, originator) in owners(&rows) {
        if let Some(&router) = builder.owners.get(&(originator, None)) {
            builder.add_address(router, address);
        }
    }
}

/// Each advertised address whose router is certain, with that router's originator address.
///
/// A TC does not say which addresses are one router's. But it gives all of them that router's
/// metric, so an address belongs to a router that each of its advertisers lists with the same one.
fn owners(rows: &[&TopologyRow]) -> Vec<(NetworkAddress, NetworkAddress)> {
    let mut routers = BTreeMap::<(IpAddr, u32), BTreeSet<NetworkAddress>>::new();
    for row in rows.iter().filter(|row| row.kind == Advertised::Router) {
        routers.entry((row.from, row.metric)).or_default().insert(row.to);
    }
    let mut candidates = BTreeMap::<NetworkAddress, BTreeSet<NetworkAddress>>::new();
    for row in rows.iter().filter(|row| row.kind == Advertised::Address) {
        let alike = routers.get(&(row.from, row.metric)).cloned().unwrap_or_default();
        let so_far = candidates.entry(row.to).or_insert_with(|| alike.clone());
        so_far.retain(|router| alike.contains(router));
    }
    candidates.retain(|_, routers| routers.len() == 1);
    candidates.iter().filter_map(|(address, routers)| Some((*address, *routers.first()?))).collect()
}
