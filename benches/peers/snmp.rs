//! What the agent costs: CPU for each variable of a bulk walk.

use std::net::{Ipv4Addr, UdpSocket};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::crowd::{self, Crowd, LISTED};
use crate::median_of;
use crate::process::{Process, output, wait_for};
use crate::speaker::{self, SILENT};

pub(crate) const AGENT: &str = "[snmp]\nlisten = ['127.0.0.1:161']\n[[snmp.community]]\nname = 'public'\n\
    [[snmp.user]]\nname = 'noc'\nauth = 'sha-256'\nauth_password = 'benchmark'\nprivacy = 'aes-128'\nprivacy_password = 'benchmark'\n";
pub(crate) const SNMPD_ARGUMENTS: &str = "-f -C -c config -LE 0 -I -smux";
pub(crate) const SNMPD: &str = "agentaddress udp:127.0.0.1:161\nrocommunity public\ncreateUser noc SHA-256 benchmark AES benchmark\nrouser noc priv\n";

pub(crate) const V2C: &str = "-v2c -c public";
pub(crate) const V3: &str = "-v3 -l authPriv -u noc -a SHA-256 -A benchmark -x AES -X benchmark";

/// nhdpIib2HopSetN2Time.
pub(crate) const TWO_HOP_COLUMN: &str = "1.3.6.1.2.1.213.1.2.5.1.5";
/// udpTable, udpEndpointTable and IP-MIB. The cheapest counts.
const SNMPD_TABLES: [&str; 3] = ["1.3.6.1.2.1.7.5", "1.3.6.1.2.1.7.7", "1.3.6.1.2.1.4"];

/// Returns how many variables there were. So many fit into one answer of either agent.
pub(crate) fn walk(agent: &Process, security: &str, root: &str) -> Result<usize> {
    walk_by(Command::new("snmpbulkwalk"), agent, security, root)
}

/// The same, through a `command` that ends in `snmpbulkwalk`.
pub(crate) fn walk_by(
    mut command: Command,
    agent: &Process,
    security: &str,
    root: &str,
) -> Result<usize> {
    command.env("MIBS", "").env("SNMP_PERSISTENT_DIR", agent.scratch.path().join("manager"));
    Ok(output(command.args(security.split(' ')).args(["-Cr25", "-On", "127.0.0.1", root]))?
        .lines()
        .count())
}

/// In microseconds.
fn cpu_per_variable(agent: &Process, security: &str, root: &str) -> Result<f64> {
    median_of(5, || {
        let (before, mut variables) = (agent.cpu()?, 0);
        while variables < 5000 {
            let more = walk(agent, security, root)?;
            ensure!(more > 100, "{root} has only {more} variables");
            variables += more;
        }
        Ok((agent.cpu()? - before).as_secs_f64() * 1e6 / variables as f64)
    })
}

fn ours(links: u32) -> Result<[f64; 2]> {
    let agent = speaker::nhdpd(&format!("{SILENT}{AGENT}"))?;
    Crowd::gather(links)?;
    ensure!(
        walk(&agent, V2C, TWO_HOP_COLUMN)? == (links * LISTED) as usize,
        "the walk is not whole"
    );
    Ok([
        cpu_per_variable(&agent, V2C, TWO_HOP_COLUMN)?,
        cpu_per_variable(&agent, V3, TWO_HOP_COLUMN)?,
    ])
}

fn snmpd() -> Result<[f64; 2]> {
    // Rows for its tables.
    let _sockets = (0..900)
        .map(|_| UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)))
        .collect::<Result<Vec<_>, _>>()?;
    let agent = Process::start("snmpd", SNMPD_ARGUMENTS, SNMPD)?;
    wait_for("snmpd", || Ok(walk(&agent, V2C, SNMPD_TABLES[0]).is_ok()))?;
    let cheapest = |security| {
        SNMPD_TABLES.iter().try_fold(f64::MAX, |least, root| {
            cpu_per_variable(&agent, security, root).map(|cpu| cpu.min(least))
        })
    };
    Ok([cheapest(V2C)?, cheapest(V3)?])
}

pub(crate) fn run() -> Result<()> {
    let links = crowd::many()?;
    let (small, large, theirs) = (ours(10)?, ours(links)?, snmpd()?);
    for (i, name) in ["v2c", "v3 authPriv"].iter().enumerate() {
        let (small, large, theirs) = (small[i], large[i], theirs[i]);
        println!(
            "CPU for each variable, {name}: {small:.2} µs; {:.2} of snmpd's {theirs:.2}; {:.2} times that at {} rows",
            small / theirs,
            large / small,
            links * LISTED
        );
    }
    Ok(())
}
