//! The memory of the middle node in a line of three, after an SNMPv3 walk of all that it has.

use anyhow::{Context, Result};

use crate::lab::Lab;
use crate::process::{AGENT, output, resident, wait_for};
use crate::statistics::median_of;

const V3: &str = "-v3 -l authPriv -u noc -a SHA-256 -A benchmark -x AES -X benchmark";

pub(crate) fn run(routes: bool) -> Result<()> {
    let olsrv2 = if routes { "[olsrv2]" } else { "" };
    let bytes = median_of(9, || {
        let lab = Lab::line_of_three(&format!("{olsrv2}\n[interface.eth0]\n{AGENT}"))?;
        wait_for("two neighbors in two families", || {
            Ok(lab.ask("n2", r#"{"show":"neighbors"}"#)?.matches("true").count() == 4)
        })?;
        wait_for("a route to each", || {
            Ok(!routes
                || lab.ask("n2", r#"{"show":"routes"}"#)?.matches("destination").count() == 4)
        })?;
        let mut walk = lab.command(&format!("exec n2 snmpbulkwalk {V3} 127.0.0.1 1.3"));
        output(walk.env("MIBS", "").env("SNMP_PERSISTENT_DIR", lab.0.path()))?;
        let daemon = std::fs::read_to_string(lab.0.path().join("lab/n2/daemon"))?;
        resident(daemon.split(' ').next().context("no process id")?.parse()?)
    })?;
    println!("{:.2} MiB resident", bytes / f64::from(1 << 20));
    Ok(())
}
