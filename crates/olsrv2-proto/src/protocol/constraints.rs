//! The constraints of Appendix A.
//!
//! Some hold by the types alone: a [`Metric`](crate::Metric) is representable, a set has no key twice,
//! and each topology tuple lies within its Advertising Remote Router Tuple. Where the appendix forbids
//! an address to be "in" an AL_net_addr, it must mean "equal to", or no router could be a gateway to 0.0.0.0/0.

use alloc::collections::{BTreeMap, BTreeSet};
use core::ops::Bound::Unbounded;

use nhdp_proto::{Address, LinkStatus, Prefix, Router};

use super::state::Olsrv2;
use crate::address::{contains, is_host, is_routable};
use crate::neighbors::Neighbor;
use crate::parameters::{WILL_ALWAYS, WILL_NEVER};
use crate::sequence::is_newer;

/// A constraint that does not hold, which means a fault in this crate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("broken constraint: {0}")]
pub struct Violation(&'static str);

fn require(holds: bool, constraint: &'static str) -> Result<(), Violation> {
    if holds { Ok(()) } else { Err(Violation(constraint)) }
}

/// What is ours, gathered without the shortcuts that the rest of the crate trusts.
struct Own<A> {
    addresses: BTreeSet<Prefix<A>>,
    networks: BTreeSet<Prefix<A>>,
}

impl<A: Address> Own<A> {
    fn is_within(&self, prefix: Prefix<A>) -> bool {
        self.addresses.iter().chain(&self.networks).any(|own| contains(prefix, *own))
    }
}

impl<A: Address> Olsrv2<A> {
    /// Checks the constraints of Appendix A. It visits all tuples, and is meant for tests and simulations.
    ///
    /// It leaves out the tuples of neighbors that only speak NHDP, and Lost Neighbor and 2-Hop Tuples. NHDP keeps
    /// those by its own rules, and no route or TC is ever made from an address of ours in them.
    pub fn check_constraints(&self, router: &Router<A>) -> Result<(), Violation> {
        let mut own = Own { addresses: BTreeSet::new(), networks: BTreeSet::new() };
        let distinct = self.local.originators().all(|one| own.addresses.insert(one.into()));
        require(distinct, "originator addresses are distinct")?;
        require(self.local.former.iter().all(|(_, time)| *time > router.now()), "O_time is ahead")?;
        let current = router.interfaces().flat_map(|interface| &interface.config().addresses);
        let addresses =
            current.copied().chain(router.removed_addresses().map(|(address, _)| address));
        own.addresses.extend(addresses.map(Prefix::from).filter(|address| is_routable(*address)));
        own.networks.extend(self.attached(router).map(|attached| attached.network));
        require(
            own.networks.is_disjoint(&own.addresses),
            "no attached network is our own address",
        )?;

        for yielded in self.local.conflicts.addresses().filter(|one| self.local.has_yielded(*one)) {
            own.addresses.remove(&yielded.into());
        }
        self.check_links(router)?;
        for neighbor in self.neighbors(router) {
            self.check_neighbor(router, &own, &neighbor)?;
        }
        self.check_topology(router, &own)
    }

    fn check_links(&self, router: &Router<A>) -> Result<(), Violation> {
        let mut originators = BTreeMap::new();
        for tuple in router.links().filter(|tuple| self.runs_on(tuple.interface())) {
            let link = self.link(tuple.id()).ok_or(Violation("each link has an L_in_metric"))?;
            let is_symmetric = tuple.status() == LinkStatus::Symmetric;
            require(
                is_symmetric || !link.is_mpr_selector(),
                "an MPR selector's link is symmetric",
            )?;
            if let Some((sender, neighbor)) = link.sender.zip(tuple.neighbor()) {
                let first = *originators.entry(neighbor).or_insert(sender.originator);
                require(first == sender.originator, "a neighbor has one originator address")?;
            }
        }
        require(
            self.links.all.keys().all(|id| router.link(*id).is_some()),
            "no link outlives its Link Tuple",
        )?;
        let mut seen = BTreeSet::new();
        let has_routable = |id| {
            router
                .neighbor(id)
                .is_some_and(|n| n.scoped_addresses().iter().any(|a| is_routable(a.prefix())))
        };
        let distinct = originators
            .into_iter()
            .all(|(id, originator)| !has_routable(id) || seen.insert(originator));
        require(distinct, "no two neighbors have the same originator address")
    }

    fn check_neighbor(
        &self,
        router: &Router<A>,
        own: &Own<A>,
        neighbor: &Neighbor<A>,
    ) -> Result<(), Violation> {
        require(
            !own.is_within(neighbor.originator.into()),
            "a neighbor's originator address is not ours",
        )?;
        let links = || neighbor.links.iter().filter_map(|id| self.link(*id));
        let tuples = || neighbor.links.iter().filter_map(|id| router.link(*id));
        let mut addresses = tuples().flat_map(|tuple| tuple.addresses());
        require(
            !addresses.any(|address| own.is_within(*address)),
            "a link has no address of ours",
        )?;
        require(
            tuples().all(|tuple| tuple.status() == LinkStatus::Symmetric),
            "an MPR is symmetric",
        )?;
        let least_in = links().map(|link| link.in_metric()).min();
        require(least_in == Some(neighbor.in_metric), "N_in_metric is the least L_in_metric")?;
        let least_out = links().filter_map(|link| link.out_metric()).min();
        require(least_out == Some(neighbor.out_metric), "N_out_metric is the least L_out_metric")?;
        for (is_mpr, willingness) in [
            (neighbor.flooding_mpr, neighbor.will_flooding),
            (neighbor.routing_mpr, neighbor.will_routing),
        ] {
            require(willingness <= WILL_ALWAYS, "a willingness is in range")?;
            require(
                willingness != if is_mpr { WILL_NEVER } else { WILL_ALWAYS },
                "WILL_NEVER and WILL_ALWAYS are kept to",
            )?;
        }
        Ok(())
    }

    fn check_topology(&self, router: &Router<A>, own: &Own<A>) -> Result<(), Violation> {
        for from in self.advertising_routers(Unbounded) {
            require(!own.is_within(from.originator().into()), "AR_orig_addr is not ours")?;
            require(from.expires() > router.now(), "AR_time is ahead")?;
            for set in [from.routers(), from.addresses(), from.networks()] {
                require(
                    set.is_sorted_by(|a, b| a.to < b.to),
                    "a router advertises an address once",
                )?;
                require(
                    set.iter().all(|tuple| !is_newer(tuple.ansn, from.ansn())),
                    "no tuple is newer than AR_seq_number",
                )?;
                require(
                    set.iter().all(|tuple| tuple.expires > router.now()),
                    "a topology tuple's time is ahead",
                )?;
            }
            require(
                from.routers().iter().all(|tuple| is_host(tuple.to)),
                "TR_to_orig_addr is one address",
            )?;
            require(
                from.addresses().iter().all(|tuple| is_routable(tuple.to)),
                "TA_dest_addr is routable",
            )?;
            let mut neighbors = from.routers().iter().chain(from.addresses());
            require(
                !neighbors.any(|tuple| own.is_within(tuple.to)),
                "no advertised address is ours",
            )?;
            let is_own_address =
                from.networks().iter().any(|tuple| own.addresses.contains(&tuple.to));
            require(!is_own_address, "AN_net_addr is not our own address")?;
        }
        Ok(())
    }
}
