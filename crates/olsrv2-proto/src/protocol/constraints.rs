//! The constraints of Appendix A.
//!
//! Some hold by the types alone: a [`Metric`](crate::Metric) is representable, a set has no key
//! twice, and each topology tuple lies within its Advertising Remote Router Tuple. Where the
//! appendix forbids an address to be "in" an AL_net_addr, it must mean "equal to", or no router
//! could be a gateway to 0.0.0.0/0.

use alloc::collections::{BTreeMap, BTreeSet};

use nhdp_proto::{Address, LinkStatus, Prefix, Router};

use super::state::Olsrv2;
use crate::address::{contains, has_routable_address, is_host, is_routable};
use crate::local::interface_addresses;
use crate::neighbors::Neighbor;
use crate::parameters::{WILL_ALWAYS, WILL_NEVER};
use crate::sequence::is_newer;
use crate::topology::AdvertisingRouter;

/// A constraint that does not hold, which means a fault in this crate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("broken constraint: {0}")]
pub struct Violation(&'static str);

fn require(holds: bool, constraint: &'static str) -> Result<(), Violation> {
    if holds { Ok(()) } else { Err(Violation(constraint)) }
}

/// Our addresses and networks, gathered without the shortcuts that the rest of the crate trusts.
struct Owned<A> {
    addresses: BTreeSet<Prefix<A>>,
    networks: BTreeSet<Prefix<A>>,
}

impl<A: Address> Owned<A> {
    /// Whether any of our addresses or networks lies within a prefix.
    fn any_within(&self, prefix: Prefix<A>) -> bool {
        self.addresses.iter().chain(&self.networks).any(|own| contains(prefix, *own))
    }
}

impl<A: Address> Olsrv2<A> {
    /// Checks the constraints of Appendix A. It visits all tuples, and is meant for tests and
    /// simulations.
    ///
    /// The check leaves out the tuples of neighbors that only speak NHDP, and Lost Neighbor and
    /// 2-Hop Tuples. NHDP keeps those by its own rules, and no route or TC is ever made from an
    /// address of ours in them.
    pub fn check_constraints(&self, router: &Router<A>) -> Result<(), Violation> {
        let owned = self.check_local(router)?;
        self.check_links(router)?;
        for neighbor in self.neighbors(router) {
            self.check_neighbor(router, &owned, &neighbor)?;
        }
        for advertising in self.topology.routers.values() {
            check_advertising_router(router, &owned, advertising)?;
        }
        Ok(())
    }

    /// Checks the Local Information Base, and returns what no other router's tuple may have.
    fn check_local(&self, router: &Router<A>) -> Result<Owned<A>, Violation> {
        let mut addresses = BTreeSet::new();
        for originator in self.local.originators() {
            let is_new = addresses.insert(Prefix::from(originator));
            require(is_new, "originator addresses are distinct")?;
        }
        for former in &self.local.former_originators {
            require(former.expires > router.now(), "O_time is ahead")?;
        }
        let of_interfaces = interface_addresses(router).map(Prefix::from);
        addresses.extend(of_interfaces.filter(|address| is_routable(*address)));

        let networks = BTreeSet::from_iter(self.attached(router).map(|attached| attached.network));
        require(networks.is_disjoint(&addresses), "no attached network is our own address")?;

        for address in self.local.conflicts.addresses() {
            if self.local.has_yielded(address) {
                addresses.remove(&address.into());
            }
        }
        Ok(Owned { addresses, networks })
    }

    fn check_links(&self, router: &Router<A>) -> Result<(), Violation> {
        let mut originators = BTreeMap::new();
        for tuple in router.links().filter(|tuple| self.runs_on(tuple.interface())) {
            let link = self.link(tuple.id()).ok_or(Violation("each link has an L_in_metric"))?;
            if link.is_mpr_selector() {
                let is_symmetric = tuple.status() == LinkStatus::Symmetric;
                require(is_symmetric, "an MPR selector's link is symmetric")?;
            }
            if let Some(sender) = link.sender
                && let Some(neighbor) = tuple.neighbor()
            {
                let first = *originators.entry(neighbor).or_insert(sender.originator);
                require(first == sender.originator, "a neighbor has one originator address")?;
            }
        }
        for id in self.links.by_id.keys() {
            require(router.link(*id).is_some(), "no link outlives its Link Tuple")?;
        }
        let mut seen = BTreeSet::new();
        for (neighbor, originator) in originators {
            if router.neighbor(neighbor).is_some_and(has_routable_address) {
                let is_new = seen.insert(originator);
                require(is_new, "no two neighbors have the same originator address")?;
            }
        }
        Ok(())
    }

    fn check_neighbor(
        &self,
        router: &Router<A>,
        owned: &Owned<A>,
        neighbor: &Neighbor<A>,
    ) -> Result<(), Violation> {
        let is_ours = owned.any_within(neighbor.originator.into());
        require(!is_ours, "a neighbor's originator address is not ours")?;
        for tuple in neighbor.links.iter().filter_map(|id| router.link(*id)) {
            let has_ours = tuple.addresses().iter().any(|address| owned.any_within(*address));
            require(!has_ours, "a link has no address of ours")?;
            require(tuple.status() == LinkStatus::Symmetric, "an MPR is symmetric")?;
        }
        let links = || neighbor.links.iter().filter_map(|id| self.link(*id));
        let least_in = links().map(|link| link.routing_in_metric()).min();
        require(least_in == Some(neighbor.in_metric), "N_in_metric is the least L_in_metric")?;
        let least_out = links().filter_map(|link| link.out_metric()).min();
        require(least_out == Some(neighbor.out_metric), "N_out_metric is the least L_out_metric")?;
        check_willingness(neighbor.flooding_mpr, neighbor.will_flooding)?;
        check_willingness(neighbor.routing_mpr, neighbor.will_routing)
    }
}

fn check_willingness(is_mpr: bool, willingness: u8) -> Result<(), Violation> {
    require(willingness <= WILL_ALWAYS, "a willingness is in range")?;
    let forbidden = if is_mpr { WILL_NEVER } else { WILL_ALWAYS };
    require(willingness != forbidden, "WILL_NEVER and WILL_ALWAYS are kept to")
}

fn check_advertising_router<A: Address>(
    router: &Router<A>,
    owned: &Owned<A>,
    from: &AdvertisingRouter<A>,
) -> Result<(), Violation> {
    require(!owned.any_within(from.originator().into()), "AR_orig_addr is not ours")?;
    require(from.expires() > router.now(), "AR_time is ahead")?;
    for set in [from.routers(), from.addresses(), from.networks()] {
        let is_distinct = set.is_sorted_by(|tuple, next| tuple.key() < next.key());
        require(is_distinct, "a router advertises an address once")?;
        for tuple in set {
            require(!is_newer(tuple.ansn, from.ansn()), "no tuple is newer than AR_seq_number")?;
            require(tuple.expires > router.now(), "a topology tuple's time is ahead")?;
        }
    }
    for tuple in from.routers() {
        require(is_host(tuple.to), "TR_to_orig_addr is one address")?;
    }
    for tuple in from.addresses() {
        require(is_routable(tuple.to), "TA_dest_addr is routable")?;
    }
    for tuple in from.routers().iter().chain(from.addresses()) {
        require(!owned.any_within(tuple.to), "no advertised address is ours")?;
    }
    for tuple in from.networks() {
        require(!owned.addresses.contains(&tuple.to), "AN_net_addr is not our own address")?;
    }
    Ok(())
}
