//! What a daemon is compared with: loops that only receive.

use std::net::{Ipv4Addr, SocketAddr, UdpSocket};

use anyhow::Result;
use nhdp_rfc5444::{LL_MANET_ROUTERS_V4, MANET_PORT};
use socket2::{Domain, Socket, Type};

/// Hears NHDP's group on the interface that has `address`, beside any daemon there.
pub(crate) fn group_socket(address: Ipv4Addr) -> Result<UdpSocket> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    socket.set_reuse_address(true)?;
    socket.bind(&SocketAddr::from((LL_MANET_ROUTERS_V4, MANET_PORT)).into())?;
    socket.join_multicast_v4(&LL_MANET_ROUTERS_V4, &address)?;
    Ok(socket.into())
}

/// The least that any daemon must do.
pub(crate) fn bare(socket: UdpSocket) -> Result<()> {
    let mut packet = [0; 1500];
    loop {
        socket.recv_from(&mut packet)?;
    }
}

/// The least that a daemon on our runtime must do: wait in epoll, and read until there is no more.
pub(crate) fn tokio(socket: UdpSocket) -> Result<()> {
    socket.set_nonblocking(true)?;
    tokio::runtime::Builder::new_current_thread().enable_io().build()?.block_on(async {
        let (socket, mut packet) = (tokio::net::UdpSocket::from_std(socket)?, [0; 1500]);
        loop {
            socket.recv_from(&mut packet).await?;
        }
    })
}
