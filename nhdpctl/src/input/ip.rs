//! Finds the RFC 5444 packet in an IP packet.

use std::net::IpAddr;

use etherparse::{IpFragOffset, IpNumber, Ipv6ExtensionSlice, Ipv6ExtensionsSlice, Ipv6Header};
use etherparse::{LaxIpSlice, LaxIpv4Slice, LaxIpv6Slice, UdpSlice};
use nhdp_rfc5444::{MANET_PORT, MANET_PROTOCOL};

use super::Reason;

pub(super) enum Content<'a> {
    Manet(Datagram),
    Fragment(Fragment<'a>),
}

pub(super) struct Datagram {
    pub(super) ends: (IpAddr, IpAddr),
    pub(super) payload: Vec<u8>,
    pub(super) is_cut: bool,
}

pub(super) struct Fragment<'a> {
    pub(super) ends: (IpAddr, IpAddr),
    pub(super) id: u32,
    pub(super) protocol: IpNumber,
    pub(super) offset: IpFragOffset,
    pub(super) has_more: bool,
    pub(super) octets: &'a [u8],
    pub(super) is_cut: bool,
}

pub(super) fn content(packet: &[u8]) -> Result<Content<'_>, Reason> {
    let (ip, error) = LaxIpSlice::from_slice(packet).or(Err(Reason::BadHeaders))?;
    let (ends, inner) = ((ip.source_addr(), ip.destination_addr()), ip.payload());
    let fragment = match &ip {
        LaxIpSlice::Ipv4(ip) => ipv4_fragment(ip, packet, ends),
        LaxIpSlice::Ipv6(ip) => ipv6_fragment(ip, packet, ends),
    };
    match (fragment, error) {
        (Some(fragment), _) => Ok(Content::Fragment(fragment)),
        (None, Some(_)) => Err(Reason::BadHeaders),
        (None, None) => {
            let payload = manet_payload(inner.ip_number, inner.payload)?.to_vec();
            Ok(Content::Manet(Datagram { ends, payload, is_cut: inner.incomplete }))
        }
    }
}

/// RFC 5498 allows both UDP and IP itself to carry a packet.
pub(super) fn manet_payload(protocol: IpNumber, octets: &[u8]) -> Result<&[u8], Reason> {
    // What was in fragments may still start with extension headers.
    match Ipv6ExtensionsSlice::from_slice_lax(protocol, octets) {
        (.., Some(_)) => Err(Reason::BadHeaders),
        (_, IpNumber(MANET_PROTOCOL), payload, _) => Ok(payload),
        (_, IpNumber::UDP, datagram, _) => {
            let udp = UdpSlice::from_slice_lax(datagram).or(Err(Reason::BadHeaders))?;
            let is_ours = udp.destination_port() == MANET_PORT;
            is_ours.then(|| udp.payload()).ok_or(Reason::OtherTraffic)
        }
        _ => Err(Reason::OtherTraffic),
    }
}

fn ipv4_fragment<'a>(
    ip: &LaxIpv4Slice<'a>,
    packet: &'a [u8],
    ends: (IpAddr, IpAddr),
) -> Option<Fragment<'a>> {
    let header = Some(ip.header()).filter(|header| header.is_fragmenting_payload())?;
    let end = usize::from(header.total_len());
    Some(Fragment {
        ends,
        id: header.identification().into(),
        protocol: header.protocol(),
        offset: header.fragments_offset(),
        has_more: header.more_fragments(),
        octets: packet.get(header.slice().len()..end.min(packet.len())).unwrap_or_default(),
        is_cut: end > packet.len(),
    })
}

/// All that follows the Fragment header is data, even if it looks like more headers.
fn ipv6_fragment<'a>(
    ip: &LaxIpv6Slice<'a>,
    packet: &'a [u8],
    ends: (IpAddr, IpAddr),
) -> Option<Fragment<'a>> {
    let header = ip.extensions().clone().into_iter().find_map(|extension| match extension {
        Ipv6ExtensionSlice::Fragment(header) if header.is_fragmenting_payload() => Some(header),
        _ => None,
    })?;
    let start = header.slice().as_ptr_range().end.addr() - packet.as_ptr().addr();
    let end = Ipv6Header::LEN + usize::from(ip.header().payload_length());
    Some(Fragment {
        ends,
        id: header.identification(),
        protocol: header.next_header(),
        offset: header.fragment_offset(),
        has_more: header.more_fragments(),
        octets: packet.get(start..end.min(packet.len())).unwrap_or_default(),
        is_cut: end > packet.len(),
    })
}
