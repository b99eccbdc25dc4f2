//! Asks one host, within the survey's bounds on time and on hosts at once.

use std::net::SocketAddr;
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use snmp_agent::ZonedAddress;
use tokio::net::lookup_host;
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};

use super::arguments::Arguments;
use super::snmp::{Credentials, Session, Traffic};
use super::view::{Identity, Olsrv2View, View};
use crate::map::Plain;

pub(super) const SNMP_PORT: u16 = 161;

/// A host that was asked, and what came of that.
pub(super) struct Host {
    pub(super) name: Plain,
    /// The address that the name stands for, if it has one.
    pub(super) agent: Option<SocketAddr>,
    /// Whether the survey found the host by itself, rather than on the command line.
    pub(super) is_found: bool,
    /// What the host said, or why it could not be read.
    pub(super) view: Result<View, Plain>,
    pub(super) traffic: Traffic,
}

/// Reads hosts, several side by side.
pub(super) struct Asker {
    credentials: Credentials,
    /// How long to wait for one answer.
    timeout: Duration,
    /// How long one turn with a host may take.
    deadline: Duration,
    /// A permit for each host that may be read at once.
    permits: Semaphore,
    /// Whether to read all the addresses that a host knows of, for a crawl.
    reads_known_addresses: bool,
}

impl Asker {
    pub(super) fn new(credentials: Credentials, arguments: &Arguments) -> Self {
        Self {
            credentials,
            timeout: arguments.timeout,
            deadline: arguments.deadline,
            permits: Semaphore::new(arguments.parallel.into()),
            reads_known_addresses: arguments.crawls(),
        }
    }

    /// Reads the view of the host with this name or address.
    pub(super) async fn ask(&self, name: &str) -> Host {
        let traffic = Traffic::default();
        let resolved = self.in_turn(resolve(name)).await;
        let agent = resolved.as_ref().ok().copied();
        let view = match resolved {
            Ok(agent) => self.read_view(agent, &traffic).await,
            Err(error) => Err(error),
        };
        Host { name: Plain::new(name), agent, is_found: false, view: view.map_err(plain), traffic }
    }

    async fn read_view(&self, agent: SocketAddr, traffic: &Traffic) -> anyhow::Result<View> {
        self.with_session(agent, traffic, async |session| {
            let mut view = View::read(session).await?;
            if self.reads_known_addresses {
                view.read_known_addresses(session).await?;
            }
            Ok(view)
        })
        .await
    }

    /// Whether the agent at this address is the `known` one, which has been read at another and
    /// claims this address too.
    pub(super) async fn is_alias(
        &self,
        agent: SocketAddr,
        known: &Identity,
        traffic: &Traffic,
    ) -> bool {
        match self.with_session(agent, traffic, Identity::read).await {
            Ok(identity) => identity.is_like(known),
            // An agent need not listen on all of its host's addresses.
            Err(_) => true,
        }
    }

    /// Waits, and reads what takes two looks: the loss `over` a time, and whether a host accepts
    /// the HELLOs that it receives.
    pub(super) async fn look_again(&self, host: &mut Host, over: Option<Duration>) {
        let Ok(view) = &host.view else { return };
        let time_for_a_hello = view.time_for_a_hello();
        let Some(wait) = over.max(time_for_a_hello) else { return };
        sleep(wait).await;
        self.update(host, async |view, session| {
            if over.is_some() {
                view.count_packets_since_read(session).await?;
            }
            if time_for_a_hello.is_some() {
                view.look_for_rejected_hellos(session).await?;
            }
            Ok(())
        })
        .await;
    }

    /// Reads OLSRv2-MIB again, if the host routes.
    pub(super) async fn read_routes_again(&self, host: &mut Host) {
        if host.view.as_ref().is_ok_and(|view| view.olsrv2.is_some()) {
            self.update(host, async |view, session| {
                view.olsrv2 = Some(Olsrv2View::read(session).await?);
                Ok(())
            })
            .await;
        }
    }

    /// Lets `read` change a host's view. If that fails, the host counts as not read at all.
    async fn update(
        &self,
        host: &mut Host,
        read: impl AsyncFnOnce(&mut View, &Session) -> anyhow::Result<()>,
    ) {
        let Some(agent) = host.agent else { return };
        let Ok(view) = &mut host.view else { return };
        let read_into_view = async |session: &Session| read(view, session).await;
        if let Err(error) = self.with_session(agent, &host.traffic, read_into_view).await {
            host.view = Err(plain(error));
        }
    }

    /// Runs `read` on a new session. Its socket is open only for this turn, as there may be more
    /// hosts than file descriptors.
    async fn with_session<T>(
        &self,
        agent: SocketAddr,
        traffic: &Traffic,
        read: impl AsyncFnOnce(&Session) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let work = async {
            let session =
                Session::open(agent, &self.credentials, self.timeout, traffic.clone()).await?;
            read(&session).await
        };
        self.in_turn(Box::pin(work)).await
    }

    /// Waits for a permit, and then gives `work` until the deadline.
    async fn in_turn<T>(&self, work: impl Future<Output = anyhow::Result<T>>) -> anyhow::Result<T> {
        let _permit = self.permits.acquire().await?;
        let Ok(result) = timeout(self.deadline, work).await else {
            bail!(
                "it had not finished after {:?}; a slow link needs a longer --deadline",
                self.deadline
            );
        };
        result
    }
}

fn plain(error: anyhow::Error) -> Plain {
    Plain::new(&format!("{error:#}"))
}

/// The agent's address, from an address or a name, either with or without a port.
async fn resolve(name: &str) -> anyhow::Result<SocketAddr> {
    let with_port = format!("[{}]:{SNMP_PORT}", name.trim_matches(['[', ']']));
    let agent = match name.parse::<ZonedAddress>().or_else(|_| with_port.parse()) {
        Ok(address) => address.resolve()?,
        Err(_) => look_up(name).await.context("it is no address, nor a name that has one")?,
    };
    ensure!(
        !agent.ip().is_multicast() && !agent.ip().is_unspecified(),
        "it is not the address of one host"
    );
    Ok(agent)
}

/// The first address that the system's resolver has for a name.
async fn look_up(name: &str) -> Option<SocketAddr> {
    // The last colon of a bare IPv6 address is not that of a port.
    let has_port =
        name.rsplit_once(':').is_some_and(|(host, _)| !host.contains(':') || host.ends_with(']'));
    if has_port {
        lookup_host(name).await.ok()?.next()
    } else {
        lookup_host((name.trim_matches(['[', ']']), SNMP_PORT)).await.ok()?.next()
    }
}
