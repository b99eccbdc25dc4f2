//! What a TC advertises.

use alloc::collections::BTreeMap;

use nhdp_proto::Prefix;

use crate::metric::Metric;
use crate::tlv::{ORIGINATOR, ROUTABLE};

/// The Message Type.
pub(crate) const TC: u8 = 1;

/// What a TC says of one address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Claim {
    /// The bits of its NBR_ADDR_TYPE.
    pub(crate) address_type: u8,
    /// The value of its GATEWAY.
    pub(crate) distance: Option<u8>,
    /// Its outgoing neighbor metric.
    pub(crate) metric: Option<Metric>,
}

impl Claim {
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

    /// How many tuples another router makes of it.
    pub(crate) fn tuples(&self) -> usize {
        [self.is_router(), self.is_routable(), self.is_network()].map(usize::from).iter().sum()
    }
}

pub(crate) type Claims<A> = BTreeMap<Prefix<A>, Claim>;
