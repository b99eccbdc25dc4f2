//! Finds the entries of the kernel's neighbor table that may lead to a MAC address which is gone.
//!
//! HELLOs are multicast, so a link comes back while the kernel still sends our traffic to the old
//! address. It would go on with that for most of a minute.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use daemon_kit::KernelNeighbor;
use nhdp_proto::{Address, Change, Event, InterfaceId, LinkId, LinkStatus};

use crate::host::Family;
use crate::stack::{Stacks, both};

/// The symmetric links whose other end may have changed since the kernel's table was last checked.
#[derive(Default)]
pub(crate) struct UncheckedLinks(BTreeSet<(Family, LinkId)>);

impl UncheckedLinks {
    /// Follows an event of the router of this family.
    pub(super) fn note<A: Address>(&mut self, family: Family, event: &Event<A>) {
        match event {
            Event::Link(Change::Removed(old)) => _ = self.0.remove(&(family, old.id)),
            Event::Link(change) if change.latest().status == LinkStatus::Symmetric => {
                self.0.insert((family, change.latest().id));
            }
            Event::LinkMac { link, .. } => _ = self.0.insert((family, *link)),
            _ => {}
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The entries of `table` for those of these links that carry routes, unless they have the MAC
    /// address that the link's HELLOs give.
    pub(crate) fn stale_entries(
        self,
        stacks: &Stacks,
        table: &[KernelNeighbor],
    ) -> Vec<KernelNeighbor> {
        let mut announced = BTreeMap::<(InterfaceId, IpAddr), Option<[u8; 6]>>::new();
        both!(stacks, |stack| for (_, id) in
            self.0.iter().filter(|(family, _)| *family == stack.family)
        {
            let Some(link) = stack.router().link(*id) else { continue };
            if link.status() == LinkStatus::Symmetric && stack.routes_on(link.interface()) {
                for address in link.addresses() {
                    announced.insert((link.interface(), address.address().into()), link.mac());
                }
            }
        });
        let is_stale = |entry: &&KernelNeighbor| {
            let mac = announced.get(&(InterfaceId(entry.interface), entry.address));
            mac.is_some_and(|mac| *mac != Some(entry.mac))
        };
        table.iter().filter(is_stale).copied().collect()
    }
}
