//! The sockets towards managers: SNMP requests, notifications, AgentX and metrics.

use std::future::{pending, poll_fn};
use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::task::{Context, Poll};

use anyhow::{Context as _, anyhow};
use nhdp_node::Route;
use nhdp_node::settings::Settings;
use snmp_agent::transport::{AgentxEvent, AgentxLink, Ends, UdpSocket};
use tokio::net::TcpListener;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use crate::control::Ask;
use crate::metrics;

/// The sockets that a configuration calls for.
#[derive(Clone, Default)]
pub(crate) struct Wanted {
    udp: Vec<Purpose>,
    agentx: Option<String>,
    metrics: Option<SocketAddr>,
}

/// What a UDP socket is for, with the address that it is bound to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Requests(SocketAddr),
    /// It takes acknowledgements, and answers no request.
    Notifications(SocketAddr),
}

impl Purpose {
    fn to_notify(target: SocketAddr) -> Self {
        Self::Notifications(if target.is_ipv4() {
            (Ipv4Addr::UNSPECIFIED, 0).into()
        } else {
            (Ipv6Addr::UNSPECIFIED, 0).into()
        })
    }
}

impl Wanted {
    pub(crate) fn by(settings: &Settings) -> Self {
        let snmp = settings.snmp();
        let udp = snmp
            .listen()
            .iter()
            .copied()
            .map(Purpose::Requests)
            .chain(snmp.targets().map(Purpose::to_notify));
        Self {
            udp: udp.collect(),
            agentx: snmp.agentx().map(String::from),
            metrics: settings.metrics_address(),
        }
    }
}

pub(crate) enum Incoming {
    /// A request of this length.
    Request(Route, usize),
    /// What a target sent back, of this length.
    Receipt(SocketAddr, usize),
    AgentX(AgentxEvent),
}

pub(crate) struct Management {
    wanted: Wanted,
    udp: Vec<(Purpose, UdpSocket)>,
    /// Where the next search for a datagram starts, so that a busy socket cannot starve the others.
    next: usize,
    pub(crate) agentx: Option<AgentxLink>,
    metrics: Option<(SocketAddr, JoinHandle<()>)>,
    asks: mpsc::Sender<Ask>,
}

impl Management {
    pub(crate) fn new(asks: mpsc::Sender<Ask>) -> Self {
        Self {
            wanted: Wanted::default(),
            udp: Vec::new(),
            next: 0,
            agentx: None,
            metrics: None,
            asks,
        }
    }

    /// Opens all that is wanted, or else goes back to what there was. Returns whether the AgentX
    /// master is another.
    pub(crate) async fn replace(&mut self, wanted: Wanted) -> anyhow::Result<bool> {
        if let Err(error) = self.bind(&wanted).await {
            if let Err(error) = self.bind(&self.wanted.clone()).await {
                tracing::error!("{error:#}");
            }
            return Err(error);
        }
        let other_master = wanted.agentx != self.wanted.agentx;
        if other_master {
            self.agentx = wanted.agentx.as_deref().map(AgentxLink::new);
        }
        self.wanted = wanted;
        Ok(other_master)
    }

    /// Closes first, as a new address may overlap an old one.
    async fn bind(&mut self, wanted: &Wanted) -> anyhow::Result<()> {
        self.udp.retain(|(purpose, _)| wanted.udp.contains(purpose));
        for purpose in &wanted.udp {
            if self.udp.iter().all(|(open, _)| open != purpose) {
                self.udp.push((*purpose, bind_udp(*purpose)?));
            }
        }
        if let Some((_, task)) =
            self.metrics.take_if(|(address, _)| Some(*address) != wanted.metrics)
        {
            task.abort();
            task.await.ok();
        }
        if let (Some(address), None) = (wanted.metrics, &self.metrics) {
            let listener = TcpListener::bind(address)
                .await
                .map_err(|error| cannot_listen("metrics", address, &error))?;
            self.metrics =
                Some((address, tokio::spawn(metrics::accept(listener, self.asks.clone()))));
        }
        Ok(())
    }

    /// It is safe to cancel.
    pub(crate) async fn next(&mut self, buffer: &mut [u8]) -> Incoming {
        let Self { udp, next, agentx, .. } = self;
        let from_master = async {
            match agentx {
                Some(link) => link.next().await,
                None => pending().await,
            }
        };
        tokio::select! {
            incoming = poll_fn(|cx| poll_udp(udp, next, cx, buffer)) => incoming,
            Some(event) = from_master => Incoming::AgentX(event),
        }
    }

    pub(crate) fn respond(&self, route: Route, datagram: &[u8]) {
        self.send(
            Purpose::Requests(route.listener),
            datagram,
            Ends { remote: route.remote, local: route.local },
        );
    }

    pub(crate) fn notify(&self, target: SocketAddr, datagram: &[u8]) {
        let purpose @ (Purpose::Notifications(any) | Purpose::Requests(any)) =
            Purpose::to_notify(target);
        self.send(purpose, datagram, Ends { remote: target, local: any.ip() });
    }

    /// A datagram that cannot be sent is as one that is lost on the way.
    fn send(&self, purpose: Purpose, datagram: &[u8], ends: Ends) {
        let socket = self.udp.iter().find(|(open, _)| *open == purpose);
        if let Some(Err(error)) = socket.map(|(_, socket)| socket.send(datagram, ends, 0)) {
            tracing::debug!("cannot send SNMP to {}: {error}", ends.remote);
        }
    }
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
                    Incoming::Request(Route { listener, local, remote }, len)
                }
                Purpose::Notifications(_) => Incoming::Receipt(remote, len),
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
        Purpose::Requests(address) => match UdpSocket::bind(address, false) {
            Err(error) if error.kind() == ErrorKind::AddrNotAvailable => {
                tracing::warn!(
                    "this host does not have {} yet; SNMP is answered there once it does",
                    address.ip()
                );
                UdpSocket::bind(address, true)
            }
            other => other,
        }
        .map_err(|error| cannot_listen("snmp", address, &error)),
    }
}

fn cannot_listen(section: &str, address: SocketAddr, error: &io::Error) -> anyhow::Error {
    let advice = match error.kind() {
        ErrorKind::AddrInUse if section == "snmp" => "another process has the port; stop it, change snmp.listen, or serve under it with snmp.agentx".into(),
        ErrorKind::AddrInUse => format!("another process has the port; stop it, or change {section}.listen"),
        ErrorKind::PermissionDenied => "run as root, grant CAP_NET_BIND_SERVICE, or use a port above 1023".into(),
        _ => format!("{error}; change {section}.listen"),
    };
    anyhow!("cannot listen on {address}: {advice}")
}
