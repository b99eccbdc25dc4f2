//! The control socket. Each client has a task that only moves octets, so a slow one delays nobody.

use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use daemon_kit::host::clock;
use daemon_kit::host::control::{Socket, read_request, refuse, write};
use nhdp_node::Report;
use nhdp_node::control::{Change, Query, Reply, Request, TimedReport};
use tokio::io::AsyncReadExt;
use tokio::net::UnixStream;
use tokio::sync::{mpsc, oneshot};

/// How many changes a watcher may fall behind.
const WATCH_BACKLOG: usize = 8192;

/// What a client's task wants of the task that owns the node.
pub(crate) enum Ask {
    /// To be served, as a new client.
    Seat(UnixStream),
    /// The next slice of an answer.
    Slice(Box<Query>, oneshot::Sender<(Box<Query>, Vec<Reply>)>),
    /// A change, and to hear how it ended.
    Change(Change, oneshot::Sender<Vec<Reply>>),
    /// Every change from now on.
    Watch(mpsc::Sender<Reply>),
}

/// An answer that is fetched a slice at a time, as the client takes it.
pub(crate) struct Answer(Option<Box<Query>>);

impl Answer {
    pub(crate) fn new(request: &Request) -> Self {
        Self(Some(Box::new(Query::new(request))))
    }

    pub(crate) async fn next(&mut self, asks: &mpsc::Sender<Ask>) -> Option<Vec<Reply>> {
        let (sender, receiver) = oneshot::channel();
        asks.send(Ask::Slice(self.0.take()?, sender)).await.ok()?;
        let (query, slice) = receiver.await.ok()?;
        self.0 =
            Some(query).filter(|_| !matches!(slice.last(), Some(Reply::Done | Reply::Error(_))));
        Some(slice)
    }
}

pub(crate) struct Control {
    pub(crate) socket: Socket,
    /// The configuration file, wherever a client has its working directory.
    configuration: Arc<Path>,
    watchers: Vec<mpsc::Sender<Reply>>,
    /// Each client that is being served holds a copy.
    asks: Arc<mpsc::Sender<Ask>>,
}

impl Control {
    pub(crate) fn open(
        path: &Path,
        configuration: &Path,
        asks: mpsc::Sender<Ask>,
    ) -> anyhow::Result<Self> {
        let configuration = std::path::absolute(configuration)?.into();
        let socket = Socket::open(crate::PROGRAM, path, asks.clone(), Ask::Seat)?;
        Ok(Self { socket, configuration, watchers: Vec::new(), asks: Arc::new(asks) })
    }

    pub(crate) fn clients(&self) -> usize {
        Arc::strong_count(&self.asks) - 1
    }

    /// Serves a new client, or tells it why not.
    pub(crate) fn seat(&self, mut stream: UnixStream, admitted: Result<(), String>) {
        match admitted {
            Ok(()) => tokio::spawn(serve(stream, self.asks.clone(), self.configuration.clone())),
            Err(why) => tokio::spawn(async move { refuse(&mut stream, why).await }),
        };
    }

    pub(crate) fn add_watcher(&mut self, watcher: mpsc::Sender<Reply>) {
        self.watchers.retain(|watcher| !watcher.is_closed());
        self.watchers.push(watcher);
    }

    /// Tells every watcher, and drops those that have fallen too far behind.
    pub(crate) fn publish(&mut self, report: &Report) {
        self.watchers.retain(|watcher| {
            let time =
                humantime::format_rfc3339_millis(SystemTime::UNIX_EPOCH + clock::posix_time())
                    .to_string();
            watcher.try_send(Reply::Event(TimedReport { time, report: report.clone() })).is_ok()
        });
    }
}

/// `None` if the client or the daemon went away, which is nobody's error.
async fn serve(
    mut stream: UnixStream,
    asks: Arc<mpsc::Sender<Ask>>,
    configuration: Arc<Path>,
) -> Option<()> {
    let request: Request = read_request(&mut stream).await?;
    if request == Request::ConfigurationPath {
        let path = Reply::Text(configuration.to_string_lossy().into());
        return write(&mut stream, &[path, Reply::Done]).await;
    }
    if let Request::Change(change) = request {
        let (sender, receiver) = oneshot::channel();
        asks.send(Ask::Change(change, sender)).await.ok()?;
        return write(&mut stream, &receiver.await.ok()?).await;
    }
    // Before the tables are read, so that no change falls in between.
    let (watcher, changes) =
        (request == Request::Watch).then(|| mpsc::channel(WATCH_BACKLOG)).unzip();
    if let Some(watcher) = watcher {
        asks.send(Ask::Watch(watcher)).await.ok()?;
    }
    let mut answer = Answer::new(&request);
    while let Some(slice) = answer.next(&asks).await {
        write(&mut stream, &slice).await?;
    }
    follow(stream, changes?).await
}

async fn follow(mut stream: UnixStream, mut changes: mpsc::Receiver<Reply>) -> Option<()> {
    let mut batch = Vec::new();
    loop {
        tokio::select! {
            count = changes.recv_many(&mut batch, 256) => if count == 0 {
                return refuse(&mut stream, "changes came faster than they were read; start again".into()).await;
            },
            _hung_up = stream.read_u8() => return None,
        }
        write(&mut stream, &batch).await?;
        batch.clear();
    }
}
