//! The columns of IF-MIB that interface discovery filters on, next to snmpd's.

use crate::harness::*;

const SNMPD: &str = "127.0.0.1:1161";
const NHDPD: &str = "127.0.0.1";

/// ifType, ifAdminStatus, ifOperStatus and ifAlias of a device on n1.
fn columns(lab: &Lab, agent: &str, device: &str) -> String {
    let index = &lab.command(&format!("exec n1 ip -j link show {device}")).json()[0]["ifindex"];
    let names = ["2.2.1.3", "2.2.1.7", "2.2.1.8", "31.1.1.1.18"]
        .map(|column| format!(".1.3.6.1.2.1.{column}.{index}"));
    lab.said(&format!("snmpget -v2c -c public -Oqva {agent} {}", names.join(" ")))
        .trim()
        .replace('\n', " ")
}

#[test]
fn type_and_status_are_those_that_snmpd_gives() {
    or_skip!(tools(&["snmpd", "snmpget"]));
    let lab = or_skip!(Lab::up("line:1", &format!("{FAST}{SNMP}")));
    lab.shell(
        "n1",
        "ip link add unplugged type veth peer name off
         ip link add switch type bridge
         ip link set unplugged up",
    );
    let _snmpd = lab.net_snmp_daemon(&format!("snmpd -I -smux {SNMPD}"), "rocommunity public\n");
    for (device, expected) in [
        ("lo", r#"24 1 1 """#),
        ("eth0", r#"6 1 1 """#),
        ("unplugged", r#"6 1 2 """#),
        ("off", r#"6 2 2 """#),
    ] {
        for agent in [NHDPD, SNMPD] {
            until(|| columns(&lab, agent, device), |seen| seen == expected);
        }
    }
    // snmpd goes by the hardware type alone, and calls this one ethernetCsmacd.
    assert_eq!(columns(&lab, NHDPD, "switch"), r#"209 2 2 """#);
}

#[test]
fn a_new_alias_is_followed_and_cut_between_characters() {
    or_skip!(tools(&["snmpget"]));
    let lab = or_skip!(Lab::up("line:1", &format!("{FAST}{SNMP}")));
    lab.shell("n1", "ip link set eth0 alias 'north mast'");
    until(|| columns(&lab, NHDPD, "eth0"), |seen| seen == r#"6 1 1 "north mast""#);
    let fits = "a".repeat(63);
    lab.run(&format!("exec n1 ip link set eth0 alias {fits}ü"));
    until(|| columns(&lab, NHDPD, "eth0"), |seen| *seen == format!("6 1 1 \"{fits}\""));
}
