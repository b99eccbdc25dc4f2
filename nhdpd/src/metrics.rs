//! `/metrics` over HTTP, one request to a connection.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use daemon_kit::ZonedAddress;
use daemon_kit::host::{ACCEPT_RETRY, Server, ZONE_CHECK_INTERVAL};
use nhdp_node::control::{Reply, Request};
use socket2::{Domain, Socket, Type};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

use crate::control::{Answer, Requests};

const METRICS: Server = Server {
    section: "metrics",
    activity: "metrics are served",
    if_port_in_use: "stop it, or change metrics.listen",
};
/// How many clients are served at once. Further ones wait in the kernel's queue.
const MAX_CLIENTS: usize = 16;
/// The length of the kernel's queue of clients.
const LISTEN_BACKLOG: i32 = 128;
const MAX_REQUEST_SIZE: usize = 8192;
const MAX_HEADERS: usize = 64;
const CLIENT_TIMEOUT: Duration = Duration::from_secs(10);

/// The HTTP server for metrics, which may be off.
pub(crate) struct Metrics {
    listener: Option<Listener>,
    requests: Requests,
}

struct Listener {
    address: ZonedAddress,
    task: JoinHandle<()>,
}

impl Metrics {
    pub(crate) fn new(requests: Requests) -> Self {
        Self { listener: None, requests }
    }

    /// Moves the server to the `wanted` address, or turns it off.
    pub(crate) async fn listen(&mut self, wanted: Option<ZonedAddress>) -> anyhow::Result<()> {
        if self.listener.as_ref().map(|listener| &listener.address) == wanted.as_ref() {
            return Ok(());
        }
        // The old socket is closed first, as the new address may overlap its own.
        if let Some(old) = self.listener.take() {
            old.task.abort();
            let _ = old.task.await;
        }
        let Some(address) = wanted else { return Ok(()) };
        let socket = match address.resolve() {
            Ok(resolved) => Some(bind(resolved)?),
            Err(missing) => {
                tracing::warn!("{missing} yet; metrics are served on {address} once there is");
                None
            }
        };
        let task = tokio::spawn(follow_zone(address.clone(), socket, self.requests.clone()));
        self.listener = Some(Listener { address, task });
        Ok(())
    }
}

fn bind(address: SocketAddr) -> anyhow::Result<TcpListener> {
    METRICS.listen(address, |address, early| {
        let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
        socket.set_reuse_address(true)?;
        socket.set_freebind_v4(early)?;
        socket.bind(&address.into())?;
        socket.listen(LISTEN_BACKLOG)?;
        socket.set_nonblocking(true)?;
        TcpListener::from_std(socket.into())
    })
}

/// Serves on `listener`, and on a new one whenever the address's zone has another interface.
async fn follow_zone(address: ZonedAddress, mut listener: Option<TcpListener>, requests: Requests) {
    let mut bound = if listener.is_some() { address.resolve().ok() } else { None };
    loop {
        let moved = async {
            while address.resolve().ok() == bound {
                sleep(ZONE_CHECK_INTERVAL).await;
            }
        };
        match listener.take() {
            Some(listener) if address.zone().is_none() => return accept(listener, &requests).await,
            Some(listener) => tokio::select! {
                () = accept(listener, &requests) => return,
                () = moved => {}
            },
            None => moved.await,
        }
        bound = address.resolve().ok();
        match bound.map(bind) {
            Some(Ok(new)) => listener = Some(new),
            Some(Err(error)) => tracing::error!("{error:#}"),
            None => {}
        }
    }
}

async fn accept(listener: TcpListener, requests: &Requests) {
    let permits = Arc::new(Semaphore::new(MAX_CLIENTS));
    while let Ok(permit) = permits.clone().acquire_owned().await {
        let Ok((stream, _)) = listener.accept().await else {
            sleep(ACCEPT_RETRY).await;
            continue;
        };
        let requests = requests.clone();
        tokio::spawn(async move {
            let _ = timeout(CLIENT_TIMEOUT, serve(stream, requests)).await;
            drop(permit);
        });
    }
}

/// The status of a response.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Ok,
    BadRequest,
    NotFound,
    MethodNotAllowed,
}

impl Status {
    fn code_and_reason(self) -> &'static str {
        match self {
            Self::Ok => "200 OK",
            Self::BadRequest => "400 Bad Request",
            Self::NotFound => "404 Not Found",
            Self::MethodNotAllowed => "405 Method Not Allowed",
        }
    }
}

/// Answers one request. Returns `None` if the client went away.
async fn serve(mut stream: TcpStream, requests: Requests) -> Option<()> {
    let status = read_request(&mut stream).await?;
    let head = format!(
        "HTTP/1.0 {}\r\n\
         Content-Type: text/plain; version=0.0.4; charset=utf-8\r\n\
         Connection: close\r\n\r\n",
        status.code_and_reason()
    );
    stream.write_all(head.as_bytes()).await.ok()?;
    if status != Status::Ok {
        return stream.write_all(b"GET /metrics\n").await.ok();
    }
    let mut answer = Answer::new(&Request::Metrics);
    while let Some([Reply::Text(text)]) = answer.next(&requests).await.as_deref() {
        stream.write_all(text.as_bytes()).await.ok()?;
    }
    Some(())
}

/// Reads the request, and returns the status that it gets.
async fn read_request(stream: &mut TcpStream) -> Option<Status> {
    let mut received = Vec::with_capacity(1024);
    while received.len() < MAX_REQUEST_SIZE {
        if stream.read_buf(&mut received).await.ok()? == 0 {
            return None;
        }
        let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
        let mut request = httparse::Request::new(&mut headers);
        match request.parse(&received) {
            Ok(httparse::Status::Partial) => {}
            Ok(httparse::Status::Complete(_)) => return Some(status_for(&request)),
            Err(_) => break,
        }
    }
    Some(Status::BadRequest)
}

fn status_for(request: &httparse::Request<'_, '_>) -> Status {
    let path_without_query = request.path.and_then(|path| path.split('?').next());
    match (request.method, path_without_query) {
        (Some("GET"), Some("/metrics")) => Status::Ok,
        (Some("GET"), _) => Status::NotFound,
        _ => Status::MethodNotAllowed,
    }
}
