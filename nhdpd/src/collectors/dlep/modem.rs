//! Carries octets between one interface's DLEP router and its sockets.

use std::io;
use std::mem::MaybeUninit;
use std::net::{IpAddr, SocketAddr};
use std::pin::Pin;
use std::task::{Context, Poll, Waker, ready};
use std::time::Duration;

use daemon_kit::HostInterface;
use dlep_proto::{Action, Config, Failure, GROUP_V4, GROUP_V6, Instant, PORT, Router, TTL};
use nhdp_node::ReportingInterface;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpStream, UdpSocket};

use super::place::Place;
use super::sockets::{self, Signal};

/// The time between heartbeats, between discoveries, and before a new attempt.
///
/// RFC 8175 recommends 60 s. But the packets cross only the wire to the modem, and a modem that has
/// restarted should not go unheard for a minute.
const INTERVAL: Duration = Duration::from_secs(5);
/// How much is read in one turn of the loop, so that a talkative modem delays no HELLO.
const READ_SIZE: usize = 4096;

/// The sockets that are open in each state of the router.
enum Sockets {
    None,
    Discovering(Vec<UdpSocket>),
    Connecting(Pin<Box<dyn Future<Output = io::Result<TcpStream>>>>),
    Connected(TcpStream),
}

/// The DLEP router of one interface, with its sockets.
pub(super) struct Modem {
    pub(super) interface: ReportingInterface,
    pub(super) router: Router,
    sockets: Sockets,
    /// What last went wrong with the sockets in this attempt.
    error: Option<io::Error>,
    /// A datagram that waits for [`Self::handle_signal`].
    signal: Option<Signal>,
}

impl Modem {
    pub(super) fn new(now: Instant, interface: ReportingInterface) -> Self {
        let mut config = Config::default();
        config.modem = interface.dlep_modem;
        config.peer_type = "nhdpd".into();
        config.heartbeat_interval = INTERVAL;
        config.retry_interval = INTERVAL;
        let router = Router::new(now, config);
        Self { interface, router, sockets: Sockets::None, error: None, signal: None }
    }

    /// Whether this is the session that `interface` asks for. Its name may have changed.
    pub(super) fn serves(&self, interface: &ReportingInterface) -> bool {
        self.interface.index == interface.index && self.interface.dlep_modem == interface.dlep_modem
    }

    /// Does one step of input or output for the router. Is ready if anything has moved.
    pub(super) fn poll(&mut self, cx: &mut Context<'_>, now: Instant) -> Poll<()> {
        match &mut self.sockets {
            Sockets::None => return Poll::Pending,
            // The last datagram has yet to be handled.
            Sockets::Discovering(_) if self.signal.is_some() => {}
            Sockets::Discovering(sockets) => match ready!(poll_in_turns(sockets, cx)) {
                Ok(signal) => self.signal = Some(signal),
                Err(error) => self.error = Some(error),
            },
            Sockets::Connecting(future) => match ready!(future.as_mut().poll(cx)) {
                Ok(stream) => {
                    self.sockets = Sockets::Connected(stream);
                    self.error = None;
                    self.router.handle_connected(now);
                }
                Err(error) => self.handle_closed(now, Some(error)),
            },
            Sockets::Connected(stream) => {
                match ready!(poll_stream(stream, &mut self.router, cx, now)) {
                    Ok(Connection::Open) => {}
                    Ok(Connection::ClosedByModem) => self.handle_closed(now, None),
                    Err(error) => self.handle_closed(now, Some(error)),
                }
            }
        }
        Poll::Ready(())
    }

    /// Gives the router the datagram that has come, unless that may be from beyond a router.
    pub(super) fn handle_signal(&mut self, now: Instant, host: &[HostInterface]) {
        let Some(Signal { source, ttl, octets }) = self.signal.take() else { return };
        match Place::of(source, self.interface.index, host) {
            Place::ThisHost => self.router.handle_local_signal(now, source, &octets),
            Place::Elsewhere if ttl != i32::from(TTL) => {
                self.error = Some(io::Error::other(format!(
                    "an answer from {source} was ignored, as its TTL is {ttl} and not {TTL}, \
                     and that address is not on this interface's link"
                )));
            }
            Place::OnLink | Place::Elsewhere => self.router.handle_signal(now, source, &octets),
        }
    }

    /// Lets the router do what is due, if anything is.
    pub(super) fn handle_timeout(&mut self, now: Instant, host: &[HostInterface]) {
        if self.router.poll_timeout().is_none_or(|due| now < due) {
            return;
        }
        // Read first: after a stall of ours, the modem's heartbeats may be waiting in the socket.
        _ = self.poll(&mut Context::from_waker(Waker::noop()), now);
        self.handle_signal(now, host);
        self.router.handle_timeout(now);
    }

    fn handle_closed(&mut self, now: Instant, error: Option<io::Error>) {
        self.sockets = Sockets::None;
        self.error = error;
        self.router.handle_closed(now);
    }

    /// Tells the modem Shutting Down, and closes the connection.
    pub(super) fn shut_down(mut self, now: Instant) {
        self.router.shut_down(now);
        self.do_actions(&[]);
    }

    /// Opens and closes the sockets as the router asks.
    pub(super) fn do_actions(&mut self, host: &[HostInterface]) {
        while let Some(action) = self.router.poll_action() {
            match action {
                Action::Discover(signal) => self.discover(&signal, host),
                Action::Connect(modem) => self.connect(modem, host),
                Action::Close(last_octets) => self.close(&last_octets),
                _ => {}
            }
        }
    }

    /// Sends a Peer Discovery Signal in each family, and listens for offers.
    fn discover(&mut self, signal: &[u8], host: &[HostInterface]) {
        let index = self.interface.index;
        let Some(device) = host.iter().find(|device| device.index == index) else { return };
        let mut open = Vec::new();
        self.error = None;
        for group in [IpAddr::from(GROUP_V6), IpAddr::from(GROUP_V4)] {
            // RFC 8175 §12.3: the source must be an address of the interface.
            if !device.addresses().any(|address| address.is_ipv4() == group.is_ipv4()) {
                continue;
            }
            match sockets::listen_for_offers(index, group) {
                Ok(socket) => open.push(socket),
                Err(error) => {
                    let why = format!("cannot listen for an offer on port {PORT}: {error}");
                    self.error = Some(io::Error::other(why));
                }
            }
            match sockets::send_signal(index, group, signal) {
                Ok(socket) => open.push(socket),
                Err(error) => self.error = Some(error),
            }
        }
        self.sockets = Sockets::Discovering(open);
    }

    fn connect(&mut self, modem: SocketAddr, host: &[HostInterface]) {
        let index = self.interface.index;
        let place = Place::of(modem.ip(), index, host);
        self.sockets = Sockets::Connecting(Box::pin(sockets::connect(index, modem, place)));
        self.error = None;
    }

    fn close(&mut self, last_octets: &[u8]) {
        if let Sockets::Connected(stream) = &self.sockets {
            // The connection ends whether or not the modem gets them.
            _ = stream.try_write(last_octets);
        }
        self.sockets = Sockets::None;
    }

    /// Puts a failure into words, and adds the error that the sockets had in this attempt.
    pub(super) fn explain(&mut self, failure: &Failure) -> String {
        match self.error.take() {
            Some(error) => format!("DLEP: {failure}: {error}"),
            None => format!("DLEP: {failure}"),
        }
    }
}

/// Receives a datagram from any of the sockets. Each call begins at another socket, so that noise
/// at one cannot hide an offer in the others.
fn poll_in_turns(sockets: &mut [UdpSocket], cx: &mut Context<'_>) -> Poll<io::Result<Signal>> {
    if !sockets.is_empty() {
        sockets.rotate_right(1);
    }
    for socket in sockets {
        if let Poll::Ready(received) = sockets::poll_signal(socket, cx) {
            return Poll::Ready(received);
        }
    }
    Poll::Pending
}

/// The state of the TCP connection after a read or a write.
enum Connection {
    Open,
    ClosedByModem,
}

/// Writes some of the router's unsent octets, or else gives it the octets that have come.
fn poll_stream(
    stream: &mut TcpStream,
    router: &mut Router,
    cx: &mut Context<'_>,
    now: Instant,
) -> Poll<io::Result<Connection>> {
    let mut stream = Pin::new(stream);
    if !router.unsent().is_empty()
        && let Poll::Ready(written) = stream.as_mut().poll_write(cx, router.unsent())
    {
        router.handle_sent(written?);
        return Poll::Ready(Ok(Connection::Open));
    }
    let mut space = [MaybeUninit::uninit(); READ_SIZE];
    let mut buffer = ReadBuf::uninit(&mut space);
    ready!(stream.poll_read(cx, &mut buffer))?;
    if buffer.filled().is_empty() {
        return Poll::Ready(Ok(Connection::ClosedByModem));
    }
    router.handle_octets(now, buffer.filled());
    Poll::Ready(Ok(Connection::Open))
}
