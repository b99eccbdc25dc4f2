//! UDP that knows both ends of each datagram.

use std::io::{self, IoSlice, IoSliceMut};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::os::fd::AsRawFd;
use std::task::{Context, Poll, ready};

use nix::libc::{in_addr, in_pktinfo, in6_addr, in6_pktinfo};
use nix::sys::socket::{
    ControlMessage, ControlMessageOwned, MsgFlags, SockaddrStorage, recvmsg, sendmsg, setsockopt,
    sockopt,
};
use socket2::{Domain, SockRef, Socket, Type};
use tokio::io::Interest;

/// The two ends of a datagram.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ends {
    /// The other party.
    pub remote: SocketAddr,
    /// Our address: the destination of a received datagram, or the source of a sent one.
    pub local: IpAddr,
}

/// A socket that reports the address to which each datagram came, and sends from a chosen one.
///
/// On a host with several addresses, a manager or its firewall ignores an answer from any other
/// address than the one that it asked.
#[derive(Debug)]
pub struct UdpSocket {
    socket: tokio::net::UdpSocket,
    answers: bool,
}

impl UdpSocket {
    /// Opens a socket on `address`, for that family only. With `early`, the host need not have the
    /// address yet. For a broadcast or multicast, the socket reports a local address that can be
    /// answered from.
    pub fn bind(address: SocketAddr, early: bool) -> io::Result<Self> {
        let socket = Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
        if address.is_ipv6() {
            socket.set_only_v6(true)?;
        }
        socket.set_freebind_v4(early)?;
        socket.bind(&address.into())?;
        Ok(Self { answers: true, ..Self::new(socket)? })
    }

    /// Takes over a socket that the caller has set up.
    pub fn new(socket: Socket) -> io::Result<Self> {
        match socket.local_addr()?.is_ipv4() {
            true => setsockopt(&socket, sockopt::Ipv4PacketInfo, &true)?,
            false => setsockopt(&socket, sockopt::Ipv6RecvPacketInfo, &true)?,
        }
        socket.set_nonblocking(true)?;
        Ok(Self { socket: tokio::net::UdpSocket::from_std(socket.into())?, answers: false })
    }

    /// The socket, for its options.
    pub fn socket(&self) -> SockRef<'_> {
        SockRef::from(&self.socket)
    }

    /// Receives a datagram, and returns its length. Errors on an unconnected socket are about
    /// single datagrams, so they are passed over.
    pub fn poll_receive(&self, cx: &mut Context<'_>, buffer: &mut [u8]) -> Poll<(usize, Ends)> {
        while ready!(self.socket.poll_recv_ready(cx)).is_ok() {
            if let Ok(Some(received)) =
                self.socket.try_io(Interest::READABLE, || Ok(self.receive(buffer)?))
            {
                return Poll::Ready(received);
            }
        }
        Poll::Pending
    }

    fn receive(&self, buffer: &mut [u8]) -> nix::Result<Option<(usize, Ends)>> {
        /// Room for one in6_pktinfo, aligned as a control message's header must be.
        #[repr(align(8))]
        struct Control([u8; 64]);
        let mut control = Control([0; 64]);
        let mut buffers = [IoSliceMut::new(buffer)];
        let message = recvmsg::<SockaddrStorage>(
            self.socket.as_raw_fd(),
            &mut buffers,
            Some(&mut control.0),
            MsgFlags::empty(),
        )?;
        let local = message.cmsgs().into_iter().flatten().find_map(|control| match control {
            ControlMessageOwned::Ipv4PacketInfo(info) => Some(IpAddr::from(
                if self.answers { info.ipi_spec_dst } else { info.ipi_addr }.s_addr.to_ne_bytes(),
            )),
            ControlMessageOwned::Ipv6PacketInfo(info) => {
                let address = Ipv6Addr::from(info.ipi6_addr.s6_addr);
                Some(
                    if self.answers && address.is_multicast() {
                        Ipv6Addr::UNSPECIFIED
                    } else {
                        address
                    }
                    .into(),
                )
            }
            _ => None,
        });
        let remote = message.address.and_then(|address| match address.as_sockaddr_in() {
            Some(v4) => Some(SocketAddr::from(*v4)),
            None => address.as_sockaddr_in6().map(|v6| SocketAddr::from(*v6)),
        });
        Ok(remote.zip(local).map(|(remote, local)| (message.bytes, Ends { remote, local })))
    }

    /// Sends a datagram without waiting. An unspecified `ends.local` leaves the source to the
    /// kernel, and an `interface` of 0 the route.
    pub fn send(&self, datagram: &[u8], ends: Ends, interface: u32) -> io::Result<()> {
        let v4;
        let v6;
        let source = match ends.local {
            IpAddr::V4(local) => {
                let raw =
                    |address: Ipv4Addr| in_addr { s_addr: u32::from_ne_bytes(address.octets()) };
                v4 = in_pktinfo {
                    ipi_ifindex: interface as _,
                    ipi_spec_dst: raw(local),
                    ipi_addr: raw(Ipv4Addr::UNSPECIFIED),
                };
                ControlMessage::Ipv4PacketInfo(&v4)
            }
            IpAddr::V6(local) => {
                v6 = in6_pktinfo {
                    ipi6_ifindex: interface as _,
                    ipi6_addr: in6_addr { s6_addr: local.octets() },
                };
                ControlMessage::Ipv6PacketInfo(&v6)
            }
        };
        let remote = SockaddrStorage::from(ends.remote);
        let sent = sendmsg(
            self.socket.as_raw_fd(),
            &[IoSlice::new(datagram)],
            &[source],
            MsgFlags::empty(),
            Some(&remote),
        );
        match sent.map_err(io::Error::from) {
            // Passed through tokio, so that it knows to wait for room.
            Err(full) if full.kind() == io::ErrorKind::WouldBlock => {
                self.socket.try_io(Interest::WRITABLE, || Err(full))
            }
            other => other.map(drop),
        }
    }

    /// Waits until a [`send`](Self::send) that would have blocked is worth trying again.
    pub fn poll_room(&self, cx: &mut Context<'_>) -> Poll<()> {
        self.socket.poll_send_ready(cx).map(drop)
    }
}
