//! Community-based messages (RFC 1901).

use rasn_snmp::v2::Pdus;
use rasn_snmp::v2c::Message;

use super::Pdu;

pub(crate) const VERSION: &[u8] = &[1];

/// Decodes a message into its community and its PDU.
pub(crate) fn decode(octets: &[u8]) -> Option<(Vec<u8>, Pdu)> {
    let message = rasn::ber::decode::<Message<Pdus>>(octets).ok()?;
    Some((message.community.to_vec(), Pdu::from_wire(message.data)?))
}

pub(crate) fn encode(community: &[u8], pdu: Pdu) -> Option<Vec<u8>> {
    rasn::ber::encode(&Message {
        version: 1.into(),
        community: community.to_vec().into(),
        data: pdu.into_wire()?,
    })
    .ok()
}
