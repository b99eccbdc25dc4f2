//! Asks one host, within the survey's bounds on time and on hosts at once.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, anyhow, ensure};
use snmp_agent::ZonedAddress;
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};

use super::credentials::Credentials;
use super::session::{Session, Traffic};
use super::view::{Identity, Routing, View};
use crate::map::Plain;

pub(super) const PORT: u16 = 161;

/// A host that was asked, and what came of that.
pub(super) struct Host {
    pub(super) name: Plain,
    pub(super) agent: Option<SocketAddr>,
    /// Whether the survey has come to it by itself.
    pub(super) is_found: bool,
    pub(super) view: Result<View, Plain>,
    pub(super) traffic: Arc<Traffic>,
}

pub(super) struct Asker {
    pub(super) credentials: Credentials,
    pub(super) timeout: Duration,
    pub(super) deadline: Duration,
    pub(super) seats: Semaphore,
    /// Whether to read all the addresses that a host knows of.
    pub(super) goes_on: bool,
}

impl Asker {
    pub(super) async fn ask(&self, name: &str) -> Host {
        let (traffic, mut agent) = (Arc::<Traffic>::default(), None);
        let view = async {
            let agent = *agent.insert(self.in_turn(resolve(name)).await?);
            self.with(agent, &traffic, async |session| View::read(session, self.goes_on).await)
                .await
        };
        let view = view.await.map_err(plain);
        Host { name: Plain::new(name), agent, is_found: false, view, traffic }
    }

    /// Whether the agent at this address is one that has been read at another.
    pub(super) async fn is_alias(
        &self,
        agent: SocketAddr,
        of: &Identity,
        traffic: &Arc<Traffic>,
    ) -> bool {
        // An agent need not listen on all of its host's addresses.
        self.with(agent, traffic, Identity::read).await.ok().is_none_or(|other| other.is_like(of))
    }

    /// Reads what takes two looks: loss `over` a time, and whether a host accepts what it receives.
    pub(super) async fn look_again(&self, host: &mut Host, over: Option<Duration>) {
        let for_a_hello = host.view.as_ref().ok().and_then(View::time_for_a_hello);
        let Some(time) = over.max(for_a_hello).filter(|_| host.view.is_ok()) else { return };
        sleep(time).await;
        self.update(host, async |view, session| {
            if over.is_some() {
                view.count_anew(session).await?;
            }
            if for_a_hello.is_some() {
                view.look_for_rejects(session).await?;
            }
            Ok(())
        })
        .await;
    }

    /// Reads a host's routes anew.
    pub(super) async fn read_routes(&self, host: &mut Host) {
        if host.view.as_ref().is_ok_and(|view| view.routing.is_some()) {
            self.update(host, async |view, session| {
                view.routing = Some(Routing::read(session).await?);
                Ok(())
            })
            .await;
        }
    }

    async fn update(
        &self,
        host: &mut Host,
        read: impl AsyncFnOnce(&mut View, &Session) -> anyhow::Result<()>,
    ) {
        let (Some(agent), Ok(view)) = (host.agent, &mut host.view) else { return };
        if let Err(error) = self.with(agent, &host.traffic, async |s| read(view, s).await).await {
            host.view = Err(plain(error));
        }
    }

    /// A socket is open only for a turn, as there may be more hosts than descriptors.
    async fn with<T>(
        &self,
        agent: SocketAddr,
        traffic: &Arc<Traffic>,
        read: impl AsyncFnOnce(&Session) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let open = Session::open(agent, &self.credentials, self.timeout, traffic.clone());
        self.in_turn(Box::pin(async { read(&open.await?).await })).await
    }

    async fn in_turn<T>(&self, work: impl Future<Output = anyhow::Result<T>>) -> anyhow::Result<T> {
        let (_seat, deadline) = (self.seats.acquire().await?, self.deadline);
        timeout(deadline, work).await.map_err(|_| {
            anyhow!("it had not finished after {deadline:?}; a slow link needs a longer --deadline")
        })?
    }
}

fn plain(error: anyhow::Error) -> Plain {
    Plain::new(&format!("{error:#}"))
}

async fn resolve(name: &str) -> anyhow::Result<SocketAddr> {
    let with_port = format!("[{}]:{PORT}", name.trim_matches(['[', ']']));
    let agent = match name.parse::<ZonedAddress>().or_else(|_| with_port.parse()) {
        Ok(address) => address.resolve()?,
        Err(_) => look_up(name).await?,
    };
    ensure!(
        !agent.ip().is_multicast() && !agent.ip().is_unspecified(),
        "it is not the address of one host"
    );
    Ok(agent)
}

async fn look_up(name: &str) -> anyhow::Result<SocketAddr> {
    let found = match name
        .rsplit_once(':')
        .filter(|(host, _)| !host.contains(':') || host.ends_with(']'))
    {
        Some(_) => tokio::net::lookup_host(name).await.map(|mut all| all.next()),
        None => tokio::net::lookup_host((name.trim_matches(['[', ']']), PORT))
            .await
            .map(|mut all| all.next()),
    };
    found.ok().flatten().context("it is no address, nor a name that has one")
}
