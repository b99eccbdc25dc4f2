//! The Local Interface Set (§6.1).

use alloc::vec::Vec;

use crate::hello::Encoded;
use crate::outbox::Outbox;
use crate::schedule::Schedule;
use crate::{Address, InterfaceId, InterfaceParameters, Prefix, Scoped};

/// What NHDP does on an interface.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// It sends and receives HELLOs.
    #[default]
    Manet,
    /// It receives HELLOs and never sends. Its links become symmetric if another speaker on the
    /// host announces the same addresses.
    Passive,
    /// Its addresses are announced on the other interfaces, and nothing else.
    NonManet,
}

/// What the host says about an interface.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InterfaceConfig<A> {
    /// Its addresses. Each is announced with the full prefix length: were it the subnet's, §12.1
    /// would have every other router in the subnet discard our HELLOs.
    pub addresses: Vec<A>,
    /// The one of `addresses` to send from. If there is none, a link-local one is preferred in IPv6,
    /// and any other in IPv4.
    pub source: Option<A>,
    /// The subnets of its link. A unicast HELLO is [discarded](crate::Discard::OffLink) unless its
    /// source is in one of them, is link-local, or is that of a link. With `None`, any source will do.
    pub subnets: Option<Vec<Prefix<A>>>,
    /// What NHDP does on it.
    pub role: Role,
    /// Its parameters.
    pub parameters: InterfaceParameters,
    /// The largest UDP payload that it can send whole: the MTU less the IP and UDP headers.
    pub max_packet_size: usize,
}

impl<A> InterfaceConfig<A> {
    /// A MANET interface with default parameters, and packets that fit any IPv6 link.
    pub fn new(addresses: impl IntoIterator<Item = A>) -> Self {
        Self {
            addresses: addresses.into_iter().collect(),
            source: None,
            subnets: None,
            role: Role::Manet,
            parameters: InterfaceParameters::default(),
            max_packet_size: 1280 - 40 - 8,
        }
    }
}

/// A Local Interface Tuple.
#[derive(Debug)]
pub struct Interface<A> {
    pub(crate) id: InterfaceId,
    /// Its addresses are sorted, distinct and not empty.
    pub(crate) config: InterfaceConfig<A>,
    /// `None` unless it sends.
    pub(crate) schedule: Option<Schedule>,
    pub(crate) next_seq_num: u16,
    pub(crate) outbox: Outbox,
    pub(crate) encoded: Option<Encoded<A>>,
}

impl<A: Address> Interface<A> {
    /// Its id.
    pub fn id(&self) -> InterfaceId {
        self.id
    }

    /// Its configuration, with the addresses sorted.
    pub fn config(&self) -> &InterfaceConfig<A> {
        &self.config
    }

    /// I_manet.
    pub fn is_manet(&self) -> bool {
        self.config.role != Role::NonManet
    }

    pub(crate) fn scoped_addresses(&self) -> impl Iterator<Item = Scoped<A>> {
        self.config.addresses.iter().map(|address| Prefix::from(*address).on(self.id))
    }

    pub(crate) fn source(&self) -> A {
        let addresses = &self.config.addresses;
        let chosen = addresses.iter().find(|address| Some(**address) == self.config.source);
        *chosen
            .or_else(|| addresses.iter().find(|address| address.is_preferred_source()))
            .unwrap_or(&addresses[0])
    }
}
