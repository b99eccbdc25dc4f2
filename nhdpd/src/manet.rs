//! The sockets on UDP port 269: one for each interface and family.

use std::io::{self, ErrorKind};
use std::mem::MaybeUninit;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, SocketAddrV6};
use std::task::{Context, Poll};

use daemon_kit::host::netlink::Readdressed;
use daemon_kit::host::{Ends, UdpSocket};
use nhdp_node::{Datagram, Endpoint, Family, SendQueue};
use nhdp_rfc5444::{LL_MANET_ROUTERS_V4, LL_MANET_ROUTERS_V6, MANET_PORT};
use nix::net::if_::if_indextoname;
use nix::sys::socket::{setsockopt, sockopt};
use socket2::{Domain, InterfaceIndexOrAddress, Socket, Type};

use crate::failures::Failure;

const NOT_ALLOWED: &str =
    "not allowed to use UDP port 269: run as root, or grant CAP_NET_BIND_SERVICE";
const TOO_SLOW: &str = "the link is too slow, so an older queued packet was dropped";

#[derive(Default)]
pub(crate) struct Sockets {
    open: Vec<Port>,
    /// Sockets that are no longer wanted, and may still have a goodbye to send.
    closing: Vec<Port>,
    /// Where the next search for a packet starts, so that a busy socket cannot starve the others.
    next: usize,
}

struct Port {
    endpoint: Endpoint,
    socket: UdpSocket,
    /// What the kernel has had no room for yet.
    queue: SendQueue,
}

pub(crate) enum Ready {
    /// A packet has come.
    Received { interface: u32, len: usize, ends: Ends },
    /// A socket that was full has room again.
    Room,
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
    /// Opens what is wanted and is not yet open. Sockets on a `readdressed` interface join their group again.
    pub(crate) fn reconcile(
        &mut self,
        wanted: Vec<Endpoint>,
        readdressed: &Readdressed,
    ) -> Vec<Failure> {
        self.closing.append(&mut self.open);
        let mut failures = Vec::new();
        for endpoint in wanted {
            match self.port_for(&endpoint, readdressed.contains(endpoint.index)) {
                Ok((socket, queue)) => self.open.push(Port { endpoint, socket, queue }),
                Err(error) => failures.push(explain(&endpoint, &error)),
            }
        }
        failures
    }

    /// The socket that was open for this interface and family if it still fits, or else a new one.
    fn port_for(&mut self, wanted: &Endpoint, rejoin: bool) -> io::Result<(UdpSocket, SendQueue)> {
        let old = self.closing.extract_if(.., |old| old.serves(wanted.index, wanted.family)).next();
        let (socket, queue) = match old.filter(|old| old.endpoint.passive == wanted.passive) {
            Some(old) if rejoin => {
                join(&old.socket.socket(), wanted).map(|()| (old.socket, old.queue))?
            }
            Some(old) => (old.socket, old.queue),
            None => (open(wanted)?, SendQueue::default()),
        };
        set_dscp(&socket.socket(), wanted).map(|()| (socket, queue))
    }

    pub(crate) fn close_unwanted(&mut self) {
        self.closing.clear();
    }

    pub(crate) fn endpoints(&self) -> Vec<Endpoint> {
        self.open.iter().map(|port| port.endpoint.clone()).collect()
    }

    pub(crate) fn poll(&mut self, cx: &mut Context<'_>, buffer: &mut [u8]) -> Poll<Ready> {
        for _ in 0..self.open.len() {
            self.next = (self.next + 1) % self.open.len();
            let port = &self.open[self.next];
            if port.queue.front().is_some() && port.socket.poll_room(cx).is_ready() {
                return Poll::Ready(Ready::Room);
            }
            if let Poll::Ready((len, ends)) = port.socket.poll_receive(cx, buffer) {
                return Poll::Ready(Ready::Received { interface: port.endpoint.index, len, ends });
            }
        }
        Poll::Pending
    }

    /// Throws away the packets that wait to be read, and returns whether there were any.
    pub(crate) fn discard_received(&self) -> bool {
        /// More than a socket's buffer holds, and a bound even if more keep coming.
        const MOST: usize = 65_536;
        let discard = |port: &Port| {
            let socket = port.socket.socket();
            (0..MOST).take_while(|_| socket.recv(&mut [MaybeUninit::uninit()]).is_ok()).count()
        };
        self.open.iter().map(discard).sum::<usize>() > 0
    }

    /// Sends `datagrams` and what waits from before, as far as there is room. Returns each packet that was sent or dropped.
    pub(crate) fn send(
        &mut self,
        mut datagrams: Vec<Datagram>,
    ) -> Vec<(Datagram, Result<(), String>)> {
        let mut done = Vec::new();
        for port in
            self.open.iter_mut().chain(&mut self.closing).filter(|port| !port.endpoint.passive)
        {
            let own =
                datagrams.extract_if(.., |one| port.serves(one.interface, Family::of(one.source)));
            let given_up = port.queue.add(Vec::from_iter(own));
            done.extend(given_up.into_iter().map(|stale| (stale, Err(TOO_SLOW.into()))));
            done.extend(std::iter::from_fn(|| port.send_next()));
        }
        done.extend(datagrams.into_iter().map(|rest| (rest, Err("its socket is closed".into()))));
        done
    }
}

impl Port {
    fn serves(&self, interface: u32, family: Family) -> bool {
        (self.endpoint.index, self.endpoint.family) == (interface, family)
    }

    /// `None` if nothing waits, or the kernel has no room.
    fn send_next(&mut self) -> Option<(Datagram, Result<(), String>)> {
        let Datagram { interface, source, destination, packet, .. } = self.queue.front()?;
        let ends = Ends { remote: manet_port(*destination, *interface), local: *source };
        match self.socket.send(packet, ends, *interface) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => None,
            result => Some((self.queue.pop()?, result.map_err(|error| error.to_string()))),
        }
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
        socket.set_ttl_v4(1)?;
        // A packet for a peer goes to it directly, also while our own route to it is through another.
        setsockopt(&socket, sockopt::DontRoute, &true)?;
        socket.set_multicast_ttl_v4(1)?;
        socket.set_multicast_loop_v4(false)?;
    } else {
        socket.set_unicast_hops_v6(1)?;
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
    let domain = if endpoint.family == Family::Ipv4 { Domain::IPV4 } else { Domain::IPV6 };
    let socket = Socket::new(domain, Type::DGRAM, None)?;
    if endpoint.family == Family::Ipv6 {
        socket.set_only_v6(true)?;
    }
    bind_to_interface(&socket, endpoint.index)?;
    Ok(socket)
}

/// By name, since Linux before 5.1 cannot bind to an index.
pub(crate) fn bind_to_interface(socket: &Socket, index: u32) -> io::Result<()> {
    socket.bind_device(Some(if_indextoname(index)?.as_bytes()))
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
    let (name, family) = (endpoint.name.escape_debug(), endpoint.family);
    let in_use = format!("{name}: another process holds UDP port 269 ({family})");
    Failure::lasting(match error.kind() {
        ErrorKind::PermissionDenied => {
            format!("{name}: {NOT_ALLOWED} (and CAP_NET_RAW before Linux 5.7)")
        }
        ErrorKind::AddrInUse if endpoint.passive => {
            in_use + " and does not share it: stop that one"
        }
        ErrorKind::AddrInUse => in_use + ": stop it, or set passive = true to listen beside it",
        _ => {
            return Failure::passing(format!(
                "{name}: cannot open UDP port 269 ({family}): {error}"
            ));
        }
    })
}
