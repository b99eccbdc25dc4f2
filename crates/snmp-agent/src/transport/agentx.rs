//! The connection to an AgentX master (RFC 2741 §8), which is made again whenever it ends.

use std::io;
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpStream, UnixStream};
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use crate::ZonedAddress;

const RETRY: Duration = Duration::from_secs(1);
/// How many writes may wait for a master that does not read. Then it is hung up on.
const BACKLOG: usize = 1024;

/// What happened on an [`AgentxLink`].
#[derive(Debug)]
pub enum AgentxEvent {
    /// There is a new connection, and a session must be opened on it.
    Connected,
    /// The master sent these octets.
    Received(Vec<u8>),
    /// The connection has ended or could not be made, for this reason. It is tried again in a second.
    Closed(String),
}

/// A connection that is kept up for as long as this exists.
#[derive(Debug)]
pub struct AgentxLink {
    task: JoinHandle<()>,
    events: mpsc::Receiver<(AgentxEvent, Option<mpsc::Sender<Vec<u8>>>)>,
    output: Option<mpsc::Sender<Vec<u8>>>,
}

type Events = mpsc::Sender<(AgentxEvent, Option<mpsc::Sender<Vec<u8>>>)>;

impl AgentxLink {
    /// Starts connecting to `master`: the path of a socket, or `tcp:ADDRESS:PORT`.
    pub fn new(master: &str) -> Self {
        let (sender, events) = mpsc::channel(4);
        Self { task: tokio::spawn(keep_connected(master.into(), sender)), events, output: None }
    }

    /// The next event. It is safe to cancel.
    pub async fn next(&mut self) -> Option<AgentxEvent> {
        let (event, output) = self.events.recv().await?;
        if !matches!(event, AgentxEvent::Received(_)) {
            self.output = output;
        }
        Some(event)
    }

    /// Writes to the master, without waiting.
    pub fn send(&mut self, octets: Vec<u8>) {
        self.output.take_if(|output| output.try_send(octets).is_err());
    }

    /// Ends the present connection.
    pub fn hang_up(&mut self) {
        self.output = None;
    }
}

impl Drop for AgentxLink {
    fn drop(&mut self) {
        self.task.abort();
    }
}

async fn keep_connected(master: String, events: Events) {
    loop {
        let result = match master
            .strip_prefix("tcp:")
            .and_then(|address| address.parse::<ZonedAddress>().ok())
        {
            Some(address) => carry(connect_tcp(&address).await, &events).await,
            None => {
                carry(UnixStream::connect(master.trim_start_matches("unix:")).await, &events).await
            }
        };
        let why = result.map_or_else(|error| error.to_string(), |()| "the connection ended".into());
        events.send((AgentxEvent::Closed(why), None)).await.ok();
        tokio::time::sleep(RETRY).await;
    }
}

/// With keepalives, as a master on another host may lose power and never say so.
async fn connect_tcp(address: &ZonedAddress) -> io::Result<TcpStream> {
    let tcp = TcpStream::connect(address.resolve()?).await?;
    tcp.set_nodelay(true)?;
    let keepalive = TcpKeepalive::new()
        .with_time(Duration::from_secs(30))
        .with_interval(Duration::from_secs(10));
    SockRef::from(&tcp).set_tcp_keepalive(&keepalive)?;
    Ok(tcp)
}

async fn carry(
    stream: io::Result<impl AsyncRead + AsyncWrite + Unpin>,
    events: &Events,
) -> io::Result<()> {
    let (mut stream, (sender, mut output)) = (stream?, mpsc::channel::<Vec<u8>>(BACKLOG));
    events.send((AgentxEvent::Connected, Some(sender))).await.ok();
    let mut buffer = vec![0; 4096];
    loop {
        tokio::select! {
            read = stream.read(&mut buffer) => match read? {
                0 => return Ok(()),
                len => drop(events.send((AgentxEvent::Received(buffer[..len].to_vec()), None)).await),
            },
            octets = output.recv() => match octets {
                Some(octets) => stream.write_all(&octets).await?,
                None => return Ok(()),
            },
        }
    }
}
