//! The Local Interface Set (§6.1).

use crate::copies::Channel;
use crate::hello::Encoded;
use crate::outbox::Outbox;
use crate::schedule::Schedule;
use crate::{
    Address, HelloTimes, InterfaceConfig, InterfaceId, InterfaceParameters, Prefix, Role, Scoped,
};

/// A Local Interface Tuple.
#[derive(Debug)]
pub struct Interface<A> {
    pub(crate) id: InterfaceId,
    /// The interface's configuration. Its addresses are sorted, distinct and not empty.
    pub(crate) config: InterfaceConfig<A>,
    /// When the next HELLO is due, or `None` if the interface does not send.
    pub(crate) schedule: Option<Schedule>,
    /// The times that another protocol has put in place of the configured ones.
    pub(crate) adapted: Option<HelloTimes>,
    pub(crate) next_seq_num: u16,
    pub(crate) outbox: Outbox,
    pub(crate) encoded: Option<Encoded<A>>,
    /// The MAC address that the interface's HELLOs give.
    pub(crate) mac: Option<[u8; 6]>,
}

impl<A: Address> Interface<A> {
    /// The interface's id.
    pub fn id(&self) -> InterfaceId {
        self.id
    }

    /// The interface's configuration, with the addresses sorted.
    pub fn config(&self) -> &InterfaceConfig<A> {
        &self.config
    }

    /// The parameters in effect: the configured ones, but for the times that are
    /// [adapted](crate::Router::adapt_hellos).
    pub fn parameters(&self) -> InterfaceParameters {
        self.adapted.map_or(self.config.parameters, |times| times.over(self.config.parameters))
    }

    /// Whether another protocol [adapts](crate::Router::adapt_hellos) the times of its HELLOs.
    pub fn is_adapted(&self) -> bool {
        self.adapted.is_some()
    }

    /// I_manet: whether NHDP runs on the interface.
    pub fn is_manet(&self) -> bool {
        self.config.role != Role::NonManet
    }

    pub(crate) fn scoped_addresses(&self) -> impl Iterator<Item = Scoped<A>> {
        self.config.addresses.iter().map(|address| Prefix::from(*address).on(self.id))
    }

    pub(crate) fn has_peer(&self, address: A) -> bool {
        self.config.peers.binary_search(&address).is_ok()
    }

    /// The channel by which a packet with these addresses has come.
    pub(crate) fn channel(&self, source: A, destination: A) -> Channel {
        if destination == A::LL_MANET_ROUTERS {
            Channel::Group
        } else if self.has_peer(source) {
            Channel::Peer
        } else {
            Channel::Unicast
        }
    }

    pub(crate) fn source(&self) -> A {
        let addresses = &self.config.addresses;
        let chosen = addresses.iter().find(|address| Some(**address) == self.config.source);
        *chosen
            .or_else(|| addresses.iter().find(|address| address.is_preferred_source()))
            .unwrap_or(&addresses[0])
    }
}
