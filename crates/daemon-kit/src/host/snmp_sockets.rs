//! The sockets towards managers: SNMP requests, notifications and AgentX.

use std::future::poll_fn;
use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::task::{Context, Poll};

use anyhow::Context as _;
use snmp_agent::ZonedAddress;
use snmp_agent::settings::Settings;
use snmp_agent::transport::{AgentxEvent, AgentxLink, Ends, UdpSocket};
use tokio::time::{Instant, sleep_until};

use super::listen::{Server, ZONE_CHECK_INTERVAL};
use crate::ReplyTo;

const SNMP: Server = Server {
    section: "snmp",
    activity: "SNMP is answered",
    if_port_in_use: "stop it, change snmp.listen, or serve under it with snmp.agentx",
};
/// The interface index that leaves the way of a datagram to the routing table.
const ANY_INTERFACE: u32 = 0;

/// A buffer with room for any UDP datagram. It is four times that size, because an allocator takes
/// so large a block straight from the kernel, and the pages that no datagram reaches then take no
/// memory.
pub fn datagram_buffer() -> Vec<u8> {
    vec![0; 256 << 10]
}

/// What has come from a manager.
pub(crate) enum Incoming {
    Request(ReplyTo, Vec<u8>),
    /// What a target has sent back.
    Receipt(SocketAddr, Vec<u8>),
    AgentX(AgentxEvent),
}

/// The sockets that the `[snmp]` section asks for.
#[derive(Default)]
pub(crate) struct SnmpSockets {
    udp: UdpSockets,
    listen: Vec<ZonedAddress>,
    targets: Vec<ZonedAddress>,
    /// The targets to which the last notification could not be sent, so that each is warned of
    /// once.
    failing_targets: Vec<ZonedAddress>,
    /// When zones are next looked up, if `listen` names any.
    zone_check: Option<Instant>,
    /// What went wrong at the last look-up of zones, so that it is logged once.
    zone_failure: Option<String>,
    /// Where `agentx` connects to.
    master: Option<String>,
    pub(crate) agentx: Option<AgentxLink>,
}

impl SnmpSockets {
    /// Opens all that `settings` want, or else goes back to the sockets that there were.
    pub(crate) fn replace(&mut self, settings: &Settings) -> anyhow::Result<()> {
        let targets = Vec::from_iter(settings.targets().cloned());
        let old = self.udp.purposes();
        if let Err(error) = self.udp.reconcile(&wanted_sockets(settings.listen(), &targets)) {
            if let Err(error) = self.udp.reconcile(&old) {
                tracing::error!("{error:#}");
            }
            return Err(error);
        }

        for address in settings.listen() {
            if !self.listen.contains(address)
                && let Err(missing) = address.resolve()
            {
                tracing::warn!("{missing} yet; SNMP is answered on {address} once there is");
            }
        }
        self.listen = settings.listen().into();
        let has_zones = self.listen.iter().any(|address| address.zone().is_some());
        self.zone_check = has_zones.then(Instant::now);

        self.failing_targets.retain(|target| targets.contains(target));
        self.targets = targets;

        if settings.agentx() != self.master.as_deref() {
            self.master = settings.agentx().map(String::from);
            self.agentx = settings.agentx().map(AgentxLink::new);
        }
        Ok(())
    }

    /// Waits for something from a manager. It is safe to cancel.
    pub(crate) async fn next(&mut self) -> Incoming {
        loop {
            let agentx_event = async { self.agentx.as_mut()?.next().await };
            let zone_check = sleep_until(self.zone_check.unwrap_or_else(Instant::now));
            tokio::select! {
                incoming = poll_fn(|cx| self.udp.poll_receive(cx)) => return incoming,
                Some(event) = agentx_event => return Incoming::AgentX(event),
                () = zone_check, if self.zone_check.is_some() => self.check_zones(),
            }
        }
    }

    /// Moves the sockets of zoned addresses to the interfaces that have those names now.
    fn check_zones(&mut self) {
        self.zone_check = Some(Instant::now() + ZONE_CHECK_INTERVAL);
        let result = self.udp.reconcile(&wanted_sockets(&self.listen, &self.targets));
        let failure = result.err().map(|error| format!("{error:#}"));
        if let Some(message) = &failure
            && failure != self.zone_failure
        {
            tracing::error!("{message}");
        }
        self.zone_failure = failure;
    }

    /// Sends a response. One that cannot be sent counts as lost on the way, and the manager asks
    /// again.
    pub(crate) fn respond(&self, reply_to: ReplyTo, datagram: &[u8]) {
        let ReplyTo { listener, local, remote } = reply_to;
        let ends = Ends { remote, local };
        if let Err(error) = self.udp.send(Purpose::Requests(listener), datagram, ends) {
            tracing::debug!("cannot send SNMP to {remote}: {error}");
        }
    }

    /// Sends a notification, and returns whether the kernel has taken it.
    pub(crate) fn notify(&mut self, target: ZonedAddress, datagram: &[u8]) -> bool {
        let source = notification_source(&target);
        let result = target.resolve().and_then(|remote| {
            let ends = Ends { remote, local: source.ip() };
            self.udp.send(Purpose::Notifications(source), datagram, ends)
        });
        match &result {
            Ok(()) => self.failing_targets.retain(|failing| *failing != target),
            Err(_) if self.failing_targets.contains(&target) => {}
            Err(error) => {
                tracing::warn!("cannot send a notification to {}: {error}", target.address().ip());
                self.failing_targets.push(target);
            }
        }
        result.is_ok()
    }
}

/// What a UDP socket is for, with the address that it is bound to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// The socket takes requests, and sends their responses.
    Requests(SocketAddr),
    /// The socket sends notifications and takes acknowledgements. It answers no request.
    Notifications(SocketAddr),
}

/// The sockets that these addresses need. A `listen` address whose zone has no interface at present
/// is left out.
fn wanted_sockets(listen: &[ZonedAddress], targets: &[ZonedAddress]) -> Vec<Purpose> {
    let requests =
        listen.iter().filter_map(|address| address.resolve().ok()).map(Purpose::Requests);
    let notifications = targets.iter().map(notification_source).map(Purpose::Notifications);
    requests.chain(notifications).collect()
}

/// The address of the socket that notifies a target: any address of its family, and any port.
fn notification_source(target: &ZonedAddress) -> SocketAddr {
    match target.address() {
        SocketAddr::V4(_) => (Ipv4Addr::UNSPECIFIED, 0).into(),
        SocketAddr::V6(_) => (Ipv6Addr::UNSPECIFIED, 0).into(),
    }
}

struct OpenSocket {
    purpose: Purpose,
    socket: UdpSocket,
}

/// The open UDP sockets, one for each purpose.
struct UdpSockets {
    open: Vec<OpenSocket>,
    buffer: Vec<u8>,
    /// The socket that was last polled. The next search starts after it, so that a busy socket
    /// cannot starve the others.
    last_polled: usize,
}

impl Default for UdpSockets {
    fn default() -> Self {
        Self { open: Vec::new(), buffer: datagram_buffer(), last_polled: 0 }
    }
}

impl UdpSockets {
    fn purposes(&self) -> Vec<Purpose> {
        self.open.iter().map(|open| open.purpose).collect()
    }

    fn find(&self, purpose: Purpose) -> Option<&UdpSocket> {
        self.open.iter().find(|open| open.purpose == purpose).map(|open| &open.socket)
    }

    /// Leaves exactly the `wanted` sockets open. It closes first, as a new address may overlap an
    /// old one.
    fn reconcile(&mut self, wanted: &[Purpose]) -> anyhow::Result<()> {
        self.open.retain(|open| wanted.contains(&open.purpose));
        for &purpose in wanted {
            if self.find(purpose).is_some() {
                continue;
            }
            let socket = match purpose {
                Purpose::Requests(address) => SNMP.listen(address, UdpSocket::bind)?,
                Purpose::Notifications(source) => UdpSocket::bind(source, false)
                    .context("cannot open a socket for notifications")?,
            };
            self.open.push(OpenSocket { purpose, socket });
        }
        Ok(())
    }

    fn send(&self, purpose: Purpose, datagram: &[u8], ends: Ends) -> io::Result<()> {
        let socket = self.find(purpose).ok_or(ErrorKind::NotConnected)?;
        socket.send(datagram, ends, ANY_INTERFACE)
    }

    fn poll_receive(&mut self, cx: &mut Context<'_>) -> Poll<Incoming> {
        for _ in 0..self.open.len() {
            self.last_polled = (self.last_polled + 1) % self.open.len();
            let OpenSocket { purpose, socket } = &self.open[self.last_polled];
            let Poll::Ready((len, ends)) = socket.poll_receive(cx, &mut self.buffer) else {
                continue;
            };
            let Ends { remote, local } = ends;
            let datagram = self.buffer[..len].to_vec();
            return Poll::Ready(match *purpose {
                Purpose::Requests(listener) => {
                    Incoming::Request(ReplyTo { listener, local, remote }, datagram)
                }
                Purpose::Notifications(_) => Incoming::Receipt(remote, datagram),
            });
        }
        Poll::Pending
    }
}
