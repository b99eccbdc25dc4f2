//! The connections to peers. Each gets a small turn, so that none delays the others.

use std::collections::BTreeMap;
use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use daemon_kit::host::{clock, set_tcp_md5_key};
use msdp::speaker::Speaker;
use msdp::wire::PORT;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpSocket, TcpStream};

/// The most that is read in one turn.
const TURN: usize = 4096;

enum Connection {
    Opening(Pin<Box<dyn Future<Output = io::Result<TcpStream>>>>),
    Open { stream: TcpStream, unsent: Vec<u8> },
}

#[derive(Default)]
pub(crate) struct Connections {
    all: BTreeMap<Ipv4Addr, Connection>,
    /// Whose turn it was last.
    last: Option<Ipv4Addr>,
    strangers: u64,
}

impl Connections {
    pub(crate) fn connect(
        &mut self,
        peer: Ipv4Addr,
        local_address: Ipv4Addr,
        password: Option<String>,
    ) {
        let opening = async move {
            let socket = TcpSocket::new_v4()?;
            password.iter().try_for_each(|key| set_tcp_md5_key(&socket, peer, key.as_bytes()))?;
            socket.bind((local_address, 0).into()).map_err(|error| {
                io::Error::other(format!("cannot use local_address {local_address}: {error}"))
            })?;
            socket.connect((peer, PORT).into()).await
        };
        self.all.insert(peer, Connection::Opening(Box::pin(opening)));
    }

    pub(crate) fn close(&mut self, peer: Ipv4Addr) {
        self.all.remove(&peer);
    }

    /// Keeps a connection that has come from a peer, and closes any other.
    pub(crate) fn accept(&mut self, speaker: &mut Speaker, stream: TcpStream) {
        let address = |end: io::Result<SocketAddr>| {
            if let IpAddr::V4(address) = end.ok()?.ip() { Some(address) } else { None }
        };
        let Some((from, to)) = address(stream.peer_addr()).zip(address(stream.local_addr())) else {
            return;
        };
        if !speaker.accepts(from, to) {
            self.strangers += 1;
            if self.strangers.is_power_of_two() {
                tracing::warn!(
                    "closed a connection from {from}, which is no enabled peer with a lower address than {to} ({} such so far)",
                    self.strangers
                );
            }
        } else if let Ok(connection) = Connection::open(speaker, from, stream) {
            self.all.insert(from, connection);
        }
    }

    /// Ready when one connection has moved, and the speaker has been told.
    pub(crate) fn poll(&mut self, cx: &mut Context<'_>, speaker: &mut Speaker) -> Poll<()> {
        let mut turns = Vec::from_iter(self.all.keys().copied());
        let first = turns.partition_point(|peer| Some(*peer) <= self.last);
        turns.rotate_left(first);
        for peer in turns {
            if let Some(Poll::Ready(result)) =
                self.all.get_mut(&peer).map(|connection| connection.poll(cx, speaker, peer))
            {
                if let Err(error) = result {
                    self.all.remove(&peer);
                    speaker.handle_closed(clock::now(), peer, &error.to_string());
                }
                self.last = Some(peer);
                return Poll::Ready(());
            }
        }
        Poll::Pending
    }
}

impl Connection {
    fn open(speaker: &mut Speaker, peer: Ipv4Addr, stream: TcpStream) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        speaker.handle_connected(
            clock::now(),
            peer,
            [stream.local_addr()?.port(), stream.peer_addr()?.port()],
        );
        Ok(Self::Open { stream, unsent: Vec::new() })
    }

    fn poll(
        &mut self,
        cx: &mut Context<'_>,
        speaker: &mut Speaker,
        peer: Ipv4Addr,
    ) -> Poll<io::Result<()>> {
        let (stream, unsent) = match self {
            Self::Open { stream, unsent } => (stream, unsent),
            Self::Opening(opening) => {
                *self = Self::open(speaker, peer, ready!(opening.as_mut().poll(cx))?)?;
                return Poll::Ready(Ok(()));
            }
        };
        // Asking the speaker starts a timer anew, so the host must hear of it even if nothing is written.
        let next = unsent.is_empty().then(|| speaker.poll_transmit(clock::now(), peer)).flatten();
        let mut moved = next.map(|octets| *unsent = octets).is_some();
        if !unsent.is_empty()
            && let Poll::Ready(written) = Pin::new(&mut *stream).poll_write(cx, unsent)?
        {
            unsent.drain(..written);
            moved = true;
        }
        let mut room = [0; TURN];
        let mut buffer = ReadBuf::new(&mut room);
        if Pin::new(stream).poll_read(cx, &mut buffer)?.is_ready() {
            if buffer.filled().is_empty() {
                return Poll::Ready(Err(io::Error::other("the peer closed the connection")));
            }
            speaker.handle_octets(clock::now(), peer, buffer.filled());
            moved = true;
        }
        if moved { Poll::Ready(Ok(())) } else { Poll::Pending }
    }
}
