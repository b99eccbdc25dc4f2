//! The client's end of a control socket.

use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::marker::PhantomData;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, anyhow, bail};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::control::Line;

const ANSWER_TIMEOUT: Duration = Duration::from_secs(10);

/// The daemon has answered that it has not done what was asked, and why.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(String);

/// A request that has been sent, to be answered with replies `R`.
pub struct Client<R> {
    stream: BufReader<UnixStream>,
    /// What else to say if no answer comes.
    caveat: &'static str,
    replies: PhantomData<R>,
}

impl<R: DeserializeOwned> Client<R> {
    /// Sends a request to the program called `daemon`.
    pub fn ask(daemon: &str, socket: &Path, request: &impl Serialize) -> anyhow::Result<Self> {
        let mut stream = UnixStream::connect(socket).map_err(|error| {
            let socket = socket.display();
            match error.kind() {
                ErrorKind::NotFound | ErrorKind::ConnectionRefused => anyhow!(
                    "no daemon is behind {socket}: start {daemon}, or name its socket with --socket"
                ),
                ErrorKind::PermissionDenied => anyhow!(
                    "not allowed to use {socket}: run as root, or as the daemon's user or group"
                ),
                _ => anyhow!("cannot connect to {socket}: {error}"),
            }
        })?;
        stream.set_read_timeout(Some(ANSWER_TIMEOUT))?;
        // If the daemon has turned us away already, its reason is waiting to be read.
        stream.write_all((serde_json::to_string(request)? + "\n").as_bytes()).ok();
        Ok(Self { stream: BufReader::new(stream), caveat: "", replies: PhantomData })
    }

    /// For a request that changes something. Once it is sent, it cannot be taken back.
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
        self.answer().try_for_each(|reply| reply.map(drop))
    }

    /// The next reply, however long it takes to come. `None` ends an answer.
    pub fn wait(&mut self) -> anyhow::Result<Option<R>> {
        self.stream.get_ref().set_read_timeout(None)?;
        self.reply()
    }

    fn reply(&mut self) -> anyhow::Result<Option<R>> {
        let (mut line, caveat) = (String::new(), self.caveat);
        match self.stream.read_line(&mut line) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                let seconds = ANSWER_TIMEOUT.as_secs();
                bail!("the daemon has not answered for {seconds} s, and may be stopped{caveat}")
            }
            Ok(_) if line.ends_with('\n') => {}
            _ => bail!("the daemon closed the connection; its log says whether it stopped{caveat}"),
        }
        match serde_json::from_str(&line) {
            Ok(Line::Done) => Ok(None),
            Ok(Line::Error(why)) => Err(Refusal(why).into()),
            Err(_) => serde_json::from_str(&line)
                .context("cannot read the daemon's answer; is it newer than this program?"),
        }
    }
}
