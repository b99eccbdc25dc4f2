//! A HELLO that is being made, as an extension sees it.

use alloc::collections::BTreeMap;

use nhdp_rfc5444::TlvBuf;

use crate::hello::{AddedTlvs, Marks};
use crate::{Address, InterfaceId, LinkStatus, Prefix};

/// A HELLO that is being made.
///
/// If it has to be split, each part gets the Message TLVs and our own addresses, and any other
/// address keeps its TLVs with it. The TLV types of RFC 6130 and RFC 5497 are NHDP's to add.
///
/// A HELLO that gets the same TLVs in the same order as the last is not laid out again.
#[derive(Debug)]
pub struct OutgoingHello<'a, A> {
    pub(crate) interface: InterfaceId,
    pub(crate) addresses: &'a BTreeMap<Prefix<A>, Marks>,
    pub(crate) added: &'a mut AddedTlvs,
}

impl<A: Address> OutgoingHello<'_, A> {
    /// The interface that the HELLO is for.
    pub fn interface(&self) -> InterfaceId {
        self.interface
    }

    /// The LINK_STATUS that the HELLO gives an address.
    pub fn link_status(&self, address: Prefix<A>) -> Option<LinkStatus> {
        self.addresses.get(&address)?.link_status()
    }

    /// Adds a Message TLV.
    pub fn add_message_tlv(&mut self, tlv: TlvBuf) {
        self.added.push((None, tlv));
    }

    /// Adds a TLV to an address, and the address if the HELLO does not have it yet.
    pub fn add_address_tlv(&mut self, address: Prefix<A>, tlv: TlvBuf) {
        self.added.push((Some(address.into()), tlv));
    }
}
