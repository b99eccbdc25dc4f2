//! OLSRv2-MIB as net-snmp reads and writes it.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::agentx::{MASTER, master};
use crate::harness::*;
use crate::mib::{address, readable, tree};
use crate::notifications::Receiver;

const TARGET: &str = "[[snmp.target]]\naddress = '127.0.0.1:162'\ncommunity = 'public'\n";

fn attached(network: &str) -> String {
    format!("[[olsrv2.attached]]\nnetwork = '{network}'\nmetric = 300\ndistance = 2\n")
}

/// A line of four in which n1 has something in every table, and keeps it.
fn busy_lab() -> Option<Lab> {
    tools(&["snmpwalk"])?;
    let lab = Lab::routed("line:4")?;
    lab.reroute("n4", &(attached("198.18.0.0/16") + &attached("2001:db8:4::/48")));
    lab.shell("n1", "ip address add 192.0.2.101/24 dev eth0");
    for own in ["192.0.2.101", "192.0.2.1"] {
        let keys = format!("o_hold_time = '1h'\noriginators = ['{own}']\n");
        lab.reroute("n1", &format!("{keys}{}{SNMP}", attached("198.19.0.0/16")));
    }
    until(|| lab.kernel_routes("n1", "proto 181").len(), |count| *count == 8);
    Some(lab)
}

#[test]
fn the_printed_module_matches_rfc_7184() {
    or_skip!(tools(&["snmptranslate"]));
    let (theirs, ours) = (or_skip!(shared("mibs")), tempfile::tempdir().unwrap());
    for name in ["NHDP-MIB", "OLSRv2-MIB"] {
        let module = program("nhdpctl").args(["mib", "--module", name]).ok();
        std::fs::write(ours.path().join(format!("{name}.txt")), module).unwrap();
    }
    // The RFC narrows InetAddressType to two values at each use, which net-snmp would show.
    let tree = |mibs, branch| {
        let mut lines = tree(mibs, "OLSRv2-MIB", &format!("-Tp -IR {branch}"));
        lines.retain(|line| !line.contains("ipv4(1)"));
        lines
    };
    for branch in ["olsrv2MIBNotifications", "olsrv2MIBObjects"] {
        assert!(tree(&theirs, branch).len() > 20);
        assert_eq!(tree(ours.path(), branch), tree(&theirs, branch));
    }
    let wrong = program("nhdpctl").args(["mib", "--module", "OSPF-MIB"]).outcome();
    assert!(wrong.code == Some(2) && wrong.stderr.contains("only NHDP-MIB and OLSRv2-MIB"));
}

#[test]
fn a_walk_has_every_readable_object_of_the_right_type_also_under_snmpd() {
    or_skip!(tools(&["snmpd"]));
    let (mibs, lab) = (or_skip!(shared("mibs")), or_skip!(busy_lab()));
    let socket = lab.path("master").display().to_string();
    let _master = master(&lab, &socket);
    let file = std::fs::read_to_string(lab.run("config n1").trim()).unwrap();
    lab.configure("n1", &file.replace("[snmp]", &format!("[snmp]\nagentx = '{socket}'")));
    lab.ctl("n1", "reload").ok();
    lab.logged("n1", "serving OLSRv2-MIB under the AgentX master");

    let walk = |tool: &str, agent: &str| {
        let words = format!("-v2c -c public -M {} -m ALL -Ob {agent}", mibs.display());
        let outcome = lab.snmp("n1", &format!("{tool} {words} manetOlsrv2MIB")).outcome();
        assert_eq!((outcome.code, outcome.stderr.as_str()), (Some(0), ""));
        assert!(!outcome.stdout.contains("Wrong Type"), "{}", outcome.stdout);
        let name = |line: &str| Some(line.strip_prefix("OLSRv2-MIB::")?.split(' ').next()?.into());
        Vec::<String>::from_iter(outcome.stdout.lines().filter_map(name))
    };
    let by_socket = || {
        let text = lab.ctl("n1", "mib OLSRv2-MIB").ok();
        Vec::from_iter(text.lines().map(|line| line.split(' ').next().unwrap().to_string()))
    };
    let all = || {
        let [one, bulk] = ["snmpwalk", "snmpbulkwalk"].map(|tool| walk(tool, "127.0.0.1"));
        [one, bulk, walk("snmpbulkwalk", MASTER), by_socket()]
    };
    let [names, ..] = until(all, |all| all.iter().all(|names| *names == all[0]));
    let objects = names.iter().map(|name| name.split('.').next().unwrap().to_string());
    let expected = readable(&mibs, "OLSRv2-MIB", "manetOlsrv2MIB");
    assert_eq!(expected.len(), 19 + 37 + 10 + 6);
    assert_eq!(BTreeSet::from_iter(objects), expected);

    assert_eq!(lab.set_at(MASTER, "olsrv2WillRouting.0 u 3 nhdpNHoldTime.0 u 4000"), "ok");
    assert_eq!(lab.get("olsrv2WillRouting.0 nhdpNHoldTime.0"), "3 4000");
}

/// The addresses that an index starts with, and any prefix length that is not a whole address's.
fn spelled(index: &str) -> String {
    let numbers = Vec::from_iter(index.split('.').map(|number| number.parse::<u8>().unwrap()));
    let (mut rest, mut words) = (&numbers[..], Vec::new());
    while let [_, len, more @ ..] = rest {
        words.push(address(more[..usize::from(*len)].into()).to_string());
        rest = &more[usize::from(*len)..];
    }
    let len = rest.first().filter(|len| ![32, 128].contains(*len));
    words.join(" ") + &len.map(|len| format!("/{len}")).unwrap_or_default()
}

fn shown(rows: &Value, keys: &[&str]) -> BTreeSet<String> {
    let line = |row: &Value| Vec::from_iter(keys.iter().map(|key| row[key].to_string())).join(" ");
    rows.as_array().unwrap().iter().map(|row| line(row).replace('"', "")).collect()
}

#[test]
fn the_tables_agree_with_show_and_the_kernel_and_join_nhdp_mib() {
    let lab = or_skip!(busy_lab());
    let (_, mib, show) = until(
        || (lab.show("n1"), lab.variables("n1", "snmpbulkwalk", "1.3.6.1.2.1"), lab.show("n1")),
        |(before, _, after)| {
            before["routes"] == after["routes"]
                && before["mprs"] == after["mprs"]
                && shown(&after["routes"], &["metric"]).iter().all(|metric| metric.len() == 4)
        },
    );
    let ip = |object: &str, index: &str| address(hex::decode(&mib.0[object][index]).unwrap());
    let rows = |column, row: &dyn Fn(&str, &str) -> String| {
        BTreeSet::from_iter(mib.column(column).iter().map(|(index, value)| row(index, value)))
    };
    let plain = |column| rows(column, &|index, value| format!("{} {value}", spelled(index)));

    let via = |index: &str| ip("olsrv2TibRoutingSetNextIfIpAddr", index);
    let routes = rows("olsrv2TibRoutingSetMetricValue", &|index, metric| {
        let hops = mib.number("olsrv2TibRoutingSetDist", index);
        format!("{} {} {hops} {metric}", spelled(index), via(index))
    });
    assert_eq!(routes, shown(&show["routes"], &["destination", "via", "hops", "metric"]));
    let kernel = rows("olsrv2TibRoutingSetDist", &|index, _| match via(index).to_string() {
        direct if direct == spelled(index) => format!("{direct} eth0"),
        gateway => format!("{} {gateway} eth0", spelled(index)),
    });
    assert_eq!(kernel, BTreeSet::from_iter(lab.kernel_routes("n1", "proto 181")));
    let local = rows("olsrv2TibRoutingSetDist", &|index, _| {
        ip("olsrv2TibRoutingSetLocalIfIpAddr", index).to_string()
    });
    assert_eq!(Vec::from_iter(local), ["192.0.2.1", "fe80::1"]);

    let mut topology = plain("olsrv2TibRouterTopologySetMetricValue");
    topology.extend(plain("olsrv2TibRoutableAddressTopologySetMetricValue"));
    topology.extend(plain("olsrv2TibAttNetworksSetMetricValue"));
    assert_eq!(topology, shown(&show["topology"], &["from", "to", "metric"]));
    assert!(plain("olsrv2TibAttNetworksSetDist").contains("192.0.2.4 198.18.0.0/16 2"));
    assert_eq!(Vec::from_iter(plain("olsrv2LibLocAttNetSetMetricValue")), ["198.19.0.0/16 300"]);
    let former = rows("olsrv2LibOrigSetExpireTime", &|index, _| spelled(index));
    assert_eq!(Vec::from_iter(former), ["192.0.2.101"]);

    let neighbors = rows("olsrv2NibNeighborSetNRoutingMpr", &|index, truth| {
        let [incoming, outgoing] = ["In", "Out"]
            .map(|way| mib.number(&format!("olsrv2NibNeighborSetN{way}MetricValue"), index));
        let originator = ip("olsrv2NibNeighborSetNOrigIpAddr", index);
        format!("{originator} {} {incoming} {outgoing}", truth == "1")
    });
    let keys = ["originator", "routing_mpr", "metric_in", "metric_out"];
    assert_eq!(neighbors, shown(&show["mprs"], &keys));
    for (ours, base) in [
        ("olsrv2InterfaceAdminStatus", "nhdpIfName"),
        ("olsrv2IibLinkSetMprSelector", "nhdpIibLinkSetLLost"),
        ("olsrv2Iib2HopSetOutMetricValue", "nhdpIib2HopSetN2Lost"),
        ("olsrv2NibNeighborSetNAdvertised", "nhdpNibNeighborSetNSymmetric"),
        ("olsrv2IfTcMessageXmits", "nhdpIfHelloMessageXmits"),
    ] {
        assert!(mib.0[ours].keys().eq(mib.0[base].keys()), "{ours}");
    }
}

#[test]
fn the_counters_are_those_of_the_tcs_that_tshark_sees() {
    or_skip!(tools(&["tshark", "snmpget"]));
    let off = format!("{FAST}families = ['ipv4']\n{ROUTING}enabled = false\n{SNMP}");
    let lab = or_skip!(Lab::up("line:3", &off));
    lab.run("heal n1 n3");
    lab.run("cut n2 n3");
    let _capture = lab.capture("n1", "tcs.pcap");
    ["n1", "n2", "n3"].iter().for_each(|node| drop(lab.ctl(node, "set enabled=true").ok()));
    let count = |names: &str| lab.get(names).split(' ').map(|n| n.parse().unwrap()).collect();
    let kinds = "olsrv2IfTcMessageTriggeredXmits.2 olsrv2IfTcMessagePeriodicXmits.2 \
        olsrv2IfTcMessageForwardedXmits.2 olsrv2IfTcMessageXmitAccumulatedMPRSelectorCount.2";
    until(|| count(kinds), |counts: &Vec<u64>| counts.iter().all(|count| *count > 0));

    // Alone and with nothing to advertise, it falls silent.
    ["n2", "n3"].iter().for_each(|node| drop(lab.run(&format!("stop {node}"))));
    let on_the_air = || {
        let mut tshark = std::process::Command::new("tshark");
        tshark.arg("-r").arg(lab.path("tcs.pcap")).args(["-Y", "ip.src == 192.0.2.1"]);
        let fields = ["-T", "fields", "-e", "packetbb.msg.type", "-e", "packetbb.msg.size"];
        let text = tshark.args(fields).outcome().stdout;
        let packets = text.lines().filter_map(|line| line.split_once('\t'));
        let messages = packets.flat_map(|(types, sizes)| types.split(',').zip(sizes.split(',')));
        let sizes = messages.filter(|(kind, _)| *kind == "1").map(|(_, size)| size);
        let sizes = Vec::from_iter(sizes.map(|size| size.parse::<u64>().unwrap()));
        vec![sizes.len() as u64, sizes.iter().sum()]
    };
    let sent = "olsrv2IfTcMessageXmits.2 olsrv2IfTcMessageXmitAccumulatedSize.2";
    until(|| [on_the_air(), count(sent)], |[theirs, ours]| theirs == ours);
}

#[test]
fn a_set_turns_routing_on_and_a_ping_crosses_also_after_a_restart() {
    or_skip!(tools(&["snmpset", "snmptrapd", "ping"]));
    let config = format!("{FAST}{ROUTING}enabled = false\n{SNMP}{TARGET}");
    let lab = or_skip!(Lab::up("line:3", &config));
    let receiver = Receiver::new(&lab, 162, "");
    assert_eq!(lab.get("olsrv2AdminStatus.0 olsrv2InterfaceAdminStatus.2"), "disabled disabled");
    for node in ["n1", "n2", "n3"] {
        lab.snmp(node, "snmpset -v2c -c writer 127.0.0.1 olsrv2AdminStatus.0 = enabled").ok();
    }
    lab.ping("n1", &["192.0.2.3", "2001:db8::3"], 2);
    lab.restart("n2");
    lab.ping("n3", &["192.0.2.1"], 2);

    assert_eq!(lab.set("olsrv2InterfaceAdminStatus.2 i 2"), "ok");
    lab.expect_routes("n1", NONE);
    assert_eq!(lab.get("olsrv2AdminStatus.0 olsrv2IfTcMessageXmits.2"), "enabled -");
    assert_eq!(lab.set("olsrv2InterfaceAdminStatus.2 i 1 olsrv2OrigIpAddr.0 x C0000265"), "ok");
    assert_eq!(lab.set("nhdpIfStatus.2 i 2"), "ok");
    let own =
        |last| format!("olsrv2OrigIpAddrType.0 ipv4, olsrv2OrigIpAddr.0 \"C0 00 02 {last} \"");
    let previous = own("01").replace("Orig", "PreviousOrig");
    let expected = [
        format!("olsrv2RouterStatusChange, {}, olsrv2AdminStatus.0 enabled", own("01")),
        format!("olsrv2OrigIpAddrChange, {}, {previous}", own("65")),
        format!("olsrv2RouterStatusChange, {}, olsrv2AdminStatus.0 disabled", own("65")),
    ];
    until(
        || receiver.notifications(),
        |all| all.iter().filter(|one| one.starts_with("olsrv2")).eq(&expected),
    );
}

#[test]
fn recalculations_are_told_under_the_one_throttle() {
    or_skip!(tools(&["snmpset", "snmptrapd"]));
    let throttle = "[notifications]\nquiet_start = '0s'\nwindow = '1h'\nmax_per_window = 4\n\
        neighbor_threshold = 255\ntwo_hop_threshold = 255\nroute_threshold = 255\nmpr_threshold = 255\n";
    let lab = or_skip!(Lab::up("line:2", &format!("{FAST}{ROUTING}{throttle}{SNMP}{TARGET}")));
    let receiver = Receiver::new(&lab, 162, "");
    let eager = ["RoutingSet", "MPRSet"].map(|set| {
        format!(
            "olsrv2{set}RecalculationCountThreshold.0 i 0 olsrv2{set}RecalculationCountWindow.0 t 1"
        )
    });
    assert_eq!(lab.set(&eager.join(" ")), "ok");
    lab.restart("n2");
    // The start of NHDP and of OLSRv2 has taken the other two places.
    let names = || {
        let all = receiver.notifications();
        Vec::from_iter(all.iter().map(|one| one.split(',').next().unwrap().to_string()))
    };
    let both = ["MPRSet", "RoutingSet"].map(|set| format!("olsrv2{set}RecalculationCountChange"));
    until(names, |names| *names == both);
    until(|| lab.counter("n1", "notifications_throttled"), |count| *count > 0);
}

#[test]
fn a_set_changes_only_what_it_names_or_is_refused_for_its_cause() {
    or_skip!(tools(&["snmpset"]));
    let lab = or_skip!(Lab::up("line:1", &format!("{FAST}[olsrv2]\nenabled = false\n{SNMP}")));
    let ipv6 = "olsrv2OrigIpAddr.0 x 20010DB8000000000000000000000009";
    for (variables, outcome) in [
        ("olsrv2TcInterval.0 u 0", "wrongValue olsrv2TcInterval"),
        ("olsrv2PHoldTime.0 u 0", "wrongValue olsrv2PHoldTime"),
        ("olsrv2TcHopLimit.0 u 1", "wrongValue olsrv2TcHopLimit"),
        ("olsrv2WillRouting.0 u 16", "wrongValue olsrv2WillRouting"),
        ("olsrv2AdminStatus.0 i 3", "wrongValue olsrv2AdminStatus"),
        ("olsrv2OrigIpAddr.0 x E0000001", "wrongValue olsrv2OrigIpAddr"),
        ("olsrv2OrigIpAddr.0 x C000", "wrongLength olsrv2OrigIpAddr"),
        ("olsrv2OrigIpAddrType.0 i 16", "wrongValue olsrv2OrigIpAddrType"),
        ("olsrv2OrigIpAddrType.0 i 2", "inconsistentValue olsrv2OrigIpAddrType"),
        (ipv6, "inconsistentValue olsrv2OrigIpAddr"),
        ("olsrv2WillRouting.1 u 1", "noCreation olsrv2WillRouting"),
        (
            "olsrv2WillRouting.0 u 1 olsrv2TcInterval.0 u 61000",
            "inconsistentValue olsrv2TcInterval",
        ),
        ("olsrv2InterfaceAdminStatus.2 i 1", "inconsistentValue olsrv2InterfaceAdminStatus"),
        ("olsrv2InterfaceAdminStatus.9 i 2", "inconsistentName olsrv2InterfaceAdminStatus"),
        ("nhdpIfStatus.2 i 2 olsrv2AdminStatus.0 i 1", "inconsistentValue olsrv2AdminStatus"),
        ("olsrv2IibLinkSetOutMetricValue.2.1 u 5", "notWritable olsrv2IibLinkSetOutMetricValue"),
        ("olsrv2TcInterval.0 u 7000 olsrv2TcHopLimit.0 u 9", "ok"),
        (&format!("olsrv2OrigIpAddrType.0 i 2 {ipv6}"), "ok"),
        ("nhdpIfRowStatus.1 i 4 olsrv2InterfaceAdminStatus.1 i 2", "ok"),
    ] {
        assert_eq!(lab.set(variables), outcome, "{variables}");
    }
    lab.restart("n1");
    let values = lab.ctl("n1", "mib olsrv2ConfigurationGroup").ok();
    for line in [
        "TcInterval.0 = 7000 ",
        "THoldTime.0 = 60000 ",
        "TcMinInterval.0 = 250 ",
        "TcHopLimit.0 = 9 ",
        "WillRouting.0 = 7\n",
        "OrigIpAddr.0 = 2001:db8::9\n",
    ] {
        assert!(values.contains(line), "{line} is not in {values}");
    }
    let settings = lab.ctl("n1", "settings").ok();
    let row = settings.lines().find(|row| row.contains("tc_max_interval")).unwrap();
    assert!(row.contains("\"7s\""), "{row}");

    lab.ctl("n1", "set eth0 passive=true").ok();
    assert_eq!(lab.set("olsrv2AdminStatus.0 i 1"), "inconsistentValue olsrv2AdminStatus");
    lab.configure("n1", &format!("{FAST}{SNMP}"));
    lab.ctl("n1", "reload").ok();
    assert_eq!(lab.set("olsrv2WillRouting.0 u 1"), "notWritable olsrv2WillRouting");
    lab.logged("n1", "only where the configuration has [olsrv2]");
}
#[test]
fn routing_that_outlasts_its_section_is_warned_of_and_can_only_be_turned_off() {
    let lab = or_skip!(Lab::up("line:1", &format!("{FAST}[olsrv2]\nenabled = false\n{SNMP}")));
    assert_eq!(lab.set("olsrv2AdminStatus.0 i 1"), "ok");
    lab.configure("n1", &format!("{FAST}{SNMP}"));
    lab.restart("n1");
    lab.logged("n1", "the saved settings keep routing on");
    assert_eq!(lab.set("olsrv2WillRouting.0 u 1"), "notWritable olsrv2WillRouting");
    assert_eq!(lab.set("olsrv2AdminStatus.0 i 2"), "ok");
    assert_eq!(lab.set("olsrv2AdminStatus.0 i 1"), "notWritable olsrv2AdminStatus");
}

#[test]
fn times_and_willingness_are_shown_in_decimal() {
    or_skip!(tools(&["snmpset"]));
    let lab = or_skip!(Lab::up("line:1", &format!("{FAST}[olsrv2]\nwill_routing = 12\n{SNMP}")));
    let answer = lab.said("snmpset -v2c -c writer 127.0.0.1 olsrv2TcInterval.0 = 5000");
    assert!(answer.contains(": 5000 milliseconds"), "{answer}");
    assert_eq!(lab.get("olsrv2WillRouting.0"), "12");
}

#[test]
fn a_set_of_the_values_that_were_read_changes_nothing() {
    or_skip!(tools(&["snmpset"]));
    // This window is no whole number of TimeTicks.
    let config = format!("{FAST}[olsrv2]\n[notifications]\nroute_window = '1005ms'\n{SNMP}");
    let lab = or_skip!(Lab::up("line:1", &config));
    until(|| lab.get("olsrv2InterfaceAdminStatus.2"), |status| status == "enabled");
    let settings = || lab.ctl("n1", "settings").ok();
    let before = settings();
    let walk = lab.snmp("n1", "snmpbulkwalk -v2c -c public -OnbetxU 127.0.0.1 1.3.6.1.2.1").ok();
    let walk = walk + ".1.3.6.1.2.1.1.5.0 = STRING: " + &lab.get("1.3.6.1.2.1.1.5.0");
    let mut written = 0;
    for (name, value) in walk.lines().filter_map(|line| line.split_once(" = ")) {
        let value = match value.split_once(": ") {
            Some(("INTEGER", number)) => format!("i {number}"),
            Some(("Gauge32", number)) => format!("u {number}"),
            Some(("Hex-STRING", octets)) => format!("x {}", octets.replace(' ', "")),
            Some(("STRING", text)) => format!("s {}", text.trim_matches('"')),
            Some(_) => continue,
            None => format!("t {value}"),
        };
        written += usize::from(lab.set(&format!("{name} {value}")) == "ok");
    }
    assert!(written > 50, "{written}");
    assert_eq!(settings(), before);
    assert!(!lab.path("lab/n1/state/settings.toml").exists());

    assert_eq!(lab.set("olsrv2TcInterval.0 u 5000 olsrv2WillRouting.0 u 3"), "ok");
    let saved = std::fs::read_to_string(lab.path("lab/n1/state/settings.toml")).unwrap();
    assert!(saved.contains("will_routing = 3") && !saved.contains("tc_"), "{saved}");
}

#[test]
fn an_interface_that_is_disabled_while_routing_is_off_stays_so() {
    or_skip!(tools(&["snmpset"]));
    let lab = or_skip!(Lab::up("line:1", &format!("{FAST}[olsrv2]\nenabled = false\n{SNMP}")));
    assert_eq!(lab.set("olsrv2InterfaceAdminStatus.2 i 2"), "ok");
    assert_eq!(lab.set("olsrv2AdminStatus.0 i 1"), "ok");
    assert_eq!(lab.get("olsrv2AdminStatus.0 olsrv2InterfaceAdminStatus.2"), "enabled disabled");
}
