//! The TLVs of §13.3, with the numbers of §24.

use nhdp_proto::{Address, Prefix};
use nhdp_rfc5444::{Message, Tlv, TlvBuf};

use crate::metric::Metric;

pub(crate) const MPR_WILLING: u8 = 7;
pub(crate) const CONT_SEQ_NUM: u8 = 8;
pub(crate) const COMPLETE: u8 = 0;
pub(crate) const INCOMPLETE: u8 = 1;

/// The Message TLV that signs a message (RFC 7182 §9).
const ICV: u8 = 5;

/// NHDP's (RFC 6130 §18).
pub(crate) const OTHER_NEIGHB: u8 = 4;

pub(crate) const LINK_METRIC: u8 = 7;
const INCOMING_LINK: u16 = 0x8000;
const OUTGOING_LINK: u16 = 0x4000;
const INCOMING_NEIGHBOR: u16 = 0x2000;
pub(crate) const OUTGOING_NEIGHBOR: u16 = 0x1000;
pub(crate) const KINDS: [u16; 4] =
    [INCOMING_LINK, OUTGOING_LINK, INCOMING_NEIGHBOR, OUTGOING_NEIGHBOR];

pub(crate) const MPR: u8 = 8;
pub(crate) const FLOODING: u8 = 1;
pub(crate) const ROUTING: u8 = 2;

pub(crate) const NBR_ADDR_TYPE: u8 = 9;
pub(crate) const ORIGINATOR: u8 = 1;
pub(crate) const ROUTABLE: u8 = 2;

pub(crate) const GATEWAY: u8 = 10;

/// The most pairs of an address and a TLV of one type in a message. Two octets can make 255 of them,
/// so the size of a message does not bound the work.
const MAX_PAIRS: usize = 65_536;

/// Whether a message has more of some of these Address Block TLVs than we read. It costs a step for each TLV.
pub(crate) fn has_too_many(message: &Message<'_>, types: &[u8]) -> bool {
    let tlvs = message.address_blocks().flat_map(|block| block.tlvs());
    let wanted = tlvs.filter(|tlv| types.contains(&tlv.tlv_type()));
    wanted.map(|tlv| tlv.indexes().len()).sum::<usize>() > MAX_PAIRS
}

/// Whether a message has a signature, whether or not that is a good one.
pub(crate) fn is_signed(message: &Message<'_>) -> bool {
    message.tlvs().any(|tlv| tlv.tlv_type == ICV)
}

/// Each address that has a TLV of this type and type extension, with the TLV.
pub(crate) fn of_addresses<'a, A: Address>(
    message: &Message<'a>,
    tlv_type: u8,
    type_ext: u8,
) -> impl Iterator<Item = (Prefix<A>, Tlv<'a>)> + use<'a, A> {
    let tlvs = message.address_tlvs(tlv_type, type_ext);
    tlvs.filter_map(|(object, tlv)| Some((Prefix::from_object(object)?, tlv)))
}

/// One octet of a value. Missing ones are zero, and surplus ones are ignored (RFC 7188 §4.2).
pub(crate) fn octet(tlv: Tlv<'_>, index: usize) -> u8 {
    tlv.value.and_then(|value| value.get(index)).copied().unwrap_or(0)
}

/// The metric in a LINK_METRIC TLV, if it is of this kind and direction.
pub(crate) fn metric(tlv: Tlv<'_>, kind: u16) -> Option<Metric> {
    let value = u16::from_be_bytes([octet(tlv, 0), octet(tlv, 1)]);
    (value & kind != 0).then_some(Metric::from_code(value))
}

/// A LINK_METRIC TLV for all these kinds and directions.
pub(crate) fn link_metric(metric: Metric, kinds: u16, metric_type: u8) -> TlvBuf {
    TlvBuf::new(LINK_METRIC, (kinds | metric.code()).to_be_bytes()).with_type_ext(metric_type)
}

/// Notes a value that a message may give many times. Returns false if it has given another before.
pub(crate) fn agrees<T: Copy + PartialEq>(known: &mut Option<T>, new: Option<T>) -> bool {
    new.is_none_or(|new| *known.get_or_insert(new) == new)
}
