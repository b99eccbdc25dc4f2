//! A program under measurement, as the kernel accounts for it.

use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, io, thread};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

/// An agent with a community and an SNMPv3 user.
pub(crate) const AGENT: &str = "[snmp]\nlisten = ['127.0.0.1:161']\n[[snmp.community]]\nname = 'public'\n\
    [[snmp.user]]\nname = 'noc'\nauth = 'sha-256'\nauth_password = 'benchmark'\nprivacy = 'aes-128'\nprivacy_password = 'benchmark'\n";

pub(crate) struct Nhdpd {
    child: Child,
    _scratch: TempDir,
}

pub(crate) fn output(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot run {command:?}"))?;
    ensure!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

pub(crate) fn wait_for(what: &str, mut holds: impl FnMut() -> Result<bool>) -> Result<()> {
    let start = Instant::now();
    while !holds()? {
        ensure!(start.elapsed() < Duration::from_secs(30), "gave up waiting for {what}");
        thread::sleep(Duration::from_millis(1));
    }
    Ok(())
}

impl Nhdpd {
    /// Runs it in a new directory, with this configuration.
    pub(crate) fn start(config: &str) -> Result<Self> {
        let scratch = TempDir::new()?;
        fs::write(scratch.path().join("config"), config)?;
        let child =
            Command::new(PathBuf::from(env::var_os("NHDP_BIN").unwrap_or_default()).join("nhdpd"))
                .args("--config config --socket socket --state-dir state".split(' '))
                .current_dir(&scratch)
                .stderr(Stdio::null())
                .spawn()?;
        Ok(Self { child, _scratch: scratch })
    }

    /// The sum over its threads.
    pub(crate) fn wake_ups(&self) -> Result<u64> {
        let of_thread = |thread: io::Result<fs::DirEntry>| {
            let status = fs::read_to_string(thread?.path().join("status"))?;
            field(&status, "voluntary_ctxt_switches:").context("no count of context switches")
        };
        fs::read_dir(format!("/proc/{}/task", self.child.id()))?.map(of_thread).sum()
    }
}

/// In bytes. The file counts pages one by one, where `status` has only an estimate.
pub(crate) fn resident(pid: u32) -> Result<f64> {
    let totals = fs::read_to_string(format!("/proc/{pid}/smaps_rollup"))?;
    Ok(field(&totals, "Rss:").context("no Rss")? as f64 * 1024.0)
}

fn field(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

impl Drop for Nhdpd {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}
