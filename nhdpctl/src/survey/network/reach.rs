//! Which routes each router should have, by the links and the routers' willingness.

use std::collections::BTreeSet;
use std::net::IpAddr;

use ipnet::IpNet;
use nhdp_node::Family;

use super::model::{Direction, Network, RouterId};
use crate::survey::addresses::is_link_local;

/// The most destinations that count as unrouted between two routers, however many networks one of
/// them claims.
const MAX_UNROUTED: usize = 16;

/// For each router, the routers that it should have routes to in one family, and itself.
pub(crate) type Reach = Vec<BTreeSet<RouterId>>;

impl Network<'_> {
    /// Whether a router is known to pass on the packets of others in this family.
    pub(crate) fn relays(&self, router: RouterId, family: Family) -> bool {
        self.olsrv2(router).is_some_and(|olsrv2| olsrv2.is_willing)
            && !self.unwilling.contains(&(router, family))
    }

    /// Whether the router `from` has a link to `to` that its routes can use.
    pub(crate) fn has_routing_link(&self, from: RouterId, to: RouterId, family: Family) -> bool {
        let Some(olsrv2) = self.olsrv2(from) else { return false };
        self.links(Direction { sender: to, listener: from }).iter().any(|link| {
            link.family() == family
                && link.symmetric
                && !link.refused
                && olsrv2.links_with_metric.contains(&link.index)
        })
    }

    /// Finds whom each router should have routes to: by links that routes can use, through routers
    /// that relay.
    pub(crate) fn reach(&self, family: Family) -> Reach {
        let mut neighbors = vec![Vec::new(); self.routers.len()];
        for &Direction { sender, listener } in self.heard.keys() {
            if self.olsrv2(sender).is_some() && self.has_routing_link(listener, sender, family) {
                neighbors[listener].push(sender);
            }
        }
        (0..self.routers.len()).map(|from| self.reached_from(from, &neighbors, family)).collect()
    }

    fn reached_from(
        &self,
        from: RouterId,
        neighbors: &[Vec<RouterId>],
        family: Family,
    ) -> BTreeSet<RouterId> {
        let mut reached = BTreeSet::from([from]);
        let mut to_visit = vec![from];
        while let Some(router) = to_visit.pop() {
            if router != from && !self.relays(router, family) {
                continue;
            }
            for &next in &neighbors[router] {
                if reached.insert(next) {
                    to_visit.push(next);
                }
            }
        }
        reached
    }

    /// A router's addresses that others can have routes to, with its originator address first.
    pub(crate) fn routable_addresses(&self, router: RouterId, family: Family) -> Vec<IpAddr> {
        let originator = self.view(router).and_then(|view| view.originator());
        let own = originator.iter().chain(&self.routers[router].addresses).copied();
        own.filter(|address| Family::of(*address) == family && !is_link_local(address)).collect()
    }

    /// The destinations of the router `to` that `from` has no route to, if both were read and
    /// route. A route to any one of its addresses is enough, but each attached network needs one.
    pub(crate) fn unrouted(&self, from: RouterId, to: RouterId, family: Family) -> Vec<IpNet> {
        let Some(ours) = self.olsrv2(from) else { return Vec::new() };
        let Some(theirs) = self.olsrv2(to) else { return Vec::new() };
        let mut unrouted = Vec::new();
        let addresses = self.routable_addresses(to, family);
        if let Some(&first) = addresses.first()
            && !addresses.iter().any(|address| ours.has_route_to((*address).into()))
        {
            unrouted.push(first.into());
        }
        let networks = theirs.attached.iter().copied().filter(|network| {
            Family::of(network.addr()) == family
                && !ours.has_route_to(*network)
                && !ours.attached.contains(network)
        });
        unrouted.extend(networks.take(MAX_UNROUTED - unrouted.len()));
        unrouted
    }
}
