//! The client's end of a control socket.

use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::marker::PhantomData;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, anyhow, bail};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::control::LastLine;

const ANSWER_TIMEOUT: Duration = Duration::from_secs(10);

/// The daemon has answered that it has not done what was asked, and why.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(String);

/// A request that has been sent, to be answered with replies `R`.
pub struct Client<R> {
    stream: BufReader<UnixStream>,
    /// What to add to the error if no answer comes.
    caveat: &'static str,
    replies: PhantomData<R>,
}

impl<R: DeserializeOwned> Client<R> {
    /// Sends a request to the program called `daemon`.
    pub fn ask(daemon: &str, socket: &Path, request: &impl Serialize) -> anyhow::Result<Self> {
        let mut stream = connect(daemon, socket)?;
        stream.set_read_timeout(Some(ANSWER_TIMEOUT))?;
        let line = serde_json::to_string(request)? + "\n";
        // If the daemon has turned us away already, the write fails and its reason waits to be
        // read.
        let _ = stream.write_all(line.as_bytes());
        Ok(Self { stream: BufReader::new(stream), caveat: "", replies: PhantomData })
    }

    /// Marks the request as one that changes something. It cannot be taken back once it is sent, so
    /// an error then warns that the change may still take effect.
    #[must_use]
    pub fn changing(self) -> Self {
        Self { caveat: ". The change may still take effect, or may have already", ..self }
    }

    /// The replies up to the end of the answer.
    pub fn answer(&mut self) -> impl Iterator<Item = anyhow::Result<R>> {
        std::iter::from_fn(|| self.reply().transpose())
    }

    /// Reads an answer of which only the success matters.
    pub fn finish(mut self) -> anyhow::Result<()> {
        for reply in self.answer() {
            reply?;
        }
        Ok(())
    }

    /// Waits for the next reply, however long it takes to come. `None` ends an answer.
    pub fn wait(&mut self) -> anyhow::Result<Option<R>> {
        self.stream.get_ref().set_read_timeout(None)?;
        self.reply()
    }

    fn reply(&mut self) -> anyhow::Result<Option<R>> {
        let caveat = self.caveat;
        let mut line = String::new();
        match self.stream.read_line(&mut line) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                let seconds = ANSWER_TIMEOUT.as_secs();
                bail!("the daemon has not answered for {seconds} s, and may be stopped{caveat}")
            }
            Ok(_) if line.ends_with('\n') => {}
            _ => bail!("the daemon closed the connection; its log says whether it stopped{caveat}"),
        }
        match serde_json::from_str(&line) {
            Ok(LastLine::Done) => Ok(None),
            Ok(LastLine::Error(why)) => Err(Refusal(why).into()),
            Err(_) => serde_json::from_str(&line)
                .context("cannot read the daemon's answer; is it newer than this program?"),
        }
    }
}

/// Connects to a control socket, or says what to do about it.
fn connect(daemon: &str, socket: &Path) -> anyhow::Result<UnixStream> {
    let name = socket.display();
    UnixStream::connect(socket).map_err(|error| match error.kind() {
        ErrorKind::NotFound | ErrorKind::ConnectionRefused => {
            anyhow!("no daemon is behind {name}: start {daemon}, or name its socket with --socket")
        }
        ErrorKind::PermissionDenied => {
            anyhow!("not allowed to use {name}: run as root, or as the daemon's user or group")
        }
        _ => anyhow!("cannot connect to {name}: {error}"),
    })
}
