//! The programs that receive HELLOs on 127.0.0.1, and how to read their tables.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use anyhow::{Result, ensure};
use nhdp_rfc5444::MANET_PORT;
use serde_json::Value;

use crate::crowd::{Crowd, Tables};
use crate::process::{Process, output, program, udp_queue, wait_for};

/// olsrd2 sends nothing on `lo`, so nor do we. A passive interface would take no unicast.
pub(crate) const SILENT: &str = "[interface.lo]\nhello_interval = '1h'\ntriggered_hellos = false\n";

pub(crate) const NHDPD_ARGUMENTS: &str = "--config config --socket socket --state-dir state";

/// Its filters would leave out 127.0.0.0/8.
const OLSRD2_CONFIG: &str = "[global]\nlockfile -\n[telnet]\nbindto 127.0.0.1\nbindto default_reject\n\
    [interface=lo]\nbindto 127.0.0.1\nbindto default_reject\nifaddr_filter 127.0.0.1\nifaddr_filter default_reject\n\
    hello_interval 3600\nhello_validity 10800\n";
const OLSRD2_TELNET: u16 = 2009;

#[derive(Clone)]
pub(crate) enum Speaker {
    Nhdpd,
    Olsrd2(PathBuf),
    BareLoop,
    TokioLoop,
}

pub(crate) fn nhdpd(config: &str) -> Result<Process> {
    let process = Process::start(program("nhdpd"), NHDPD_ARGUMENTS, config)?;
    wait_for("nhdpd", || Ok(show(&process, "interfaces").is_ok()))?;
    Ok(process)
}

pub(crate) fn show(nhdpd: &Process, table: &str) -> Result<Value> {
    let mut command = Command::new(program("nhdpctl"));
    command.current_dir(&nhdpd.scratch).args(["--socket", "socket", "--json", "show", table]);
    Ok(serde_json::from_str::<Value>(&output(&mut command)?)?[table.replace('-', "_")].take())
}

/// Two columns of one of olsrd2's tables. They are asked for as text, since its JSON does not parse.
fn nhdpinfo(table: &str, [first, second]: [&str; 2]) -> Result<Vec<(String, String)>> {
    let mut telnet = TcpStream::connect((Ipv4Addr::LOCALHOST, OLSRD2_TELNET))?;
    telnet.set_read_timeout(Some(Duration::from_secs(60)))?;
    telnet.write_all(format!("/nhdpinfo {table} %{first}%,%{second}%/quit\n").as_bytes())?;
    let mut answer = String::new();
    telnet.read_to_string(&mut answer)?;
    let rows = answer.lines().filter_map(|line| line.trim().split_once(','));
    Ok(rows.map(|(first, second)| (first.into(), second.into())).collect())
}

/// The same of one of ours.
fn columns(
    nhdpd: &Process,
    table: &str,
    [first, second]: [&str; 2],
) -> Result<Vec<(String, String)>> {
    let text = |value: &Value| value.get(0).unwrap_or(value).as_str().unwrap_or_default().into();
    Ok(show(nhdpd, table)?
        .as_array()
        .into_iter()
        .flatten()
        .map(|row| (text(&row[first]), text(&row[second])))
        .collect())
}

impl Speaker {
    pub(crate) fn start(&self) -> Result<Process> {
        let process = match self {
            Self::Nhdpd => nhdpd(SILENT)?,
            Self::Olsrd2(path) => Process::start(path, "--load config", OLSRD2_CONFIG)?,
            Self::BareLoop => Process::start(std::env::current_exe()?, "bare-loop", "")?,
            Self::TokioLoop => Process::start(std::env::current_exe()?, "tokio-loop", "")?,
        };
        if let Self::Olsrd2(_) = self {
            wait_for("olsrd2 to take its address", || {
                Ok(nhdpinfo("if_addr", ["if", "if_address"]).is_ok_and(|rows| !rows.is_empty()))
            })?;
        }
        wait_for("port 269", || Ok(udp_queue(MANET_PORT)?.is_some()))?;
        Ok(process)
    }

    /// A run counts only if the daemon holds what the crowd has told it.
    pub(crate) fn check(&self, process: &Process, crowd: &Crowd) -> Result<()> {
        let (links, two_hop) = match self {
            Self::Nhdpd => (
                columns(process, "links", ["addresses", "status"])?,
                columns(process, "two-hop", ["address", "via"])?,
            ),
            Self::Olsrd2(_) => (
                nhdpinfo("link", ["link_bindto", "link_status"])?,
                nhdpinfo("link_twohop", ["twohop_address", "link_bindto"])?,
            ),
            Self::BareLoop | Self::TokioLoop => return Ok(()),
        };
        let symmetric = links.into_iter().filter(|(_, status)| status == "symmetric");
        let held: Tables =
            (symmetric.map(|(address, _)| address).collect(), two_hop.into_iter().collect());
        ensure!(
            held == crowd.tables(),
            "its {} symmetric links and {} 2-hop tuples are not the right ones",
            held.0.len(),
            held.1.len()
        );
        Ok(())
    }
}
