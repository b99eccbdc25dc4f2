//! Finds the RFC 5444 packet in a link-layer frame.

use etherparse::{EtherType, LaxNetSlice, LaxSlicedPacket, TransportSlice};
use nhdp_rfc5444::{MANET_PORT, MANET_PROTOCOL};
use pcap_file::DataLink;

use super::Found;

pub(super) struct UnknownLink;

/// `None` for other traffic.
pub(super) fn manet_packet(link: DataLink, frame: &[u8]) -> Result<Option<Found>, UnknownLink> {
    let after_header = |type_at: usize, header_len: usize| {
        let ether_type = u16::from_be_bytes(*frame.get(type_at..)?.first_chunk()?);
        Some(LaxSlicedPacket::from_ether_type(EtherType(ether_type), frame.get(header_len..)?))
    };
    let ip_at = |offset: usize| LaxSlicedPacket::from_ip(frame.get(offset..)?).ok();
    let layers = match link {
        DataLink::ETHERNET => after_header(12, 14),
        DataLink::LINUX_SLL => after_header(14, 16),
        DataLink::LINUX_SLL2 => after_header(0, 20),
        DataLink::RAW | DataLink::IPV4 | DataLink::IPV6 => ip_at(0),
        DataLink::NULL | DataLink::LOOP => ip_at(4),
        _ => return Err(UnknownLink),
    };
    Ok(layers.as_ref().and_then(payload))
}

/// RFC 5498 allows both UDP and IP itself to carry a packet.
fn payload(layers: &LaxSlicedPacket<'_>) -> Option<Found> {
    let (ends, ip) = match layers.net.as_ref()? {
        LaxNetSlice::Ipv4(ip) => (
            (ip.header().source_addr().into(), ip.header().destination_addr().into()),
            ip.payload(),
        ),
        LaxNetSlice::Ipv6(ip) => (
            (ip.header().source_addr().into(), ip.header().destination_addr().into()),
            ip.payload(),
        ),
        LaxNetSlice::Arp(_) => return None,
    };
    let octets = match &layers.transport {
        Some(TransportSlice::Udp(udp)) if udp.destination_port() == MANET_PORT => udp.payload(),
        None if ip.ip_number.0 == MANET_PROTOCOL && !ip.fragmented => ip.payload,
        _ => return None,
    };
    Some(Found { octets: octets.to_vec(), time: None, ends: Some(ends), cut: ip.incomplete })
}
