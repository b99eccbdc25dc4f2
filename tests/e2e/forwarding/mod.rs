//! A router forwards all that it attracts, and leaves its host's own traffic alone. The kernels are the judges.

mod attracting;
mod failures;
mod gateways;
mod own_traffic;
mod preparing;
mod random;

use crate::harness::*;

/// The provider's host.
const INTERNET: &[&str] = &["203.0.113.9", "2001:db8:ffff::9"];
const DEFAULTS: &str = "attached = [{ network = '0.0.0.0/0' }, { network = '::/0' }]";

/// A lab of fresh hosts that `script` has set up, whose daemons do not route yet.
fn hosts(topology: &str, script: &str) -> Option<Lab> {
    tools(&["ping"])?;
    let lab = Lab::up(topology, FAST)?;
    lab.outside(&format!("for node in $(ls /run/netns); do fresh $node; done\n{script}"));
    Some(lab)
}

/// A lab with routing on, and with these keys of `[olsrv2]` for n1, n2 and so on.
fn routers(topology: &str, script: &str, keys: &[&str]) -> Option<Lab> {
    let lab = hosts(topology, script)?;
    for (number, keys) in (1..).zip(keys) {
        lab.reroute(&format!("n{number}"), keys);
    }
    Some(lab)
}

/// Waits until a node's daemon has routes to these, whether or not its host has.
#[track_caller]
fn await_learned(lab: &Lab, node: &str, destinations: &[&str]) {
    until(|| unlearned(lab, node, destinations), Vec::is_empty);
}

fn unlearned(lab: &Lab, node: &str, destinations: &[&str]) -> Vec<String> {
    let show = lab.ctl(node, "show routes --json").json();
    let has = |destination: &str| {
        show["routes"].as_array().unwrap().iter().any(|row| row["destination"] == destination)
    };
    destinations.iter().filter(|one| !has(one)).map(ToString::to_string).collect()
}

/// The device by which a node's own packets for an address leave.
fn own_device(lab: &Lab, node: &str, address: &str) -> String {
    lab.route_get(node, address)["dev"].as_str().unwrap_or("none").into()
}

#[track_caller]
fn expect_own_device(lab: &Lab, node: &str, addresses: &[&str], device: &str) {
    for address in addresses {
        until(|| (address, own_device(lab, node, address)), |(_, seen)| seen == device);
    }
}

/// Waits until the output of `nhdpctl WORDS` has `text`.
#[track_caller]
fn expect_told(lab: &Lab, node: &str, words: &str, text: &str) {
    until(|| lab.ctl(node, words).ok(), |output| output.contains(text));
}
