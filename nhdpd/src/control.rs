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

/// What a client's task wants of the task that owns the node.
pub(crate) enum ClientRequest {
    /// To be served, as a new client.
    Accept(UnixStream),
    /// The next slice of an answer.
    Slice(Box<Query>, oneshot::Sender<(Box<Query>, Vec<Reply>)>),
    /// A change, and to hear how it ended.
    Change(Change, oneshot::Sender<Vec<Reply>>),
    /// To tell the node of a link, and to hear whether that was of use.
    Quality(Measurement, oneshot::Sender<Result<(), String>>),
    /// Every change from now on.
    Watch(mpsc::Sender<Reply>),
}

/// The way to that task.
pub(crate) type Requests = mpsc::Sender<ClientRequest>;

/// An answer that is fetched a slice at a time, as the client takes it.
pub(crate) struct Answer(Option<Box<Query>>);

impl Answer {
    pub(crate) fn new(request: &Request) -> Self {
        Self(Some(Box::new(Query::new(request))))
    }

    pub(crate) async fn next(&mut self, requests: &Requests) -> Option<Vec<Reply>> {
        let query = self.0.take()?;
        let (query, slice) = ask(requests, |client| ClientRequest::Slice(query, client)).await?;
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
        self.watchers.retain(|watcher| {
            let time = humantime::format_rfc3339_millis(clock::wall_time()).to_string();
            watcher.try_send(Reply::Event(TimedReport { time, report: report.clone() })).is_ok()
        });
    }
}

/// `None` if the client or the daemon went away, which is nobody's error.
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
            let result =
                ask(&requests, |client| ClientRequest::Quality(measurement, client)).await?;
            vec![result.map_or_else(Reply::Error, |()| Reply::Done)]
        }
        Request::Watch => {
            // Before the tables are read, so that no change falls in between.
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
