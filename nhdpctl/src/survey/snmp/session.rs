//! Requests to one agent: the socket, the retries and the count of bytes.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use anyhow::{Context, anyhow, bail, ensure};
use daemon_kit::Family;
use daemon_kit::host::random;
use snmp_agent::manager::{Answer, Manager, Refusal, Request};
use snmp_agent::{Community, ErrorStatus, Oid, Sender, Value, VarBind};
use tokio::net::UdpSocket;
use tokio::sync::Mutex;
use tokio::time::{Instant, timeout_at};

use super::credentials::Credentials;
use super::traffic::{Bytes, Traffic};

/// How often a request is sent before the agent counts as silent.
const TRIES: u32 = 3;
/// The most times that SNMPv3 may send a request again, to learn the agent's identity and its
/// clock. Each try whose answer comes late can cause one more.
const MAX_DISCOVERIES: u32 = 2 * TRIES;
/// How many names fit into one frame, with their values.
const NAMES_PER_GET: usize = 16;
/// The most bytes in a UDP datagram.
const MAX_DATAGRAM: usize = 65_536;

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

/// A conversation with one agent, one request at a time.
pub(crate) struct Session {
    /// The socket, which is connected so that it takes datagrams from its agent alone.
    socket: UdpSocket,
    /// The bytes of the IP and UDP headers in each datagram.
    headers: u64,
    manager: Mutex<Manager>,
    opened: Instant,
    timeout: Duration,
    traffic: Traffic,
}

impl Session {
    pub(crate) async fn open(
        agent: SocketAddr,
        credentials: &Credentials,
        timeout: Duration,
        traffic: Traffic,
    ) -> anyhow::Result<Self> {
        let family = Family::of(agent.ip());
        let headers = family.udp_overhead() as u64;
        let any_address = family.everywhere().addr();
        let socket = UdpSocket::bind(SocketAddr::new(any_address, 0)).await?;
        socket.connect(agent).await?;
        let sender = match credentials {
            Credentials::Community(name) => Sender::Community(Community::new(name)),
            Credentials::User(user) => Sender::User(user.clone()),
        };
        let manager = Mutex::new(Manager::new(sender, u64::from_ne_bytes(random()?)));
        Ok(Self { socket, headers, manager, opened: Instant::now(), timeout, traffic })
    }

    /// Gets one value for each name, in as many requests as that takes.
    pub(crate) async fn get(&self, mut names: &[Oid]) -> anyhow::Result<Vec<Value>> {
        let mut values = Vec::new();
        let mut at_once = NAMES_PER_GET;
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

    /// Gets up to `repetitions` variables after each of the names.
    pub(crate) async fn get_bulk(
        &self,
        after: &[Oid],
        repetitions: u32,
    ) -> anyhow::Result<Vec<VarBind>> {
        let request = Request::GetBulk(after, repetitions.try_into().unwrap_or(u16::MAX));
        self.exchange(request).await?.map_err(Status::explain)
    }

    /// Sends a request until it has a response, and returns that: variables or an error-status. The
    /// outer error is that there was no response.
    async fn exchange(&self, request: Request<'_>) -> anyhow::Result<Result<Vec<VarBind>, Status>> {
        let mut manager = self.manager.lock().await;
        let mut buffer = vec![0; MAX_DATAGRAM];
        let mut tries = 0;
        let mut discoveries = 0;
        // What was wrong with the last answer that could not be used.
        let mut complaint = None;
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
        self.traffic.add(Bytes { sent: len as u64 + self.headers, received: 0 });
        Ok(())
    }

    async fn receive<'a>(&self, buffer: &'a mut [u8]) -> anyhow::Result<&'a [u8]> {
        let len = self.socket.recv(buffer).await.map_err(explain_socket_error)?;
        self.traffic.add(Bytes { sent: 0, received: len as u64 + self.headers });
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
