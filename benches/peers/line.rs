//! CPU under ordinary traffic, with no load: in the middle of a line of three real daemons, one
//! program at a time listens to their HELLOs, or answers a manager's walk.

use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::time::Duration;
use std::{env, thread};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::in_turns;
use crate::lab::Lab;
use crate::process::{Process, output, program, wait_for};
use crate::snmp::{AGENT, SNMPD, SNMPD_ARGUMENTS, V2C, V3, walk_by};
use crate::speaker::{NHDPD_ARGUMENTS, show};

pub(crate) const MIDDLE: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 2);
/// The pace of the end-to-end tests, which makes about 9 HELLOs a second in the middle.
const INTERFACE: &str = "[interface.eth0]\nfamilies = ['ipv4']\nhello_interval = '250ms'\n";
const ROUNDS: usize = 7;
const LISTENING: Duration = Duration::from_secs(4);
const NHDP_MIB: &str = "1.3.6.1.2.1.213";
const IP_MIB: &str = "1.3.6.1.2.1.4";

fn start(
    lab: &Lab,
    node: &str,
    program: PathBuf,
    arguments: &str,
    config: &str,
) -> Result<Process> {
    Process::start_by(lab.command(&format!("exec {node} prlimit")), program, arguments, config)
}

/// A second daemon in the middle node, once it has both neighbors.
fn passive_nhdpd(lab: &Lab) -> Result<Process> {
    let config = format!("{INTERFACE}passive = true\n{AGENT}");
    let daemon = start(lab, "n2", program("nhdpd"), NHDPD_ARGUMENTS, &config)?;
    wait_for("two symmetric links", || {
        Ok(show(&daemon, "links")
            .is_ok_and(|links| links.to_string().matches("symmetric").count() == 2))
    })?;
    Ok(daemon)
}

/// As the middle node's own daemon counts them, so that the one under measurement is not disturbed.
fn hellos(lab: &Lab) -> Result<u64> {
    let answer = lab.ask("n2", r#"{"show":"counters"}"#)?;
    let first = serde_json::Deserializer::from_str(&answer).into_iter::<Value>().next();
    let count =
        first.transpose()?.and_then(|line| line.pointer("/counters/hellos_received")?.as_u64());
    count.with_context(|| format!("no count in {answer}"))
}

/// In microseconds.
fn cpu_per_hello(lab: &Lab, listener: &Process) -> Result<f64> {
    // The first packets fault its pages in.
    let settled = hellos(lab)? + 6;
    wait_for("the first HELLOs", || {
        thread::sleep(Duration::from_millis(200));
        Ok(hellos(lab)? >= settled)
    })?;
    let (first, cpu, wake_ups) = (hellos(lab)?, listener.cpu()?, listener.wake_ups()?);
    thread::sleep(LISTENING);
    let (cpu, wake_ups) = (listener.cpu()? - cpu, listener.wake_ups()? - wake_ups);
    let count = hellos(lab)? - first;
    ensure!(count > 0 && wake_ups > count / 2, "it woke {wake_ups} times for {count} HELLOs");
    Ok(cpu.as_secs_f64() * 1e6 / count as f64)
}

/// Of one walk: the microseconds for each variable, and how many there were.
fn walk(lab: &Lab, node: &str, agent: &Process, security: &str, root: &str) -> Result<[f64; 2]> {
    let before = agent.cpu()?;
    let variables =
        walk_by(lab.command(&format!("exec {node} snmpbulkwalk")), agent, security, root)?;
    ensure!(variables > 50, "{root} has only {variables} variables");
    Ok([(agent.cpu()? - before).as_secs_f64() * 1e6 / variables as f64, variables as f64])
}

pub(crate) fn run() -> Result<()> {
    let lab = Lab::line_of_three(INTERFACE)?;
    let of_loop = |part| cpu_per_hello(&lab, &start(&lab, "n2", env::current_exe()?, part, "")?);
    let [ours, bare, tokio] = in_turns(ROUNDS, || {
        let ours = cpu_per_hello(&lab, &passive_nhdpd(&lab)?)?;
        Ok([ours, of_loop("bare-listener")?, of_loop("tokio-listener")?])
    })?;
    println!(
        "CPU for each HELLO in a line of three: {ours:.1} µs; {:.2} times a bare loop's {bare:.1}; an empty tokio loop takes {:.2} times",
        ours / bare,
        tokio / bare
    );

    let (ours, theirs) =
        (passive_nhdpd(&lab)?, start(&lab, "n1", "snmpd".into(), SNMPD_ARGUMENTS, SNMPD)?);
    // Each is a row, and together they make our walk as long as snmpd's.
    for host in 101..=162 {
        output(&mut lab.command(&format!("exec n3 ip address add 192.0.2.{host}/24 dev eth0")))?;
    }
    wait_for("the last address", || {
        Ok(show(&ours, "neighbors")?.to_string().contains("192.0.2.162"))
    })?;
    wait_for("snmpd", || Ok(walk(&lab, "n1", &theirs, V2C, IP_MIB).is_ok()))?;
    for (name, security) in [("v2c", V2C), ("v3 authPriv", V3)] {
        let [ours, our_count, theirs, their_count] = in_turns(ROUNDS, || {
            let [ours, our_count] = walk(&lab, "n2", &ours, security, NHDP_MIB)?;
            let [theirs, their_count] = walk(&lab, "n1", &theirs, security, IP_MIB)?;
            Ok([ours, our_count, theirs, their_count])
        })?;
        println!(
            "CPU for each of a walk's {our_count} variables, {name}: {ours:.2} µs; {:.2} of snmpd's {theirs:.2} for {their_count}",
            ours / theirs
        );
    }
    Ok(())
}
