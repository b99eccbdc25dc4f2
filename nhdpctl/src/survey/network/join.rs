//! Joins the hosts' views into one network, by finding the router at the far end of each link.

use std::collections::{BTreeMap, BTreeSet};

use nhdp_node::control::FaultKind;

use super::model::{Direction, Network, Router, RouterId};
use super::strangers::{Stranger, Strangers};
use crate::survey::addresses::{identifying, is_link_local};
use crate::survey::asking::Host;
use crate::survey::view::{HeardLink, View};

/// How well a router fits as the sender of a link. The fields are in the order of their weight.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SenderFit {
    /// How many of the link's addresses the router has.
    shared_addresses: usize,
    hears_listener: Hears,
    /// Whether the router is not yet taken for another of the listener's neighbors with the very
    /// same addresses.
    is_free: bool,
}

/// Whether one router hears another, in the order of certainty.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Hears {
    Not,
    /// The router hears a link-local address of the other, which may also be somebody else's.
    LinkLocalAddress,
    WiderAddress,
}

impl<'a> Network<'a> {
    /// The network that these hosts have reported.
    pub(crate) fn join(hosts: &'a [Host]) -> Self {
        let mut network = Self::default();
        for host in hosts {
            let router = network.add_host(host);
            network.router_of_host.push(router);
        }

        let mut strangers = Strangers::default();
        for (listener, view) in Vec::from_iter(network.views()) {
            for stranger in network.add_links(listener, view) {
                strangers.add(listener, stranger);
            }
        }
        let paired = strangers.pair_families();
        network.unpaired_ipv6 = paired.unpaired_ipv6;
        for stranger in paired.strangers {
            network.add_stranger(stranger);
        }

        network.add_own_olsrv2_state();
        network.add_olsrv2_state_from_neighbors();
        network
    }

    /// Returns the router that a host is, which is new unless it was read under another name.
    fn add_host(&mut self, host: &'a Host) -> RouterId {
        let Ok(view) = &host.view else {
            return self.add_router(Router { host: Some(host), ..Router::default() });
        };
        if let Some((router, _)) = self.views().find(|(_, known)| view.is_of_same_node(known)) {
            return router;
        }
        let addresses = view.addresses.clone();
        self.add_router(Router { host: Some(host), view: Some(view), addresses })
    }

    fn add_router(&mut self, router: Router<'a>) -> RouterId {
        let id = self.routers.len();
        for address in &router.addresses {
            self.owners.entry(*address).or_default().push(id);
        }
        self.routers.push(router);
        id
    }

    /// Adds a listener's links to the routers that were read, and returns its other neighbors.
    fn add_links(&mut self, listener: RouterId, view: &'a View) -> Vec<Stranger<'a>> {
        let mut by_router_index = BTreeMap::<u32, Stranger<'a>>::new();
        for link in &view.links {
            if let Some(sender) = self.find_sender(listener, link) {
                self.heard.entry(Direction { sender, listener }).or_default().push(link);
            } else {
                by_router_index.entry(link.router_index).or_default().add_link(listener, link);
            }
        }
        by_router_index.into_values().collect()
    }

    /// The router that was read and is at the far end of a link. If several have the link's
    /// addresses, it is the one that fits best.
    fn find_sender(&self, listener: RouterId, link: &HeardLink) -> Option<RouterId> {
        let mut candidates = BTreeSet::new();
        for address in identifying(link.all_addresses()) {
            candidates.extend(self.owners.get(&address).into_iter().flatten().copied());
        }
        candidates.remove(&listener);
        if candidates.len() < 2 {
            return candidates.first().copied();
        }
        candidates.into_iter().max_by_key(|&sender| self.fit(Direction { sender, listener }, link))
    }

    fn fit(&self, direction: Direction, link: &HeardLink) -> SenderFit {
        let senders_addresses = &self.routers[direction.sender].addresses;
        let shared = link.addresses.iter().filter(|address| senders_addresses.contains(address));
        let is_of_another_neighbor = |taken: &&HeardLink| {
            taken.router_index != link.router_index && taken.addresses == link.addresses
        };
        SenderFit {
            shared_addresses: shared.count(),
            hears_listener: self.hears_addresses(direction.reversed()),
            is_free: !self.links(direction).iter().any(is_of_another_neighbor),
        }
    }

    /// Whether the listener's own view has a link to any address of the sender.
    fn hears_addresses(&self, direction: Direction) -> Hears {
        let Some(view) = self.view(direction.listener) else { return Hears::Not };
        let senders_addresses = &self.routers[direction.sender].addresses;
        let mut hears = Hears::Not;
        for address in view.links.iter().flat_map(HeardLink::all_addresses) {
            if !senders_addresses.contains(address) {
                continue;
            }
            if !is_link_local(address) {
                return Hears::WiderAddress;
            }
            hears = Hears::LinkLocalAddress;
        }
        hears
    }

    /// Adds a neighbor that was not read. If a host was asked in vain at one of its addresses, it
    /// is that host's router.
    fn add_stranger(&mut self, stranger: Stranger<'a>) {
        let is_its_silent_host = |router: &Router<'_>| {
            let agent = router.host.and_then(|host| host.agent);
            router.view.is_none()
                && agent.is_some_and(|agent| stranger.addresses.contains(&agent.ip()))
        };
        let sender = match self.routers.iter().position(is_its_silent_host) {
            Some(router) => router,
            None => self.add_router(Router::default()),
        };
        self.routers[sender].addresses.extend(stranger.addresses);
        for (listener, link) in stranger.heard_by {
            self.heard.entry(Direction { sender, listener }).or_default().push(link);
        }
    }

    /// Notes each router's originator address and willingness, as it gives them itself.
    fn add_own_olsrv2_state(&mut self) {
        for (router, view) in Vec::from_iter(self.views()) {
            if let Some(originator) = view.originator() {
                self.originators.insert((originator, router));
            }
            for fault in view.own_faults() {
                if matches!(fault.kind, FaultKind::NotRelaying | FaultKind::Leaf) {
                    self.unwilling.insert((router, fault.family));
                }
            }
        }
    }

    /// Notes each router's originator addresses and willingness, as its neighbors have heard them.
    fn add_olsrv2_state_from_neighbors(&mut self) {
        for (direction, links) in &self.heard {
            let Some(olsrv2) = self.olsrv2(direction.listener) else { continue };
            for link in links {
                let Some(neighbor) = olsrv2.neighbors.get(&link.router_index) else { continue };
                self.originators.insert((neighbor.originator, direction.sender));
                if !neighbor.is_willing {
                    self.unwilling.insert((direction.sender, link.family()));
                }
            }
        }
    }
}
