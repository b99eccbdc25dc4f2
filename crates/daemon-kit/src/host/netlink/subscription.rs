//! Sockets on which the kernel sends notifications.

use std::io::{self, ErrorKind};

use netlink_sys::{Socket, SocketAddr};

use super::message::{Message, messages};
use super::socket::MAX_DATAGRAM;

/// What is read from a subscription.
pub(super) enum Notification<'a> {
    Message(Message<'a>),
    /// Messages were lost, as the socket had no room for them or they could not be read.
    Lost,
}

/// Opens a socket that never blocks, and is in no multicast group yet.
pub(super) fn open(protocol: isize) -> io::Result<Socket> {
    let socket = Socket::new(protocol)?;
    socket.set_non_blocking(true)?;
    Ok(socket)
}

/// Binds a socket, and joins these groups, whose numbers are 1 to 32. An old kernel ignores
/// those that it does not have, which it would refuse if they were joined one by one.
pub(super) fn bind(socket: &mut Socket, groups: &[u32]) -> io::Result<()> {
    let mask = groups.iter().map(|group| 1 << (group - 1)).sum();
    socket.bind(&SocketAddr::new(0, mask))
}

/// Gives `take` the notifications that wait, from at most `limit` datagrams, so that other work
/// gets its turn. The only error is `WouldBlock`, which means that all have been read.
pub(super) fn receive(
    socket: &Socket,
    limit: usize,
    take: &mut dyn FnMut(Notification<'_>),
) -> io::Result<()> {
    let mut datagram = Vec::with_capacity(MAX_DATAGRAM);
    for _ in 0..limit {
        datagram.clear();
        match socket.recv(&mut datagram, 0) {
            Ok(_) => {
                for message in messages(&datagram) {
                    take(message.map_or(Notification::Lost, Notification::Message));
                }
            }
            Err(error) if error.kind() == ErrorKind::WouldBlock => return Err(error),
            Err(_overrun) => take(Notification::Lost),
        }
    }
    Ok(())
}
