//! SET, with snmpset. On every node of the lab, lo has the index 1, eth0 has 2, and eth1 has 3.

use crate::air::tshark;
use crate::harness::*;

const PLAIN: &str = "[defaults]\nfamilies = ['ipv4']\n[interface.eth0]";

fn lab(topology: &str, config: &str) -> Option<Lab> {
    tools(&["snmpset"])?;
    Lab::up(topology, &format!("{config}{SNMP}"))
}

/// Each SET gives its result, and then `watched` reads as given.
#[track_caller]
fn check(lab: &Lab, watched: &str, cases: &[(&str, &str, &str)]) {
    for (variables, result, values) in cases {
        assert_eq!(
            (lab.set(variables).as_str(), lab.get(watched).as_str()),
            (*result, *values),
            "{variables}"
        );
    }
}

#[test]
fn each_broken_rule_gets_its_error_and_changes_nothing() {
    let lab = or_skip!(lab("line:1", PLAIN));
    let all = || lab.variables("n1", "snmpbulkwalk", "nhdpConfigurationObjGrp");
    let before = all();
    for (variables, result) in [
        ("nhdpIfName.2 s radio", "notWritable"),
        ("nhdpUpTime.0 t 1", "notWritable"),
        ("nhdpHelloInterval.2 i 2000", "wrongType"),
        ("nhdpNbrStateChangeWindow.0 u 1", "wrongType"),
        ("nhdpHystAcceptQuality.2 x 3F80", "wrongLength"),
        ("nhdpLibLocalIfSetIpAddr.9 x 0102030405", "wrongLength"),
        ("nhdpHelloInterval.2 u 0", "wrongValue"),
        ("nhdpHHoldTime.2 u 4000000000", "wrongValue"),
        ("nhdpHystAcceptQuality.2 x 7FC00000", "wrongValue"),
        ("nhdpInitialQuality.2 x 3FC00000", "wrongValue"),
        ("nhdpHystRejectQuality.2 x BF000000", "wrongValue"),
        ("nhdpIfStatus.2 i 3", "wrongValue"),
        ("nhdpIfRowStatus.2 i 3", "wrongValue"),
        ("nhdpNbrStateChangeThreshold.0 i 256", "wrongValue"),
        ("nhdpLibLocalIfSetIpAddrType.9 i 16", "wrongValue"),
        ("nhdpLibLocalIfSetIpAddr.9 x E000006D", "wrongValue"),
        ("nhdpNHoldTime.1 u 1", "noCreation"),
        ("nhdpIfRowStatus.0 i 4", "noCreation"),
        ("nhdpLibLocalIfSetRowStatus.65536 i 5", "noCreation"),
        ("nhdpHelloInterval.1 u 2000", "inconsistentName"),
        ("nhdpIfRowStatus.77 i 4", "inconsistentName"),
        ("nhdpHelloInterval.2 u 2001", "inconsistentValue"),
        ("nhdpHelloInterval.2 u 999", "inconsistentValue"),
        ("nhdpHelloMinInterval.2 u 2001", "inconsistentValue"),
        ("nhdpHelloMinInterval.2 u 499", "inconsistentValue"),
        ("nhdpRefreshInterval.2 u 1999", "inconsistentValue"),
        ("nhdpRefreshInterval.2 u 6001", "inconsistentValue"),
        ("nhdpHHoldTime.2 u 1999", "inconsistentValue"),
        ("nhdpHpMaxJitter.2 u 501", "inconsistentValue"),
        ("nhdpHtMaxJitter.2 u 501", "inconsistentValue"),
        ("nhdpHpMaxJitter.2 u 1001 nhdpHelloMinInterval.2 u 0", "inconsistentValue"),
        (
            "nhdpHystRejectQuality.2 x 3F400000 nhdpHystAcceptQuality.2 x 3F000000",
            "inconsistentValue",
        ),
        ("nhdpInitialPending.2 i 1", "inconsistentValue"),
        ("nhdpInitialQuality.2 x 3F000000", "inconsistentValue"),
    ] {
        // A good variable goes first, to show that the other is blamed and that it is all or nothing.
        let object = variables.split('.').next().unwrap();
        assert_eq!(
            lab.set(&format!("nhdpIHoldTime.0 u 1 {variables}")),
            format!("{result} {object}"),
            "{variables}"
        );
    }
    assert_eq!(all(), before);
    assert!(
        lab.run("log n1")
            .contains("changed nothing: refresh_interval must be at least hello_interval")
    );
}

#[test]
fn a_set_changes_just_what_it_names_and_values_may_be_valid_only_together() {
    let lab = or_skip!(lab("line:1", PLAIN));
    let times = "nhdpHelloInterval.2 nhdpHelloMinInterval.2 nhdpRefreshInterval.2 nhdpLHoldTime.2 nhdpHHoldTime.2 nhdpNHoldTime.0 nhdpIHoldTime.0";
    check(
        &lab,
        times,
        &[
            (
                "nhdpHelloInterval.2 u 3000",
                "inconsistentValue nhdpHelloInterval",
                "2000 500 2000 6000 6000 6000 6000",
            ),
            (
                "nhdpHelloInterval.2 u 3000 nhdpRefreshInterval.2 u 3000",
                "ok",
                "3000 500 3000 6000 6000 6000 6000",
            ),
            ("nhdpLHoldTime.2 u 9000", "ok", "3000 500 3000 9000 6000 6000 6000"),
            ("nhdpNHoldTime.0 u 0 nhdpHHoldTime.2 u 3001", "ok", "3000 500 3000 9000 3001 0 6000"),
        ],
    );
    assert!(
        lab.run("log n1").contains("WARN eth0: h_hold_time should be well above refresh_interval")
    );
    let others = "nhdpNbrStateChangeThreshold.0 nhdpNbrStateChangeWindow.0 nhdp2HopNbrStateChangeThreshold.0 nhdp2HopNbrStateChangeWindow.0 -Ot .1.3.6.1.2.1.1.6.0";
    let all = "nhdpNbrStateChangeThreshold.0 i 0 nhdpNbrStateChangeWindow.0 t 7 nhdp2HopNbrStateChangeThreshold.0 i 255 nhdp2HopNbrStateChangeWindow.0 t 9 .1.3.6.1.2.1.1.6.0 s roof";
    check(&lab, others, &[(all, "ok", "0 7 255 9 \"roof\"")]);

    let everything =
        || (lab.variables("n1", "snmpbulkwalk", "nhdpConfigurationObjGrp"), lab.get(others));
    let before = everything();
    lab.restart("n1");
    assert_eq!(everything(), before);
}

#[test]
fn setting_the_hello_interval_changes_the_rate_on_the_air() {
    or_skip!(tools(&["tshark", "dumpcap"]));
    let lab = or_skip!(lab(
        "line:1",
        "[interface.eth0]\nfamilies = ['ipv4']\nhello_interval = '1h'\nhello_min_interval = '0s'\nhp_max_jitter = '0s'"
    ));
    let _capture = lab.capture("n1", "air.pcap");
    assert_eq!(lab.set("nhdpHelloInterval.2 u 125"), "ok");
    // At the old rate there would be no second HELLO for an hour. 0x38 is 125 ms.
    let sent = until(
        || {
            tshark(
                &lab.path("air.pcap"),
                "packetbb.tlv.intervaltime == 0x38",
                &["frame.time_relative"],
            )
        },
        |sent| sent.len() > 10,
    );
    assert!(sent[10].parse::<f64>().unwrap() - sent[0].parse::<f64>().unwrap() > 1.0);
}

#[test]
fn an_interface_row_goes_through_every_transition_of_rfc_2579() {
    let lab = or_skip!(lab("line:1", PLAIN));
    lab.run("attach n1");
    until(
        || lab.get(".1.3.6.1.2.1.31.1.1.1.1.3 .1.3.6.1.2.1.2.2.1.8.3"),
        |name_and_status| name_and_status == "\"eth1\" 1",
    );
    const REFUSED: &str = "inconsistentValue nhdpIfRowStatus";
    check(
        &lab,
        "nhdpIfRowStatus.3 nhdpIfStatus.3 nhdpHelloMinInterval.3 nhdpIfHelloMessageRecvd.3",
        &[
            ("nhdpIfRowStatus.3 i 1", REFUSED, "- - - -"),
            ("nhdpIfRowStatus.3 i 2", REFUSED, "- - - -"),
            ("nhdpIfRowStatus.3 i 6", "ok", "- - - -"),
            ("nhdpIfRowStatus.3 i 5", "ok", "notInService false 500 -"),
            ("nhdpIfRowStatus.3 i 4", REFUSED, "notInService false 500 -"),
            ("nhdpIfRowStatus.3 i 5", REFUSED, "notInService false 500 -"),
            ("nhdpIfRowStatus.3 i 2", "ok", "notInService false 500 -"),
            ("nhdpHelloMinInterval.3 u 700 nhdpIfStatus.3 i 1", "ok", "notInService true 700 -"),
            ("nhdpIfRowStatus.3 i 1", "ok", "active true 700 0"),
            ("nhdpIfRowStatus.3 i 1", "ok", "active true 700 0"),
            ("nhdpIfRowStatus.3 i 4", REFUSED, "active true 700 0"),
            ("nhdpIfRowStatus.3 i 5", REFUSED, "active true 700 0"),
            ("nhdpIfRowStatus.3 i 2", "ok", "notInService true 700 -"),
            ("nhdpIfRowStatus.3 i 6", "ok", "- - - -"),
            ("nhdpIfRowStatus.3 i 4", "ok", "active false 500 0"),
            ("nhdpIfRowStatus.3 i 6", "ok", "- - - -"),
        ],
    );
    assert_eq!(lab.set("nhdpIfRowStatus.2 i 6 nhdpIfRowStatus.3 i 4 nhdpIfStatus.3 i 1"), "ok");
    lab.restart("n1");
    lab.expect("n1", "interfaces", &["eth1 running 198.51.100.1"]);
    let table =
        lab.snmp("n1", "snmptable -v2c -c public -Cf , -CH 127.0.0.1 nhdpInterfaceTable").ok();
    assert!(
        table.starts_with("eth1,true,2000 milliseconds,") && table.ends_with(",active\n"),
        "{table}"
    );
}

#[test]
fn an_address_row_goes_through_every_transition_of_rfc_2579() {
    let lab = or_skip!(lab("line:1", PLAIN));
    const REFUSED: &str = "inconsistentValue nhdpLibLocalIfSetRowStatus";
    let long = |text: &str| text.replace('@', "nhdpLibLocalIfSet");
    let cases = [
        ("@IpAddrType.9 i 1", "inconsistentName nhdpLibLocalIfSetIpAddrType", "- - -"),
        ("@RowStatus.9 i 4", REFUSED, "- - -"),
        ("@RowStatus.9 i 1", REFUSED, "- - -"),
        ("@RowStatus.9 i 5", "ok", "notReady - -"),
        ("@RowStatus.9 i 5", REFUSED, "notReady - -"),
        ("@RowStatus.9 i 4", REFUSED, "notReady - -"),
        ("@RowStatus.9 i 1", REFUSED, "notReady - -"),
        ("@RowStatus.9 i 2", REFUSED, "notReady - -"),
        ("@IpAddr.9 x C0000209", "ok", "notReady 2 -"),
        ("@IpAddrType.9 i 2", "inconsistentValue nhdpLibLocalIfSetIpAddrType", "notReady 2 -"),
        (
            "@IpAddrPrefixLen.9 u 33 @IpAddrType.9 i 1",
            "inconsistentValue nhdpLibLocalIfSetIpAddrPrefixLen",
            "notReady 2 -",
        ),
        ("@IpAddrPrefixLen.9 u 24 @IpAddrType.9 i 1", "ok", "notInService 2 24"),
        ("@RowStatus.9 i 1", "ok", "active 2 24"),
        ("@IpAddrPrefixLen.9 u 32", "ok", "active 2 32"),
        ("@IpAddr.9 x 7F000001", "inconsistentValue nhdpLibLocalIfSetIpAddr", "active 2 32"),
        ("@IpAddr.9 x C0000201", "inconsistentValue nhdpLibLocalIfSetIpAddr", "active 2 32"),
        (
            "nhdpIfRowStatus.2 i 2 @IpAddrPrefixLen.9 u 8",
            "inconsistentValue nhdpLibLocalIfSetIpAddrPrefixLen",
            "active 2 32",
        ),
        ("@RowStatus.9 i 2", "ok", "notInService 2 32"),
        ("@RowStatus.9 i 6", "ok", "- - -"),
        ("@RowStatus.9 i 5", "ok", "notReady - -"),
        (
            "@RowStatus.9 i 1 @IpAddrType.9 i 1 @IpAddr.9 x CB007109 @IpAddrPrefixLen.9 u 32",
            "ok",
            "active 2 32",
        ),
        // With a second interface, an address in neither's subnet has nowhere to go.
        (
            "nhdpIfRowStatus.1 i 4 @IpAddr.9 x CB00710A",
            "inconsistentValue nhdpLibLocalIfSetIpAddr",
            "active 2 32",
        ),
        ("nhdpIfRowStatus.2 i 2", "ok", "- - -"),
    ];
    for (variables, result, values) in cases {
        check(
            &lab,
            &long("@RowStatus.9 @IfIndex.9 @IpAddrPrefixLen.9"),
            &[(&long(variables), result, values)],
        );
    }
}

#[test]
fn a_pause_neither_pins_a_learned_address_nor_brings_back_a_withheld_one() {
    let lab = or_skip!(lab("line:1", &format!("{FAST}families = ['ipv4']")));
    lab.shell("n1", "ip address add 192.0.2.77/24 dev eth0");
    lab.expect("n1", "interfaces", &["eth0 running 192.0.2.1,192.0.2.77"]);
    for status in [2, 1] {
        assert_eq!(lab.set(&format!("nhdpLibLocalIfSetRowStatus.2 i {status}")), "ok");
    }
    lab.shell("n1", "ip address del 192.0.2.77/24 dev eth0; ip address add 192.0.2.78/24 dev eth0");
    lab.expect("n1", "interfaces", &["eth0 running 192.0.2.1,192.0.2.78"]);
    for step in
        ["nhdpLibLocalIfSetRowStatus.1 i 6", "nhdpIfRowStatus.2 i 2", "nhdpIfRowStatus.2 i 1"]
    {
        assert_eq!(lab.set(step), "ok");
    }
    lab.expect("n1", "interfaces", &["eth0 running 192.0.2.78"]);
}

#[test]
fn rows_steer_what_the_neighbors_hear_and_leave_the_kernel_alone() {
    let lab = or_skip!(lab(
        "line:2",
        &format!("{}families = ['ipv4']", FAST.replace("\"3s\"", "\"1h\""))
    ));
    let kernel = lab.shell("n1", "ip -4 -brief address");
    let create = |number, address| {
        let row = format!(
            "@RowStatus.{number} i 4 @IpAddrType.{number} i 1 @IpAddr.{number} x {address} @IpAddrPrefixLen.{number} u 32"
        );
        lab.set(&row.replace('@', "nhdpLibLocalIfSet"))
    };
    // It is lower than the kernel's address, and must not become the source.
    assert_eq!(create(7, "0A000001"), "ok");
    lab.expect("n2", "links", &["eth0 10.0.0.1,192.0.2.1 symmetric"]);
    assert_eq!(lab.set("nhdpLibLocalIfSetRowStatus.1 i 6"), "ok");
    lab.expect("n1", "interfaces", &["eth0 no_address 10.0.0.1"]);
    lab.restart("n1");
    lab.expect("n1", "interfaces", &["eth0 no_address 10.0.0.1"]);
    assert_eq!([create(8, "C0000201"), lab.set("nhdpLibLocalIfSetRowStatus.7 i 6")], ["ok", "ok"]);
    lab.expect("n2", "links", &["eth0 192.0.2.1 symmetric"]);
    // A goodbye ends only the links that its sender knows of.
    lab.expect("n1", "links", &["eth0 192.0.2.2 symmetric"]);

    assert_eq!(lab.set("nhdpIfStatus.2 i 2"), "ok");
    lab.expect("n2", "links", &["eth0 192.0.2.1 lost"]);
    assert_eq!(lab.set("nhdpIfStatus.2 i 1"), "ok");
    lab.expect("n2", "links", &["eth0 192.0.2.1 symmetric"]);
    assert_eq!(lab.shell("n1", "ip -4 -brief address"), kernel);
}
