//! A network made by `netns-scripts/lab`.

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use super::{Background, Run, bin, file_with, lines, root, skip, tools, until};

pub(crate) const NONE: &[&str] = &[];

/// n1's links when it and n2 hear each other.
pub(crate) const N2_SYMMETRIC: &[&str] =
    &["eth0 192.0.2.2 symmetric", "eth0 2001:db8::2,fe80::2 symmetric"];

/// Quick HELLOs, that stay valid for long enough to outlast a busy machine's pauses.
pub(crate) const FAST: &str = r#"
[defaults]
hello_interval = "250ms"
h_hold_time = "3s"
radio = "none"
[interface."eth*"]
"#;

pub(crate) const SNMP: &str = r#"
[snmp]
listen = ["127.0.0.1:161"]
location = "mast 4"
[[snmp.community]]
name = "public"
[[snmp.community]]
name = "writer"
access = "write"
"#;

pub(crate) struct Lab {
    scratch: TempDir,
}

impl Lab {
    /// A lab that is not up, or `None` where there can be none.
    pub(crate) fn new() -> Option<Self> {
        tools(&["ip", "nft", "unshare"])?;
        if Command::new("unshare")
            .args(["--net", "--mount", "--map-root-user", "true"])
            .outcome()
            .code
            != Some(0)
        {
            return skip("this user cannot make namespaces");
        }
        Some(Self { scratch: TempDir::new().unwrap() })
    }

    pub(crate) fn up(topology: &str, config: &str) -> Option<Self> {
        let lab = Self::new()?;
        lab.command(&format!("up {topology} --config")).arg(file_with(config).path()).ok();
        Some(lab)
    }

    /// A file in a directory that goes with the lab.
    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// The script, with these words as its arguments.
    pub(crate) fn command(&self, words: &str) -> Command {
        let mut command = Command::new(root().join("netns-scripts/lab"));
        command.env("NHDP_LAB", self.path("lab")).env("NHDP_BIN", bin());
        command
            .env("NHDP_LAB_OWNER", std::process::id().to_string())
            .args(words.split_whitespace());
        command
    }

    #[track_caller]
    pub(crate) fn run(&self, words: &str) -> String {
        self.command(words).ok()
    }

    /// Runs shell commands on a node.
    #[track_caller]
    pub(crate) fn shell(&self, node: &str, script: &str) -> String {
        self.command(&format!("exec {node} bash -ec")).arg(script).ok()
    }

    /// The command for one more daemon on a node, whose control socket is `self.path(name)`.
    pub(crate) fn daemon(&self, node: &str, name: &str, config: &str) -> Command {
        self.daemon_under("", node, name, config)
    }

    /// The command for one more daemon, started by the command `wrapper`.
    pub(crate) fn daemon_under(
        &self,
        wrapper: &str,
        node: &str,
        name: &str,
        config: &str,
    ) -> Command {
        let file = self.path(&format!("{name}.toml"));
        std::fs::write(&file, config).unwrap();
        let mut command = self.command(&format!("exec {node} {wrapper} nhdpd"));
        command.arg("--config").arg(file).arg("--socket").arg(self.path(name));
        command.arg("--state-dir").arg(self.path(&format!("{name}.state")));
        command
    }

    /// `nhdpctl` for a node's own daemon, or for one from [`Self::daemon`].
    pub(crate) fn ctl(&self, daemon: &str, words: &str) -> Command {
        let own = self.path(&format!("lab/{daemon}"));
        let socket = if own.exists() { own.join("control.sock") } else { self.path(daemon) };
        let mut command = super::program("nhdpctl");
        command.arg("--socket").arg(socket).args(words.split_whitespace());
        command
    }

    #[track_caller]
    pub(crate) fn show(&self, daemon: &str) -> Value {
        self.ctl(daemon, "show --json").json()
    }

    /// Waits until a table has exactly these rows, as [`lines`] writes them.
    #[track_caller]
    pub(crate) fn expect(&self, daemon: &str, table: &str, rows: &[&str]) {
        until(|| lines(&self.show(daemon), table), |seen| seen == rows);
    }

    /// Replaces a node's configuration file.
    pub(crate) fn configure(&self, node: &str, config: &str) {
        std::fs::write(self.run(&format!("config {node}")).trim(), config).unwrap();
    }

    /// The process id of a node's own daemon.
    pub(crate) fn pid(&self, node: &str) -> String {
        std::fs::read_to_string(self.path(&format!("lab/{node}/daemon")))
            .unwrap()
            .split(' ')
            .next()
            .unwrap()
            .into()
    }

    /// One of a daemon's counters, by its path under `counters`, such as `discarded/unsigned`.
    pub(crate) fn counter(&self, daemon: &str, path: &str) -> u64 {
        self.show(daemon)["counters"]
            .pointer(&format!("/{path}"))
            .and_then(Value::as_u64)
            .unwrap_or(0)
    }

    /// Waits until a counter has gone up by so much.
    #[track_caller]
    pub(crate) fn await_more(&self, daemon: &str, path: &str, more: u64) {
        let before = self.counter(daemon, path);
        until(|| self.counter(daemon, path), |count| *count >= before + more);
    }

    /// Waits until a node's log has `text`, and returns how often.
    #[track_caller]
    pub(crate) fn logged(&self, node: &str, text: &str) -> usize {
        until(|| self.run(&format!("log {node}")), |log| log.contains(text)).matches(text).count()
    }

    pub(crate) fn restart(&self, node: &str) {
        self.run(&format!("stop {node}"));
        self.run(&format!("start {node}"));
    }

    /// Starts a capture into `self.path(name)`.
    pub(crate) fn capture(&self, node: &str, name: &str) -> Background {
        let capture = self.command(&format!("capture {node}")).arg(self.path(name)).background();
        capture.wait_for("File: ");
        capture
    }
}

impl Drop for Lab {
    fn drop(&mut self) {
        if std::thread::panicking() {
            println!("{}", self.command("log n1").outcome().stdout);
        }
        self.command("down").outcome();
    }
}
