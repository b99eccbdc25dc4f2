//! What the routers' NHDP tables should have, if a certain set of links counts.

use std::net::Ipv4Addr;

use nhdp_proto::{Link, LinkStatus, Router};

use crate::ports::Ports;

/// The true links and neighbors. Each list is of ports, and sorted.
pub(super) struct Truth {
    /// For each port, those that it hears.
    hears: Vec<Vec<usize>>,
    /// For each port, those that also hear it.
    pub(super) symmetric: Vec<Vec<usize>>,
    /// For each router, all the ports of its symmetric neighbors.
    neighbors: Vec<Vec<usize>>,
}

impl Truth {
    pub(super) fn new(ports: &Ports) -> Self {
        let empty = |count| vec![Vec::new(); count];
        Self {
            hears: empty(ports.len()),
            symmetric: empty(ports.len()),
            neighbors: empty(ports.routers()),
        }
    }

    /// Takes whether `port` hears `other`, and is heard by it. Returns whether that is a change.
    pub(super) fn set(&mut self, port: usize, other: usize, [hears, is_heard]: [bool; 2]) -> bool {
        set_member(&mut self.hears[port], other, hears)
            | set_member(&mut self.symmetric[port], other, hears && is_heard)
    }

    /// Derives a router's neighbors anew. Call it after its ports have been [set](Self::set).
    pub(super) fn derive_neighbors(&mut self, ports: &Ports, router: usize) {
        let linked = ports.of(router).flat_map(|port| &self.symmetric[port]);
        self.neighbors[router] = sorted(linked.flat_map(|other| ports.of(ports.router(*other))));
    }
}

/// One router's tables.
pub(super) struct Tables<'a> {
    pub(super) ports: &'a Ports,
    pub(super) index: usize,
    pub(super) router: &'a Router<Ipv4Addr>,
}

impl Tables<'_> {
    fn other_end(&self, link: &Link<Ipv4Addr>) -> usize {
        self.ports.with_address(link.addresses()[0].address().into())
    }

    /// The other ends of those links of a port that have one of these states.
    pub(super) fn links(&self, port: usize, states: &[LinkStatus]) -> Vec<usize> {
        let ifindex = self.ports.ifindex(port);
        let links = self
            .router
            .links()
            .filter(|link| link.interface().0 == ifindex && states.contains(&link.status()));
        sorted(links.map(|link| self.other_end(link)))
    }

    /// Whether the tables have all that `least` has, and nothing that `most` has not.
    pub(super) fn lie_between(&self, least: &Truth, most: &Truth) -> bool {
        let Self { ports, index, router } = *self;
        let mut neighbors = Vec::new();
        for port in ports.of(index) {
            let symmetric = self.links(port, &[LinkStatus::Symmetric]);
            let heard = self.links(port, &[LinkStatus::Symmetric, LinkStatus::Heard]);
            if !is_between(least.symmetric[port].iter().copied(), &symmetric, &most.symmetric[port])
                || !is_between(least.hears[port].iter().copied(), &heard, &most.hears[port])
            {
                return false;
            }
            neighbors.extend(symmetric.into_iter().map(|other| ports.router(other)));
        }
        let known = router.neighbors().filter(|neighbor| neighbor.is_symmetric());
        let known = known.map(|neighbor| {
            ports.router(
                ports.with_address(neighbor.scoped_addresses()[0].prefix().address().into()),
            )
        });
        let has_right_two_hop = |link: &Link<Ipv4Addr>| {
            let known = Vec::from_iter(
                link.two_hop()
                    .iter()
                    .map(|tuple| ports.with_address(tuple.address().address().into())),
            );
            if link.status() != LinkStatus::Symmetric {
                return known.is_empty();
            }
            let via = ports.router(self.other_end(link));
            let required =
                least.neighbors[via].iter().copied().filter(|port| ports.router(*port) != index);
            is_between(required, &known, &most.neighbors[via])
        };
        sorted(known) == sorted(neighbors.into_iter()) && router.links().all(has_right_two_hop)
    }
}

/// Whether `least` is a part of `actual`, and that a part of `most`. All are sorted.
fn is_between(mut least: impl Iterator<Item = usize>, actual: &[usize], most: &[usize]) -> bool {
    let mut rest_of_actual = actual.iter();
    let mut rest_of_most = most.iter();
    least.all(|port| rest_of_actual.any(|other| *other == port))
        && actual.iter().all(|port| rest_of_most.any(|other| other == port))
}

/// Puts a port into a sorted list or takes it out, and returns whether that is a change.
fn set_member(list: &mut Vec<usize>, port: usize, is_member: bool) -> bool {
    match (list.binary_search(&port), is_member) {
        (Ok(position), false) => {
            list.remove(position);
        }
        (Err(position), true) => list.insert(position, port),
        _ => return false,
    }
    true
}

fn sorted(numbers: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut all = Vec::from_iter(numbers);
    all.sort_unstable();
    all.dedup();
    all
}
