//! Opens DLEP's sockets.
//!
//! Each sends with a TTL of 255 (RFC 8175 §3), and only to its interface's link or to this host.

use std::io::{self, ErrorKind, IoSliceMut};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::os::fd::AsRawFd;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use dlep_proto::{PORT, TTL};
use nix::sys::socket::{
    ControlMessageOwned, MsgFlags, SockaddrStorage, recvmsg, setsockopt, sockopt,
};
use socket2::{Domain, Socket, Type};
use tokio::io::Interest;
use tokio::net::{TcpSocket, TcpStream, UdpSocket};

use super::place::Place;
use crate::manet::bind_to_interface;

/// How long a heartbeat of ours may go unacknowledged. The modem's own may be minutes apart.
const ACKNOWLEDGEMENT_TIMEOUT: Duration = Duration::from_secs(15);
/// Room for a Signal that is not fragmented, on any usual link.
const SIGNAL_SIZE: usize = 2048;
/// The port to bind to where the kernel is to choose one.
const ANY_PORT: u16 = 0;

/// A datagram that has come to a socket of discovery.
pub(super) struct Signal {
    pub(super) source: IpAddr,
    pub(super) ttl: i32,
    pub(super) octets: Vec<u8>,
}

/// Sends a Signal to a group from a new socket, to which most modems send their offers.
pub(super) fn send_signal(index: u32, group: IpAddr, signal: &[u8]) -> io::Result<UdpSocket> {
    let socket = open_udp(index, group, ANY_PORT)?;
    let destination = with_zone(SocketAddr::new(group, PORT), index);
    socket.send_to(signal, &destination.into())?;
    UdpSocket::from_std(socket.into())
}

/// Listens in the family of `group` on DLEP's own port, to which LL-DLEP sends its offer.
pub(super) fn listen_for_offers(index: u32, group: IpAddr) -> io::Result<UdpSocket> {
    UdpSocket::from_std(open_udp(index, group, PORT)?.into())
}

/// Opens a socket of discovery in the family of `group`, which tells the TTL of each datagram.
fn open_udp(index: u32, group: IpAddr, port: u16) -> io::Result<Socket> {
    let socket = open(group, Type::DGRAM)?;
    bind_to_interface(&socket, index)?;
    // A modem on this host needs the port too.
    socket.set_reuse_address(port == PORT)?;
    let any: IpAddr = if group.is_ipv4() {
        socket.set_multicast_ttl_v4(TTL.into())?;
        setsockopt(&socket, sockopt::Ipv4RecvTtl, &true)?;
        Ipv4Addr::UNSPECIFIED.into()
    } else {
        socket.set_only_v6(true)?;
        socket.set_multicast_hops_v6(TTL.into())?;
        setsockopt(&socket, sockopt::Ipv6RecvHopLimit, &true)?;
        Ipv6Addr::UNSPECIFIED.into()
    };
    socket.bind(&SocketAddr::new(any, port).into())?;
    Ok(socket)
}

/// Receives a datagram on a socket of discovery.
pub(super) fn poll_signal(socket: &UdpSocket, cx: &mut Context<'_>) -> Poll<io::Result<Signal>> {
    loop {
        ready!(socket.poll_recv_ready(cx))?;
        match socket.try_io(Interest::READABLE, || receive(socket)) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            result => return Poll::Ready(result),
        }
    }
}

fn receive(socket: &UdpSocket) -> io::Result<Signal> {
    let mut octets = [0; SIGNAL_SIZE];
    let mut buffers = [IoSliceMut::new(&mut octets)];
    let mut control = nix::cmsg_space!(i32);
    let message = recvmsg::<SockaddrStorage>(
        socket.as_raw_fd(),
        &mut buffers,
        Some(&mut control),
        MsgFlags::empty(),
    )?;
    let ttl = message.cmsgs()?.find_map(|control| match control {
        ControlMessageOwned::Ipv4Ttl(ttl) | ControlMessageOwned::Ipv6HopLimit(ttl) => Some(ttl),
        _ => None,
    });
    let ttl = ttl.ok_or(ErrorKind::InvalidData)?;
    let source = message.address.as_ref().and_then(ip_of).ok_or(ErrorKind::InvalidData)?;
    let length = message.bytes;
    Ok(Signal { source, ttl, octets: octets[..length].into() })
}

fn ip_of(address: &SockaddrStorage) -> Option<IpAddr> {
    match address.as_sockaddr_in() {
        Some(ipv4) => Some(ipv4.ip().into()),
        None => Some(address.as_sockaddr_in6()?.ip().into()),
    }
}

/// Connects through no gateway, so that whoever answers is on the link, whatever its TTL.
pub(super) async fn connect(index: u32, modem: SocketAddr, place: Place) -> io::Result<TcpStream> {
    // An IPv4-mapped address would be reached over IPv4, where IPv6's options have no effect.
    let modem = SocketAddr::new(modem.ip().to_canonical(), modem.port());
    let socket = open(modem.ip(), Type::STREAM)?;
    if place != Place::ThisHost {
        bind_to_interface(&socket, index)?;
        if modem.is_ipv4() {
            // This also reaches a modem that is in none of our subnets, past a default route.
            setsockopt(&socket, sockopt::DontRoute, &true)?;
        } else if place == Place::Elsewhere {
            // Linux ignores that option in IPv6.
            return Err(io::Error::other("it is not on this interface's link"));
        }
    }
    socket.set_tcp_user_timeout(Some(ACKNOWLEDGEMENT_TIMEOUT))?;
    // The modem may send no more about a destination until it has our response (RFC 8175 §8).
    socket.set_tcp_nodelay(true)?;
    TcpSocket::from_std_stream(socket.into()).connect(with_zone(modem, index)).await
}

/// Opens a socket in the family of `peer`, which sends its unicast with a TTL of 255.
fn open(peer: IpAddr, kind: Type) -> io::Result<Socket> {
    let domain = if peer.is_ipv4() { Domain::IPV4 } else { Domain::IPV6 };
    let socket = Socket::new(domain, kind.nonblocking(), None)?;
    if peer.is_ipv4() {
        socket.set_ttl_v4(TTL.into())?;
    } else {
        socket.set_unicast_hops_v6(TTL.into())?;
    }
    Ok(socket)
}

/// Gives an IPv6 address the interface with this index as its zone.
fn with_zone(mut address: SocketAddr, index: u32) -> SocketAddr {
    if let SocketAddr::V6(address) = &mut address {
        address.set_scope_id(index);
    }
    address
}
