//! Finds the entries of the kernel's neighbor table that may lead to a MAC address which is gone.
//!
//! HELLOs are multicast, so a link comes back while the kernel still sends our traffic to the old
//! address. It would go on with that for most of a minute.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use daemon_kit::KernelNeighbor;
use nhdp_proto::{Address, Change, Event, InterfaceId, Link, LinkId, LinkStatus};

use crate::host::Family;
use crate::node::Node;
use crate::stack::{Stack, both};

/// The symmetric links whose other end may have changed since the kernel's table was last checked.
#[derive(Default)]
pub(super) struct UncheckedLinks(BTreeSet<(Family, LinkId)>);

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

    /// Those of one family that carry routes.
    fn routed<'a, A: Address>(&'a self, stack: &'a Stack<A>) -> impl Iterator<Item = &'a Link<A>> {
        let own = self.0.iter().filter(|(family, _)| *family == stack.family);
        own.filter_map(|(_, id)| {
            stack.olsrv2()?.link(*id)?;
            stack.router().link(*id).filter(|link| link.status() == LinkStatus::Symmetric)
        })
    }
}

impl Node {
    /// Whether the host should call [`Self::stale_neighbors`]. With routing off it never should.
    pub fn doubts_kernel_neighbors(&self) -> bool {
        self.olsrv2.is_on() && !self.nhdp.unchecked.0.is_empty()
    }

    /// The entries of `table` that the kernel is to forget, and so resolve anew: those for a link that
    /// has become symmetric or has changed, unless they have the MAC address that its HELLOs give.
    ///
    /// That address is never written into the table, as a bridge on the way may translate it.
    pub fn stale_neighbors(&mut self, table: &[KernelNeighbor]) -> Vec<KernelNeighbor> {
        let unchecked = std::mem::take(&mut self.nhdp.unchecked);
        let mut announced = BTreeMap::<(InterfaceId, IpAddr), Option<[u8; 6]>>::new();
        both!(&self.stacks, |stack| for link in unchecked.routed(stack) {
            for address in link.addresses() {
                announced.insert((link.interface(), address.address().into()), link.mac());
            }
        });
        let is_stale = |entry: &&KernelNeighbor| {
            let mac = announced.get(&(InterfaceId(entry.interface), entry.address));
            mac.is_some_and(|mac| *mac != Some(entry.mac))
        };
        table.iter().filter(is_stale).copied().collect()
    }
}
