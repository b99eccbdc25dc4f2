//! Routes as rtnetlink writes them.

use std::io;
use std::net::IpAddr;
use std::time::Duration;

use anyhow::{Context, ensure};
use ipnet::IpNet;
use neli::consts::nl::NlmF;
use neli::consts::rtnl::{RtAddrFamily, RtScope, RtTable, Rta, Rtm, RtmF, Rtn, Rtprot};
use neli::rtnl::{Rtattr, RtattrBuilder, Rtmsg, RtmsgBuilder};
use neli::types::{Buffer, RtBuffer};
use nix::libc::{EAFNOSUPPORT, ENOENT, EOPNOTSUPP};

use super::socket::Socket;
use crate::{Family, HostRoute, KernelRoute, RouteKey, RouteKind, RouteTable};

/// From <linux/rtnetlink.h>.
const RTNH_F_ONLINK: u32 = 4;
/// The unit of `rta_expires`, which is one over USER_HZ.
const TICK: Duration = Duration::from_millis(10);

/// A route that the kernel has.
pub(in crate::host) struct Listed {
    /// Its first next hop, and all else about it.
    pub(in crate::host) first: HostRoute,
    /// The interface and gateway of each next hop of a multipath route. Any other has none here.
    pub(super) paths: Vec<(u32, Option<IpAddr>)>,
    /// How long an IPv6 route has left, if it expires.
    pub(super) lifetime: Option<Duration>,
}

impl Listed {
    /// The route once for each next hop.
    pub(super) fn hops(&self) -> impl Iterator<Item = HostRoute> {
        let by_path = |&(interface, gateway): &(u32, Option<IpAddr>)| HostRoute {
            route: KernelRoute { interface, gateway, ..self.first.route },
            ..self.first
        };
        self.paths
            .is_empty()
            .then_some(self.first)
            .into_iter()
            .chain(self.paths.iter().map(by_path))
    }
}

/// Takes the next `struct rtnexthop` in an RTA_MULTIPATH. Its gateway is its first attribute.
fn next_path(rest: &mut &[u8]) -> Option<(u32, Option<IpAddr>)> {
    let len = |octets: &[u8]| Some(usize::from(u16::from_ne_bytes(*octets.first_chunk()?)));
    let whole = rest.split_off(..len(rest)?)?;
    let (&[_, _, _, _, interface @ ..], attributes) = whole.split_first_chunk::<8>()?;
    let is_gateway = attributes.get(2..4) == Some(&u16::from(Rta::Gateway).to_ne_bytes());
    let gateway =
        len(attributes).filter(|_| is_gateway).and_then(|end| ip(attributes.get(4..end)?));
    Some((u32::from_ne_bytes(interface), gateway))
}

/// Reads `rta_expires` from a `struct rta_cacheinfo`. It is 0 for never, and negative once it has passed.
fn lifetime(cache_info: &[u8]) -> Option<Duration> {
    let ticks = i32::from_ne_bytes(*cache_info.get(8..)?.first_chunk()?);
    (ticks != 0).then(|| TICK * ticks.max(0).cast_unsigned())
}

pub(super) fn ip(octets: &[u8]) -> Option<IpAddr> {
    let ipv4 = <[u8; 4]>::try_from(octets).map(IpAddr::from);
    ipv4.or(<[u8; 16]>::try_from(octets).map(IpAddr::from)).ok()
}

pub(super) fn octets_of(address: IpAddr) -> Vec<u8> {
    match address {
        IpAddr::V4(address) => address.octets().to_vec(),
        IpAddr::V6(address) => address.octets().to_vec(),
    }
}

pub(super) fn family_of(message: &Rtmsg) -> Option<Family> {
    match message.rtm_family() {
        RtAddrFamily::Inet => Some(Family::Ipv4),
        RtAddrFamily::Inet6 => Some(Family::Ipv6),
        _ => None,
    }
}

pub(super) fn address_family(family: Family) -> RtAddrFamily {
    match family {
        Family::Ipv4 => RtAddrFamily::Inet,
        Family::Ipv6 => RtAddrFamily::Inet6,
    }
}

/// `None` for a route of another family, a cached one, one for broadcast or multicast, and one for a type of service.
pub(super) fn read(message: &Rtmsg) -> Option<Listed> {
    let family = family_of(message)?;
    if *message.rtm_tos() != 0 || message.rtm_flags().contains(RtmF::CLONED) {
        return None;
    }
    let kind = match message.rtm_type() {
        Rtn::Unicast => RouteKind::Unicast,
        Rtn::Local => RouteKind::Local,
        Rtn::Throw => RouteKind::Throw,
        Rtn::Unreachable | Rtn::Prohibit | Rtn::Blackhole => RouteKind::Unreachable,
        _ => return None,
    };
    let attributes = message.rtattrs().get_attr_handle();
    let number = |kind| attributes.get_attr_payload_as::<u32>(kind).ok();
    let octets = |kind| Some(attributes.get_attribute(kind)?.rta_payload().as_ref());
    let address = |kind| ip(octets(kind)?);
    let prefix = |kind, len: &u8| IpNet::new(address(kind)?, *len).ok();
    let mut multipath: &[u8] = octets(Rta::Multipath).unwrap_or_default();
    let route = KernelRoute {
        key: RouteKey::to(prefix(Rta::Dst, message.rtm_dst_len()).unwrap_or(family.everywhere())),
        kind,
        gateway: address(Rta::Gateway),
        // IPv6 gives the loopback device to routes that have no interface.
        interface: number(Rta::Oif).filter(|_| kind == RouteKind::Unicast).unwrap_or(0),
        source: address(Rta::Prefsrc),
    };
    Some(Listed {
        first: HostRoute {
            table: number(Rta::Table).unwrap_or(u8::from(*message.rtm_table()).into()),
            route,
            only_from: prefix(Rta::Src, message.rtm_src_len()),
            priority: number(Rta::Priority).unwrap_or(0),
            protocol: (*message.rtm_protocol()).into(),
        },
        paths: std::iter::from_fn(|| next_path(&mut multipath)).collect(),
        lifetime: octets(Rta::Cacheinfo).and_then(lifetime),
    })
}

/// Gives `take` the routes of a family: all, or only those with one table and protocol.
pub(super) fn list(
    socket: &Socket,
    family: Family,
    only: Option<(u32, u8)>,
    take: &mut dyn FnMut(Listed),
) -> anyhow::Result<()> {
    let mut request = blank(address_family(family));
    if let Some((table, protocol)) = only {
        let table = attributes([(Rta::Table, Some(table.to_ne_bytes().into()))])?;
        request = request.rtm_protocol(protocol.into()).rtattrs(table);
    }
    // An old kernel ignores the filter, and one without this family lists the others.
    let is_asked_for = |Listed { first, .. }: &Listed| {
        Family::of(first.route.destination().addr()) == family
            && only.is_none_or(|place| place == (first.table, first.protocol))
    };
    let mut take = |message: &Rtmsg| read(message).filter(is_asked_for).map_or((), &mut *take);
    let is_whole = match socket.ask_each(Rtm::Getroute, NlmF::DUMP, request.build()?, &mut take) {
        // The table or the family does not exist.
        Err(error) if matches!(code_of(&error), Some(ENOENT | EAFNOSUPPORT | EOPNOTSUPP)) => true,
        other => other.context("cannot list the routes")?,
    };
    ensure!(is_whole, "cannot list the routes: they keep changing");
    Ok(())
}

/// The errno with which the kernel has refused a request.
pub(super) fn code_of(error: &anyhow::Error) -> Option<i32> {
    error.downcast_ref().and_then(io::Error::raw_os_error)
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
    let kind = match route.kind {
        RouteKind::Unicast => Rtn::Unicast,
        RouteKind::Local => Rtn::Local,
        RouteKind::Throw => Rtn::Throw,
        RouteKind::Unreachable => Rtn::Unreachable,
    };
    // A neighbor is on the link whatever its address, as the kernel takes for granted of a link-local one.
    let (scope, flags) = match route.gateway {
        None if kind == Rtn::Unicast => (RtScope::Link, 0),
        None => (RtScope::Universe, 0),
        Some(IpAddr::V6(gateway)) if gateway.is_unicast_link_local() => (RtScope::Universe, 0),
        Some(_) => (RtScope::Universe, RTNH_F_ONLINK),
    };
    Ok(naming(route, place)?
        .rtm_scope(scope)
        .rtm_flags(RtmF::from_bits_retain(flags))
        .rtm_type(kind)
        .build()?)
}

/// The kernel matches the protocol and the next hop too, so this can remove no other's route.
pub(super) fn to_remove(route: &KernelRoute, place: RouteTable) -> anyhow::Result<Rtmsg> {
    Ok(naming(&KernelRoute { source: None, ..*route }, place)?
        .rtm_scope(RtScope::Nowhere)
        .build()?)
}

fn naming(route: &KernelRoute, place: RouteTable) -> anyhow::Result<RtmsgBuilder> {
    let number = |number: u32| (number != 0).then(|| number.to_ne_bytes().to_vec());
    let attributes = attributes([
        (Rta::Dst, Some(octets_of(route.destination().addr()))),
        (Rta::Gateway, route.gateway.map(octets_of)),
        (Rta::Prefsrc, route.source.map(octets_of)),
        (Rta::Oif, number(route.interface)),
        (Rta::Table, number(place.id)),
        (Rta::Priority, number(place.priority)),
    ])?;
    Ok(blank(address_family(Family::of(route.destination().addr())))
        .rtm_dst_len(route.destination().prefix_len())
        .rtm_protocol(place.protocol.into())
        .rtattrs(attributes))
}

/// The attributes that have a value.
pub(super) fn attributes<Kind: Into<Rta>>(
    all: impl IntoIterator<Item = (Kind, Option<Vec<u8>>)>,
) -> anyhow::Result<RtBuffer<Rta, Buffer>> {
    let given = all.into_iter().filter_map(|(kind, value)| Some((kind.into(), value?)));
    let built = given.map(|(kind, value)| -> anyhow::Result<Rtattr<_, _>> {
        Ok(RtattrBuilder::default().rta_type(kind).rta_payload(Buffer::from(value)).build()?)
    });
    built.collect()
}
