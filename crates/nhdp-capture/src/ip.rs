//! Finds the RFC 5444 packet in an IP packet.

use etherparse::{IpFragOffset, IpNumber, Ipv6ExtensionSlice, Ipv6ExtensionsSlice, Ipv6Header};
use etherparse::{LaxIpSlice, LaxIpv4Slice, LaxIpv6Slice, UdpSlice};
use nhdp_rfc5444::{MANET_PORT, MANET_PROTOCOL};

use crate::found::Ends;
use crate::passed_over::Reason;

/// What an IP packet holds, if it may be of use.
pub(crate) enum Content<'a> {
    Manet(Datagram),
    Fragment(Fragment<'a>),
}

/// A datagram to the MANET port or protocol.
pub(crate) struct Datagram {
    pub(crate) ends: Ends,
    pub(crate) payload: Vec<u8>,
    pub(crate) is_cut: bool,
}

/// An IP fragment of any protocol.
pub(crate) struct Fragment<'a> {
    pub(crate) ends: Ends,
    pub(crate) id: u32,
    pub(crate) protocol: IpNumber,
    pub(crate) offset: IpFragOffset,
    pub(crate) has_more: bool,
    pub(crate) octets: &'a [u8],
    pub(crate) is_cut: bool,
}

pub(crate) fn content(packet: &[u8]) -> Result<Content<'_>, Reason> {
    let (ip, error) = LaxIpSlice::from_slice(packet).or(Err(Reason::BadHeaders))?;
    let ends = Ends { source: ip.source_addr(), destination: ip.destination_addr() };
    let inner = ip.payload();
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

/// The RFC 5444 packet in an IP payload. RFC 5498 allows both UDP and IP itself to carry one.
pub(crate) fn manet_payload(protocol: IpNumber, octets: &[u8]) -> Result<&[u8], Reason> {
    // What was in fragments may still start with extension headers.
    match Ipv6ExtensionsSlice::from_slice_lax(protocol, octets) {
        (.., Some(_)) => Err(Reason::BadHeaders),
        (_, IpNumber(MANET_PROTOCOL), payload, _) => Ok(payload),
        (_, IpNumber::UDP, datagram, _) => {
            let udp = UdpSlice::from_slice_lax(datagram).or(Err(Reason::BadHeaders))?;
            if udp.destination_port() != MANET_PORT {
                return Err(Reason::OtherTraffic);
            }
            Ok(udp.payload())
        }
        _ => Err(Reason::OtherTraffic),
    }
}

fn ipv4_fragment<'a>(ip: &LaxIpv4Slice<'a>, packet: &'a [u8], ends: Ends) -> Option<Fragment<'a>> {
    let header = ip.header();
    if !header.is_fragmenting_payload() {
        return None;
    }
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

/// The fragment that an IPv6 packet is, if it is one. All that follows the Fragment header is data,
/// even if it looks like more headers.
fn ipv6_fragment<'a>(ip: &LaxIpv6Slice<'a>, packet: &'a [u8], ends: Ends) -> Option<Fragment<'a>> {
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
