//! The daemon's end of a control socket. A client writes its request as a line of JSON, and is
//! answered with such lines, of which the last is `"done"` or `{"error": …}`.

use std::fs;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, anyhow, bail};
use nix::sys::stat::{Mode, umask};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{UnixListener, UnixStream};
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

use super::files::{FileId, identity};
use super::listen::ACCEPT_RETRY;

const MAX_REQUEST_SIZE: u64 = 8192;
/// How long a client may take to ask, or to read a slice of the answer.
const CLIENT_TIMEOUT: Duration = Duration::from_secs(30);

/// The lines that end an answer. Each daemon's replies have them too.
#[derive(Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum LastLine {
    Error(String),
    Done,
}

/// A control socket that accepts clients. Its file is removed when this is dropped.
pub struct Socket {
    program: &'static str,
    path: PathBuf,
    /// Starts the task that accepts clients.
    spawn_acceptor: Box<dyn Fn(UnixListener) -> JoinHandle<()>>,
    acceptor: Option<JoinHandle<()>>,
    /// The file that `acceptor` listens on.
    file: Option<FileId>,
}

impl Socket {
    /// Makes the socket, and hands each new client to `requests`, as `wrap` wraps it.
    pub fn open<T: Send + 'static>(
        program: &'static str,
        path: &Path,
        requests: mpsc::Sender<T>,
        wrap: fn(UnixStream) -> T,
    ) -> anyhow::Result<Self> {
        let spawn_acceptor =
            Box::new(move |listener| tokio::spawn(accept(listener, requests.clone(), wrap)));
        let mut socket =
            Self { program, path: path.into(), spawn_acceptor, acceptor: None, file: None };
        socket.listen()?;
        Ok(socket)
    }

    /// Makes the socket again if its file has been deleted, and logs how that went.
    pub fn restore(&mut self) {
        if self.is_in_place() {
            return;
        }
        match self.listen() {
            Ok(()) => tracing::warn!("{} was gone, and has been made again", self.path.display()),
            Err(error) => tracing::error!("{error:#}"),
        }
    }

    fn listen(&mut self) -> anyhow::Result<()> {
        remove_stale(&self.path, self.program)?;
        let name = self.path.display();
        let listener = bind(&self.path).map_err(|error| {
            anyhow!(
                "cannot make the control socket {name}: {error}; choose another place with --socket"
            )
        })?;
        self.file = identity(fs::symlink_metadata(&self.path));
        if let Some(old) = self.acceptor.replace((self.spawn_acceptor)(listener)) {
            old.abort();
        }
        Ok(())
    }

    /// Whether the path still leads to the socket that we made.
    fn is_in_place(&self) -> bool {
        self.file.is_some() && self.file == identity(fs::symlink_metadata(&self.path))
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        if self.is_in_place() {
            let _ = fs::remove_file(&self.path);
        }
    }
}

async fn accept<T>(listener: UnixListener, requests: mpsc::Sender<T>, wrap: fn(UnixStream) -> T) {
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            sleep(ACCEPT_RETRY).await;
            continue;
        };
        if requests.send(wrap(stream)).await.is_err() {
            return;
        }
    }
}

/// Removes a socket that a crash left behind, and nothing else.
fn remove_stale(path: &Path, program: &str) -> anyhow::Result<()> {
    let Ok(metadata) = fs::symlink_metadata(path) else { return Ok(()) };
    let name = path.display();
    if !metadata.file_type().is_socket() {
        bail!("{name} exists and is not a socket; choose another place with --socket");
    }
    match std::os::unix::net::UnixStream::connect(path) {
        Err(error) if error.kind() == ErrorKind::ConnectionRefused => {
            fs::remove_file(path).with_context(|| format!("cannot remove the stale socket {name}"))
        }
        Err(error) if error.kind() != ErrorKind::WouldBlock => bail!(
            "cannot tell whether {name} is in use: {error}; remove it, or choose another --socket"
        ),
        _ => bail!("another {program} is using {name}; stop it, or give this one its own --socket"),
    }
}

fn bind(path: &Path) -> io::Result<UnixListener> {
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    // With this mask the socket has the mode 0660 from its first moment. The mask holds for the
    // whole process, but other threads make files only for a save.
    let old_mask = umask(Mode::from_bits_truncate(0o117));
    let listener = UnixListener::bind(path);
    umask(old_mask);
    listener
}

/// Reads a client's request. Returns `None` if the client went away, or has been told that its
/// request is unknown.
pub async fn read_request<R: DeserializeOwned>(stream: &mut UnixStream) -> Option<R> {
    const UNKNOWN: &str = "the daemon does not know this request; is it older than this program?";
    let mut line = String::new();
    let mut reader = BufReader::new((&mut *stream).take(MAX_REQUEST_SIZE));
    let Ok(Ok(_)) = timeout(CLIENT_TIMEOUT, reader.read_line(&mut line)).await else { return None };
    let request = serde_json::from_str(&line).ok();
    if request.is_none() {
        refuse(stream, UNKNOWN.into()).await;
    }
    request
}

/// Sends the daemon's task the request that `make` makes, and waits for the answer. Returns `None`
/// if the daemon has stopped.
pub async fn ask<R, T>(
    requests: &mpsc::Sender<R>,
    make: impl FnOnce(oneshot::Sender<T>) -> R,
) -> Option<T> {
    let (sender, receiver) = oneshot::channel();
    requests.send(make(sender)).await.ok()?;
    receiver.await.ok()
}

/// Ends an answer with an error.
pub async fn refuse(stream: &mut UnixStream, why: String) -> Option<()> {
    write(stream, &[LastLine::Error(why)]).await
}

/// Writes replies, one to a line. Returns `None` if the client went away, or does not read.
pub async fn write(stream: &mut UnixStream, replies: &[impl Serialize]) -> Option<()> {
    let mut lines = Vec::new();
    for reply in replies {
        serde_json::to_writer(&mut lines, reply).ok()?;
        lines.push(b'\n');
    }
    timeout(CLIENT_TIMEOUT, stream.write_all(&lines)).await.ok()?.ok()
}
