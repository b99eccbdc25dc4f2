//! What a bulk walk costs the node's agent, and how late it makes the node's HELLOs.

use std::mem;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use async_snmp::{
    Auth, AuthProtocol, Candidate, Client, ClientBuilder, Error, Oid, PrivProtocol,
    RequestRegistration, Transport, UsmConfig,
};
use bytes::Bytes;
use daemon_kit::{Action, Input, ReplyTo};
use nhdp_bench::{Crowd, LISTED, Neighborhood, SILENT};
use nhdp_node::Node;
use tokio::runtime::Runtime;

use crate::process::AGENT;
use crate::statistics::{in_turns, percentile};

/// nhdpIib2HopSetN2Time.
const TWO_HOP_COLUMN: &str = "1.3.6.1.2.1.213.1.2.5.1.5";
const HERE: IpAddr = IpAddr::V4(Ipv4Addr::LOCALHOST);
const PORT: SocketAddr = SocketAddr::new(HERE, 161);
/// So many variables fit into one answer.
const REPETITIONS: u32 = 25;
/// Longer than any run.
const VALIDITY: Duration = Duration::from_mins(15);
const TALKATIVE: &str = "[interface.eth0]\nhello_interval = '20ms'\n";

/// A node on the real clock which, like the daemon, does one thing at a time.
struct Host {
    node: Node,
    /// One moment on both clocks.
    origin: (Instant, nhdp_node::Instant),
    /// What each request took.
    requests: Vec<Duration>,
    /// For each HELLO, from when it was due until all its parts could be sent.
    lateness: Vec<Duration>,
}

impl Host {
    fn now(&self) -> nhdp_node::Instant {
        self.origin.1 + self.origin.0.elapsed()
    }

    fn send_what_is_due(&mut self) {
        if let Some(due) = self.node.poll_timeout().filter(|due| *due <= self.now()) {
            self.node.handle_timeout(self.now());
            if std::iter::from_fn(|| self.node.poll_transmit()).count() > 0 {
                self.lateness.push(self.now() - due);
            }
        }
    }

    fn answer(&mut self, request: &[u8]) -> Option<Vec<u8>> {
        self.send_what_is_due();
        let (start, reply_to) = (self.now(), ReplyTo { listener: PORT, local: HERE, remote: PORT });
        self.node.handle_management(start, Input::Request(reply_to, request.into()));
        let answer = self.node.poll_action();
        self.requests.push(self.now() - start);
        let Action::Respond { datagram, .. } = answer? else { return None };
        Some(datagram)
    }
}

/// Hands each request to the host.
#[derive(Clone)]
struct Direct(Arc<Mutex<Host>>);

impl Direct {
    fn host(&self) -> MutexGuard<'_, Host> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Transport for Direct {
    async fn send(&self, _: &[u8]) -> async_snmp::Result<()> {
        Err(Error::Closed { target: PORT }.into())
    }

    async fn request_with<T, F>(
        &self,
        request: &[u8],
        _: RequestRegistration,
        mut validate: F,
    ) -> async_snmp::Result<T>
    where
        F: FnMut(Bytes, SocketAddr) -> async_snmp::Result<Candidate<T>> + Send,
    {
        if let Some(datagram) = self.host().answer(request)
            && let Candidate::Accept(response) = validate(datagram.into(), PORT)?
        {
            return Ok(response);
        }
        Err(Error::MalformedResponse { target: PORT }.into())
    }

    fn peer_addr(&self) -> SocketAddr {
        PORT
    }

    fn local_addr(&self) -> SocketAddr {
        PORT
    }

    fn is_reliable(&self) -> bool {
        true
    }
}

struct Manager {
    runtime: Runtime,
    client: Client<Direct>,
    direct: Direct,
    rows: usize,
}

impl Manager {
    fn new(interface: &str, links: u32, auth: Auth) -> Result<Self> {
        let mut crowd = Crowd::in_hundreds(links);
        crowd.validity = VALIDITY;
        let nhdp_bench::Host { node, now } =
            Neighborhood::settled(&format!("{interface}{AGENT}"), crowd)?.host;
        let origin = (Instant::now(), now);
        let direct = Direct(Arc::new(Mutex::new(Host {
            node,
            origin,
            requests: Vec::new(),
            lateness: Vec::new(),
        })));
        Ok(Self {
            runtime: tokio::runtime::Builder::new_current_thread().enable_time().build()?,
            client: ClientBuilder::new(auth).build_with_transport(direct.clone())?,
            direct,
            rows: (links * LISTED) as usize,
        })
    }

    /// Walks a column until 100,000 variables are read. Returns the median microseconds for each.
    fn walk(&self) -> Result<f64> {
        for _ in 0..100_000 / self.rows {
            let walk = self.client.bulk_walk(TWO_HOP_COLUMN.parse::<Oid>()?, REPETITIONS)?;
            ensure!(
                self.runtime.block_on(walk.collect())?.len() == self.rows,
                "the walk is not whole"
            );
        }
        let requests = mem::take(&mut self.direct.host().requests);
        Ok(seconds_at(&requests, 0.5) * 1e6 / f64::from(REPETITIONS))
    }
}

fn seconds_at(times: &[Duration], share: f64) -> f64 {
    percentile(times.iter().map(Duration::as_secs_f64).collect(), share)
}

pub(super) fn run() -> Result<()> {
    let user = Auth::from(UsmConfig::new("noc").auth_priv(
        AuthProtocol::Sha256,
        "benchmark",
        PrivProtocol::Aes128,
        "benchmark",
    )?);
    for (name, auth) in [("v2c", Auth::v2c("public")), ("v3 authPriv", user.clone())] {
        let (small, large) =
            (Manager::new(SILENT, 10, auth.clone())?, Manager::new(SILENT, 1000, auth)?);
        let [each, growth] = in_turns(9, || {
            let each = small.walk()?;
            Ok([each, large.walk()? / each])
        })?;
        println!(
            "Agent's time for each variable, {name}: {each:.2} µs; {growth:.2} times that at 100,000 rows"
        );
    }

    let (manager, start) = (Manager::new(TALKATIVE, 1000, user)?, Instant::now());
    while manager.direct.host().lateness.len() < 500 {
        ensure!(start.elapsed() < Duration::from_secs(120), "the node sends too few HELLOs");
        manager.walk()?;
    }
    let late = &manager.direct.host().lateness;
    let [p99, most] = [0.99, 1.0].map(|share| seconds_at(late, share) * 1e3);
    println!(
        "Lateness in the node alone of {} HELLOs during walks of 100,000 rows: {p99:.2} ms at the 99th percentile, {most:.2} at most",
        late.len()
    );
    Ok(())
}
