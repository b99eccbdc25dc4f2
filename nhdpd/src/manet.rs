//! The sockets on UDP port 269: one for each interface and family.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, SocketAddrV6};
use std::num::NonZeroU32;
use std::task::{Context, Poll};

use nhdp_node::{Datagram, Endpoint, Family};
use nhdp_rfc5444::{LL_MANET_ROUTERS_V4, LL_MANET_ROUTERS_V6, MANET_PORT};
use snmp_agent::transport::{Ends, UdpSocket};
use socket2::{Domain, InterfaceIndexOrAddress, Socket, Type};

const NOT_ALLOWED: &str =
    "not allowed to use UDP port 269: run as root, or grant CAP_NET_BIND_SERVICE";

#[derive(Default)]
pub(crate) struct Sockets {
    open: Vec<(Endpoint, UdpSocket)>,
    /// Those that are no longer wanted, and may still have a goodbye to send.
    closing: Vec<(Endpoint, UdpSocket)>,
    /// Where the next search for a packet starts, so that a busy socket cannot starve the others.
    next: usize,
}

/// A socket that could not be opened.
#[derive(PartialEq, Eq)]
pub(crate) struct Failure {
    pub(crate) message: String,
    /// Whether it takes an operator to mend it, and not just time.
    pub(crate) lasting: bool,
}

/// Fails if this process may not use the port, which is worth knowing before any interface exists.
pub(crate) fn check_privileges() -> anyhow::Result<()> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    socket.set_reuse_address(true)?;
    match socket.bind(&SocketAddr::from((LL_MANET_ROUTERS_V4, MANET_PORT)).into()) {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => anyhow::bail!(NOT_ALLOWED),
        _ => Ok(()),
    }
}

impl Sockets {
    /// Opens what is wanted and is not yet open. With `rejoin`, the others join their group again.
    pub(crate) fn reconcile(&mut self, wanted: Vec<Endpoint>, rejoin: bool) -> Vec<Failure> {
        self.closing.append(&mut self.open);
        let mut failures = Vec::new();
        for endpoint in wanted {
            let position = self
                .closing
                .iter()
                .position(|(old, _)| (old.index, old.family) == (endpoint.index, endpoint.family));
            let kept = position
                .map(|i| self.closing.swap_remove(i))
                .filter(|(old, _)| old.passive == endpoint.passive);
            let socket = match kept {
                Some((_, socket)) if rejoin => join(&socket.socket(), &endpoint).map(|()| socket),
                Some((_, socket)) => Ok(socket),
                None => open(&endpoint),
            };
            match socket.and_then(|socket| set_dscp(&socket.socket(), &endpoint).map(|()| socket)) {
                Ok(socket) => self.open.push((endpoint, socket)),
                Err(error) => failures.push(explain(&endpoint, &error)),
            }
        }
        failures
    }

    pub(crate) fn close_unwanted(&mut self) {
        self.closing.clear();
    }

    pub(crate) fn endpoints(&self) -> impl Iterator<Item = &Endpoint> {
        self.open.iter().map(|(endpoint, _)| endpoint)
    }

    /// Receives a packet from any socket. Returns its interface, its length and its ends.
    pub(crate) fn poll_receive(
        &mut self,
        cx: &mut Context<'_>,
        buffer: &mut [u8],
    ) -> Poll<(u32, usize, Ends)> {
        for _ in 0..self.open.len() {
            self.next = (self.next + 1) % self.open.len();
            let (endpoint, socket) = &self.open[self.next];
            if let Poll::Ready((len, ends)) = socket.poll_receive(cx, buffer) {
                return Poll::Ready((endpoint.index, len, ends));
            }
        }
        Poll::Pending
    }

    pub(crate) fn send(&self, datagram: &Datagram) -> io::Result<()> {
        let place = (datagram.interface, Family::of(datagram.source));
        let mut sockets = self.open.iter().chain(&self.closing);
        let (_, socket) = sockets
            .find(|(e, _)| (e.index, e.family) == place && !e.passive)
            .ok_or(ErrorKind::NotConnected)?;
        let ends = Ends {
            remote: manet_port(datagram.destination, datagram.interface),
            local: datagram.source,
        };
        socket.send(&datagram.packet, ends, datagram.interface)
    }
}

fn open(endpoint: &Endpoint) -> io::Result<UdpSocket> {
    // A passive socket is bound to the group, so it takes no unicast from the speaker beside it.
    let address: IpAddr = match (endpoint.family, endpoint.passive) {
        (Family::Ipv4, true) => LL_MANET_ROUTERS_V4.into(),
        (Family::Ipv6, true) => LL_MANET_ROUTERS_V6.into(),
        (Family::Ipv4, false) => Ipv4Addr::UNSPECIFIED.into(),
        (Family::Ipv6, false) => Ipv6Addr::UNSPECIFIED.into(),
    };
    let _claim = (!endpoint.passive).then(|| claim(endpoint)).transpose()?;
    let socket = unbound(endpoint)?;
    socket.set_reuse_address(true)?;
    socket.bind(&manet_port(address, endpoint.index).into())?;
    join(&socket, endpoint)?;
    if endpoint.family == Family::Ipv4 {
        socket.set_multicast_ttl_v4(1)?;
        socket.set_multicast_loop_v4(false)?;
    } else {
        socket.set_multicast_hops_v6(1)?;
        socket.set_multicast_loop_v6(false)?;
    }
    UdpSocket::new(socket)
}

/// Fails if another speaker has the port on this interface.
///
/// Speakers share the port, so that a passive one can sit beside them, and an ordinary bind would
/// succeed. An unshared bind to each unicast address collides with any of them, and with no passive
/// one. The socket that is returned keeps out a rival that is starting at the same moment.
fn claim(endpoint: &Endpoint) -> io::Result<Option<Socket>> {
    let mut held = None;
    for address in &endpoint.addresses {
        drop(held.take());
        let probe = unbound(endpoint)?;
        probe.bind(&manet_port(*address, endpoint.index).into())?;
        probe.set_reuse_address(true)?;
        held = Some(probe);
    }
    Ok(held)
}

fn unbound(endpoint: &Endpoint) -> io::Result<Socket> {
    let index = NonZeroU32::new(endpoint.index);
    if endpoint.family == Family::Ipv4 {
        let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
        socket.bind_device_by_index_v4(index).map(|()| socket)
    } else {
        let socket = Socket::new(Domain::IPV6, Type::DGRAM, None)?;
        socket.set_only_v6(true)?;
        socket.bind_device_by_index_v6(index).map(|()| socket)
    }
}

/// Leaves first, since a socket may believe in a membership that the device has lost.
fn join(socket: &Socket, endpoint: &Endpoint) -> io::Result<()> {
    if endpoint.family == Family::Ipv4 {
        let interface = InterfaceIndexOrAddress::Index(endpoint.index);
        socket.leave_multicast_v4_n(&LL_MANET_ROUTERS_V4, &interface).ok();
        socket.join_multicast_v4_n(&LL_MANET_ROUTERS_V4, &interface)
    } else {
        socket.leave_multicast_v6(&LL_MANET_ROUTERS_V6, endpoint.index).ok();
        socket.join_multicast_v6(&LL_MANET_ROUTERS_V6, endpoint.index)
    }
}

fn set_dscp(socket: &Socket, endpoint: &Endpoint) -> io::Result<()> {
    let class = u32::from(endpoint.dscp) << 2;
    if endpoint.family == Family::Ipv4 {
        socket.set_tos_v4(class)
    } else {
        socket.set_tclass_v6(class)
    }
}

fn manet_port(address: IpAddr, interface: u32) -> SocketAddr {
    match address {
        IpAddr::V4(address) => (address, MANET_PORT).into(),
        IpAddr::V6(address) => SocketAddrV6::new(address, MANET_PORT, 0, interface).into(),
    }
}

fn explain(endpoint: &Endpoint, error: &io::Error) -> Failure {
    let family = endpoint.family;
    let (cause, lasting) = match error.kind() {
        ErrorKind::PermissionDenied => {
            (format!("{NOT_ALLOWED} (and CAP_NET_RAW before Linux 5.7)"), true)
        }
        ErrorKind::AddrInUse if endpoint.passive => (
            format!(
                "another process holds UDP port 269 ({family}) and does not share it: stop that one"
            ),
            true,
        ),
        ErrorKind::AddrInUse => (
            format!(
                "another process holds UDP port 269 ({family}): stop it, or set passive = true to listen beside it"
            ),
            true,
        ),
        _ => (format!("cannot open UDP port 269 ({family}): {error}"), false),
    };
    Failure { message: format!("{}: {cause}", endpoint.name.escape_debug()), lasting }
}
