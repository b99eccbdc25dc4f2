//! Received messages, as an extension sees them.

use nhdp_rfc5444::{Message, Packet, Tlv};

use crate::hello::{Hello, Marks};
use crate::{Address, InterfaceId, LinkId, LinkStatus, NeighborId, Prefix};

/// A message that has arrived.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Incoming<'a, A> {
    /// The interface that the message arrived on.
    pub interface: InterfaceId,
    /// The IP source address of the message's packet.
    pub source: A,
    /// The IP destination address of the message's packet.
    pub destination: A,
    /// The packet that the message came in, for the Packet Header (RFC 8245 §4.4.2).
    pub packet: Packet<'a>,
    /// The message. [`Message::octets`] has it exactly as it came.
    pub message: &'a Message<'a>,
}

/// A HELLO that NHDP has found valid.
#[derive(Clone, Copy, Debug)]
pub struct IncomingHello<'a, A> {
    pub(crate) incoming: Incoming<'a, A>,
    pub(crate) hello: &'a Hello<A>,
}

impl<'a, A: Address> IncomingHello<'a, A> {
    /// The message, and where it came from.
    pub fn incoming(&self) -> Incoming<'a, A> {
        self.incoming
    }

    /// The HELLO's `<msg-orig-addr>`, or else the sender's address if it has just one (RFC 7181
    /// §15.3.2).
    pub fn originator(&self) -> Option<A> {
        match (self.incoming.message.originator(), self.neighbor_addresses()) {
            (Some(originator), _) => A::from_wire(originator.octets()),
            (None, [only]) if only.is_full_length() => Some(only.address()),
            (None, _) => None,
        }
    }

    /// The Neighbor Address List (§12.2): all the sender's addresses, sorted.
    pub fn neighbor_addresses(&self) -> &'a [Prefix<A>] {
        &self.hello.neighbor
    }

    /// The addresses that have LINK_STATUS or OTHER_NEIGHB, sorted, each with its LINK_STATUS.
    pub fn reported(&self) -> impl Iterator<Item = (Prefix<A>, Option<LinkStatus>)> + use<'a, A> {
        self.hello.reported.iter().map(|(address, marks)| (*address, marks.link_status()))
    }

    /// Each Address Block TLV of this type and type extension, once for each address that it is
    /// about, with the value for that address.
    pub fn address_tlvs(
        &self,
        tlv_type: u8,
        type_ext: u8,
    ) -> impl Iterator<Item = (Prefix<A>, Tlv<'a>)> + use<'a, A> {
        let tlvs = self.incoming.message.address_tlvs(tlv_type, type_ext);
        tlvs.filter_map(|(object, tlv)| Some((Prefix::from_object(object)?, tlv)))
    }

    pub(crate) fn symmetric(&self) -> impl Iterator<Item = Prefix<A>> {
        let reported = self.hello.reported.iter();
        reported.filter(|(_, marks)| marks.has(Marks::SYMMETRIC)).map(|(address, _)| *address)
    }
}

/// A HELLO that NHDP has processed, with the tuples that it touched.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Processed<'a, A> {
    /// The HELLO as it was received.
    pub hello: IncomingHello<'a, A>,
    /// The current Link Tuple.
    pub link: LinkId,
    /// The current Neighbor Tuple.
    pub neighbor: NeighborId,
    /// The link's 2-Hop Tuples that it made or refreshed, sorted. This includes those with N2_lost,
    /// so that what is kept with them is right when they become usable again.
    pub two_hop: &'a [Prefix<A>],
}

/// Why a message is believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trust {
    /// The router has no keys.
    Unchecked,
    /// The message has no ICV, and none is required yet.
    Unsigned,
    /// The key at this position among the router's has signed it.
    #[cfg_attr(not(feature = "icv"), expect(dead_code, reason = "there are no keys"))]
    Key(usize),
}
