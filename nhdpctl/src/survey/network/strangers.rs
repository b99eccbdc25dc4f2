//! The neighbors that were not read, and which reports are of the same one.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use super::model::RouterId;
use crate::survey::addresses::identifying;
use crate::survey::view::HeardLink;

/// A neighbor that is not one of the hosts that answered.
#[derive(Default)]
pub(super) struct Stranger<'a> {
    pub(super) addresses: BTreeSet<IpAddr>,
    /// Each link to the stranger, with the router that has that link.
    pub(super) heard_by: Vec<(RouterId, &'a HeardLink)>,
}

impl<'a> Stranger<'a> {
    pub(super) fn add_link(&mut self, listener: RouterId, link: &'a HeardLink) {
        self.addresses.extend(link.all_addresses());
        self.heard_by.push((listener, link));
    }

    fn absorb(&mut self, other: Self) {
        self.addresses.extend(other.addresses);
        self.heard_by.extend(other.heard_by);
    }

    fn listeners(&self) -> impl Iterator<Item = RouterId> {
        self.heard_by.iter().map(|(listener, _)| *listener)
    }
}

/// The strangers so far, each in one family.
#[derive(Default)]
pub(super) struct Strangers<'a>(Vec<Stranger<'a>>);

/// The strangers once their two families have been joined.
#[derive(Default)]
pub(super) struct Paired<'a> {
    /// The strangers, in the order of their addresses.
    pub(super) strangers: Vec<Stranger<'a>>,
    /// The addresses of the IPv6 strangers that were left out.
    pub(super) unpaired_ipv6: BTreeSet<IpAddr>,
}

/// The strangers that the very same routers hear.
#[derive(Default)]
struct Group<'a> {
    ipv4: Vec<Stranger<'a>>,
    ipv6: Vec<Stranger<'a>>,
}

impl<'a> Strangers<'a> {
    /// Adds a neighbor of `listener`, as one with all strangers that have an address in common with
    /// it.
    pub(super) fn add(&mut self, listener: RouterId, mut new: Stranger<'a>) {
        let addresses = identifying(&new.addresses);
        let is_same = |known: &mut Stranger<'_>| {
            let shares_address = !identifying(&known.addresses).is_disjoint(&addresses);
            // Two neighbors of one listener are two routers, even with one link-local address.
            shares_address && known.listeners().all(|other| other != listener)
        };
        for same in self.0.extract_if(.., is_same) {
            new.absorb(same);
        }
        self.0.push(new);
    }

    /// Takes an IPv4 and an IPv6 stranger for one if the very same routers hear them, as nothing in
    /// the MIB joins a neighbor's two families.
    ///
    /// If those routers hear three of each family, there are three nodes, but it is not known which
    /// addresses belong together, so the IPv6 ones are left out. If the numbers differ, all stay.
    pub(super) fn pair_families(self) -> Paired<'a> {
        let mut groups = BTreeMap::<BTreeSet<RouterId>, Group<'a>>::new();
        for stranger in self.0 {
            let group = groups.entry(stranger.listeners().collect()).or_default();
            if stranger.addresses.iter().all(IpAddr::is_ipv6) {
                group.ipv6.push(stranger);
            } else {
                group.ipv4.push(stranger);
            }
        }

        let mut paired = Paired::default();
        for Group { mut ipv4, mut ipv6 } in groups.into_values() {
            if ipv4.len() != ipv6.len() {
                paired.strangers.extend(ipv6);
            } else if let [only] = &mut ipv4[..] {
                only.absorb(ipv6.remove(0));
            } else {
                paired.unpaired_ipv6.extend(ipv6.into_iter().flat_map(|other| other.addresses));
            }
            paired.strangers.extend(ipv4);
        }
        paired.strangers.sort_by(|a, b| a.addresses.cmp(&b.addresses));
        paired
    }
}
