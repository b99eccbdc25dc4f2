//! What the daemons put on the air, as Wireshark's tools record and read it.

use std::path::Path;
use std::process::Command;

use crate::harness::*;

/// One line for each packet that matches. The file may still be growing, so a cut-off end is no error.
pub(crate) fn tshark(capture: &Path, filter: &str, fields: &[&str]) -> Vec<String> {
    let mut command = Command::new("tshark");
    command.arg("-nr").arg(capture).args(["-Y", filter, "-T", "fields"]);
    let outcome = command.args(fields.iter().flat_map(|field| ["-e", field])).outcome();
    assert!(outcome.code == Some(0) || outcome.stderr.contains("cut short"), "{outcome:?}");
    outcome.stdout.lines().map(String::from).collect()
}

#[test]
fn tshark_reads_every_packet_without_a_warning_and_none_exceeds_the_mtu() {
    or_skip!(tools(&["tshark", "dumpcap"]));
    let lab = or_skip!(Lab::up("line:3", FAST));
    let mut capture = lab.capture("n2", "air.pcap");
    // So many scattered addresses that n2 must split its HELLOs, and use every kind of TLV.
    lab.shell("n2", "ip link set eth0 mtu 1280");
    for (node, salt) in [("n1", 1), ("n3", 3)] {
        let v4 = "echo address add 198.18.$((salt + i / 200)).$((i % 200 + 1))/32 dev eth0";
        let v6 =
            "echo address add 2001:db8:$((i * 7919 % 9973)):$salt::$((i * 31))/128 dev eth0 nodad";
        lab.shell(node, &format!("salt={salt}; (for i in $(seq 300); do {v4}; done; for i in $(seq 60); do {v6}; done) | ip -b -"));
    }
    until(|| lines(&lab.show("n1"), "two_hop").len(), |count| *count == 301 + 62);
    for words in ["attach n2", "heal n2.1 n3", "one-way n3 n2", "stop n1"] {
        lab.run(words);
    }
    until(
        || lines(&lab.show("n2"), "links"),
        |links| links.iter().filter(|link| link.ends_with("heard")).count() == 2,
    );
    lab.run("stop n2");
    let file = lab.path("air.pcap");
    until(
        || {
            tshark(&file, "ip.src == 192.0.2.2 && packetbb.tlv.validitytime == 0", &["ip.src"])
                .len()
        },
        |n| *n > 0,
    );
    capture.stop("INT");

    let numbers = |filter| tshark(&file, filter, &["frame.number"]);
    assert_eq!(numbers("_ws.malformed || _ws.expert.severity >= warning || packetbb.error"), NONE);
    assert_eq!(numbers("!(packetbb.seqnr && packetbb.msg.type == 0 && udp.srcport == 269)"), NONE);
    assert_eq!(
        numbers("ip && !(ip.ttl == 1 && ip.dsfield.dscp == 48 && ip.dst == 224.0.0.109)"),
        NONE
    );
    assert_eq!(
        numbers(
            "ipv6 && !(ipv6.hlim == 1 && ipv6.tclass.dscp == 48 && ipv6.dst == ff02::6d && ipv6.src == fe80::/10)"
        ),
        NONE
    );
    assert_eq!(numbers("ipv6.src == fe80::2 && frame.len > 1294"), NONE);
    assert_ne!(numbers("ipv6.src == fe80::2 && frame.len > 1100"), NONE);

    let theirs = tshark(&file, "ip", &["packetbb.msg.addr.value4"]);
    let ours = program("nhdpctl").args(["decode", "--json"]).arg(&file).json();
    let ours = ours
        .as_array()
        .unwrap()
        .iter()
        .map(|packet| &packet["messages"][0])
        .filter(|m| m["addr_len"] == 4);
    let listed = |m: &serde_json::Value| {
        m["addresses"]
            .as_array()
            .unwrap()
            .iter()
            .map(|a| a["address"].as_str().unwrap())
            .collect::<Vec<_>>()
            .join(",")
    };
    assert_eq!(ours.map(listed).collect::<Vec<_>>(), theirs);
}

#[test]
fn the_hello_counters_agree_with_a_capture() {
    or_skip!(tools(&["tshark", "dumpcap", "snmpget"]));
    let lab = or_skip!(Lab::up("line:2", &format!("{FAST}{SNMP}")));
    lab.run("stop n1");
    lab.run("stop n2");
    let _capture = lab.capture("n1", "air.pcap");
    lab.run("start n1");
    lab.run("start n2");
    until(|| lab.show("n1")["counters"]["hellos_received"].as_u64(), |count| *count > Some(20));

    let index = lab.show("n1")["interfaces"][0]["index"].to_string();
    let objects = [
        "Xmits",
        "XmitAccumulatedSize",
        "Recvd",
        "RecvdAccumulatedSize",
        "PeriodicXmits",
        "TriggeredXmits",
        "XmitAccumulatedSymmetricNeighborCount",
    ];
    let names = objects.map(|object| format!("nhdpIfHelloMessage{object}.{index}"));
    let variables = lab.variables("n1", "snmpget", &names.join(" "));
    let [sent, sent_octets, received, received_octets, periodic, triggered, symmetric] =
        objects.map(|object| variables.number(&format!("nhdpIfHelloMessage{object}"), &index));
    assert_eq!(sent, periodic + triggered);

    // The capture goes on, so only its first so many packets in each direction are the counted ones.
    let first = |count: u64, node: u8, field| {
        let filter = format!("eth.src == 02:00:00:00:00:0{node}");
        let values = until(
            || tshark(&lab.path("air.pcap"), &filter, &[field]),
            |seen| seen.len() as u64 >= count,
        );
        values.into_iter().take(count as usize)
    };
    assert_eq!(
        first(sent, 1, "packetbb.msg.size").map(|size| size.parse::<u64>().unwrap()).sum::<u64>(),
        sent_octets
    );
    assert_eq!(
        first(received, 2, "packetbb.msg.size")
            .map(|size| size.parse::<u64>().unwrap())
            .sum::<u64>(),
        received_octets
    );
    assert_eq!(
        first(sent, 1, "packetbb.tlv.linkstatus").filter(|status| status == "1").count() as u64,
        symmetric
    );
}

#[test]
fn replay_of_any_kind_of_capture_gives_the_daemons_own_tables() {
    or_skip!(tools(&["dumpcap", "editcap"]));
    let lab = or_skip!(Lab::up("line:3", FAST));
    let mut captures = vec![lab.capture("n1", "ethernet.pcap")];
    for link in ["LINUX_SLL", "LINUX_SLL2"] {
        let script =
            format!("exec dumpcap -q -i any -y {link} -P -w - >{}", lab.path(link).display());
        captures.push(lab.command("exec n1 sh -c").arg(script).background());
        captures.last().unwrap().wait_for("File: ");
    }
    lab.shell("n1", "echo other traffic >/dev/udp/192.0.2.2/9");
    let received = || lab.show("n1")["counters"]["hellos_received"].as_u64().unwrap();
    let before = received();
    until(received, |now| *now > before + 12);
    let live = until(|| lab.show("n1"), |show| lines(show, "two_hop").len() == 3);
    let replay = |name: &str| {
        let mut command = program("nhdpctl");
        command.arg("replay").arg(lab.path(name)).args([
            "--as",
            "192.0.2.1,2001:db8::1,fe80::1",
            "--json",
            "--config",
        ]);
        command.arg(file_with("[interface.eth0]").path()).outcome().json()
    };
    let tables = |show: &serde_json::Value| {
        ["links", "neighbors", "two_hop", "lost"].map(|table| lines(show, table))
    };
    for name in ["ethernet.pcap", "LINUX_SLL", "LINUX_SLL2"] {
        until(|| tables(&replay(name)), |replayed| *replayed == tables(&live));
    }
    captures.iter_mut().for_each(|capture| assert!(capture.stop("INT").success()));
    for (name, options) in
        [("pcapng", "-F pcapng"), ("nanoseconds", "-F nsecpcap"), ("raw", "-C 14 -T rawip")]
    {
        Command::new("editcap")
            .args(options.split(' '))
            .arg(lab.path("ethernet.pcap"))
            .arg(lab.path(name))
            .ok();
        assert_eq!(tables(&replay(name)), tables(&live), "{name}");
    }
}
