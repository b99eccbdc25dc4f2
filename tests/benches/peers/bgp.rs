//! What a great many routes of the host's cost a routing daemon.

use std::time::{Duration, Instant};
use std::{env, fs, thread};

use anyhow::{Context, Result};

use crate::lab::Lab;
use crate::process::{output, resident, wait_for};

/// Prints a command of `ip -batch` for each number that it reads. No packet is sent to these addresses.
const ROUTES: &str = r#"awk -v verb=$0 '{ printf "route %s 10.%d.%d.%d via 198.51.100.9 proto bgp\n", verb, $1 / 65536, $1 / 256 % 256, $1 % 256 }'"#;
/// Long enough for the daemon to do all that a change calls for.
const SETTLING: Duration = Duration::from_secs(5);

pub(crate) fn run() -> Result<()> {
    let count: u32 = env::var("NHDP_ROUTES").map_or(Ok(1_000_000), |text| text.parse())?;
    let lab = Lab::up("line:2", "[interface.eth0]\n[olsrv2]")?;
    let shell =
        |script: &str, word: &str| output(lab.command("exec n1 bash -ec").args([script, word]));
    output(&mut lab.command("stop n1"))?;
    output(&mut lab.command("attach n1"))?;
    // In parts, since `ip -batch` keeps some memory for each line.
    shell(&format!("seq {count} | {ROUTES} | split --lines 10000 --filter 'ip -batch -'"), "add")?;

    let start = Instant::now();
    output(&mut lab.command("start n1"))?;
    wait_for("our routes", || {
        thread::sleep(Duration::from_millis(50));
        Ok(shell("ip route get 192.0.2.2 fibmatch", "")?.contains("proto 181"))
    })?;
    println!("With {count} routes of the host's, until ours are there: {:.1?}", start.elapsed());
    thread::sleep(SETTLING);

    let daemon = fs::read_to_string(lab.0.path().join("lab/n1/daemon"))?;
    let pid: u32 = daemon.split(' ').next().context("no process id")?.parse()?;
    let measure = |what: &str, script: &str| -> Result<()> {
        let before = cpu_times(pid)?;
        shell(script, "del")?;
        thread::sleep(SETTLING);
        let after = cpu_times(pid)?;
        let [main, all] = [0, 1].map(|which| after[which] - before[which]);
        println!(
            "CPU time for {what}: {all:.1?}, of which {main:.1?} on the task that sends HELLOs"
        );
        Ok(())
    };
    measure("five idle seconds", ":")?;
    measure("a new address, and those seconds", "ip address add 198.51.100.2/24 dev eth1")?;
    let churn = format!(
        "for n in $(seq 0 99); do seq $((n * 30 + 1)) $((n * 30 + 30)) | {ROUTES} | ip -batch -; sleep 0.1; done"
    );
    measure("3,000 changes at up to 300 a second, and those seconds", &churn)?;
    println!("Resident memory: {:.2} MiB", resident(pid)? / 1024.0 / 1024.0);
    Ok(())
}

/// The time that the first thread has run, and that all have.
fn cpu_times(pid: u32) -> Result<[Duration; 2]> {
    let of_thread = |id: &str| -> Result<Duration> {
        let text = fs::read_to_string(format!("/proc/{pid}/task/{id}/schedstat"))?;
        Ok(Duration::from_nanos(text.split(' ').next().context("no time")?.parse()?))
    };
    let threads = fs::read_dir(format!("/proc/{pid}/task"))?;
    let all = threads.map(|thread| of_thread(&thread?.file_name().to_string_lossy()));
    Ok([of_thread(&pid.to_string())?, all.sum::<Result<_>>()?])
}
