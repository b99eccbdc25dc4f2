//! Finds the IP packet behind an EtherType: through VLAN tags, MACsec and LLC.

use etherparse::{EtherType, LaxSlicedPacket};

use crate::octets::{after, field, number};
use crate::passed_over::Reason;

/// Smaller numbers in place of an EtherType mean that an LLC header follows.
const FIRST_ETHER_TYPE: u16 = 0x600;

/// An IP packet, or why there is none.
pub(crate) type IpPacket<'a> = Result<&'a [u8], Reason>;

/// Octets, and the EtherType that says what they are.
struct Payload<'a> {
    ether_type: EtherType,
    octets: &'a [u8],
}

/// The IP packet in the `octets` that follow an EtherType.
pub(crate) fn ip_packet(ether_type: EtherType, octets: &[u8]) -> IpPacket<'_> {
    let mut payload = Payload { ether_type, octets };
    loop {
        payload = match payload.ether_type {
            EtherType::IPV4 | EtherType::IPV6 => return Ok(payload.octets),
            EtherType::VLAN_TAGGED_FRAME
            | EtherType::PROVIDER_BRIDGING
            | EtherType::VLAN_DOUBLE_TAGGED_FRAME => after_vlan_tag(payload.octets)?,
            EtherType::MACSEC => after_macsec(payload.octets)?,
            EtherType(..FIRST_ETHER_TYPE) => after_snap(payload.octets)?,
            _ => return Err(Reason::OtherTraffic),
        };
    }
}

/// The IP packet in a frame's body that starts with an LLC header.
pub(crate) fn ip_packet_after_llc(body: &[u8]) -> IpPacket<'_> {
    let payload = after_snap(body)?;
    ip_packet(payload.ether_type, payload.octets)
}

fn after_vlan_tag(tagged: &[u8]) -> Result<Payload<'_>, Reason> {
    Ok(Payload { ether_type: EtherType(number(tagged, 2)?), octets: after(tagged, 4)? })
}

fn after_macsec(tagged: &[u8]) -> Result<Payload<'_>, Reason> {
    let layers = LaxSlicedPacket::from_ether_type(EtherType::MACSEC, tagged);
    if layers.link_exts.is_empty() {
        return Err(Reason::BadHeaders);
    }
    let inner = layers.ether_payload().ok_or(Reason::Encrypted)?;
    Ok(Payload { ether_type: inner.ether_type, octets: inner.payload })
}

/// The payload of LLC with SNAP, as RFC 1042 and IEEE 802.1H carry it.
fn after_snap(body: &[u8]) -> Result<Payload<'_>, Reason> {
    let [0xaa, 0xaa, 0x03, 0, 0, 0 | 0xf8] = field(body, 0)? else {
        return Err(Reason::OtherTraffic);
    };
    Ok(Payload { ether_type: EtherType(number(body, 6)?), octets: after(body, 8)? })
}
