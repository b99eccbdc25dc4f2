//! Takes a quality back from its links when the report that gave it is forgotten.
//!
//! A poor quality that nothing will ever raise would keep a link out of use for good.

use nhdp_proto::{Address, InterfaceId, Link, Prefix, Router};

use super::merge::{Entry, Reports};

/// The links of one interface whose quality is to be withdrawn.
///
/// They are held by address, so that a link which is removed meanwhile does not come back with the
/// old quality.
pub(super) struct Withdrawal<A> {
    interface: InterfaceId,
    addresses: Vec<Prefix<A>>,
}

impl<A: Address> Withdrawal<A> {
    /// Picks those of `links` whose quality is from an entry that is about to be forgotten.
    pub(super) fn prepare<'a>(
        interface: InterfaceId,
        links: impl Iterator<Item = &'a Link<A>>,
        reports: &Reports,
        is_forgotten: impl Fn(Entry<'_>) -> bool,
    ) -> Self {
        let loses_quality = |link: &&Link<A>| {
            let origin = reports.origin_of_quality(link);
            origin
                .is_some_and(|entry| is_forgotten(entry) && !entry.source.gives_lasting_qualities())
        };
        let first_address = |link: &Link<A>| link.addresses().first().copied();
        Self {
            interface,
            addresses: links.filter(loses_quality).filter_map(first_address).collect(),
        }
    }

    /// Gives the links their initial quality again.
    pub(super) fn carry_out(self, router: &mut Router<A>) {
        for address in self.addresses {
            router.withdraw_link_quality(router.now(), self.interface, address);
        }
    }
}
