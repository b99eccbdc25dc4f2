//! How long a route takes to follow a modem's Destination Down, in the lab.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use crate::lab::Lab;
use crate::process::{output, wait_for};
use crate::statistics::percentile;

const RUNS: usize = 10;
const MODEM: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../e2e/dlep_modem.py");
const CONFIG: &str = "[olsrv2]\n[interface.eth0]\nfamilies = ['ipv4']\n";

/// The lab ends the program when it goes down.
fn start(command: &mut Command) -> Result<Child> {
    Ok(command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?)
}

fn await_line(lines: &mut impl Iterator<Item = String>, start: &str) -> Result<()> {
    lines.find(|line| line.starts_with(start)).map(drop).context(format!("no {start:?} came"))
}

/// They end when the program does, which bounds each wait for one.
fn lines_of(child: &mut Child) -> Result<impl Iterator<Item = String> + use<>> {
    Ok(BufReader::new(child.stdout.take().context("no output")?).lines().map_while(Result::ok))
}

/// n1, n2 and n3 all hear each other, with the default timers. n4 is n1's modem.
pub(crate) fn run() -> Result<()> {
    let lab = Lab::up("mesh:4", &format!("{CONFIG}radio = 'none'"))?;
    let run = |words| output(&mut lab.command(words));
    run("stop n4")?;
    let mut modem = start(lab.command("exec n4 python3 -u").args([MODEM, "192.0.2.4"]))?;
    let (mut commands, mut heard) =
        (modem.stdin.take().context("no input")?, lines_of(&mut modem)?);
    await_line(&mut heard, "listening")?;
    std::fs::write(run("config n1")?.trim(), format!("{CONFIG}radio = 'dlep'"))?;
    run("exec n1 nhdpctl reload")?;
    await_line(&mut heard, "heard 1.")?;

    let mut times = Vec::new();
    for _ in 0..RUNS {
        let mut monitor = start(&mut lab.command("exec n1 timeout 60 ip -4 monitor route"))?;
        let mut changes = lines_of(&mut monitor)?;
        run("heal n1 n3")?;
        writeln!(commands, "up 3 10000000")?;
        wait_for("the direct link, and another way", || {
            std::thread::sleep(Duration::from_millis(200));
            let route = run("exec n1 ip route show 192.0.2.3 proto 181")?;
            let has_two_hop = lab.ask("n1", r#"{"show":"two_hop"}"#)?.contains("192.0.2.3");
            Ok(has_two_hop && !route.is_empty() && !route.contains("via 192.0.2.2"))
        })?;
        // The network settles, and the monitor's lines so far are passed over up to a mark.
        std::thread::sleep(Duration::from_secs(3));
        run("exec n1 ip route add blackhole 198.51.100.0/24")?;
        run("exec n1 ip route delete blackhole 198.51.100.0/24")?;
        await_line(&mut changes, "Deleted blackhole")?;
        run("cut n1 n3")?;
        let start = Instant::now();
        writeln!(commands, "down 3")?;
        await_line(&mut changes, "192.0.2.3 via 192.0.2.2 ")?;
        times.push(start.elapsed().as_secs_f64() * 1000.0);
    }
    // The modem ends with its input, and must do so while its output is still open.
    drop(commands);
    modem.wait()?;
    println!(
        "From Destination Down to the new kernel route: {:.0} ms; the longest of {RUNS}: {:.0} ms",
        percentile(times.clone(), 0.5),
        percentile(times, 1.0)
    );
    Ok(())
}
