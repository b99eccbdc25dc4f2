//! SNMP with one agent. No other file knows the client library.

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{anyhow, bail};

use async_snmp::{
    Auth, Candidate, Client, ClientBuilder, Error, PrivProtocol, RequestRegistration,
    ResponseIdentity, Retry, Transport, UsmConfig,
};
use bytes::Bytes;
use snmp_agent::{AuthProtocol, Oid, Value, VarBind};
use tokio::net::UdpSocket;

use super::credentials::Credentials;

const RETRIES: u32 = 2;

/// Octets, with the IP and UDP headers.
#[derive(Default)]
pub(super) struct Traffic {
    pub(super) sent: AtomicU64,
    pub(super) received: AtomicU64,
}

impl Traffic {
    pub(super) fn add(&self, other: &Self) {
        self.sent.fetch_add(other.sent.load(Relaxed), Relaxed);
        self.received.fetch_add(other.received.load(Relaxed), Relaxed);
    }
}

pub(super) struct Session(Client<Metered>);

impl Session {
    pub(super) async fn open(
        agent: SocketAddr,
        credentials: &Credentials,
        timeout: Duration,
        traffic: Arc<Traffic>,
    ) -> anyhow::Result<Self> {
        let any: SocketAddr = if agent.is_ipv4() {
            (Ipv4Addr::UNSPECIFIED, 0).into()
        } else {
            (Ipv6Addr::UNSPECIFIED, 0).into()
        };
        let socket = UdpSocket::bind(any).await?;
        socket.connect(agent).await?;
        let transport = Metered { local: socket.local_addr()?, socket, agent, traffic };
        let builder = ClientBuilder::new(auth(credentials)?)
            .request_timeout(timeout)
            .retry(Retry::fixed(RETRIES, Duration::ZERO)?);
        Ok(Self(builder.max_oids_per_request(16).build_with_transport(transport)?))
    }

    /// One value for each name.
    pub(super) async fn get(&self, names: &[Oid]) -> anyhow::Result<Vec<Value>> {
        if names.is_empty() {
            return Ok(Vec::new());
        }
        let variables =
            self.0.get_many(&to_client(names)).await.map_err(|error| explain(&error))?.varbinds;
        if !variables.iter().map(|variable| variable.oid.arcs()).eq(names.iter().map(Vec::as_slice))
        {
            bail!("it answers with other variables than it was asked for");
        }
        Ok(variables.into_iter().map(|variable| from_client(variable).value).collect())
    }

    pub(super) async fn get_bulk(
        &self,
        after: &[Oid],
        repetitions: u32,
    ) -> anyhow::Result<Vec<VarBind>> {
        let variables = self
            .0
            .get_bulk(&to_client(after), 0, repetitions)
            .await
            .map_err(|error| explain(&error))?;
        Ok(variables.into_iter().map(from_client).collect())
    }
}

fn auth(credentials: &Credentials) -> anyhow::Result<Auth> {
    use async_snmp::AuthProtocol as Theirs;
    let (name, protocol, password, privacy) = match credentials {
        Credentials::Community(name) => return Ok(Auth::v2c(name.clone())),
        Credentials::User { name, auth, auth_password, privacy } => {
            (name, auth, auth_password, privacy)
        }
    };
    let protocol = match protocol {
        AuthProtocol::Sha1 => Theirs::Sha1,
        AuthProtocol::Sha224 => Theirs::Sha224,
        AuthProtocol::Sha256 => Theirs::Sha256,
        AuthProtocol::Sha384 => Theirs::Sha384,
        AuthProtocol::Sha512 => Theirs::Sha512,
        _ => bail!("the survey does not have this authentication protocol"),
    };
    let user = UsmConfig::new(name.clone());
    Ok(match privacy {
        Some((cipher, privacy_password)) => {
            let cipher = match cipher {
                snmp_agent::PrivacyProtocol::Aes128 => PrivProtocol::Aes128,
                snmp_agent::PrivacyProtocol::Aes256 => PrivProtocol::Aes256Blumenthal,
                _ => bail!("the survey does not have this privacy protocol"),
            };
            user.auth_priv(protocol, password, cipher, privacy_password)?
        }
        None => user.auth(protocol, password)?,
    }
    .into())
}

fn to_client(names: &[Oid]) -> Vec<async_snmp::Oid> {
    names.iter().map(|name| async_snmp::Oid::from_slice(name)).collect()
}

fn from_client(variable: async_snmp::VarBind) -> VarBind {
    use async_snmp::Value as Theirs;
    let value = match variable.value {
        Theirs::Integer(number) => Value::Integer(number),
        Theirs::OctetString(octets) => Value::OctetString(octets.into()),
        Theirs::Counter32(number) => Value::Counter32(number),
        Theirs::Gauge32(number) => Value::Unsigned32(number),
        Theirs::TimeTicks(number) => Value::TimeTicks(number),
        Theirs::NoSuchObject => Value::NoSuchObject,
        Theirs::NoSuchInstance => Value::NoSuchInstance,
        Theirs::EndOfMibView => Value::EndOfMibView,
        // Nothing that the survey reads has any other type.
        _ => Value::Unspecified,
    };
    VarBind { name: variable.oid.arcs().into(), value }
}

fn explain(error: &Error) -> anyhow::Error {
    match error {
        Error::Exchange { source, .. } => explain(source),
        Error::SharedOperation { source } => explain(source),
        Error::Timeout { .. } => anyhow!(
            "no answer to {} tries; it is out of reach, or takes other credentials",
            RETRIES + 1
        ),
        Error::Network { source, .. } if source.kind() == io::ErrorKind::ConnectionRefused => {
            anyhow!("no SNMP agent listens there")
        }
        // The client takes no Report that is not authenticated, so which of them it was is not known.
        Error::MalformedResponse { .. } => anyhow!(
            "its answers cannot be read or verified; in SNMPv3, check user, auth and the passwords"
        ),
        Error::Network { source, .. } => anyhow!("{source}"),
        other => anyhow!("{other}"),
    }
}

/// A socket that takes datagrams from its agent alone, and counts them.
struct Metered {
    socket: UdpSocket,
    agent: SocketAddr,
    local: SocketAddr,
    traffic: Arc<Traffic>,
}

impl Metered {
    fn count(&self, total: &AtomicU64, result: io::Result<usize>) -> async_snmp::Result<usize> {
        let len = result.map_err(|source| Error::Network { target: self.agent, source })?;
        total.fetch_add(len as u64 + if self.agent.is_ipv4() { 20 + 8 } else { 40 + 8 }, Relaxed);
        Ok(len)
    }
}

impl Transport for Metered {
    async fn send(&self, datagram: &[u8]) -> async_snmp::Result<()> {
        self.count(&self.traffic.sent, self.socket.send(datagram).await).map(drop)
    }

    async fn request_with<T, F>(
        &self,
        request: &[u8],
        registration: RequestRegistration,
        mut validate: F,
    ) -> async_snmp::Result<T>
    where
        T: Send,
        F: FnMut(Bytes, SocketAddr) -> async_snmp::Result<Candidate<T>> + Send,
    {
        let (start, mut buffer) = (tokio::time::Instant::now(), vec![0; 65_536]);
        let mut rejected = false;
        self.send(request).await?;
        while let Ok(received) =
            tokio::time::timeout_at(registration.deadline(), self.socket.recv(&mut buffer)).await
        {
            let answer = &buffer[..self.count(&self.traffic.received, received)?];
            if registration.evaluate_response_identity(answer, true) == ResponseIdentity::Match {
                match validate(Bytes::copy_from_slice(answer), self.agent)? {
                    Candidate::Accept(response) => return Ok(response),
                    Candidate::Reject => rejected = true,
                }
            }
        }
        if rejected {
            return Err(Error::MalformedResponse { target: self.agent }.into());
        }
        Err(Error::Timeout { target: self.agent, elapsed: start.elapsed(), retries: 0 }.into())
    }

    fn peer_addr(&self) -> SocketAddr {
        self.agent
    }

    fn local_addr(&self) -> SocketAddr {
        self.local
    }

    fn is_reliable(&self) -> bool {
        false
    }
}
