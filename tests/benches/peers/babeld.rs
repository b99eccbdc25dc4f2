//! nhdpd beside babeld, each with its defaults and both families, in a 4 by 4 lab of its own.

use std::collections::BTreeMap;
use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::lab::Lab;
use crate::process::{output, resident};
use crate::statistics::percentile;

const NODES: u8 = 16;
/// The time to settle, and then again the time that the rates are for.
const STILL: Duration = Duration::from_mins(2);
/// The time before each cut, in which the last one is forgotten.
const CALM: Duration = Duration::from_secs(70);
/// The links to cut, and whether a ping crosses each.
const CUTS: [([u8; 2], bool); 4] =
    [([6, 7], false), ([10, 11], true), ([1, 5], false), ([12, 16], true)];
const NHDPD: &str = "nhdpd --route --config config --state-dir state-$$";

/// babeld's command, with more options for its interface.
fn babeld(options: &str) -> String {
    format!(
        "babeld -c /dev/null -I '' -S state-$$ \
         -C 'skip-kernel-setup true' -C 'interface eth0 type wireless {options}'"
    )
}

struct Network {
    name: &'static str,
    lab: Lab,
    /// The lab ends them when it goes down.
    daemons: Vec<Child>,
    pings: Vec<Child>,
    cut: Vec<[u8; 2]>,
}

impl Network {
    /// Each daemon waits in its node, to start when its input ends.
    fn ready(name: &'static str, command: &str) -> Result<Self> {
        let lab = Lab::up("grid:4x4 --route", "[interface.eth0]\nradio = 'none'")?;
        let mut daemons = Vec::new();
        for n in 1..=NODES {
            output(&mut lab.command(&format!("stop n{n}")))?;
            let mut shell = lab.command(&format!("exec n{n} sh -c"));
            shell.arg(format!("echo; read -r line; exec {command} >log-$$ 2>&1"));
            let mut daemon = shell.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
            let said = daemon.stdout.take().context("no output")?;
            BufReader::new(said).read_line(&mut String::new())?;
            daemons.push(daemon);
        }
        Ok(Self { name, lab, daemons, pings: Vec::new(), cut: Vec::new() })
    }

    fn start(&mut self) -> Result<f64> {
        self.daemons.iter_mut().for_each(|daemon| daemon.stdin = None);
        self.seconds_until_routes_work()
    }

    fn repair(&mut self, [a, b]: [u8; 2], has_traffic: bool) -> Result<f64> {
        sleep(CALM);
        if has_traffic {
            let mut ping = self.lab.command(&format!("exec n{a} ping -i 0.1 -c 300 192.0.2.{b}"));
            self.pings.push(ping.stdout(Stdio::null()).spawn()?);
            sleep(Duration::from_secs(3));
        }
        output(&mut self.lab.command(&format!("cut n{a} n{b}")))?;
        self.cut.extend([[a, b], [b, a]]);
        self.seconds_until_routes_work()
    }

    fn seconds_until_routes_work(&self) -> Result<f64> {
        let start = Instant::now();
        while !self.routes_work()? {
            ensure!(start.elapsed() < STILL, "some routes of {} do not work", self.name);
            sleep(Duration::from_millis(20));
        }
        Ok(start.elapsed().as_secs_f64())
    }

    /// Whether the kernels' IPv4 routes lead from each node to each other.
    fn routes_work(&self) -> Result<bool> {
        let tables = self.files("net/route")?;
        let tables = Vec::from_iter(tables.iter().map(|table| next_hops(table)));
        let arrives = |from: u8, to: u8| {
            let step = |at: &u8| {
                let next = *tables.get(usize::from(*at) - 1)?.get(&to)?;
                (!self.cut.contains(&[*at, next])).then_some(next)
            };
            std::iter::successors(Some(from), step).take(NODES.into()).any(|at| at == to)
        };
        Ok((1..=NODES).all(|from| (1..=NODES).all(|to| arrives(from, to))))
    }

    /// The bytes that all nodes have sent, and the nanoseconds that all daemons have run.
    fn totals(&self) -> Result<[f64; 2]> {
        let number = |text: &str, position| {
            let word = text.split_whitespace().nth(position);
            anyhow::Ok(word.context("a file in /proc is too short")?.parse::<f64>()?)
        };
        let [mut bytes, mut nanoseconds] = [0.0; 2];
        for devices in self.files("net/dev")? {
            bytes += number(devices.split_once("eth0:").context("no eth0")?.1, 8)?;
        }
        for daemon in &self.daemons {
            for thread in fs::read_dir(format!("/proc/{}/task", daemon.id()))? {
                nanoseconds += number(&fs::read_to_string(thread?.path().join("schedstat"))?, 0)?;
            }
        }
        Ok([bytes, nanoseconds])
    }

    fn files(&self, name: &str) -> Result<Vec<String>> {
        let read = |daemon: &Child| fs::read_to_string(format!("/proc/{}/{name}", daemon.id()));
        let files = self.daemons.iter().map(read).collect::<Result<_, _>>();
        files.with_context(|| format!("a {} has ended", self.name))
    }
}

/// The host routes in /proc/net/route, by the last octets of their destinations and gateways.
fn next_hops(table: &str) -> BTreeMap<u8, u8> {
    let last_octet = |hex| Some(u32::from_str_radix(hex, 16).ok()?.to_ne_bytes()[3]);
    let route = |line| match Vec::from_iter(str::split_whitespace(line))[..] {
        // An unreachable route has no device.
        ["eth0", to, via, _, _, _, _, "FFFFFFFF", ..] => {
            let (to, via) = (last_octet(to)?, last_octet(via)?);
            Some((to, if via == 0 { to } else { via }))
        }
        _ => None,
    };
    table.lines().filter_map(route).collect()
}

pub(crate) fn run() -> Result<()> {
    let mut networks = [
        Network::ready("nhdpd", NHDPD)?,
        Network::ready("babeld", &babeld(""))?,
        Network::ready("babeld with a hello every 2 s", &babeld("hello-interval 2"))?,
    ];
    for network in &mut networks {
        let seconds = network.start()?;
        println!("{}: all routes work {seconds:.1} s after the start", network.name);
    }
    sleep(STILL);
    let before = networks.iter().map(Network::totals).collect::<Result<Vec<_>>>()?;
    sleep(STILL);
    for (network, before) in networks.iter().zip(before) {
        let (after, node_seconds) = (network.totals()?, STILL.as_secs_f64() * f64::from(NODES));
        let [bytes, nanoseconds] = [0, 1].map(|i| (after[i] - before[i]) / node_seconds);
        let sizes = network.daemons.iter().map(|daemon| resident(daemon.id()));
        println!(
            "{}: each second {bytes:.0} bytes sent and {:.0} µs of CPU; {:.2} MiB resident",
            network.name,
            nanoseconds / 1000.0,
            percentile(sizes.collect::<Result<_>>()?, 0.5) / f64::from(1 << 20)
        );
    }
    std::thread::scope(|scope| {
        let threads = networks.each_mut().map(|network| scope.spawn(|| print_repairs(network)));
        threads
            .into_iter()
            .try_for_each(|thread| thread.join().ok().context("a thread has failed")?)
    })
}

fn print_repairs(network: &mut Network) -> Result<()> {
    for (cut, has_traffic) in CUTS {
        let seconds = network.repair(cut, has_traffic)?;
        let link = if has_traffic { "a link with traffic" } else { "an idle link" };
        println!("{}: a silent cut of {link} is repaired in {seconds:.1} s", network.name);
    }
    Ok(())
}
