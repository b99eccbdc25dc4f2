//! The clients of the control socket. Each has a task that only moves octets.

use std::sync::Arc;

use daemon_kit::host::control::{ask, read_request, refuse, write};
use msdp::control::{Answer, CacheRow, Change, PeerRow, Reply, Request};
use tokio::net::UnixStream;
use tokio::sync::{mpsc, oneshot};

const MAX_CLIENTS: usize = 32;

/// What a client's task wants of the task that owns the node.
pub(crate) enum ClientRequest {
    Accept(UnixStream),
    Peers(oneshot::Sender<Vec<PeerRow>>),
    /// The rows after this one.
    Cache(Option<CacheRow>, oneshot::Sender<Vec<CacheRow>>),
    Change(Change, oneshot::Sender<Answer>),
    Reload(oneshot::Sender<Answer>),
}

/// Each client that is being served holds a copy of `requests`.
pub(crate) fn accept(mut stream: UnixStream, requests: &Arc<mpsc::Sender<ClientRequest>>) {
    if Arc::strong_count(requests) > MAX_CLIENTS {
        tokio::spawn(async move {
            refuse(&mut stream, format!("the daemon has {MAX_CLIENTS} clients already; try again"))
                .await
        });
    } else {
        tokio::spawn(serve(stream, requests.clone()));
    }
}

/// `None` if the client or the daemon went away, which is nobody's error.
async fn serve(mut stream: UnixStream, requests: Arc<mpsc::Sender<ClientRequest>>) -> Option<()> {
    let result = match read_request(&mut stream).await? {
        Request::Reload => ask(&requests, ClientRequest::Reload).await?,
        Request::Change(change) => {
            ask(&requests, |client| ClientRequest::Change(change, client)).await?
        }
        Request::Show { peers, cache } => {
            if peers {
                let rows = ask(&requests, ClientRequest::Peers).await?;
                write(
                    &mut stream,
                    &Vec::from_iter(rows.into_iter().map(Box::new).map(Reply::Peer)),
                )
                .await?;
            }
            let mut start = cache.then_some(None);
            while let Some(after) = start {
                let rows = ask(&requests, |client| ClientRequest::Cache(after, client)).await?;
                start = rows.last().map(|last| Some(*last));
                write(&mut stream, &Vec::from_iter(rows.into_iter().map(Reply::Entry))).await?;
            }
            Ok(Vec::new())
        }
    };
    match result {
        Ok(warnings) => {
            let replies = warnings.into_iter().map(Reply::Warning).chain([Reply::Done]);
            write(&mut stream, &Vec::from_iter(replies)).await
        }
        Err(why) => refuse(&mut stream, why).await,
    }
}
