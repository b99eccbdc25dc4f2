//! The connections to peers. Each gets a small turn, so that none delays the others.

use std::collections::BTreeMap;
use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::{Buf, Bytes};
use daemon_kit::host::{clock, set_tcp_md5_key};
use msdp::speaker::{Ports, Speaker};
use msdp::wire::PORT;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpSocket, TcpStream};

/// The most octets that are read from a connection in one turn.
const READ_PER_TURN: usize = 4096;

/// The connection to each peer that has one, or to which one is being opened.
#[derive(Default)]
pub(crate) struct Connections {
    by_peer: BTreeMap<Ipv4Addr, Connection>,
    /// The peer whose turn it was last.
    last_served: Option<Ipv4Addr>,
    /// How many connections have been closed at once, as no peer should have made them.
    refused: u64,
}

enum Connection {
    Opening(Pin<Box<dyn Future<Output = io::Result<TcpStream>>>>),
    Open(Stream),
}

struct Stream {
    socket: TcpStream,
    /// What the speaker has given, and the socket has not taken yet.
    unsent: Bytes,
}

impl Connections {
    /// Starts to connect to a peer, in place of any attempt so far.
    pub(crate) fn connect(&mut self, peer: Ipv4Addr, settings: msdp::Connection) {
        self.by_peer.insert(peer, Connection::Opening(Box::pin(connect(peer, settings))));
    }

    pub(crate) fn close(&mut self, peer: Ipv4Addr) {
        self.by_peer.remove(&peer);
    }

    /// Keeps a connection that has come from a peer, and closes any other.
    pub(crate) fn accept(&mut self, speaker: &mut Speaker, socket: TcpStream) {
        let Ok(SocketAddr::V4(from)) = socket.peer_addr() else { return };
        let Ok(SocketAddr::V4(to)) = socket.local_addr() else { return };
        let peer = *from.ip();
        if !speaker.accepts(peer, *to.ip()) {
            self.log_refusal(peer, *to.ip());
        } else if let Ok(stream) = Stream::open(speaker, peer, socket) {
            self.by_peer.insert(peer, Connection::Open(stream));
        }
    }

    /// Logs the 1st, 2nd, 4th, 8th... refusal, so that strangers cannot fill the log.
    fn log_refusal(&mut self, from: Ipv4Addr, to: Ipv4Addr) {
        self.refused += 1;
        if self.refused.is_power_of_two() {
            tracing::warn!(
                "closed a connection from {from}, which is no enabled peer with a lower address \
                 than {to} ({} such so far)",
                self.refused
            );
        }
    }

    /// Serves the connections in turn. It is ready once one has made progress, and the speaker has
    /// been told.
    pub(crate) fn poll(&mut self, cx: &mut Context<'_>, speaker: &mut Speaker) -> Poll<()> {
        let mut peers = Vec::from_iter(self.by_peer.keys().copied());
        let next_in_turn = peers.partition_point(|peer| Some(*peer) <= self.last_served);
        peers.rotate_left(next_in_turn);
        for peer in peers {
            let Some(connection) = self.by_peer.get_mut(&peer) else { continue };
            let Poll::Ready(result) = connection.poll(cx, speaker, peer) else { continue };
            if let Err(error) = result {
                self.close(peer);
                speaker.handle_closed(clock::now(), peer, &error.to_string());
            }
            self.last_served = Some(peer);
            return Poll::Ready(());
        }
        Poll::Pending
    }
}

async fn connect(peer: Ipv4Addr, settings: msdp::Connection) -> io::Result<TcpStream> {
    let msdp::Connection { local_address, password } = settings;
    let socket = TcpSocket::new_v4()?;
    if let Some(key) = password {
        set_tcp_md5_key(&socket, peer, key.as_bytes())?;
    }
    if let Err(error) = socket.bind((local_address, 0).into()) {
        return Err(io::Error::other(format!("cannot use local_address {local_address}: {error}")));
    }
    socket.connect((peer, PORT).into()).await
}

impl Connection {
    /// Takes one turn. It is ready if the connection has made progress, or has failed.
    fn poll(
        &mut self,
        cx: &mut Context<'_>,
        speaker: &mut Speaker,
        peer: Ipv4Addr,
    ) -> Poll<io::Result<()>> {
        match self {
            Self::Opening(opening) => {
                let socket = ready!(opening.as_mut().poll(cx))?;
                *self = Self::Open(Stream::open(speaker, peer, socket)?);
                Poll::Ready(Ok(()))
            }
            Self::Open(stream) => {
                let has_sent = stream.send(cx, speaker, peer)?;
                let has_received = stream.receive(cx, speaker, peer)?;
                if has_sent || has_received { Poll::Ready(Ok(())) } else { Poll::Pending }
            }
        }
    }
}

impl Stream {
    /// Tells the speaker of a connection that has come up.
    fn open(speaker: &mut Speaker, peer: Ipv4Addr, socket: TcpStream) -> io::Result<Self> {
        socket.set_nodelay(true)?;
        let ports =
            Ports { local: socket.local_addr()?.port(), remote: socket.peer_addr()?.port() };
        speaker.handle_connected(clock::now(), peer, ports);
        Ok(Self { socket, unsent: Bytes::new() })
    }

    /// Writes as much as the socket takes at once, and returns whether that was progress.
    fn send(
        &mut self,
        cx: &mut Context<'_>,
        speaker: &mut Speaker,
        peer: Ipv4Addr,
    ) -> io::Result<bool> {
        let mut has_progressed = false;
        if self.unsent.is_empty() {
            let Some(octets) = speaker.poll_transmit(clock::now(), peer) else { return Ok(false) };
            self.unsent = octets;
            // That has restarted the KeepAlive timer. The daemon must learn the new deadline even
            // if the socket takes nothing.
            has_progressed = true;
        }
        if let Poll::Ready(written) = Pin::new(&mut self.socket).poll_write(cx, &self.unsent)? {
            self.unsent.advance(written);
            has_progressed = true;
        }
        Ok(has_progressed)
    }

    /// Passes one turn's octets to the speaker, and returns whether there were any.
    fn receive(
        &mut self,
        cx: &mut Context<'_>,
        speaker: &mut Speaker,
        peer: Ipv4Addr,
    ) -> io::Result<bool> {
        let mut room = [0; READ_PER_TURN];
        let mut buffer = ReadBuf::new(&mut room);
        if Pin::new(&mut self.socket).poll_read(cx, &mut buffer)?.is_pending() {
            return Ok(false);
        }
        if buffer.filled().is_empty() {
            return Err(io::Error::other("the peer closed the connection"));
        }
        speaker.handle_octets(clock::now(), peer, buffer.filled());
        Ok(true)
    }
}
