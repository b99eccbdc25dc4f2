//! The lab's nodes: their namespaces, their daemons and their kernels' routes.

use std::fs::{self, File};
use std::net::Ipv4Addr;
use std::path::{self, Path, PathBuf};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, bail};
use nhdp_sim::Scenario;
use nix::sched::{CloneFlags, setns};

use super::configuration;
use crate::sim::ScenarioArguments;

/// The address of the node with this index.
pub(super) fn address(node: usize) -> Ipv4Addr {
    Ipv4Addr::new(192, 0, 2, node as u8 + 1)
}

/// All nodes of the lab.
pub(super) struct Hosts {
    nodes: Vec<Host>,
    /// The namespace of the bridge, which this program runs in.
    home: File,
    /// Whether the daemons get `--route`.
    route: bool,
}

struct Host {
    /// The node's directory in the lab's.
    directory: PathBuf,
    namespace: File,
    daemon: Option<Daemon>,
}

/// A running daemon. Dropping it ends it as a failure of power would.
struct Daemon(Child);

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

impl Hosts {
    /// Finds the lab's nodes, and writes their configurations.
    pub(super) fn new(
        lab: &Path,
        scenario: &Scenario,
        arguments: &ScenarioArguments,
    ) -> anyhow::Result<Self> {
        let source = path::absolute(&arguments.topology)?;
        let mut nodes = Vec::new();
        for router in 0..scenario.names().len() {
            let name = format!("n{}", router + 1);
            let namespace = File::open(Path::new("/run/netns").join(&name))
                .context("this is not the lab; run `netns-scripts/lab play`")?;
            let directory = lab.join(name);
            let text = configuration::of(scenario, router, source.parent().unwrap_or(&source));
            fs::write(directory.join("nhdpd.toml"), text)
                .with_context(|| format!("cannot write to {}", directory.display()))?;
            nodes.push(Host { directory, namespace, daemon: None });
        }
        let home = File::open("/proc/thread-self/ns/net")?;
        Ok(Self { nodes, home, route: arguments.route })
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Does something in a node's network namespace. A socket or a process that it makes stays there.
    pub(super) fn inside<T>(
        &self,
        node: usize,
        make: impl FnOnce() -> std::io::Result<T>,
    ) -> anyhow::Result<T> {
        setns(&self.nodes[node].namespace, CloneFlags::CLONE_NEWNET)?;
        let made = make();
        setns(&self.home, CloneFlags::CLONE_NEWNET)?;
        made.with_context(|| format!("in n{}", node + 1))
    }

    /// Starts a node's daemon unless it runs, or ends it with no goodbye.
    pub(super) fn set_power(&mut self, node: usize, is_on: bool) -> anyhow::Result<()> {
        if !is_on {
            self.nodes[node].daemon = None;
        } else if self.nodes[node].daemon.is_none() {
            let mut command = self.daemon_command(node)?;
            let child = self.inside(node, || command.spawn()).context("cannot start nhdpd")?;
            self.nodes[node].daemon = Some(Daemon(child));
        }
        Ok(())
    }

    fn daemon_command(&self, node: usize) -> anyhow::Result<Command> {
        let directory = &self.nodes[node].directory;
        let log = File::options().create(true).append(true).open(directory.join("log"))?;
        let mut command = Command::new(std::env::current_exe()?.with_file_name("nhdpd"));
        command.args(self.route.then_some("--route")).arg("eth0");
        command.arg("--config").arg(directory.join("nhdpd.toml"));
        command.arg("--socket").arg(directory.join("control.sock"));
        command.arg("--state-dir").arg(directory.join("state"));
        // `lab down` finds a node's processes by this.
        command.env("NHDP_LAB_NODE", directory);
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(log);
        Ok(command)
    }

    /// For each node, its kernel's next hop in IPv4 to each node. Fails if a daemon has ended.
    pub(super) fn next_hops(&mut self) -> anyhow::Result<Vec<Vec<Option<usize>>>> {
        let count = self.len();
        let mut tables = vec![vec![None; count]; count];
        for (index, (node, table)) in self.nodes.iter_mut().zip(&mut tables).enumerate() {
            let Some(Daemon(child)) = &mut node.daemon else { continue };
            if child.try_wait()?.is_some() {
                let log = fs::read_to_string(node.directory.join("log")).unwrap_or_default();
                bail!("n{}'s daemon has ended: {}", index + 1, log.lines().last().unwrap_or(""));
            }
            let routes = fs::read_to_string(format!("/proc/{}/net/route", child.id()))?;
            for (destination, next_hop) in routes.lines().filter_map(host_route) {
                if destination < count && next_hop < count {
                    table[destination] = Some(next_hop);
                }
            }
        }
        Ok(tables)
    }
}

/// The node that a line of /proc/net/route leads to, and the next node on the way.
fn host_route(line: &str) -> Option<(usize, usize)> {
    let node = |hex| {
        let [.., last] = u32::from_str_radix(hex, 16).ok()?.to_ne_bytes();
        usize::from(last).checked_sub(1)
    };
    match Vec::from_iter(line.split_whitespace())[..] {
        ["eth0", destination, gateway, _, _, _, _, "FFFFFFFF", ..] => {
            let destination = node(destination)?;
            Some((destination, node(gateway).unwrap_or(destination)))
        }
        _ => None,
    }
}
