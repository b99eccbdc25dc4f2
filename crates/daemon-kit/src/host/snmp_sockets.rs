//! The sockets towards managers: SNMP requests, notifications and AgentX.

use std::future::poll_fn;
use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::task::{Context, Poll};
use std::time::Duration;

use anyhow::{Context as _, anyhow};
use snmp_agent::ZonedAddress;
use snmp_agent::settings::Settings;
use snmp_agent::transport::{AgentxEvent, AgentxLink, Ends, UdpSocket};
use tokio::time::{Instant, sleep_until};

use crate::ReplyTo;

/// How often the zone of a `listen` address is looked up. Its interface may come late, or anew.
pub const ZONE_CHECK_INTERVAL: Duration = Duration::from_secs(2);

/// Room for any UDP datagram. It is four times that size, because an allocator takes so large a block
/// straight from the kernel, and the pages that no datagram reaches then take no memory.
pub fn datagram_buffer() -> Vec<u8> {
    vec![0; 256 << 10]
}

/// What a UDP socket is for, with the address that it is bound to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Requests(SocketAddr),
    /// It takes acknowledgements, and answers no request.
    Notifications(SocketAddr),
}

/// The address of the socket that notifies a target.
fn any_address(target: SocketAddr) -> SocketAddr {
    if target.is_ipv4() { ([0_u8; 4], 0).into() } else { ([0_u8; 16], 0).into() }
}

pub(crate) enum Incoming {
    Request(ReplyTo, Vec<u8>),
    /// What a target has sent back.
    Receipt(SocketAddr, Vec<u8>),
    AgentX(AgentxEvent),
}

#[derive(Default)]
pub(crate) struct SnmpSockets {
    udp: Vec<(Purpose, UdpSocket)>,
    buffer: Vec<u8>,
    /// Where the next search for a datagram starts, so that a busy socket cannot starve the others.
    next: usize,
    listen: Vec<ZonedAddress>,
    /// Each target as the agent knows it, and as it is written.
    targets: Vec<(SocketAddr, ZonedAddress)>,
    /// The targets to which the last notification could not be sent, so that each is warned of once.
    failing: Vec<SocketAddr>,
    /// When zones are next looked up, if `listen` names any.
    zone_check: Option<Instant>,
    /// What went wrong then, so that it is logged once.
    zone_failure: Option<String>,
    master: Option<String>,
    pub(crate) agentx: Option<AgentxLink>,
}

impl SnmpSockets {
    pub(crate) fn new() -> Self {
        Self { buffer: datagram_buffer(), ..Self::default() }
    }

    /// Opens all that is wanted, or else goes back to what there was.
    pub(crate) fn replace(&mut self, settings: &Settings) -> anyhow::Result<()> {
        let old = Vec::from_iter(self.udp.iter().map(|(purpose, _)| *purpose));
        if let Err(error) = self.bind(&purposes(settings.zoned_listen(), settings.targets())) {
            if let Err(error) = self.bind(&old) {
                tracing::error!("{error:#}");
            }
            return Err(error);
        }
        for address in settings.zoned_listen().iter().filter(|new| !self.listen.contains(new)) {
            if let Err(missing) = address.resolve() {
                tracing::warn!("{missing} yet; SNMP is answered on {address} once there is");
            }
        }
        self.listen = settings.zoned_listen().into();
        self.targets = settings.targets().zip(settings.zoned_targets().cloned()).collect();
        self.failing.retain(|target| settings.targets().any(|kept| kept == *target));
        self.zone_check =
            self.listen.iter().any(|address| address.zone().is_some()).then(Instant::now);
        if settings.agentx() != self.master.as_deref() {
            (self.master, self.agentx) =
                (settings.agentx().map(String::from), settings.agentx().map(AgentxLink::new));
        }
        Ok(())
    }

    fn check_zones(&mut self) {
        self.zone_check = Some(Instant::now() + ZONE_CHECK_INTERVAL);
        let wanted = purposes(&self.listen, self.targets.iter().map(|(target, _)| *target));
        let failure = self.bind(&wanted).err().map(|error| format!("{error:#}"));
        if let Some(new) = failure.as_ref().filter(|_| failure != self.zone_failure) {
            tracing::error!("{new}");
        }
        self.zone_failure = failure;
    }

    /// Closes first, as a new address may overlap an old one.
    fn bind(&mut self, wanted: &[Purpose]) -> anyhow::Result<()> {
        self.udp.retain(|(purpose, _)| wanted.contains(purpose));
        for purpose in wanted {
            if self.udp.iter().all(|(open, _)| open != purpose) {
                self.udp.push((*purpose, bind_udp(*purpose)?));
            }
        }
        Ok(())
    }

    /// It is safe to cancel.
    pub(crate) async fn next(&mut self) -> Incoming {
        loop {
            let Self { udp, buffer, next, agentx, zone_check, .. } = self;

            tokio::select! {
                incoming = poll_fn(|cx| poll_udp(udp, next, cx, buffer)) => return incoming,
                Some(event) = async { agentx.as_mut()?.next().await } => return Incoming::AgentX(event),
                () = sleep_until(zone_check.unwrap_or_else(Instant::now)), if zone_check.is_some() => self.check_zones(),
            }
        }
    }

    /// A response that cannot be sent counts as lost on the way, and the manager asks again.
    pub(crate) fn respond(&self, ReplyTo { listener, local, remote }: ReplyTo, datagram: &[u8]) {
        if let Err(error) = self.send(Purpose::Requests(listener), datagram, Ends { remote, local })
        {
            tracing::debug!("cannot send SNMP to {remote}: {error}");
        }
    }

    /// Returns whether the kernel has taken the notification.
    pub(crate) fn notify(&mut self, target: SocketAddr, datagram: &[u8]) -> bool {
        let any = any_address(target);
        let written = self.targets.iter().find(|(known, _)| *known == target);
        let remote = written.map_or(Ok(target), |(_, written)| written.resolve());
        let result = remote.and_then(|remote| {
            self.send(Purpose::Notifications(any), datagram, Ends { remote, local: any.ip() })
        });
        match &result {
            Ok(()) => self.failing.retain(|other| *other != target),
            Err(_) if self.failing.contains(&target) => {}
            Err(error) => {
                tracing::warn!("cannot send a notification to {}: {error}", target.ip());
                self.failing.push(target);
            }
        }
        result.is_ok()
    }

    fn send(&self, purpose: Purpose, datagram: &[u8], ends: Ends) -> io::Result<()> {
        let socket = self.udp.iter().find(|(open, _)| *open == purpose);
        let (_, socket) = socket.ok_or(ErrorKind::NotConnected)?;
        socket.send(datagram, ends, 0)
    }
}

/// An address whose zone has no interface at present is left out.
fn purposes(listen: &[ZonedAddress], targets: impl Iterator<Item = SocketAddr>) -> Vec<Purpose> {
    let listen = listen.iter().filter_map(|address| address.resolve().ok());
    listen
        .map(Purpose::Requests)
        .chain(targets.map(any_address).map(Purpose::Notifications))
        .collect()
}

fn poll_udp(
    udp: &[(Purpose, UdpSocket)],
    next: &mut usize,
    cx: &mut Context<'_>,
    buffer: &mut [u8],
) -> Poll<Incoming> {
    for _ in 0..udp.len() {
        *next = (*next + 1) % udp.len();
        let (purpose, socket) = &udp[*next];
        if let Poll::Ready((len, Ends { remote, local })) = socket.poll_receive(cx, buffer) {
            return Poll::Ready(match *purpose {
                Purpose::Requests(listener) => {
                    Incoming::Request(ReplyTo { listener, local, remote }, buffer[..len].into())
                }
                Purpose::Notifications(_) => Incoming::Receipt(remote, buffer[..len].into()),
            });
        }
    }
    Poll::Pending
}

fn bind_udp(purpose: Purpose) -> anyhow::Result<UdpSocket> {
    match purpose {
        Purpose::Notifications(any) => {
            UdpSocket::bind(any, false).context("cannot open a socket for notifications")
        }
        Purpose::Requests(address) => listen("snmp", "SNMP is answered", address, UdpSocket::bind),
    }
}

/// Binds to a `listen` address from this section of the configuration, or says what to do about it.
/// If the host lacks the address, `bind` is told to take it early, and the log says what is `served` once it comes.
pub fn listen<T>(
    section: &str,
    served: &str,
    address: SocketAddr,
    bind: impl Fn(SocketAddr, bool) -> io::Result<T>,
) -> anyhow::Result<T> {
    let mut socket = bind(address, false);
    if socket.as_ref().is_err_and(|error| error.kind() == ErrorKind::AddrNotAvailable) {
        tracing::warn!("this host does not have {} yet; {served} there once it does", address.ip());
        socket = bind(address, true);
    }
    socket.map_err(|error| cannot_listen(section, address, &error))
}

fn cannot_listen(section: &str, address: SocketAddr, error: &io::Error) -> anyhow::Error {
    let advice = match error.kind() {
        ErrorKind::AddrInUse if section == "snmp" => "another process has the port; stop it, change snmp.listen, or serve under it with snmp.agentx".into(),
        ErrorKind::AddrInUse => format!("another process has the port; stop it, or change {section}.listen"),
        ErrorKind::PermissionDenied => "run as root, grant CAP_NET_BIND_SERVICE, or use a port above 1023".into(),
        ErrorKind::InvalidInput if matches!(address, SocketAddr::V6(v6) if v6.ip().is_unicast_link_local()) => {
            format!("a link-local address needs its interface, as in \"[{}%eth0]:{}\"", address.ip(), address.port())
        }
        _ => format!("{error}; change {section}.listen"),
    };
    anyhow!("cannot listen on {address}: {advice}")
}
