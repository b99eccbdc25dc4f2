//! The library's examples.

use crate::harness::*;

#[test]
fn the_smallest_host_and_the_daemon_find_each_other() {
    let lab = or_skip!(Lab::up("line:2", FAST));
    lab.run("stop n2");
    let host = lab
        .command("exec n2")
        .arg(bin().join("examples/smallest_host"))
        .arg("192.0.2.2")
        .background();
    host.wait_for("192.0.2.1: Some(Symmetric)");
    until(
        || lines(&lab.show("n1"), "links"),
        |links| links.contains(&"eth0 192.0.2.2 symmetric".into()),
    );
}

#[test]
fn the_smallest_extension_learns_levels_and_keeps_an_empty_battery_from_being_symmetric() {
    let output = program("examples/smallest_extension").ok();
    let mut lines = Vec::from_iter(output.lines());
    lines.sort_unstable();
    assert_eq!(lines, ["192.0.2.2: 60%, symmetric: true", "192.0.2.3: 5%, symmetric: false"]);
}
