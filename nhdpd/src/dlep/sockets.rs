//! DLEP's sockets. Each is bound to one interface, and keeps to it by GTSM (RFC 5082, RFC 8175 §3).

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use dlep_proto::TTL;
use nix::libc::{BPF_ABS, BPF_B, BPF_JEQ, BPF_JMP, BPF_JSET, BPF_K, BPF_LD, BPF_RET, SKF_NET_OFF};
use nix::net::if_::if_indextoname;
use socket2::{Domain, SockFilter, Socket, Type};
use tokio::net::{TcpSocket, TcpStream, UdpSocket};

/// Sends a Signal to a group from a new socket, to which the offers then come.
pub(super) fn send_signal(index: u32, group: SocketAddr, signal: &[u8]) -> io::Result<UdpSocket> {
    let socket = open(index, group, Type::DGRAM)?;
    let any: IpAddr = if group.is_ipv4() {
        socket.set_multicast_ttl_v4(TTL.into())?;
        Ipv4Addr::UNSPECIFIED.into()
    } else {
        socket.set_only_v6(true)?;
        socket.set_multicast_hops_v6(TTL.into())?;
        Ipv6Addr::UNSPECIFIED.into()
    };
    socket.bind(&SocketAddr::new(any, 0).into())?;
    socket.send_to(signal, &scoped(group, index).into())?;
    UdpSocket::from_std(socket.into())
}

pub(super) async fn connect(index: u32, modem: SocketAddr) -> io::Result<TcpStream> {
    let socket = open(index, modem, Type::STREAM)?;
    // The modem may send no more about a destination until it has our response (§8).
    socket.set_tcp_nodelay(true)?;
    TcpSocket::from_std_stream(socket.into()).connect(scoped(modem, index)).await
}

fn open(index: u32, peer: SocketAddr, kind: Type) -> io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(peer), kind.nonblocking(), None)?;
    // By name, since Linux before 5.1 cannot bind to an index.
    socket.bind_device(Some(if_indextoname(index)?.as_bytes()))?;
    let ttl_offset = if peer.is_ipv4() {
        socket.set_ttl_v4(TTL.into())?;
        8
    } else {
        socket.set_unicast_hops_v6(TTL.into())?;
        7
    };
    socket.attach_filter(&only_full_ttl(ttl_offset, kind))?;
    Ok(socket)
}

/// A filter that drops a packet unless this octet of its IP header is 255. Unlike IP_MINTTL, it
/// also works for UDP. A TCP reset passes, since a modem that has restarted sends it with its usual
/// TTL, and a wrong TTL is to end the session anyway (§12.1).
fn only_full_ttl(offset: i32, kind: Type) -> [SockFilter; 6] {
    const TCP_FLAGS: u32 = 13;
    const RST: u32 = 4;
    let step =
        |code: u32, skips: [u8; 2], value| SockFilter::new(code as u16, skips[0], skips[1], value);
    let (flags, passing) = if kind == Type::STREAM { (TCP_FLAGS, RST) } else { (0, 0) };
    [
        step(BPF_LD | BPF_B | BPF_ABS, [0, 0], (SKF_NET_OFF + offset).cast_unsigned()),
        step(BPF_JMP | BPF_JEQ | BPF_K, [2, 0], TTL.into()),
        step(BPF_LD | BPF_B | BPF_ABS, [0, 0], flags),
        step(BPF_JMP | BPF_JSET | BPF_K, [0, 1], passing),
        step(BPF_RET | BPF_K, [0, 0], u32::MAX),
        step(BPF_RET | BPF_K, [0, 0], 0),
    ]
}

fn scoped(mut address: SocketAddr, index: u32) -> SocketAddr {
    if let SocketAddr::V6(address) = &mut address {
        address.set_scope_id(index);
    }
    address
}
