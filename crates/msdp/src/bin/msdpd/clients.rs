//! The clients of the control socket. Each has a task that only moves octets.

use std::sync::Arc;

use daemon_kit::host::control::{ask, read_request, refuse, write};
use msdp::control::{Answer, CacheRow, Change, PeerRow, Reply, Request};
use tokio::net::UnixStream;
use tokio::sync::{mpsc, oneshot};

const MAX_CLIENTS: usize = 32;

/// What a client's task wants of the task that owns the node.
pub(crate) enum ClientRequest {
    /// A new client has connected.
    Accept(UnixStream),
    Peers(oneshot::Sender<Vec<PeerRow>>),
    /// The next slice of the cache: its first rows, or those after the given one.
    Cache(Option<CacheRow>, oneshot::Sender<Vec<CacheRow>>),
    Change(Change, oneshot::Sender<Answer>),
    Reload(oneshot::Sender<Answer>),
}

/// Starts a task for a new client, unless there are too many.
pub(crate) fn accept(mut stream: UnixStream, requests: &Arc<mpsc::Sender<ClientRequest>>) {
    // Each client that is being served holds a copy of `requests`, and so does the daemon.
    if Arc::strong_count(requests) > MAX_CLIENTS {
        let why = format!("the daemon has {MAX_CLIENTS} clients already; try again");
        tokio::spawn(async move { refuse(&mut stream, why).await });
    } else {
        tokio::spawn(serve(stream, requests.clone()));
    }
}

/// Answers one request. It returns `None` if the client or the daemon has gone away, which is
/// nobody's error.
async fn serve(mut stream: UnixStream, requests: Arc<mpsc::Sender<ClientRequest>>) -> Option<()> {
    let answer = match read_request(&mut stream).await? {
        Request::Reload => ask(&requests, ClientRequest::Reload).await?,
        Request::Change(change) => {
            ask(&requests, |client| ClientRequest::Change(change, client)).await?
        }
        Request::Show { peers, cache } => {
            if peers {
                send_peers(&mut stream, &requests).await?;
            }
            if cache {
                send_cache(&mut stream, &requests).await?;
            }
            Ok(Vec::new())
        }
    };
    match answer {
        Ok(warnings) => {
            let replies = warnings.into_iter().map(Reply::Warning).chain([Reply::Done]);
            write(&mut stream, &Vec::from_iter(replies)).await
        }
        Err(why) => refuse(&mut stream, why).await,
    }
}

async fn send_peers(stream: &mut UnixStream, requests: &mpsc::Sender<ClientRequest>) -> Option<()> {
    let rows = ask(requests, ClientRequest::Peers).await?;
    let replies = rows.into_iter().map(|row| Reply::Peer(Box::new(row)));
    write(stream, &Vec::from_iter(replies)).await
}

/// Sends the cache one slice at a time, so that a slow client holds no more than that.
async fn send_cache(stream: &mut UnixStream, requests: &mpsc::Sender<ClientRequest>) -> Option<()> {
    let mut last_sent = None;
    loop {
        let rows = ask(requests, |client| ClientRequest::Cache(last_sent, client)).await?;
        if rows.is_empty() {
            return Some(());
        }
        last_sent = rows.last().copied();
        write(stream, &Vec::from_iter(rows.into_iter().map(Reply::Entry))).await?;
    }
}
