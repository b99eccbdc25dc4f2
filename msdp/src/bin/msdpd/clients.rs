//! The clients of the control socket. Each has a task that only moves octets.

use std::sync::Arc;

use daemon_kit::host::control::{read_request, refuse, write};
use msdp::control::{CacheRow, Change, PeerRow, Reply, Request};
use tokio::net::UnixStream;
use tokio::sync::{mpsc, oneshot};

const MAX_CLIENTS: usize = 32;

/// What a client's task wants of the task that owns the node.
pub(crate) enum Ask {
    Seat(UnixStream),
    Peers(oneshot::Sender<Vec<PeerRow>>),
    /// The rows after this one.
    Cache(Option<CacheRow>, oneshot::Sender<Vec<CacheRow>>),
    /// With no change it is a reload.
    Change(Option<Change>, oneshot::Sender<Result<Vec<String>, String>>),
}

/// Each client that is being served holds a copy of `asks`.
pub(crate) fn seat(mut stream: UnixStream, asks: &Arc<mpsc::Sender<Ask>>) {
    if Arc::strong_count(asks) > MAX_CLIENTS {
        tokio::spawn(async move {
            refuse(&mut stream, format!("the daemon has {MAX_CLIENTS} clients already; try again"))
                .await
        });
    } else {
        tokio::spawn(serve(stream, asks.clone()));
    }
}

async fn ask<T>(
    asks: &mpsc::Sender<Ask>,
    make: impl FnOnce(oneshot::Sender<T>) -> Ask,
) -> Option<T> {
    let (sender, receiver) = oneshot::channel();
    asks.send(make(sender)).await.ok()?;
    receiver.await.ok()
}

/// `None` if the client or the daemon went away, which is nobody's error.
async fn serve(mut stream: UnixStream, asks: Arc<mpsc::Sender<Ask>>) -> Option<()> {
    let result = match read_request(&mut stream).await? {
        Request::Reload => ask(&asks, |client| Ask::Change(None, client)).await?,
        Request::Change(change) => ask(&asks, |client| Ask::Change(Some(change), client)).await?,
        Request::Show { peers, cache } => {
            if peers {
                let rows = ask(&asks, Ask::Peers).await?;
                write(
                    &mut stream,
                    &Vec::from_iter(rows.into_iter().map(Box::new).map(Reply::Peer)),
                )
                .await?;
            }
            let mut start = cache.then_some(None);
            while let Some(after) = start {
                let rows = ask(&asks, |client| Ask::Cache(after, client)).await?;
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
