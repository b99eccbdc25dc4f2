//! `/metrics` over HTTP, one request to a connection.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use daemon_kit::ZonedAddress;
use daemon_kit::host::{Server, ZONE_CHECK_INTERVAL};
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
/// Further clients wait in the kernel's queue.
const MAX_CLIENTS: usize = 16;
const MAX_REQUEST_SIZE: usize = 8192;
const CLIENT_TIMEOUT: Duration = Duration::from_secs(10);

pub(crate) struct Metrics {
    listener: Option<(ZonedAddress, JoinHandle<()>)>,
    requests: Requests,
}

impl Metrics {
    pub(crate) fn new(requests: Requests) -> Self {
        Self { listener: None, requests }
    }

    /// Closes first, as a new address may overlap the old one.
    pub(crate) async fn listen(&mut self, wanted: Option<ZonedAddress>) -> anyhow::Result<()> {
        if let Some((_, task)) =
            self.listener.take_if(|(address, _)| Some(&*address) != wanted.as_ref())
        {
            task.abort();
            task.await.ok();
        }
        if let (Some(address), None) = (wanted, &self.listener) {
            let resolved = address.resolve().inspect_err(|missing| {
                tracing::warn!("{missing} yet; metrics are served on {address} once there is")
            });
            let listener = resolved.ok().map(bind).transpose()?;
            let task = tokio::spawn(follow_zone(address.clone(), listener, self.requests.clone()));
            self.listener = Some((address, task));
        }
        Ok(())
    }
}

fn bind(address: SocketAddr) -> anyhow::Result<TcpListener> {
    METRICS.listen(address, |address, early| {
        let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
        socket.set_reuse_address(true)?;
        socket.set_freebind_v4(early)?;
        socket.bind(&address.into())?;
        socket.listen(128)?;
        socket.set_nonblocking(true)?;
        TcpListener::from_std(socket.into())
    })
}

/// Serves on `listener`, and on a new one whenever the address's zone has another interface.
async fn follow_zone(address: ZonedAddress, mut listener: Option<TcpListener>, requests: Requests) {
    let mut bound = address.resolve().ok().filter(|_| listener.is_some());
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
        listener =
            bound.and_then(|to| bind(to).inspect_err(|error| tracing::error!("{error:#}")).ok());
    }
}

async fn accept(listener: TcpListener, requests: &Requests) {
    let permits = Arc::new(Semaphore::new(MAX_CLIENTS));
    while let Ok(permit) = permits.clone().acquire_owned().await {
        match listener.accept().await {
            Ok((stream, _)) => {
                let client = timeout(CLIENT_TIMEOUT, serve(stream, requests.clone()));
                tokio::spawn(async move { (client.await, permit).0 });
            }
            // Out of descriptors, most likely. Trying again at once would spin.
            Err(_) => sleep(Duration::from_millis(100)).await,
        }
    }
}

/// `None` if the client went away.
async fn serve(mut stream: TcpStream, requests: Requests) -> Option<()> {
    let status = status(&mut stream).await?;
    let head = format!(
        "HTTP/1.0 {status}\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\nConnection: close\r\n\r\n"
    );
    stream.write_all(head.as_bytes()).await.ok()?;
    if !status.starts_with("200") {
        return stream.write_all(b"GET /metrics\n").await.ok();
    }
    let mut answer = Answer::new(&Request::Metrics);
    while let Some([Reply::Text(text)]) = answer.next(&requests).await.as_deref() {
        stream.write_all(text.as_bytes()).await.ok()?;
    }
    Some(())
}

/// Reads the request, and returns the status that it gets.
async fn status(stream: &mut TcpStream) -> Option<&'static str> {
    let mut received = Vec::with_capacity(1024);
    while received.len() < MAX_REQUEST_SIZE {
        stream.read_buf(&mut received).await.ok().filter(|len| *len > 0)?;
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut request = httparse::Request::new(&mut headers);
        match request.parse(&received) {
            Ok(httparse::Status::Partial) => {}
            Ok(_) if request.method != Some("GET") => return Some("405 Method Not Allowed"),
            Ok(_) if request.path?.split('?').next() == Some("/metrics") => return Some("200 OK"),
            Ok(_) => return Some("404 Not Found"),
            Err(_) => break,
        }
    }
    Some("400 Bad Request")
}
