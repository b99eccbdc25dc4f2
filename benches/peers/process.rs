//! A program under measurement, as the kernel accounts for it.

use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

pub(crate) struct Process {
    child: Child,
    pub(crate) scratch: TempDir,
}

/// One of our own programs.
pub(crate) fn program(name: &str) -> PathBuf {
    PathBuf::from(env::var_os("NHDP_BIN").unwrap_or_default()).join(name)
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

impl Process {
    /// Runs it in a new directory that has `config` as the file "config", with bounds on its memory and CPU.
    pub(crate) fn start(
        program: impl Into<PathBuf>,
        arguments: &str,
        config: &str,
    ) -> Result<Self> {
        Self::start_by(Command::new("prlimit"), program, arguments, config)
    }

    /// The same, through a `command` that ends in `prlimit` and replaces itself with that.
    pub(crate) fn start_by(
        mut command: Command,
        program: impl Into<PathBuf>,
        arguments: &str,
        config: &str,
    ) -> Result<Self> {
        let scratch = TempDir::new()?;
        fs::write(scratch.path().join("config"), config)?;
        command
            .args(["--as=2000000000", "--cpu=120", "--core=0"])
            .arg(program.into())
            .args(arguments.split_whitespace());
        command.current_dir(&scratch).env("SNMP_PERSISTENT_DIR", scratch.path()).env("MIBS", "");
        let child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        Ok(Self { child, scratch })
    }

    /// The sum over its threads of one number in one of their files.
    fn sum(&self, file: &str, number: impl Fn(&str) -> Option<u64>) -> Result<u64> {
        let threads = fs::read_dir(format!("/proc/{}/task", self.child.id()))?;
        threads
            .map(|thread| {
                number(&fs::read_to_string(thread?.path().join(file))?).context(file.to_string())
            })
            .sum()
    }

    /// User and system time.
    pub(crate) fn cpu(&self) -> Result<Duration> {
        self.sum("schedstat", |text| text.split(' ').next()?.parse().ok()).map(Duration::from_nanos)
    }

    pub(crate) fn wake_ups(&self) -> Result<u64> {
        self.sum("status", |text| field(text, "voluntary_ctxt_switches:"))
    }

    pub(crate) fn resident(&self) -> Result<f64> {
        resident(self.child.id())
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

impl Drop for Process {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

/// The octets that wait in the UDP sockets on a port, and the packets that they have dropped.
/// `None` if there is no such socket.
pub(crate) fn udp_queue(port: u16) -> Result<Option<(u64, u64)>> {
    let (table, port) = (fs::read_to_string("/proc/net/udp")?, format!(":{port:04X}"));
    let of_socket = |line: &str| {
        let columns = Vec::from_iter(line.split_whitespace());
        let waiting = columns.get(4).filter(|_| columns[1].ends_with(&port))?.split_once(':')?.1;
        Some((u64::from_str_radix(waiting, 16).ok()?, columns.last()?.parse::<u64>().ok()?))
    };
    Ok(table.lines().filter_map(of_socket).reduce(|a, b| (a.0 + b.0, a.1 + b.1)))
}
