//! Builds one message of a TC of ours (§16.1).

use alloc::vec::Vec;
use core::time::Duration;

use nhdp_proto::Address;
use nhdp_rfc5444::{MessageBuilder, TlvBuf, VALIDITY_TIME, WriteError};

use super::content::{Advertisement, Entry, TC};
use crate::parameters::Parameters;
use crate::tlv::{AddressMetrics, COMPLETE, CONT_SEQ_NUM, GATEWAY, NBR_ADDR_TYPE};

/// The largest TC that we make, before it is signed. olsrd2 cannot forward a TC of more than 1,225
/// octets, and a signature takes up to 64 of those. Such a TC also crosses any IPv6 link whole.
const MAX_UNSIGNED_SIZE: usize = 1225 - 64;

/// What each message of a TC has beside its addresses.
pub(crate) struct Header<'a, A> {
    pub(crate) originator: A,
    pub(crate) ansn: u16,
    pub(crate) validity: Duration,
    pub(crate) parameters: &'a Parameters,
    /// The size of the largest unsigned message that fits into a packet on every interface.
    pub(crate) packet_room: usize,
}

impl<A: Address> Header<'_, A> {
    /// Encodes a complete TC with no addresses.
    pub(crate) fn encode_empty(&self, seq_num: u16) -> Result<Vec<u8>, WriteError> {
        self.message(COMPLETE, seq_num, []).encode(self.room())
    }

    /// The most octets in one message, before it is signed.
    pub(super) fn room(&self) -> usize {
        self.packet_room.min(MAX_UNSIGNED_SIZE)
    }

    /// Builds a message with these addresses. `completeness` is COMPLETE or INCOMPLETE.
    pub(super) fn message<'a>(
        &self,
        completeness: u8,
        seq_num: u16,
        advertisements: impl IntoIterator<Item = Entry<'a, A>>,
    ) -> MessageBuilder {
        let originator: nhdp_rfc5444::Address = self.originator.into();
        let mut message = MessageBuilder::new(TC, originator.octets().len() as u8);
        message.originator(originator).seq_num(seq_num).hop_limit(self.parameters.tc_hop_limit);
        // The RFC needs no hop count here, but olsrd2 does.
        message.hop_count(0);
        message.tlv(TlvBuf::time(VALIDITY_TIME, self.validity));
        message.tlv(TlvBuf::new(CONT_SEQ_NUM, self.ansn.to_be_bytes()).with_type_ext(completeness));
        for (key, advertisement) in advertisements {
            message.address(key.destination, self.address_tlvs(advertisement));
        }
        message
    }

    fn address_tlvs(&self, advertisement: &Advertisement) -> impl Iterator<Item = TlvBuf> {
        let kind = match advertisement.distance {
            Some(distance) => TlvBuf::new(GATEWAY, [distance]),
            None => TlvBuf::new(NBR_ADDR_TYPE, [advertisement.address_type]),
        };
        let metrics =
            AddressMetrics { outgoing_neighbor: advertisement.metric, ..AddressMetrics::default() };
        core::iter::once(kind).chain(metrics.to_tlvs(self.parameters.link_metric_type))
    }
}
