//! The control socket. Each client has a task that only moves octets, so a slow one delays nobody.

use std::path::Path;
use std::sync::Arc;

use daemon_kit::host::clock;
use daemon_kit::host::control::{Socket, ask, read_request, refuse, write};
use nhdp_node::Query;
use nhdp_node::control::{Change, Measurement, Reply, Report, Request, TimedReport};
use tokio::io::AsyncReadExt;
use tokio::net::UnixStream;
use tokio::sync::{mpsc, oneshot};

use crate::arguments::PROGRAM;

/// How many changes a watcher may fall behind.
const WATCH_BACKLOG: usize = 8192;
/// How many changes are written to a watcher at a time.
const WATCH_BATCH: usize = 256;
const WATCHER_TOO_SLOW: &str = "changes came faster than they were read; start again";

/// What a client's task wants of the task that owns the node.
pub(crate) enum ClientRequest {
    /// Serve this new client.
    Accept(UnixStream),
    /// Work out the next slice of an answer, and hand the query back with it.
    Slice(Box<Query>, oneshot::Sender<(Box<Query>, Vec<Reply>)>),
    /// Make a change, and say how it ended.
    Change(Change, oneshot::Sender<Vec<Reply>>),
    /// Give the node a link's quality, and say whether that was of use.
    Quality(Measurement, oneshot::Sender<Result<(), String>>),
    /// Send every change from now on.
    Watch(mpsc::Sender<Reply>),
}

/// The channel to the task that owns the node.
pub(crate) type Requests = mpsc::Sender<ClientRequest>;

/// An answer that is fetched a slice at a time, as the client takes it.
pub(crate) struct Answer {
    /// Where the answer goes on, or `None` after its last slice.
    query: Option<Box<Query>>,
}

impl Answer {
    pub(crate) fn new(request: &Request) -> Self {
        Self { query: Some(Box::new(Query::new(request))) }
    }

    /// Fetches the next slice. Returns `None` after the last, or if the daemon has stopped.
    pub(crate) async fn next(&mut self, requests: &Requests) -> Option<Vec<Reply>> {
        let query = self.query.take()?;
        let (query, slice) = ask(requests, |client| ClientRequest::Slice(query, client)).await?;
        if !matches!(slice.last(), Some(Reply::Done | Reply::Error(_))) {
            self.query = Some(query);
        }
        Some(slice)
    }
}

/// The control socket and its clients.
pub(crate) struct Control {
    pub(crate) socket: Socket,
    /// The configuration file's absolute path, which holds wherever a client has its working
    /// directory.
    configuration: Arc<Path>,
    watchers: Vec<mpsc::Sender<Reply>>,
    /// The channel to the node's task. Each client that is being served holds a copy of the `Arc`,
    /// which so counts them.
    requests: Arc<Requests>,
}

impl Control {
    pub(crate) fn open(
        path: &Path,
        configuration: &Path,
        requests: Requests,
    ) -> anyhow::Result<Self> {
        let configuration = std::path::absolute(configuration)?.into();
        let socket = Socket::open(PROGRAM, path, requests.clone(), ClientRequest::Accept)?;
        Ok(Self { socket, configuration, watchers: Vec::new(), requests: Arc::new(requests) })
    }

    /// How many clients are being served.
    pub(crate) fn clients(&self) -> usize {
        Arc::strong_count(&self.requests) - 1
    }

    /// Serves a new client, or tells it why not.
    pub(crate) fn accept(&self, mut stream: UnixStream, admitted: Result<(), String>) {
        match admitted {
            Ok(()) => {
                tokio::spawn(serve(stream, self.requests.clone(), self.configuration.clone()))
            }
            Err(why) => tokio::spawn(async move { refuse(&mut stream, why).await }),
        };
    }

    pub(crate) fn add_watcher(&mut self, watcher: mpsc::Sender<Reply>) {
        self.watchers.retain(|watcher| !watcher.is_closed());
        self.watchers.push(watcher);
    }

    /// Tells every watcher, and drops those that have fallen too far behind.
    pub(crate) fn publish(&mut self, report: &Report) {
        if self.watchers.is_empty() {
            return;
        }
        let time = humantime::format_rfc3339_millis(clock::wall_time()).to_string();
        self.watchers.retain(|watcher| {
            let event = TimedReport { time: time.clone(), report: report.clone() };
            watcher.try_send(Reply::Event(event)).is_ok()
        });
    }
}

/// Answers one client. Returns `None` if the client or the daemon went away, which is nobody's
/// error.
async fn serve(
    mut stream: UnixStream,
    requests: Arc<Requests>,
    configuration: Arc<Path>,
) -> Option<()> {
    let replies = match read_request(&mut stream).await? {
        Request::ConfigurationPath => {
            vec![Reply::Text(configuration.to_string_lossy().into()), Reply::Done]
        }
        Request::Change(change) => {
            ask(&requests, |client| ClientRequest::Change(change, client)).await?
        }
        Request::Quality(measurement) => {
            match ask(&requests, |client| ClientRequest::Quality(measurement, client)).await? {
                Ok(()) => vec![Reply::Done],
                Err(why) => vec![Reply::Error(why)],
            }
        }
        Request::Watch => {
            // The watcher is added before the tables are read, so that no change falls in between.
            let (watcher, changes) = mpsc::channel(WATCH_BACKLOG);
            requests.send(ClientRequest::Watch(watcher)).await.ok()?;
            write_answer(&mut stream, &Request::Watch, &requests).await?;
            return follow(stream, changes).await;
        }
        query => return write_answer(&mut stream, &query, &requests).await,
    };
    write(&mut stream, &replies).await
}

async fn write_answer(stream: &mut UnixStream, query: &Request, requests: &Requests) -> Option<()> {
    let mut answer = Answer::new(query);
    while let Some(slice) = answer.next(requests).await {
        write(stream, &slice).await?;
    }
    Some(())
}

/// Writes changes to a watcher, until it hangs up or falls too far behind.
async fn follow(mut stream: UnixStream, mut changes: mpsc::Receiver<Reply>) -> Option<()> {
    let mut batch = Vec::new();
    loop {
        let count = tokio::select! {
            count = changes.recv_many(&mut batch, WATCH_BATCH) => count,
            _hung_up = stream.read_u8() => return None,
        };
        // The channel closes when `Control::publish` finds it full.
        if count == 0 {
            return refuse(&mut stream, WATCHER_TOO_SLOW.into()).await;
        }
        write(&mut stream, &batch).await?;
        batch.clear();
    }
}
