//! Writes a HELLO from an outline of what it says.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::time::Duration;

use nhdp_rfc5444::{
    AddressObject, INTERVAL_TIME, MessageBuilder, TlvBuf, VALIDITY_TIME, WriteError,
};

use super::{HELLO, MAC, MAX_ADDRESSES, Marks};
use crate::{Address, Prefix};

/// Everything that a HELLO's octets depend on. Equal outlines give equal octets.
#[derive(Debug, PartialEq)]
pub(crate) struct Outline<A> {
    pub(crate) originator: Option<A>,
    pub(crate) interval: Option<Duration>,
    pub(crate) validity: Duration,
    pub(crate) mac: Option<[u8; 6]>,
    /// The most octets that one part may have.
    pub(crate) room: usize,
    pub(crate) addresses: BTreeMap<Prefix<A>, Marks>,
    pub(crate) added: AddedTlvs,
}

/// The TLVs that an extension adds, each with its address unless it is a Message TLV.
pub(crate) type AddedTlvs = Vec<(Option<AddressObject>, TlvBuf)>;

/// An interface's last HELLO, before it was signed.
#[derive(Debug)]
pub(crate) struct Encoded<A> {
    pub(crate) outline: Outline<A>,
    pub(crate) parts: Vec<Vec<u8>>,
}

impl<A: Address> Outline<A> {
    /// The HELLO as one message, or as several that each have all the local addresses (§11.1).
    pub(crate) fn encode(&self) -> Result<Vec<Vec<u8>>, WriteError> {
        // An address takes an octet at least, so no part has more of them than a receiver accepts.
        let limit = self.room.min(MAX_ADDRESSES);
        self.message().split(limit, |object| {
            Prefix::from_object(*object).is_some_and(|address| self.is_local(address))
        })
    }

    fn is_local(&self, address: Prefix<A>) -> bool {
        self.addresses.get(&address).is_some_and(|marks| marks.has(Marks::LOCAL_IF))
    }

    fn message(&self) -> MessageBuilder {
        let mut message = MessageBuilder::new(HELLO, A::BITS / 8);
        if let Some(originator) = self.originator {
            message.originator(originator);
        }
        if let Some(interval) = self.interval {
            message.tlv(TlvBuf::time(INTERVAL_TIME, interval));
        }
        message.tlv(TlvBuf::time(VALIDITY_TIME, self.validity));
        if let Some(mac) = self.mac {
            message.tlv(TlvBuf::new(MAC, mac));
        }
        for (address, marks) in &self.addresses {
            message.address(*address, marks.tlvs());
        }
        for (address, tlv) in &self.added {
            match address {
                Some(address) => message.address(*address, [tlv.clone()]),
                None => message.tlv(tlv.clone()),
            };
        }
        message
    }
}
