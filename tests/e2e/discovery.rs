//! Real daemons finding each other, in IPv4 and IPv6 at once.

use crate::harness::*;

const N3_THROUGH_N2: &[&str] = &[
    "eth0 192.0.2.3 192.0.2.2",
    "eth0 2001:db8::3 2001:db8::2,fe80::2",
    "eth0 fe80::3 2001:db8::2,fe80::2",
];

#[test]
fn a_line_of_three_with_no_configuration() {
    let lab = or_skip!(Lab::up("line:3", "[interface.eth0]"));
    lab.expect("n1", "links", N2_SYMMETRIC);
    lab.expect("n1", "neighbors", &["192.0.2.2 true", "2001:db8::2,fe80::2 true"]);
    lab.expect("n1", "two_hop", N3_THROUGH_N2);
    lab.expect(
        "n2",
        "neighbors",
        &[
            "192.0.2.1 true",
            "192.0.2.3 true",
            "2001:db8::1,fe80::1 true",
            "2001:db8::3,fe80::3 true",
        ],
    );
    lab.expect("n2", "two_hop", NONE);
    assert_eq!(lab.show("n2")["counters"]["discarded"], serde_json::json!({}));
    assert!(lab.run("log n1").contains("INFO eth0: link to 192.0.2.2: "));
}

#[test]
fn a_one_way_link_stays_heard() {
    let lab = or_skip!(Lab::up("line:2", FAST));
    lab.run("one-way n2 n1");
    lab.expect("n2", "links", NONE);
    let received = || lab.show("n1")["counters"]["hellos_received"].as_u64().unwrap();
    let before = received();
    until(received, |now| *now > before + 10);
    lab.expect("n1", "links", &["eth0 192.0.2.2 heard", "eth0 2001:db8::2,fe80::2 heard"]);
    lab.expect("n1", "neighbors", &["192.0.2.2 false", "2001:db8::2,fe80::2 false"]);
}

#[test]
fn a_node_with_two_interfaces_is_one_neighbor_and_joins_two_others() {
    let lab = or_skip!(Lab::up("line:3", FAST));
    for words in ["cut n2 n3", "attach n2", "heal n2.1 n3"] {
        lab.run(words);
    }
    lab.expect(
        "n3",
        "links",
        &["eth0 198.51.100.2 symmetric", "eth0 2001:db8:1::2,fe80::1:2 symmetric"],
    );
    lab.expect("n1", "links", N2_SYMMETRIC);
    lab.expect(
        "n1",
        "neighbors",
        &["192.0.2.2,198.51.100.2 true", "2001:db8::2,2001:db8:1::2,fe80::2 true"],
    );
    // fe80::3 is on another link now, and so means nothing to n1.
    lab.expect("n1", "two_hop", &N3_THROUGH_N2[..2]);
}

#[test]
fn an_address_that_is_added_and_removed_is_followed_two_hops_away() {
    let lab = or_skip!(Lab::up("line:3", FAST));
    let change = |verb| {
        lab.shell(
            "n3",
            &format!(
                "ip addr {verb} 192.0.2.103/24 dev eth0; ip addr {verb} 2001:db8::103/64 dev eth0"
            ),
        )
    };
    change("add");
    let added = ["eth0 192.0.2.103 192.0.2.2", "eth0 2001:db8::103 2001:db8::2,fe80::2"];
    lab.expect(
        "n1",
        "two_hop",
        &[N3_THROUGH_N2[0], added[0], N3_THROUGH_N2[1], added[1], N3_THROUGH_N2[2]],
    );
    change("del");
    lab.expect("n2", "lost", &["192.0.2.103", "2001:db8::103"]);
    lab.expect("n1", "two_hop", N3_THROUGH_N2);
}

#[test]
fn a_link_that_is_cut_is_lost_and_returns_when_healed() {
    let lab = or_skip!(Lab::up("line:3", FAST));
    lab.expect("n1", "two_hop", N3_THROUGH_N2);
    lab.run("cut n1 n2");
    lab.expect("n1", "links", &["eth0 192.0.2.2 lost", "eth0 2001:db8::2,fe80::2 lost"]);
    lab.expect("n1", "lost", &["192.0.2.2", "2001:db8::2", "fe80::2"]);
    lab.expect("n1", "two_hop", NONE);
    lab.expect("n3", "two_hop", NONE);
    lab.run("heal n1 n2");
    lab.expect("n1", "links", N2_SYMMETRIC);
    lab.expect("n1", "two_hop", N3_THROUGH_N2);
    lab.expect("n1", "lost", NONE);
}

#[test]
fn a_passive_daemon_shares_the_port_with_a_speaker_and_a_second_speaker_is_refused() {
    let lab = or_skip!(Lab::up("line:3", FAST));
    lab.daemon("n1", "second", FAST).outcome().assert_one_line(&[
        "eth0",
        "port 269",
        "passive = true",
    ]);
    let passive = lab.daemon("n1", "passive", &format!("{FAST}passive = true")).background();
    passive.wait_for("listening");
    lab.expect("passive", "links", N2_SYMMETRIC);
    lab.expect("passive", "two_hop", N3_THROUGH_N2);

    // The speaker can also be the one that starts later.
    lab.run("stop n1");
    lab.expect("passive", "two_hop", NONE);
    lab.run("start n1");
    lab.expect("n1", "two_hop", N3_THROUGH_N2);
    lab.expect("passive", "two_hop", N3_THROUGH_N2);
    assert_eq!(lab.show("passive")["counters"]["hellos_sent"], 0);
}

#[test]
fn sigterm_says_goodbye_and_cleans_up() {
    // So long that no time-out can explain the loss.
    let config = FAST.replace("\"3s\"", "\"1h\"");
    let lab = or_skip!(Lab::up("line:2", &config));
    lab.run("stop n2");
    let mut daemon = lab.daemon("n2", "own", &config).background();
    lab.expect("n1", "links", N2_SYMMETRIC);
    assert_eq!(daemon.stop("TERM").code(), Some(0));
    lab.expect("n1", "links", &["eth0 192.0.2.2 lost", "eth0 2001:db8::2,fe80::2 lost"]);
    assert!(!lab.path("own").exists());
}

#[test]
fn an_interface_is_waited_for_and_followed_through_carrier_and_name() {
    let lab = or_skip!(Lab::up("line:2", &FAST.replace("\"eth*\"", "eth1")));
    lab.expect("n1", "interfaces", &["eth1 missing"]);
    assert!(lab.run("log n1").contains("WARN eth1: no such interface; waiting for it"));
    for words in ["attach n1", "attach n2", "heal n1.1 n2.1"] {
        lab.run(words);
    }
    let linked = ["eth1 198.51.100.2 symmetric", "eth1 2001:db8:1::2,fe80::1:2 symmetric"];
    lab.expect("n1", "links", &linked);

    lab.shell("n1", "ip link set eth1 down");
    lab.expect("n1", "interfaces", &["eth1 down"]);
    lab.expect("n1", "links", NONE);
    lab.shell("n1", "ip link set eth1 name radio");
    lab.expect("n1", "interfaces", &["eth1 missing"]);
    // This address is tentative at first.
    lab.shell("n1", "ip link set radio name eth1 up; ip addr add fe80::1:1/64 dev eth1");
    lab.expect("n1", "links", &linked);
    assert_eq!(lab.show("n1")["counters"]["send_errors"], 0);
}

#[test]
fn a_non_manet_interface_only_lends_its_addresses_and_loopback_ones_stay_home() {
    let config = format!(
        "{FAST}families = [\"ipv4\"]\n[interface.lo]\nmanet = false\nfamilies = [\"ipv4\", \"ipv6\"]"
    );
    let lab = or_skip!(Lab::up("line:2", &config));
    lab.shell("n2", "ip addr add 203.0.113.2/32 dev lo");
    lab.expect("n2", "interfaces", &["eth0 running 192.0.2.2", "lo not_manet 203.0.113.2"]);
    lab.expect("n1", "neighbors", &["192.0.2.2,203.0.113.2 true"]);
}

#[test]
fn unicast_hellos_are_taken_and_lo_works_when_it_is_named() {
    let lab = or_skip!(Lab::up("line:2", &format!("{FAST}[interface.lo]\nmanet = true")));
    lab.run("stop n2");
    // Each is valid for an hour. The first reports 192.0.2.1 as heard, and the second speaks for 127.0.0.2.
    for (from, to, block) in [
        ("n2", "192.0.2.1", "0100c0000201000403100102"),
        ("n1", "127.0.0.1", "01007f000002000402100100"),
    ] {
        let hello = file_with(hex::decode(format!("00000300160004011001af{block}")).unwrap());
        lab.shell(from, &format!("cat {} >/dev/udp/{to}/269", hello.path().display()));
    }
    lab.expect("n1", "links", &["eth0 192.0.2.2 symmetric", "lo 127.0.0.2 heard"]);
    until(|| lab.show("n1")["counters"]["own_echoes"].as_u64(), |echoes| *echoes > Some(0));
}

#[test]
fn hellos_keep_their_source_when_a_lower_address_is_added() {
    let lab = or_skip!(Lab::up("line:2", &format!("{FAST}families = [\"ipv4\"]")));
    lab.shell("n1", "echo 1 >/proc/sys/net/ipv4/conf/all/rp_filter");
    lab.shell("n2", "ip addr add 10.0.0.2/32 dev eth0");
    lab.expect("n1", "links", &["eth0 10.0.0.2,192.0.2.2 symmetric"]);
}

#[test]
fn a_split_hello_leaves_whole_over_a_link_that_cannot_take_it_at_once() {
    let lab = or_skip!(Lab::up(
        "line:3",
        "[defaults]\nh_hold_time = \"1h\"\nfamilies = [\"ipv6\"]\n[interface.eth0]"
    ));
    lab.shell("n2", "tc qdisc add dev eth0 root tbf rate 4mbit burst 3000 limit 1000000");
    // n2's own addresses all but fill a packet, so it needs a part for nearly each of the others.
    for (node, count) in [(2, 82), (1, 75), (3, 75)] {
        let address = |i: u128| {
            (i * 4 + node).wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835) >> 8
                | 0xfd << 120
        };
        let commands = (1..=count).map(|i| {
            format!("address add {}/128 dev eth0 nodad\n", std::net::Ipv6Addr::from(address(i)))
        });
        lab.command(&format!("exec n{node} ip -batch"))
            .arg(file_with(commands.collect::<String>()).path())
            .ok();
    }
    for end in ["n1", "n3"] {
        until(|| lines(&lab.show(end), "two_hop").len(), |count| *count == 77);
    }
}
