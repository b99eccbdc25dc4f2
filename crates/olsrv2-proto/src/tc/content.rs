//! What a TC advertises.

use alloc::collections::BTreeMap;

use nhdp_proto::{Address, Prefix, Router};

use crate::address::{AddressKind, Key, host_key, is_routable, network_key};
use crate::local::Local;
use crate::metric::Metric;
use crate::neighbors::Neighbor;
use crate::tlv::{ORIGINATOR, ROUTABLE};

/// The Message Type of a TC.
pub(crate) const TC: u8 = 1;

/// What a TC says of one address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Advertisement {
    /// The bits of the address's NBR_ADDR_TYPE.
    pub(crate) address_type: u8,
    /// The value of the address's GATEWAY: the number of hops to an attached network.
    pub(crate) distance: Option<u8>,
    /// The outgoing neighbor metric. An address that has none is withdrawn.
    pub(crate) metric: Option<Metric>,
}

impl Advertisement {
    /// Whether the address is a neighbor's originator address.
    pub(crate) fn is_router(&self) -> bool {
        self.address_type & ORIGINATOR != 0
    }

    /// Whether the address is a neighbor's, and routable.
    pub(crate) fn is_routable(&self) -> bool {
        self.address_type & ROUTABLE != 0
    }

    /// Whether the address is an attached network.
    pub(crate) fn is_network(&self) -> bool {
        self.distance.is_some()
    }

    pub(crate) fn kind(&self) -> AddressKind {
        if self.is_network() { AddressKind::Network } else { AddressKind::Neighbor }
    }

    /// How many tuples another router makes of the address. A routable originator address makes
    /// two.
    pub(crate) fn tuple_count(&self) -> usize {
        usize::from(self.is_router())
            + usize::from(self.is_routable())
            + usize::from(self.is_network())
    }
}

/// What a TC says of all its addresses. No address has bits beyond its prefix length.
pub(crate) type Advertisements<A> = BTreeMap<Key<A>, Advertisement>;

/// One entry of [`Advertisements`].
pub(super) type Entry<'a, A> = (&'a Key<A>, &'a Advertisement);

/// The attached networks among some advertisements.
pub(crate) fn networks<A>(all: &Advertisements<A>) -> impl Iterator<Item = Entry<'_, A>> {
    all.iter().filter(|(_, advertisement)| advertisement.is_network())
}

/// What we have to advertise: these neighbors, and our attached networks (§16.1). A
/// router with no originator address advertises nothing.
pub(crate) fn own_advertisements<'a, A: Address>(
    router: &Router<A>,
    local: &Local<A>,
    neighbors: impl Iterator<Item = &'a Neighbor<A>>,
) -> Advertisements<A> {
    let mut all = Advertisements::new();
    let Some(own_originator) = local.originator else { return all };
    for neighbor in neighbors {
        let mut advertise = |address: Prefix<A>, address_type: u8| {
            let advertisement = all.entry(network_key(address)).or_default();
            advertisement.address_type |= address_type;
            advertisement.metric = Some(neighbor.out_metric);
        };
        let originator = Prefix::from(neighbor.originator);
        advertise(originator, ORIGINATOR);
        let addresses = neighbor.addresses(router).map(|address| address.prefix());
        for address in addresses.chain([originator]).filter(|address| is_routable(*address)) {
            advertise(address, ROUTABLE);
        }
    }
    for attached in local.attached(router) {
        let advertisement = Advertisement {
            address_type: 0,
            distance: Some(attached.distance),
            metric: Some(attached.metric),
        };
        all.insert(attached.key(), advertisement);
    }
    // A neighbor's HELLO over an interface with no OLSRv2 can claim any address, even our
    // originator address. A TC that advertised that would be invalid.
    all.remove(&host_key(own_originator));
    all
}
