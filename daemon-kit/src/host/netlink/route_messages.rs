//! Routes as rtnetlink writes them.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ipnet::IpNet;
use neli::consts::rtnl::{RtAddrFamily, RtScope, RtTable, Rta, RtmF, Rtn, Rtprot};
use neli::rtnl::{RtattrBuilder, Rtmsg, RtmsgBuilder};
use neli::types::{Buffer, RtBuffer};

use crate::{KernelRoute, RouteTable};

/// From <linux/rtnetlink.h>.
const RTNH_F_DEAD: u32 = 1;
const RTNH_F_ONLINK: u32 = 4;
const RTNH_F_LINKDOWN: u32 = 16;

/// A route that the kernel has, with the table, protocol and priority that it has there.
pub(super) struct Listed {
    pub(super) route: KernelRoute,
    pub(super) place: RouteTable,
    /// Whether it is a unicast route with an interface that has a carrier.
    pub(super) works: bool,
    /// The next hops of a multipath route. Any other has none here.
    pub(super) paths: Vec<Path>,
}

/// A `struct rtnexthop`.
pub(super) struct Path {
    flags: u8,
    pub(super) interface: u32,
    pub(super) gateway: Option<IpAddr>,
}

/// Takes the next of those in an RTA_MULTIPATH. Its gateway is its first attribute.
fn next_path(rest: &mut &[u8]) -> Option<Path> {
    let len = |octets: &[u8]| Some(usize::from(u16::from_ne_bytes(*octets.first_chunk()?)));
    let whole = rest.split_off(..len(rest)?)?;
    let (&[_, _, flags, _, interface @ ..], attributes) = whole.split_first_chunk::<8>()?;
    let is_gateway = attributes.get(2..4) == Some(&u16::from(Rta::Gateway).to_ne_bytes());
    let gateway =
        len(attributes).filter(|_| is_gateway).and_then(|end| ip(attributes.get(4..end)?));
    Some(Path { flags, interface: u32::from_ne_bytes(interface), gateway })
}

fn ip(octets: &[u8]) -> Option<IpAddr> {
    let ipv4 = <[u8; 4]>::try_from(octets).map(IpAddr::from);
    ipv4.or(<[u8; 16]>::try_from(octets).map(IpAddr::from)).ok()
}

/// `None` for a route of another family, a cached one, and one that holds only for some sources or types of service.
pub(super) fn read(message: &Rtmsg) -> Option<Listed> {
    let attributes = message.rtattrs().get_attr_handle();
    let number = |kind| attributes.get_attr_payload_as::<u32>(kind).ok();
    let octets = |kind| Some(attributes.get_attribute(kind)?.rta_payload().as_ref());
    let address = |kind| ip(octets(kind)?);
    let mut multipath: &[u8] = octets(Rta::Multipath).unwrap_or_default();
    let paths = Vec::from_iter(std::iter::from_fn(|| next_path(&mut multipath)));
    let is_up = |flags: u32| flags & (RTNH_F_DEAD | RTNH_F_LINKDOWN) == 0;
    let anywhere = match message.rtm_family() {
        RtAddrFamily::Inet => Ipv4Addr::UNSPECIFIED.into(),
        RtAddrFamily::Inet6 => Ipv6Addr::UNSPECIFIED.into(),
        _ => return None,
    };
    let flags = *message.rtm_flags();
    let is_plain =
        *message.rtm_src_len() == 0 && *message.rtm_tos() == 0 && !flags.contains(RtmF::CLONED);
    is_plain.then_some(Listed {
        route: KernelRoute {
            destination: IpNet::new(address(Rta::Dst).unwrap_or(anywhere), *message.rtm_dst_len())
                .ok()?,
            gateway: address(Rta::Gateway),
            interface: number(Rta::Oif).unwrap_or(0),
            source: address(Rta::Prefsrc),
        },
        place: RouteTable {
            id: number(Rta::Table).unwrap_or(u8::from(*message.rtm_table()).into()),
            protocol: (*message.rtm_protocol()).into(),
            priority: number(Rta::Priority).unwrap_or(0),
        },
        works: *message.rtm_type() == Rtn::Unicast
            && is_up(flags.bits())
            // IPv6 has these flags only on the paths.
            && (paths.is_empty() || paths.iter().any(|path| is_up(path.flags.into()))),
        paths,
    })
}

/// A request that names no route yet.
pub(super) fn blank(family: RtAddrFamily) -> RtmsgBuilder {
    RtmsgBuilder::default()
        .rtm_family(family)
        .rtm_dst_len(0)
        .rtm_src_len(0)
        .rtm_tos(0)
        .rtm_table(RtTable::Unspec)
        .rtm_protocol(Rtprot::Unspec)
        .rtm_scope(RtScope::Universe)
        .rtm_type(Rtn::Unspec)
}

pub(super) fn to_add(route: &KernelRoute, place: RouteTable) -> anyhow::Result<Rtmsg> {
    // A neighbor is on the link whatever its address, as the kernel takes for granted of a link-local one.
    let (scope, flags) = match route.gateway {
        None => (RtScope::Link, 0),
        Some(IpAddr::V6(gateway)) if gateway.is_unicast_link_local() => (RtScope::Universe, 0),
        Some(_) => (RtScope::Universe, RTNH_F_ONLINK),
    };
    Ok(naming(route, place)?
        .rtm_scope(scope)
        .rtm_flags(RtmF::from_bits_retain(flags))
        .rtm_type(Rtn::Unicast)
        .build()?)
}

/// The kernel matches the protocol and the next hop too, so this can remove no other's route.
pub(super) fn to_remove(route: &KernelRoute, place: RouteTable) -> anyhow::Result<Rtmsg> {
    Ok(naming(&KernelRoute { source: None, ..*route }, place)?
        .rtm_scope(RtScope::Nowhere)
        .build()?)
}

fn naming(route: &KernelRoute, place: RouteTable) -> anyhow::Result<RtmsgBuilder> {
    let octets = |address: IpAddr| match address {
        IpAddr::V4(address) => address.octets().to_vec(),
        IpAddr::V6(address) => address.octets().to_vec(),
    };
    let number = |number: u32| (number != 0).then(|| number.to_ne_bytes().to_vec());
    let mut attributes = RtBuffer::new();
    for (kind, value) in [
        (Rta::Dst, Some(octets(route.destination.addr()))),
        (Rta::Gateway, route.gateway.map(octets)),
        (Rta::Prefsrc, route.source.map(octets)),
        (Rta::Oif, number(route.interface)),
        (Rta::Table, number(place.id)),
        (Rta::Priority, number(place.priority)),
    ] {
        if let Some(value) = value {
            attributes.push(
                RtattrBuilder::default().rta_type(kind).rta_payload(Buffer::from(value)).build()?,
            );
        }
    }
    let family =
        if route.destination.addr().is_ipv4() { RtAddrFamily::Inet } else { RtAddrFamily::Inet6 };
    Ok(blank(family)
        .rtm_dst_len(route.destination.prefix_len())
        .rtm_protocol(place.protocol.into())
        .rtattrs(attributes))
}
