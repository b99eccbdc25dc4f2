//! What the host says about an interface.

use alloc::vec::Vec;

use crate::{InterfaceParameters, Prefix};

/// What NHDP does on an interface.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The interface sends and receives HELLOs.
    #[default]
    Manet,
    /// The interface receives HELLOs and never sends. Its links become symmetric if another speaker
    /// on the host announces the same addresses.
    Passive,
    /// The interface's addresses are announced on the other interfaces, and nothing else.
    NonManet,
}

/// What the host says about an interface.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InterfaceConfig<A> {
    /// The interface's addresses. Each is announced with the full prefix length: were it the
    /// subnet's, §12.1 would have every other router in the subnet discard our HELLOs.
    pub addresses: Vec<A>,
    /// The one of `addresses` to send from. If there is none, a link-local one is preferred in
    /// IPv6, and any other in IPv4.
    pub source: Option<A>,
    /// The subnets of the interface's link. A unicast HELLO is [discarded](crate::Discard::OffLink)
    /// unless its source is in one of them, is link-local, or is that of a link. With `None`, any
    /// source will do.
    pub subnets: Option<Vec<Prefix<A>>>,
    /// The routers that get each packet by unicast too (RFC 8245 §4.4). A unicast from one of them
    /// counts as from the link, whatever `subnets` says.
    pub peers: Vec<A>,
    /// Whether packets go to LL-MANET-Routers. If not, they go to the `peers` alone.
    pub multicast: bool,
    /// What NHDP does on the interface.
    pub role: Role,
    /// The interface's parameters.
    pub parameters: InterfaceParameters,
    /// The largest UDP payload that the interface can send whole: the MTU less the IP and UDP
    /// headers.
    pub max_packet_size: usize,
    /// The octets that each part of a HELLO leaves free while no key signs it, so that what fits
    /// without authentication will fit with it. Other protocols' messages may use them.
    pub icv_room: usize,
}

impl<A> InterfaceConfig<A> {
    /// A MANET interface with default parameters, and packets that fit any IPv6 link.
    pub fn new(addresses: impl IntoIterator<Item = A>) -> Self {
        Self {
            addresses: addresses.into_iter().collect(),
            source: None,
            subnets: None,
            peers: Vec::new(),
            multicast: true,
            role: Role::Manet,
            parameters: InterfaceParameters::default(),
            max_packet_size: 1280 - 40 - 8,
            icv_room: 0,
        }
    }
}
