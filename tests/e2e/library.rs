//! The library's examples, beside the daemon and tshark.

use std::process::Command;

use crate::air::tshark;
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
fn tshark_reads_the_olsrv2_examples_tlvs() {
    or_skip!(tools(&["tshark", "text2pcap"]));
    let hex = program("examples/olsrv2").arg("--hex").ok();
    let dump = file_with(
        hex.split_terminator("\n\n").map(|packet| format!("0000 {packet}\n")).collect::<String>(),
    );
    let capture = file_with("");
    Command::new("text2pcap")
        .args(["-q", "-u", "269,269"])
        .args([dump.path(), capture.path()])
        .ok();
    let fields = [
        "mprwillingnessflooding",
        "mprwillingnessrouting",
        "linkmetricvalue",
        "linkmetricneighout",
        "mpr",
    ]
    .map(|field| format!("packetbb.tlv.{field}"));
    let sound = "packetbb.msg.origaddr4 && !(_ws.malformed || _ws.expert.severity >= warning)";
    let packets = tshark(capture.path(), sound, &fields.each_ref().map(String::as_str));
    // 1000 is (257 + 0x39) × 2² − 256, and 3 is FLOOD_ROUTE.
    assert_eq!(packets.len(), 9);
    assert_eq!(packets[0], "7\t7\t0xf239\t1\t3");
}
