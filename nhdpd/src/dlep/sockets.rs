//! DLEP's sockets. Each is bound to one interface, and keeps to it by GTSM (RFC 5082, RFC 8175 §3).

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::Duration;

use dlep_proto::TTL;
use nix::libc::{BPF_ABS, BPF_B, BPF_JEQ, BPF_JMP, BPF_K, BPF_LD, BPF_RET, SKF_NET_OFF};
use socket2::{Domain, SockFilter, Socket, Type};
use tokio::net::{TcpSocket, TcpStream, UdpSocket};

use crate::manet::bind_to_interface;

/// How long a heartbeat of ours may go unacknowledged. A modem that has restarted resets the connection
/// with its usual TTL, which is not heard, and its own heartbeats may be minutes apart.
const UNACKNOWLEDGED: Duration = Duration::from_secs(15);

/// Sends a Signal to a group from a new socket, to which the offers then come.
pub(super) fn send_signal(index: u32, group: SocketAddr, signal: &[u8]) -> io::Result<UdpSocket> {
    let socket = open(index, group, Type::DGRAM)?;
    let any: IpAddr = if group.is_ipv4() {
        socket.set_multicast_ttl_v4(TTL.into())?;
        socket.attach_filter(&only_full_ttl(8))?;
        Ipv4Addr::UNSPECIFIED.into()
    } else {
        socket.set_only_v6(true)?;
        socket.set_multicast_hops_v6(TTL.into())?;
        socket.attach_filter(&only_full_ttl(7))?;
        Ipv6Addr::UNSPECIFIED.into()
    };
    socket.bind(&SocketAddr::new(any, 0).into())?;
    socket.send_to(signal, &scoped(group, index).into())?;
    UdpSocket::from_std(socket.into())
}

pub(super) async fn connect(index: u32, modem: SocketAddr) -> io::Result<TcpStream> {
    // An IPv4-mapped address would be reached over IPv4, where IPv6's options have no effect.
    let modem = SocketAddr::new(modem.ip().to_canonical(), modem.port());
    let socket = open(index, modem, Type::STREAM)?;
    // A filter on a TCP socket would need CAP_NET_ADMIN.
    if modem.is_ipv4() {
        socket.set_min_ttl_v4(TTL.into())?;
    } else {
        socket.set_min_hopcount_v6(TTL.into())?;
    }
    socket.set_tcp_user_timeout(Some(UNACKNOWLEDGED))?;
    // The modem may send no more about a destination until it has our response (§8).
    socket.set_tcp_nodelay(true)?;
    TcpSocket::from_std_stream(socket.into()).connect(scoped(modem, index)).await
}

fn open(index: u32, peer: SocketAddr, kind: Type) -> io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(peer), kind.nonblocking(), None)?;
    bind_to_interface(&socket, index)?;
    if peer.is_ipv4() {
        socket.set_ttl_v4(TTL.into())?;
    } else {
        socket.set_unicast_hops_v6(TTL.into())?;
    }
    Ok(socket)
}

/// A filter that drops a packet unless this octet of its IP header is 255. IP_MINTTL works only for TCP.
fn only_full_ttl(offset: i32) -> [SockFilter; 4] {
    let step = |code: u32, skip_if_not, value| SockFilter::new(code as u16, 0, skip_if_not, value);
    [
        step(BPF_LD | BPF_B | BPF_ABS, 0, (SKF_NET_OFF + offset).cast_unsigned()),
        step(BPF_JMP | BPF_JEQ | BPF_K, 1, TTL.into()),
        step(BPF_RET | BPF_K, 0, u32::MAX),
        step(BPF_RET | BPF_K, 0, 0),
    ]
}

fn scoped(mut address: SocketAddr, index: u32) -> SocketAddr {
    if let SocketAddr::V6(address) = &mut address {
        address.set_scope_id(index);
    }
    address
}
