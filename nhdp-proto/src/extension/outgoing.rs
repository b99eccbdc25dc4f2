use alloc::collections::BTreeMap;

use nhdp_rfc5444::{MessageBuilder, TlvBuf};

use crate::hello::Marks;
use crate::{Address, InterfaceId, LinkStatus, Prefix};

/// A HELLO that is being made.
///
/// If it has to be split, each part gets the Message TLVs and our own addresses, and any other
/// address keeps its TLVs with it. The TLV types of RFC 6130 and RFC 5497 are NHDP's to add.
#[derive(Debug)]
pub struct OutgoingHello<'a, A> {
    pub(crate) interface: InterfaceId,
    pub(crate) addresses: &'a BTreeMap<Prefix<A>, Marks>,
    pub(crate) message: &'a mut MessageBuilder,
}

impl<A: Address> OutgoingHello<'_, A> {
    /// The interface that it is for.
    pub fn interface(&self) -> InterfaceId {
        self.interface
    }

    /// The LINK_STATUS that it gives an address.
    pub fn link_status(&self, address: Prefix<A>) -> Option<LinkStatus> {
        self.addresses.get(&address)?.link_status()
    }

    /// Adds a Message TLV.
    pub fn add_message_tlv(&mut self, tlv: TlvBuf) {
        self.message.tlv(tlv);
    }

    /// Adds a TLV to an address, and the address if the HELLO does not have it yet.
    pub fn add_address_tlv(&mut self, address: Prefix<A>, tlv: TlvBuf) {
        self.message.address(address, [tlv]);
    }
}
