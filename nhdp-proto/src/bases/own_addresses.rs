//! Which addresses are this router's (§6).

use alloc::vec::Vec;

use super::expiring::Expiring;
use crate::{Address, InterfaceId, Prefix, Scoped};

/// The addresses that our interfaces have, or lately had.
#[derive(Debug)]
pub(crate) struct OwnAddresses<A> {
    /// The addresses of all interfaces, sorted and distinct.
    pub(crate) current: Vec<Scoped<A>>,
    /// The Removed Interface Address Set, with the interface that each address was on.
    pub(crate) removed: Expiring<Scoped<A>, InterfaceId>,
}

impl<A: Address> OwnAddresses<A> {
    pub(crate) fn new() -> Self {
        Self { current: Vec::new(), removed: Expiring::new() }
    }

    /// The current addresses that `prefix` covers, in any zone.
    pub(crate) fn current_within(&self, prefix: Prefix<A>) -> impl Iterator<Item = Scoped<A>> {
        let (first, last) = prefix.range();
        let start = self.current.partition_point(|own| own.prefix.address() < first);
        self.current[start..].iter().copied().take_while(move |own| own.prefix.address() <= last)
    }

    fn removed_within(&self, prefix: Prefix<A>) -> impl Iterator<Item = Scoped<A>> {
        let (first, last) = prefix.range();
        let range =
            *Prefix::from(first).in_any_zone().start()..=*Prefix::from(last).in_any_zone().end();
        self.removed.range(range).map(|(own, ..)| own)
    }

    /// Whether `prefix` covers a current or recently removed address that is `wanted`.
    pub(crate) fn any_within(&self, prefix: Prefix<A>, wanted: impl Fn(Scoped<A>) -> bool) -> bool {
        // This is asked of most addresses in most messages, and seldom has any been removed.
        self.current_within(prefix).any(&wanted)
            || self.removed.len() > 0 && self.removed_within(prefix).any(wanted)
    }

    /// Whether `address` overlaps a current or recently removed address.
    pub(crate) fn overlap(&self, address: Scoped<A>) -> bool {
        let zone = address.zone();
        self.any_within(address.prefix, |own| zone.is_none() || own.zone() == zone)
    }
}
