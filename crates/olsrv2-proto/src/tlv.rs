//! The TLVs of §13.3, with the numbers of §24.

use nhdp_proto::{Address, Prefix};
use nhdp_rfc5444::{Message, Tlv, TlvBuf};

use crate::metric::Metric;

// The types of Message TLVs. ICV is from RFC 7182 §9.
const ICV: u8 = 5;
pub(crate) const MPR_WILLING: u8 = 7;
pub(crate) const CONT_SEQ_NUM: u8 = 8;

// The type extensions of CONT_SEQ_NUM.
pub(crate) const COMPLETE: u8 = 0;
pub(crate) const INCOMPLETE: u8 = 1;

// The types of Address Block TLVs. OTHER_NEIGHB is from RFC 6130 §18.
pub(crate) const OTHER_NEIGHB: u8 = 4;
pub(crate) const LINK_METRIC: u8 = 7;
pub(crate) const MPR: u8 = 8;
pub(crate) const NBR_ADDR_TYPE: u8 = 9;
pub(crate) const GATEWAY: u8 = 10;

// The bits of a LINK_METRIC that give the kind and the direction of its metric.
const INCOMING_LINK: u16 = 0x8000;
const OUTGOING_LINK: u16 = 0x4000;
const INCOMING_NEIGHBOR: u16 = 0x2000;
const OUTGOING_NEIGHBOR: u16 = 0x1000;

// The bits of an MPR.
const FLOODING: u8 = 1;
const ROUTING: u8 = 2;

// The bits of an NBR_ADDR_TYPE.
pub(crate) const ORIGINATOR: u8 = 1;
pub(crate) const ROUTABLE: u8 = 2;

/// The most pairs of an address and a TLV that we read in one message. Two octets can make 255 of
/// them, so the size of a message does not bound the work.
const MAX_PAIRS: usize = 65_536;

/// Whether a message has more pairs of an address and a TLV of these types than we read. The check
/// costs a step for each TLV, and none for each address.
pub(crate) fn has_too_many_pairs(message: &Message<'_>, types: &[u8]) -> bool {
    let tlvs = message.address_blocks().flat_map(|block| block.tlvs());
    let wanted = tlvs.filter(|tlv| types.contains(&tlv.tlv_type()));
    wanted.map(|tlv| tlv.indexes().len()).sum::<usize>() > MAX_PAIRS
}

/// Whether a message has a signature, good or bad.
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

/// One octet of a TLV's value. Missing octets are zero, and surplus ones are ignored (RFC 7188
/// §4.2).
pub(crate) fn octet(tlv: Tlv<'_>, index: usize) -> u8 {
    tlv.value.and_then(|value| value.get(index)).copied().unwrap_or(0)
}

/// The error of a message that gives two different values for the same thing.
pub(crate) struct Contradiction;

/// Records a value that a message may give many times, but must always give alike.
pub(crate) fn merge<T: Copy + PartialEq>(
    known: &mut Option<T>,
    new: Option<T>,
) -> Result<(), Contradiction> {
    match (*known, new) {
        (Some(old), Some(new)) if old != new => return Err(Contradiction),
        (None, _) => *known = new,
        _ => {}
    }
    Ok(())
}

/// The value of an MPR TLV: the kinds of MPR that a router is selected as.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct MprRoles {
    pub(crate) flooding: bool,
    pub(crate) routing: bool,
}

impl MprRoles {
    pub(crate) const NONE: Self = Self { flooding: false, routing: false };

    pub(crate) fn from_tlv(tlv: Tlv<'_>) -> Self {
        let bits = octet(tlv, 0);
        Self { flooding: bits & FLOODING != 0, routing: bits & ROUTING != 0 }
    }

    pub(crate) fn to_tlv(self) -> TlvBuf {
        let flooding = if self.flooding { FLOODING } else { 0 };
        let routing = if self.routing { ROUTING } else { 0 };
        TlvBuf::new(MPR, [flooding | routing])
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self { flooding: self.flooding || other.flooding, routing: self.routing || other.routing }
    }
}

/// The metrics that LINK_METRIC TLVs give to one address, as the message's originator sees them.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct AddressMetrics {
    pub(crate) incoming_link: Option<Metric>,
    pub(crate) outgoing_link: Option<Metric>,
    pub(crate) incoming_neighbor: Option<Metric>,
    pub(crate) outgoing_neighbor: Option<Metric>,
}

impl AddressMetrics {
    /// Reads a LINK_METRIC TLV, which may give its one metric for several kinds and directions.
    pub(crate) fn from_tlv(tlv: Tlv<'_>) -> Self {
        let value = u16::from_be_bytes([octet(tlv, 0), octet(tlv, 1)]);
        let metric_for = |bit: u16| (value & bit != 0).then_some(Metric::from_code(value));
        Self {
            incoming_link: metric_for(INCOMING_LINK),
            outgoing_link: metric_for(OUTGOING_LINK),
            incoming_neighbor: metric_for(INCOMING_NEIGHBOR),
            outgoing_neighbor: metric_for(OUTGOING_NEIGHBOR),
        }
    }

    /// Adds further metrics, which must not differ from those that are known already.
    pub(crate) fn merge(&mut self, new: Self) -> Result<(), Contradiction> {
        merge(&mut self.incoming_link, new.incoming_link)?;
        merge(&mut self.outgoing_link, new.outgoing_link)?;
        merge(&mut self.incoming_neighbor, new.incoming_neighbor)?;
        merge(&mut self.outgoing_neighbor, new.outgoing_neighbor)
    }

    /// The LINK_METRIC TLVs for these metrics. Metrics that are equal share a TLV.
    pub(crate) fn to_tlvs(self, metric_type: u8) -> impl Iterator<Item = TlvBuf> {
        let mut unwritten = [
            (INCOMING_LINK, self.incoming_link),
            (OUTGOING_LINK, self.outgoing_link),
            (INCOMING_NEIGHBOR, self.incoming_neighbor),
            (OUTGOING_NEIGHBOR, self.outgoing_neighbor),
        ];
        core::iter::from_fn(move || {
            let next = unwritten.iter().find_map(|(_, metric)| *metric)?;
            let mut value = next.code();
            for (bit, metric) in &mut unwritten {
                if *metric == Some(next) {
                    value |= *bit;
                    *metric = None;
                }
            }
            Some(TlvBuf::new(LINK_METRIC, value.to_be_bytes()).with_type_ext(metric_type))
        })
    }
}
