//! Finds the entries of the kernel's neighbor table that may lead to a MAC address which is gone.
//!
//! HELLOs are multicast, so a link comes back while the kernel still sends our traffic to the old
//! address. It would go on with that for most of a minute.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use daemon_kit::KernelNeighbor;
use nhdp_proto::{Address, Change, Event, InterfaceId, Link, LinkId, LinkStatus};

use crate::host::Family;
use crate::stack::{Stack, Stacks, both};

/// The symmetric links whose other end may have changed since the kernel's table was last checked.
#[derive(Default)]
pub(crate) struct UncheckedLinks {
    links: BTreeSet<(Family, LinkId)>,
}

impl UncheckedLinks {
    /// Follows an event of the router of this family.
    pub(super) fn note<A: Address>(&mut self, family: Family, event: &Event<A>) {
        match event {
            Event::Link(Change::Removed(old)) => {
                self.links.remove(&(family, old.id));
            }
            Event::Link(change) if change.latest().status == LinkStatus::Symmetric => {
                self.links.insert((family, change.latest().id));
            }
            Event::LinkMac { link, .. } => {
                self.links.insert((family, *link));
            }
            _ => {}
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.links.is_empty()
    }

    /// The entries of `table` that are stale: each is for an unchecked link that carries routes,
    /// and does not have the MAC address that the link's HELLOs give.
    pub(crate) fn stale_entries(
        self,
        stacks: &Stacks,
        table: &[KernelNeighbor],
    ) -> Vec<KernelNeighbor> {
        let mut announced_macs = BTreeMap::<(InterfaceId, IpAddr), Option<[u8; 6]>>::new();
        both!(stacks, |stack| for link in self.routed_links(stack) {
            for address in link.addresses() {
                announced_macs.insert((link.interface(), address.address().into()), link.mac());
            }
        });
        let is_stale = |entry: &&KernelNeighbor| {
            let announced = announced_macs.get(&(InterfaceId(entry.interface), entry.address));
            announced.is_some_and(|mac| *mac != Some(entry.mac))
        };
        table.iter().filter(is_stale).copied().collect()
    }

    /// The unchecked links of one family that carry routes.
    fn routed_links<'a, A: Address>(
        &'a self,
        stack: &'a Stack<A>,
    ) -> impl Iterator<Item = &'a Link<A>> {
        let in_family = self.links.iter().filter(|(family, _)| *family == stack.family);
        let links = in_family.filter_map(|(_, id)| stack.router().link(*id));
        links.filter(|link| {
            link.status() == LinkStatus::Symmetric && stack.routes_on(link.interface())
        })
    }
}
