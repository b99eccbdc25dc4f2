//! Routes as rtnetlink writes them, and the requests that list, add and remove them.

use std::net::IpAddr;
use std::time::Duration;

use anyhow::Context;
use ipnet::IpNet;
use netlink_packet_core::ParseableParametrized;
use netlink_packet_route::route::{
    RouteAddress, RouteAttribute, RouteCacheInfo, RouteFlags, RouteHeader, RouteLwEnCapType,
    RouteNextHop, RouteScope, RouteType,
};
use nix::errno::Errno;
use nix::libc::{RTM_DELROUTE, RTM_GETROUTE, RTM_NEWROUTE};

use super::error::Error;
use super::message::{Attributes, Request, address_family, ip_family};
use super::socket::Socket;
use crate::{Family, HostRoute, KernelRoute, RouteKey, RouteKind, RouteTable};

/// The unit of `rta_expires`, which is one over USER_HZ.
const TICK: Duration = Duration::from_millis(10);

/// A route that the kernel has.
pub(in crate::host) struct ListedRoute {
    /// The route, with its next hop unless it is a multipath route.
    pub(in crate::host) base: HostRoute,
    /// The next hops of a multipath route. Any other route has none here.
    pub(super) multipath: Vec<NextHop>,
    /// How long an IPv6 route has left, if it expires.
    pub(super) lifetime: Option<Duration>,
}

/// One next hop of a multipath route.
pub(super) struct NextHop {
    interface: u32,
    gateway: Option<IpAddr>,
}

/// The routes of one family, table and protocol, which the kernel can list by themselves.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct RouteGroup {
    pub(super) family: Family,
    pub(super) table: u32,
    pub(super) protocol: u8,
}

impl ListedRoute {
    /// Reads an RTM_NEWROUTE or RTM_DELROUTE. `None` for a route that ordinary packets do not take:
    /// one of another family, a cached one, or one for broadcast, multicast or a type of service.
    pub(super) fn read(payload: &[u8]) -> Option<Self> {
        let header = RouteHeader::parse(payload).ok()?;
        let family = ip_family(header.address_family)?;
        let kind = route_kind(header.kind)?;
        if header.tos != 0 || header.flags.contains(RouteFlags::Cloned) {
            return None;
        }

        let mut base = HostRoute {
            table: header.table.into(),
            // A default route has no attribute for its destination.
            route: KernelRoute::of_kind(kind, RouteKey::to(family.everywhere())),
            only_from: None,
            priority: 0,
            protocol: header.protocol.into(),
        };
        let mut multipath = Vec::new();
        let mut lifetime = None;
        for attribute in typed_attributes(&header, payload) {
            match attribute {
                RouteAttribute::Destination(address) => {
                    base.route.key.destination = prefix(&address, header.destination_prefix_length)?
                }
                RouteAttribute::Source(address) => {
                    base.only_from = prefix(&address, header.source_prefix_length)
                }
                RouteAttribute::Gateway(address) => base.route.gateway = ip_address(&address),
                RouteAttribute::PrefSource(address) => base.route.source = ip_address(&address),
                // IPv6 gives the loopback device to routes that have no interface.
                RouteAttribute::Oif(interface) if kind == RouteKind::Unicast => {
                    base.route.interface = interface
                }
                RouteAttribute::Table(table) => base.table = table,
                RouteAttribute::Priority(priority) => base.priority = priority,
                RouteAttribute::MultiPath(hops) => multipath.extend(hops.iter().map(NextHop::read)),
                RouteAttribute::CacheInfo(info) => lifetime = time_left(info),
                _ => {}
            }
        }

        // With its destination skipped, the route would pass for a default route.
        if base.route.destination().prefix_len() != header.destination_prefix_length {
            tracing::warn!(table = base.table, "the kernel lists a route with no destination");
            return None;
        }
        Some(Self { base, multipath, lifetime })
    }

    /// The group that the route is in.
    pub(super) fn group(&self) -> RouteGroup {
        RouteGroup {
            family: self.base.route.family(),
            table: self.base.table,
            protocol: self.base.protocol,
        }
    }

    /// The route once for each next hop.
    pub(super) fn hops(&self) -> impl Iterator<Item = HostRoute> {
        let single = self.multipath.is_empty().then_some(self.base);
        let several = self.multipath.iter().map(|&NextHop { interface, gateway }| HostRoute {
            route: KernelRoute { interface, gateway, ..self.base.route },
            ..self.base
        });
        single.into_iter().chain(several)
    }
}

impl NextHop {
    fn read(hop: &RouteNextHop) -> Self {
        let gateway = hop.attributes.iter().find_map(|attribute| match attribute {
            RouteAttribute::Gateway(address) => ip_address(address),
            _ => None,
        });
        Self { interface: hop.interface_index, gateway }
    }
}

/// The attributes in the payload of a route's message, which begins with `header`.
pub(super) fn typed_attributes<'a>(
    header: &RouteHeader,
    payload: &'a [u8],
) -> impl Iterator<Item = RouteAttribute> + use<'a> {
    // With no type of encapsulation given, the crate leaves a route's MPLS or SRv6 data unparsed.
    let context = (header.address_family, header.kind, RouteLwEnCapType::None);
    Attributes::after(header, payload)
        .typed(move |attribute| RouteAttribute::parse_with_param(attribute, context))
}

fn route_kind(route_type: RouteType) -> Option<RouteKind> {
    match route_type {
        RouteType::Unicast => Some(RouteKind::Unicast),
        RouteType::Local => Some(RouteKind::Local),
        RouteType::Throw => Some(RouteKind::Throw),
        RouteType::Unreachable | RouteType::Prohibit | RouteType::BlackHole => {
            Some(RouteKind::Unreachable)
        }
        _ => None,
    }
}

fn ip_address(address: &RouteAddress) -> Option<IpAddr> {
    match *address {
        RouteAddress::Inet(address) => Some(address.into()),
        RouteAddress::Inet6(address) => Some(address.into()),
        _ => None,
    }
}

fn prefix(address: &RouteAddress, len: u8) -> Option<IpNet> {
    IpNet::new(ip_address(address)?, len).ok()
}

/// Reads `rta_expires`, which is 0 for never, and negative once the route has expired.
fn time_left(info: RouteCacheInfo) -> Option<Duration> {
    match info.expires.cast_signed() {
        0 => None,
        ..0 => Some(Duration::ZERO),
        _ => Some(TICK * info.expires),
    }
}

/// Gives `take` each route of a family, as it is read.
pub(super) fn list_family(
    socket: &Socket,
    family: Family,
    take: &mut dyn FnMut(ListedRoute),
) -> anyhow::Result<()> {
    let request = Request::new(RTM_GETROUTE, &header_for(family.everywhere()));
    // A kernel that lacks this family lists the others.
    dump(socket, &request, &|route| route.group().family == family, take)
}

/// Gives `take` each route of a group, as it is read.
pub(super) fn list_group(
    socket: &Socket,
    group: RouteGroup,
    take: &mut dyn FnMut(ListedRoute),
) -> anyhow::Result<()> {
    let mut header = header_for(group.family.everywhere());
    header.protocol = group.protocol.into();
    let mut request = Request::new(RTM_GETROUTE, &header);
    request.push(&RouteAttribute::Table(group.table));
    // An old kernel ignores the filter.
    dump(socket, &request, &|route| route.group() == group, take)
}

fn dump(
    socket: &Socket,
    request: &Request,
    is_asked_for: &dyn Fn(&ListedRoute) -> bool,
    take: &mut dyn FnMut(ListedRoute),
) -> anyhow::Result<()> {
    let result = socket.dump(request, &mut |payload| {
        if let Some(route) = ListedRoute::read(payload).filter(is_asked_for) {
            take(route);
        }
    });
    match result {
        // The table or the family does not exist.
        Err(Error::Refused(Errno::ENOENT | Errno::EAFNOSUPPORT | Errno::EOPNOTSUPP)) => Ok(()),
        other => other.context("cannot list the routes"),
    }
}

/// The header of a request about the routes to one destination.
pub(super) fn header_for(destination: IpNet) -> RouteHeader {
    RouteHeader {
        address_family: address_family(Family::of(destination.addr())),
        destination_prefix_length: destination.prefix_len(),
        ..RouteHeader::default()
    }
}

/// The request that adds a route to a table.
pub(super) fn to_add(route: &KernelRoute, table: RouteTable) -> Request {
    let mut header = header_for(route.destination());
    header.kind = match route.kind {
        RouteKind::Unicast => RouteType::Unicast,
        RouteKind::Local => RouteType::Local,
        RouteKind::Throw => RouteType::Throw,
        RouteKind::Unreachable => RouteType::Unreachable,
    };
    match route.gateway {
        None if route.kind == RouteKind::Unicast => header.scope = RouteScope::Link,
        None => {}
        // The kernel takes for granted that a link-local gateway is on the link.
        Some(IpAddr::V6(gateway)) if gateway.is_unicast_link_local() => {}
        // Any other neighbor is on the link too, though it may be in none of our subnets.
        Some(_) => header.flags = RouteFlags::Onlink,
    }
    let mut request = request_naming(RTM_NEWROUTE, header, route, table);
    if let Some(source) = route.source {
        request.push(&RouteAttribute::PrefSource(source.into()));
    }
    request
}

/// The request that removes a route from a table. The kernel matches the protocol and the next hop
/// too, so this cannot remove anyone else's route.
pub(super) fn to_remove(route: &KernelRoute, table: RouteTable) -> Request {
    let mut header = header_for(route.destination());
    // In a removal, this stands for any scope.
    header.scope = RouteScope::NoWhere;
    request_naming(RTM_DELROUTE, header, route, table)
}

/// A request with all that tells this route from any other.
fn request_naming(
    message_type: u16,
    mut header: RouteHeader,
    route: &KernelRoute,
    table: RouteTable,
) -> Request {
    header.protocol = table.protocol.into();
    let mut request = Request::new(message_type, &header);
    request.push(&RouteAttribute::Destination(route.destination().addr().into()));
    if let Some(gateway) = route.gateway {
        request.push(&RouteAttribute::Gateway(gateway.into()));
    }
    if route.interface != 0 {
        request.push(&RouteAttribute::Oif(route.interface));
    }
    request.push(&RouteAttribute::Table(table.id));
    request.push(&RouteAttribute::Priority(table.priority));
    request
}

#[cfg(test)]
mod tests {
    use netlink_packet_core::{DefaultNla, Emitable};
    use nix::libc::{RTA_DST, RTA_METRICS, RTA_MULTIPATH};

    use super::super::message::samples::attribute;
    use super::super::message::{encode, messages};
    use super::*;

    const TABLE: RouteTable = RouteTable { id: 18100, protocol: 181, priority: 2048 };

    fn route() -> KernelRoute {
        let gateway = Some([192, 0, 2, 1].into());
        KernelRoute { gateway, ..KernelRoute::on_link("198.51.100.0/24".parse().unwrap(), 3) }
    }

    fn read_with(extra: &dyn Emitable) -> Option<ListedRoute> {
        let mut request = to_add(&route(), TABLE);
        request.push(extra);
        let datagram = request.encode(0);
        ListedRoute::read(messages(&datagram).next()?.ok()?.payload())
    }

    #[test]
    fn an_attribute_of_any_kind_and_an_odd_size_does_not_lose_a_route() {
        for kind in 0..64 {
            for len in [0, 3, 7, 33] {
                let listed = read_with(&DefaultNla::new(kind, vec![0xff; len])).unwrap();
                assert_eq!(listed.base.route, route(), "kind {kind}, {len} octets");
                assert_eq!(listed.base.table, TABLE.id);
            }
        }
    }

    #[test]
    fn nested_attributes_of_any_kind_and_size_do_not_lose_a_route() {
        for kind in 0..64 {
            for len in 0..40 {
                let inner = DefaultNla::new(kind, vec![1; len]);
                assert!(read_with(&DefaultNla::new(RTA_METRICS, encode(&inner))).is_some());
                let mut hop = RouteNextHop::default();
                hop.attributes.push(RouteAttribute::Other(inner));
                assert!(read_with(&DefaultNla::new(RTA_MULTIPATH, encode(&hop))).is_some());
            }
        }
    }

    #[test]
    fn a_next_hop_keeps_its_gateway_beside_an_encapsulation() {
        const RTA_ENCAP: u16 = 22;
        let mut hop = RouteNextHop::default();
        hop.interface_index = 7;
        hop.attributes = vec![
            RouteAttribute::EncapType(RouteLwEnCapType::Seg6),
            RouteAttribute::Other(DefaultNla::new(RTA_ENCAP, attribute(1, &[9; 3]))),
            RouteAttribute::Gateway(IpAddr::from([192, 0, 2, 9]).into()),
        ];
        let listed = read_with(&RouteAttribute::MultiPath(vec![hop])).unwrap();
        let hops =
            Vec::from_iter(listed.hops().map(|hop| (hop.route.interface, hop.route.gateway)));
        assert_eq!(hops, [(7, Some([192, 0, 2, 9].into()))]);
    }

    #[test]
    fn a_route_with_an_unreadable_destination_is_no_default_route() {
        let header = RouteHeader { kind: RouteType::Unicast, ..header_for(route().destination()) };
        let payload = [encode(&header), attribute(RTA_DST, &[198, 51, 100])].concat();
        assert!(ListedRoute::read(&payload).is_none());
    }
}
