//! SNMP with one agent: the socket, the retries and the count of octets.

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::{Context, anyhow, bail, ensure};
use daemon_kit::host::random;
use snmp_agent::manager::{Answer, Manager, Refusal, Request};
use snmp_agent::{Community, ErrorStatus, Oid, Sender, Value, VarBind};
use tokio::net::UdpSocket;
use tokio::time::{Instant, timeout_at};

use super::credentials::Credentials;

const TRIES: u32 = 3;
/// SNMPv3 sends a request again for the agent's identity and for its clock, also once more for each
/// try whose answer comes late.
const MAX_DISCOVERIES: u32 = 2 * TRIES;
/// So many fit into one frame, with their values.
const NAMES_PER_GET: usize = 16;

/// Octets, with the IP and UDP headers. Small routers have no atomics of this size.
#[derive(Default)]
pub(super) struct Traffic(Mutex<[u64; 2]>);

impl Traffic {
    pub(super) fn sent_and_received(&self) -> [u64; 2] {
        *self.totals()
    }

    pub(super) fn add(&self, other: &Self) {
        self.count(other.sent_and_received());
    }

    fn count(&self, [sent, received]: [u64; 2]) {
        let mut totals = self.totals();
        *totals = [totals[0] + sent, totals[1] + received];
    }

    fn totals(&self) -> MutexGuard<'_, [u64; 2]> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A response's error-status.
#[derive(Clone, Copy, PartialEq)]
struct Status(u32);

impl Status {
    const TOO_BIG: Self = Self(ErrorStatus::TooBig as u32);
    const NOT_AUTHORIZED: Self = Self(ErrorStatus::AuthorizationError as u32);

    fn explain(self) -> anyhow::Error {
        match self {
            Self::TOO_BIG => anyhow!("its answer is too big for it to send"),
            Self::NOT_AUTHORIZED => {
                anyhow!("it answers with authorizationError; check the user's privacy and rights")
            }
            Self(status) => anyhow!("it answers with SNMP's error-status {status}"),
        }
    }
}

pub(super) struct Session {
    /// Connected, so that it takes datagrams from its agent alone.
    socket: UdpSocket,
    /// The octets of IP and UDP in each datagram.
    headers: u64,
    manager: tokio::sync::Mutex<Manager>,
    opened: Instant,
    timeout: Duration,
    traffic: Arc<Traffic>,
}

impl Session {
    pub(super) async fn open(
        agent: SocketAddr,
        credentials: &Credentials,
        timeout: Duration,
        traffic: Arc<Traffic>,
    ) -> anyhow::Result<Self> {
        let (any, headers): (SocketAddr, _) = if agent.is_ipv4() {
            ((Ipv4Addr::UNSPECIFIED, 0).into(), 20 + 8)
        } else {
            ((Ipv6Addr::UNSPECIFIED, 0).into(), 40 + 8)
        };
        let socket = UdpSocket::bind(any).await?;
        socket.connect(agent).await?;
        let sender = match credentials {
            Credentials::Community(name) => Sender::Community(Community::new(name)),
            Credentials::User(user) => Sender::User(user.clone()),
        };
        let manager = Manager::new(sender, u64::from_ne_bytes(random()?)).into();
        Ok(Self { socket, headers, manager, opened: Instant::now(), timeout, traffic })
    }

    /// One value for each name.
    pub(super) async fn get(&self, mut names: &[Oid]) -> anyhow::Result<Vec<Value>> {
        let (mut values, mut at_once) = (Vec::new(), NAMES_PER_GET);
        while !names.is_empty() {
            let (asked, rest) = names.split_at(at_once.min(names.len()));
            match self.exchange(Request::Get(asked)).await? {
                Ok(variables) => {
                    ensure!(
                        variables.iter().map(|variable| &variable.name).eq(asked),
                        "it answers with other variables than it was asked for"
                    );
                    values.extend(variables.into_iter().map(|variable| variable.value));
                    names = rest;
                }
                Err(Status::TOO_BIG) if asked.len() > 1 => at_once = asked.len() / 2,
                Err(status) => return Err(status.explain()),
            }
        }
        Ok(values)
    }

    pub(super) async fn get_bulk(
        &self,
        after: &[Oid],
        repetitions: u32,
    ) -> anyhow::Result<Vec<VarBind>> {
        let request = Request::GetBulk(after, repetitions.try_into().unwrap_or(u16::MAX));
        self.exchange(request).await?.map_err(Status::explain)
    }

    /// The outer error is that there was no response.
    async fn exchange(&self, request: Request<'_>) -> anyhow::Result<Result<Vec<VarBind>, Status>> {
        let (mut manager, mut buffer) = (self.manager.lock().await, vec![0; 65_536]);
        let (mut tries, mut discoveries, mut complaint) = (0, 0, None);
        manager.start(request);
        'send: while tries < TRIES {
            let datagram = manager.datagram(self.opened.elapsed());
            self.send(&datagram.context("it names a variable that cannot be asked for")?).await?;
            let deadline = Instant::now() + self.timeout;
            while let Ok(received) = timeout_at(deadline, self.receive(&mut buffer)).await {
                match manager.handle(self.opened.elapsed(), received?) {
                    Answer::Variables(variables) => return Ok(Ok(variables)),
                    Answer::Error(status) => return Ok(Err(Status(status))),
                    Answer::SendAgain if discoveries < MAX_DISCOVERIES => {
                        discoveries += 1;
                        continue 'send;
                    }
                    Answer::SendAgain => {
                        bail!("its SNMPv3 engine's identity or clock keeps changing")
                    }
                    // Anyone can send these, so a true response is still waited for.
                    Answer::Refused(refusal) => complaint = Some(explain_refusal(refusal)),
                    Answer::Unreadable => {
                        complaint = Some("its answers cannot be read or verified")
                    }
                    _ => {}
                }
            }
            tries += 1;
        }
        match complaint {
            Some(cause) => bail!("{cause}; in SNMPv3, check user, auth and the passwords"),
            None => {
                bail!("no answer to {TRIES} tries; it is out of reach, or takes other credentials")
            }
        }
    }

    async fn send(&self, datagram: &[u8]) -> anyhow::Result<()> {
        let len = self.socket.send(datagram).await.map_err(explain_socket_error)?;
        self.traffic.count([len as u64 + self.headers, 0]);
        Ok(())
    }

    async fn receive<'a>(&self, buffer: &'a mut [u8]) -> anyhow::Result<&'a [u8]> {
        let len = self.socket.recv(buffer).await.map_err(explain_socket_error)?;
        self.traffic.count([0, len as u64 + self.headers]);
        Ok(&buffer[..len])
    }
}

fn explain_refusal(refusal: Refusal) -> &'static str {
    match refusal {
        Refusal::UnknownUser => "it has no such user",
        Refusal::WrongDigest => "it does not accept the user's authentication",
        Refusal::UnsupportedLevel => "it has no privacy for this user",
        _ => "it refuses the request",
    }
}

fn explain_socket_error(error: io::Error) -> anyhow::Error {
    if error.kind() == io::ErrorKind::ConnectionRefused {
        anyhow!("no SNMP agent listens there")
    } else {
        error.into()
    }
}
