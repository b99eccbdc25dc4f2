//! The connection to an AgentX master (RFC 2741 §8), which is made again whenever it ends.

use std::io;
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use socket2::{SockRef, TcpKeepalive};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpStream, UnixStream};
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use crate::ZonedAddress;

const RETRY: Duration = Duration::from_secs(1);
/// How many writes may wait for a master that does not read. Then it is hung up on.
const BACKLOG: usize = 1024;
/// How many octets are read from the master at a time.
const READ_SIZE: usize = 4096;

/// What happened on an [`AgentxLink`].
#[derive(Debug)]
pub enum AgentxEvent {
    /// There is a new connection, and a session must be opened on it.
    Connected,
    /// The master sent these octets.
    Received(Bytes),
    /// The connection has ended or could not be made, for this reason. It is tried again in a
    /// second.
    Closed(String),
}

/// A connection that is kept up for as long as this exists.
#[derive(Debug)]
pub struct AgentxLink {
    task: JoinHandle<()>,
    news: mpsc::Receiver<News>,
    /// The way to the present connection, which ends when this is dropped.
    output: Option<mpsc::Sender<Bytes>>,
}

/// What the connection's task tells its [`AgentxLink`].
#[derive(Debug)]
enum News {
    /// There is a new connection, which writes what is sent here.
    Connected(mpsc::Sender<Bytes>),
    Received(Bytes),
    Closed(String),
}

impl AgentxLink {
    /// Starts connecting to `master`: the path of a socket, or `tcp:ADDRESS:PORT`.
    pub fn new(master: &str) -> Self {
        let (sender, news) = mpsc::channel(4);
        Self { task: tokio::spawn(keep_connected(master.into(), sender)), news, output: None }
    }

    /// Waits for the next event. It is safe to cancel.
    pub async fn next(&mut self) -> Option<AgentxEvent> {
        Some(match self.news.recv().await? {
            News::Connected(output) => {
                self.output = Some(output);
                AgentxEvent::Connected
            }
            News::Received(octets) => AgentxEvent::Received(octets),
            News::Closed(why) => {
                self.output = None;
                AgentxEvent::Closed(why)
            }
        })
    }

    /// Writes to the master, without waiting.
    pub fn send(&mut self, octets: Bytes) {
        if let Some(output) = &self.output
            && output.try_send(octets).is_err()
        {
            self.hang_up();
        }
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

async fn keep_connected(master: String, news: mpsc::Sender<News>) {
    loop {
        let why = match connect_and_relay(&master, &news).await {
            Ok(()) => "the connection ended".into(),
            Err(error) => error.to_string(),
        };
        if news.send(News::Closed(why)).await.is_err() {
            return;
        }
        tokio::time::sleep(RETRY).await;
    }
}

async fn connect_and_relay(master: &str, news: &mpsc::Sender<News>) -> io::Result<()> {
    if let Some(Ok(address)) = master.strip_prefix("tcp:").map(str::parse::<ZonedAddress>) {
        relay(connect_tcp(&address).await?, news).await
    } else {
        relay(UnixStream::connect(master.trim_start_matches("unix:")).await?, news).await
    }
}

/// Connects with keepalives, as a master on another host may lose power and never say so.
async fn connect_tcp(address: &ZonedAddress) -> io::Result<TcpStream> {
    let tcp = TcpStream::connect(address.resolve()?).await?;
    tcp.set_nodelay(true)?;
    let keepalive = TcpKeepalive::new()
        .with_time(Duration::from_secs(30))
        .with_interval(Duration::from_secs(10));
    SockRef::from(&tcp).set_tcp_keepalive(&keepalive)?;
    Ok(tcp)
}

/// Moves octets both ways, until the master or the link ends the connection.
async fn relay(
    mut stream: impl AsyncRead + AsyncWrite + Unpin,
    news: &mpsc::Sender<News>,
) -> io::Result<()> {
    let (sender, mut output) = mpsc::channel(BACKLOG);
    if news.send(News::Connected(sender)).await.is_err() {
        return Ok(());
    }
    let mut input = BytesMut::new();
    loop {
        input.reserve(READ_SIZE);
        tokio::select! {
            read = stream.read_buf(&mut input) => {
                if read? == 0 || news.send(News::Received(input.split().freeze())).await.is_err() {
                    return Ok(());
                }
            }
            octets = output.recv() => match octets {
                Some(octets) => stream.write_all(&octets).await?,
                None => return Ok(()),
            },
        }
    }
}
