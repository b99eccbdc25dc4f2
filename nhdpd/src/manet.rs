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

/// All sockets on port 269.
#[derive(Default)]
pub(crate) struct Sockets {
    open: Vec<Port>,
    /// Sockets that are no longer wanted, and may still have a goodbye to send.
    closing: Vec<Port>,
    /// The socket that was last polled. The next search for a packet starts after it, so that a
    /// busy socket cannot starve the others.
    last_polled: usize,
}

/// The socket of one interface and family.
struct Port {
    endpoint: Endpoint,
    socket: UdpSocket,
    /// The packets that the kernel has had no room for yet.
    queue: SendQueue,
}

/// A packet that has left its queue, and whether it was sent or why it was dropped.
pub(crate) struct Outcome {
    pub(crate) datagram: Datagram,
    pub(crate) result: Result<(), String>,
}

impl Outcome {
    fn dropped(datagram: Datagram, why: &str) -> Self {
        Self { datagram, result: Err(why.into()) }
    }
}

/// Why a socket has woken the task.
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
    /// Opens what is wanted and is not yet open. Sockets on a `readdressed` interface join their
    /// group again. Unwanted sockets can still send until [`Self::close_unwanted`].
    pub(crate) fn reconcile(
        &mut self,
        wanted: Vec<Endpoint>,
        readdressed: &Readdressed,
    ) -> Vec<Failure> {
        self.closing.append(&mut self.open);
        let mut failures = Vec::new();
        for endpoint in wanted {
            match self.port_for(&endpoint, readdressed) {
                Ok(port) => self.open.push(port),
                Err(error) => failures.push(explain(&endpoint, &error)),
            }
        }
        failures
    }

    /// The socket that was open for this interface and family if it still fits, or else a new one.
    fn port_for(&mut self, wanted: &Endpoint, readdressed: &Readdressed) -> io::Result<Port> {
        let endpoint = wanted.clone();
        let old = self.closing.extract_if(.., |old| old.serves(wanted.index, wanted.family)).next();
        // An old socket of the other kind is closed here, or it would count as a rival of the new
        // one.
        let reusable = old.filter(|old| old.endpoint.passive == wanted.passive);
        let port = match reusable {
            Some(old) => {
                if readdressed.contains(wanted.index) {
                    join(&old.socket.socket(), wanted)?;
                }
                Port { endpoint, ..old }
            }
            None => Port { endpoint, socket: open(wanted)?, queue: SendQueue::default() },
        };
        set_dscp(&port.socket.socket(), wanted)?;
        Ok(port)
    }

    pub(crate) fn close_unwanted(&mut self) {
        self.closing.clear();
    }

    pub(crate) fn endpoints(&self) -> Vec<Endpoint> {
        self.open.iter().map(|port| port.endpoint.clone()).collect()
    }

    /// Receives a packet into `buffer`, or finds that a socket with a queue has room again.
    pub(crate) fn poll(&mut self, cx: &mut Context<'_>, buffer: &mut [u8]) -> Poll<Ready> {
        for _ in 0..self.open.len() {
            self.last_polled = (self.last_polled + 1) % self.open.len();
            let port = &self.open[self.last_polled];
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
        /// How many packets are discarded from one socket: more than its buffer holds, and a bound
        /// even if more keep coming.
        const MAX_DISCARDED: usize = 65_536;
        let mut has_discarded = false;
        for port in &self.open {
            let socket = port.socket.socket();
            for _ in 0..MAX_DISCARDED {
                // Reading one octet of a datagram discards the rest.
                if socket.recv(&mut [MaybeUninit::uninit()]).is_err() {
                    break;
                }
                has_discarded = true;
            }
        }
        has_discarded
    }

    /// Sends `datagrams` and what waits from before, as far as there is room. Returns each packet
    /// that was sent or dropped.
    pub(crate) fn send(&mut self, mut datagrams: Vec<Datagram>) -> Vec<Outcome> {
        let mut outcomes = Vec::new();
        for port in self.open.iter_mut().chain(&mut self.closing) {
            if port.endpoint.passive {
                continue;
            }
            let is_for_port = |datagram: &mut Datagram| {
                port.serves(datagram.interface, Family::of(datagram.source))
            };
            let for_port = Vec::from_iter(datagrams.extract_if(.., is_for_port));
            for stale in port.queue.add(for_port) {
                outcomes.push(Outcome::dropped(stale, TOO_SLOW));
            }
            while let Some(outcome) = port.send_next() {
                outcomes.push(outcome);
            }
        }
        for datagram in datagrams {
            outcomes.push(Outcome::dropped(datagram, "its socket is closed"));
        }
        outcomes
    }
}

impl Port {
    fn serves(&self, interface: u32, family: Family) -> bool {
        self.endpoint.index == interface && self.endpoint.family == family
    }

    /// Sends the first packet that waits. Returns `None` if none does, or the kernel has no room.
    fn send_next(&mut self) -> Option<Outcome> {
        let Datagram { interface, source, destination, packet, .. } = self.queue.front()?;
        let ends = Ends { remote: manet_port(*destination, *interface), local: *source };
        match self.socket.send(packet, ends, *interface) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => None,
            result => {
                let result = result.map_err(|error| error.to_string());
                Some(Outcome { datagram: self.queue.pop()?, result })
            }
        }
    }
}

/// Opens the socket for an endpoint. Its packets go one hop, and do not loop back.
fn open(endpoint: &Endpoint) -> io::Result<UdpSocket> {
    // A passive socket is bound to the group, so it takes no unicast from the speaker beside it.
    let address: IpAddr = match (endpoint.family, endpoint.passive) {
        (Family::Ipv4, true) => LL_MANET_ROUTERS_V4.into(),
        (Family::Ipv6, true) => LL_MANET_ROUTERS_V6.into(),
        (Family::Ipv4, false) => Ipv4Addr::UNSPECIFIED.into(),
        (Family::Ipv6, false) => Ipv6Addr::UNSPECIFIED.into(),
    };
    let _claim = if endpoint.passive { None } else { claim(endpoint)? };
    let socket = unbound(endpoint)?;
    socket.set_reuse_address(true)?;
    socket.bind(&manet_port(address, endpoint.index).into())?;
    join(&socket, endpoint)?;
    if endpoint.family == Family::Ipv4 {
        socket.set_ttl_v4(1)?;
        // A packet for a peer goes to it directly, also while our own route to it is through
        // another.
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

/// Binds a socket to an interface. It goes by name, since Linux before 5.1 cannot bind to an index.
pub(crate) fn bind_to_interface(socket: &Socket, index: u32) -> io::Result<()> {
    socket.bind_device(Some(if_indextoname(index)?.as_bytes()))
}

/// Joins LL-MANET-Routers. It leaves the group first, since a socket may believe in a membership
/// that the device has lost.
fn join(socket: &Socket, endpoint: &Endpoint) -> io::Result<()> {
    if endpoint.family == Family::Ipv4 {
        let interface = InterfaceIndexOrAddress::Index(endpoint.index);
        let _ = socket.leave_multicast_v4_n(&LL_MANET_ROUTERS_V4, &interface);
        socket.join_multicast_v4_n(&LL_MANET_ROUTERS_V4, &interface)
    } else {
        let _ = socket.leave_multicast_v6(&LL_MANET_ROUTERS_V6, endpoint.index);
        socket.join_multicast_v6(&LL_MANET_ROUTERS_V6, endpoint.index)
    }
}

fn set_dscp(socket: &Socket, endpoint: &Endpoint) -> io::Result<()> {
    // The two low bits of the traffic class are ECN's.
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

/// Says why a socket could not be opened, and what to do about it.
fn explain(endpoint: &Endpoint, error: &io::Error) -> Failure {
    let name = endpoint.name.escape_debug();
    let family = endpoint.family;
    let in_use = format!("{name}: another process holds UDP port 269 ({family})");
    match error.kind() {
        ErrorKind::PermissionDenied => {
            Failure::lasting(format!("{name}: {NOT_ALLOWED} (and CAP_NET_RAW before Linux 5.7)"))
        }
        ErrorKind::AddrInUse if endpoint.passive => {
            Failure::lasting(format!("{in_use} and does not share it: stop that one"))
        }
        ErrorKind::AddrInUse => Failure::lasting(format!(
            "{in_use}: stop it, or set passive = true to listen beside it"
        )),
        _ => Failure::passing(format!("{name}: cannot open UDP port 269 ({family}): {error}")),
    }
}
