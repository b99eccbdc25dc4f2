//! A few real daemons in network namespaces.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use tempfile::TempDir;

use crate::process::output;

pub(crate) struct Lab(pub(crate) TempDir);

impl Lab {
    pub(crate) fn line_of_three(config: &str) -> Result<Self> {
        Self::up("line:3", config)
    }

    pub(crate) fn up(topology: &str, config: &str) -> Result<Self> {
        let lab = Self(TempDir::new()?);
        std::fs::write(lab.0.path().join("config"), config)?;
        output(&mut lab.command(&format!("up {topology} --config config")))?;
        Ok(lab)
    }

    pub(crate) fn command(&self, words: &str) -> Command {
        let mut command =
            Command::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../netns-scripts/lab"));
        command
            .env("NHDP_LAB", self.0.path().join("lab"))
            .env("NHDP_LAB_OWNER", std::process::id().to_string());
        command.current_dir(&self.0).args(words.split(' '));
        command
    }

    /// Asks over the control socket itself, as to start `nhdpctl` would take a millisecond or two.
    pub(crate) fn ask(&self, node: &str, request: &str) -> Result<String> {
        let mut socket =
            UnixStream::connect(self.0.path().join(format!("lab/{node}/control.sock")))?;
        writeln!(socket, "{request}")?;
        let answer = BufReader::new(socket).lines().collect::<Result<String, _>>()?;
        ensure!(answer.ends_with("\"done\""), "{node}: {answer}");
        Ok(answer)
    }
}

impl Drop for Lab {
    fn drop(&mut self) {
        self.command("down").output().ok();
    }
}
