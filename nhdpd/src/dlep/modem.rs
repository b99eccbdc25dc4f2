//! Carries octets between one interface's DLEP router and its sockets.

use std::io;
use std::mem::MaybeUninit;
use std::net::{IpAddr, SocketAddr};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use daemon_kit::HostInterface;
use dlep_proto::{Action, Config, Failure, GROUP_V4, GROUP_V6, Instant, PORT, Router, TTL};
use nhdp_node::Radio;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpStream, UdpSocket};

use super::place::Place;
use super::sockets::{self, Signal};

/// For heartbeats, discovery and new attempts. RFC 8175 recommends 60 s, but the packets cross only
/// the wire to the modem, and a modem that has restarted should not go unheard for a minute.
const INTERVAL: Duration = Duration::from_secs(5);
/// How much is read in one turn of the loop, so that a talkative modem delays no HELLO.
const READ_SIZE: usize = 4096;

enum Sockets {
    None,
    Discovering(Vec<UdpSocket>),
    Connecting(Pin<Box<dyn Future<Output = io::Result<TcpStream>>>>),
    Connected(TcpStream),
}

pub(super) struct Modem {
    pub(super) radio: Radio,
    pub(super) router: Router,
    sockets: Sockets,
    /// What last went wrong with the sockets in this attempt.
    error: Option<io::Error>,
    /// A datagram that waits for [`Self::handle_signal`].
    signal: Option<Signal>,
}

impl Modem {
    pub(super) fn new(now: Instant, radio: Radio, address: Option<SocketAddr>) -> Self {
        let mut config = Config::default();
        config.modem = address;
        config.peer_type = "nhdpd".into();
        (config.heartbeat_interval, config.retry_interval) = (INTERVAL, INTERVAL);
        let router = Router::new(now, config);
        Self { radio, router, sockets: Sockets::None, error: None, signal: None }
    }

    pub(super) fn serves(&self, radio: &Radio) -> bool {
        (self.radio.index, self.radio.kind) == (radio.index, radio.kind)
    }

    /// Gives the router what its sockets have, and writes what it has. It is ready if anything has moved.
    pub(super) fn poll(&mut self, cx: &mut Context<'_>, now: Instant) -> Poll<()> {
        let mut buffer = [MaybeUninit::uninit(); READ_SIZE];
        let mut buffer = ReadBuf::uninit(&mut buffer);
        match &mut self.sockets {
            Sockets::None => return Poll::Pending,
            Sockets::Discovering(_) if self.signal.is_some() => {}
            Sockets::Discovering(sockets) => {
                // In turns, so that noise at one socket cannot hide an offer in another.
                if let Some(last) = sockets.pop() {
                    sockets.insert(0, last);
                }
                let received = sockets.iter().map(|socket| sockets::poll_signal(socket, cx));
                match ready!(first_ready(received)) {
                    Ok(signal) => self.signal = Some(signal),
                    Err(error) => self.error = Some(error),
                }
            }
            Sockets::Connecting(future) => match ready!(future.as_mut().poll(cx)) {
                Ok(stream) => {
                    (self.sockets, self.error) = (Sockets::Connected(stream), None);
                    self.router.handle_connected(now);
                }
                Err(error) => self.handle_closed(now, Some(error)),
            },
            Sockets::Connected(stream) => {
                let (mut stream, unsent) = (Pin::new(stream), self.router.unsent());
                if !unsent.is_empty()
                    && let Poll::Ready(written) = stream.as_mut().poll_write(cx, unsent)
                {
                    match written {
                        Ok(count) => self.router.handle_sent(count),
                        Err(error) => self.handle_closed(now, Some(error)),
                    }
                    return Poll::Ready(());
                }
                match ready!(stream.poll_read(cx, &mut buffer)) {
                    Ok(()) if !buffer.filled().is_empty() => {
                        self.router.handle_octets(now, buffer.filled())
                    }
                    ended => self.handle_closed(now, ended.err()),
                }
            }
        }
        Poll::Ready(())
    }

    /// Gives the router the datagram that has come, unless that may be from beyond a router.
    pub(super) fn handle_signal(&mut self, now: Instant, host: &[HostInterface]) {
        let Some(Signal { source, ttl, octets }) = self.signal.take() else { return };
        match Place::of(source, self.radio.index, host) {
            Place::ThisHost => self.router.handle_local_signal(now, source, &octets),
            Place::Elsewhere if ttl != i32::from(TTL) => {
                self.error = Some(io::Error::other(format!(
                    "an answer from {source} was ignored, as its TTL is {ttl} and not {TTL}, and that address is not on this interface's link"
                )));
            }
            _ => self.router.handle_signal(now, source, &octets),
        }
    }

    fn handle_closed(&mut self, now: Instant, error: Option<io::Error>) {
        (self.sockets, self.error) = (Sockets::None, error);
        self.router.handle_closed(now);
    }

    pub(super) fn shut_down(mut self, now: Instant) {
        self.router.shut_down(now);
        self.act(&[]);
    }

    /// Does what the router asks.
    pub(super) fn act(&mut self, host: &[HostInterface]) {
        while let Some(action) = self.router.poll_action() {
            match action {
                Action::Discover(signal) => self.discover(&signal, host),
                Action::Connect(modem) => {
                    let place = Place::of(modem.ip(), self.radio.index, host);
                    let future = sockets::connect(self.radio.index, modem, place);
                    (self.sockets, self.error) = (Sockets::Connecting(Box::pin(future)), None);
                }
                Action::Close(last) => {
                    if let Sockets::Connected(stream) = &self.sockets {
                        // The connection ends whether or not the modem gets them.
                        stream.try_write(&last).ok();
                    }
                    self.sockets = Sockets::None;
                }
                _ => {}
            }
        }
    }

    /// §12.3: the source must be the interface's, so a family in which it has no address is left out.
    fn discover(&mut self, signal: &[u8], host: &[HostInterface]) {
        let Some(device) = host.iter().find(|device| device.index == self.radio.index) else {
            return;
        };
        let mut open = Vec::new();
        self.error = None;
        for group in [IpAddr::from(GROUP_V6), IpAddr::from(GROUP_V4)] {
            if device.addresses().any(|address| address.is_ipv4() == group.is_ipv4()) {
                match sockets::listen_for_offers(self.radio.index, group) {
                    Ok(socket) => open.push(socket),
                    Err(error) => {
                        let why = format!("cannot listen for an offer on port {PORT}: {error}");
                        self.error = Some(io::Error::other(why));
                    }
                }
                match sockets::send_signal(self.radio.index, group, signal) {
                    Ok(socket) => open.push(socket),
                    Err(error) => self.error = Some(error),
                }
            }
        }
        self.sockets = Sockets::Discovering(open);
    }

    /// A failure in words, with the kernel's part in it.
    pub(super) fn explain(&mut self, failure: &Failure) -> String {
        match self.error.take() {
            Some(error) => format!("DLEP: {failure}: {error}"),
            None => format!("DLEP: {failure}"),
        }
    }
}

fn first_ready<T>(mut polls: impl Iterator<Item = Poll<T>>) -> Poll<T> {
    polls.find(Poll::is_ready).unwrap_or(Poll::Pending)
}
