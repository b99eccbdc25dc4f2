//! nhdpd with a modem that keeps to RFC 8175, and tshark as the judge of both.

use serde_json::json;

use crate::dlep_scene::{CONFIGURED, DISCOVER, Scene};
use crate::harness::*;

/// A session in which the modem's data shows, and which ends with the daemon.
fn one_session(scene: &Scene, address: &str) {
    scene.lab.logged("n1", &format!("modem\" at {address}"));
    scene.tell("up 2 54000000");
    scene.await_links(
        2,
        json!({"mac": "02:00:00:00:00:02", "bit_rate": 54_000_000, "tx_bit_rate": 5_000_000,
            "latency_us": 2500, "reported_quality": 0.75}),
    );
    scene.await_modem("heard 16.", 1);
    scene.lab.run("stop n1");
    scene.await_messages(1, "1 8 5", "0 255");
    scene.await_messages(4, "2 7 6", "0");
    assert_eq!(scene.seen("dlep.message.type == 1", "dlep.dataitem.heartbeat"), ["5000"]);
    assert_eq!(scene.warnings(), NONE);
    scene.assert_well_formed();
}

#[test]
fn a_modem_is_discovered_in_ipv4() {
    let scene = or_skip!(Scene::new(DISCOVER, "192.0.2.4"));
    one_session(&scene, "192.0.2.4:854");
    let discovery = "dlep.signal.type == 1 && ip.dst == 224.0.0.117 && udp.dstport == 854";
    assert_eq!(scene.seen(discovery, "ip.src")[0], "192.0.2.1");
}

#[test]
fn a_modem_is_discovered_in_ipv6() {
    let scene = or_skip!(Scene::new(DISCOVER, "fe80::4"));
    one_session(&scene, "[fe80::4]:854");
    let discovery = "dlep.signal.type == 1 && ipv6.dst == ff02::1:7 && udp.dstport == 854";
    assert_eq!(scene.seen(discovery, "ipv6.src")[0], "fe80::1");
}

#[test]
fn a_modem_is_reached_at_the_connection_point_that_it_offers() {
    let scene = or_skip!(Scene::new(DISCOVER, "2001:db8::4 --port 4854"));
    scene.lab.logged("n1", "modem\" at [2001:db8::4]:4854");
    let offer = "dlep.signal.type == 2 && dlep.dataitem.v6conn.addr == 2001:db8::4";
    until(
        || scene.seen(offer, "dlep.dataitem.v6conn.port"),
        |ports| ports.contains(&"4854".into()),
    );
}

#[test]
fn a_configured_modem_needs_no_discovery_in_either_family() {
    for (address, shown) in [
        ("192.0.2.4", "192.0.2.4:854"),
        ("::ffff:192.0.2.4", "[::ffff:192.0.2.4%2]:854"),
        ("fe80::4", "[fe80::4"),
    ] {
        let keys = format!("{DISCOVER}\ndlep_modem = '{address}'");
        let scene = or_skip!(Scene::new(&keys, address.trim_start_matches("::ffff:")));
        one_session(&scene, shown);
        assert_eq!(scene.seen("udp", "frame.number"), NONE);
    }
}

#[test]
fn a_modems_rates_steer_a_route_and_destination_down_moves_it() {
    let scene = or_skip!(Scene::new(CONFIGURED, "192.0.2.4"));
    let lab = &scene.lab;
    let await_route = |node, to: u8, via: u8| {
        let gateway = if via == to { String::new() } else { format!("192.0.2.{via} ") };
        let routes =
            [format!("192.0.2.{to} {gateway}eth0"), format!("2001:db8::{to} fe80::{via} eth0")];
        lab.await_routes(node, &routes.each_ref().map(String::as_str))
    };
    scene.await_sessions(1);
    await_route("n2", 1, 1);
    await_route("n3", 1, 1);
    // The rate at which n1 receives is the cost of the way to n1.
    scene.tell("up 2 10000000\nup 3 10000");
    await_route("n3", 1, 2);
    scene.tell("update 3 10000000\nupdate 2 10000");
    await_route("n3", 1, 1);
    await_route("n2", 1, 3);
    scene.tell("all 20000000");
    scene.await_links(2, json!({"bit_rate": 20_000_000}));
    scene.await_links(3, json!({"bit_rate": 20_000_000}));
    await_route("n2", 1, 1);

    await_route("n1", 3, 3);
    lab.run("cut n1 n3");
    scene.await_links(3, json!({"status": "symmetric"}));
    scene.tell("down 3");
    scene.await_links(3, json!({"status": "lost"}));
    await_route("n1", 3, 2);

    scene.set_radio("radio = 'none'");
    scene.await_messages(1, "1 8 8 4 12 5", "0 0 0 0 255");
    scene.await_messages(4, "2 7 7 13 13 3 11 6", "0");
    scene.await_links(2, json!({"status": "symmetric", "latency_us": null}));
    scene.assert_well_formed();
}

#[test]
fn a_modems_unexpected_message_gets_its_status_and_a_new_session_follows() {
    let scene = or_skip!(Scene::new(CONFIGURED, "192.0.2.4"));
    scene.await_sessions(1);
    scene.tell("unexpected");
    scene.await_sessions(2);
    scene.await_messages(1, "1 5 1", "129");
    scene.await_messages(4, "2 2 6 2", "0 0 0");
    assert_eq!(scene.lab.logged("n1", "type 2 was not expected"), 1);
    scene.assert_well_formed();
}

#[test]
fn a_silent_modem_leaves_nhdp_running_with_one_warning_until_it_is_back() {
    let scene = or_skip!(Scene::new(CONFIGURED, "192.0.2.4"));
    scene.await_sessions(1);
    scene.tell("up 2 54000000");
    scene.await_links(2, json!({"bit_rate": 54_000_000}));
    scene.tell("mute");
    scene.await_links(2, json!({"status": "symmetric", "latency_us": null}));
    // A second attempt fails as well.
    scene.await_modem("heard 5.", 2);
    scene.lab.run("stop n3");
    scene.await_links(3, json!({"status": "lost"}));
    scene.tell("speak");
    scene.await_sessions(2);
    scene.tell("up 2 6000000");
    scene.await_links(2, json!({"status": "symmetric", "bit_rate": 6_000_000}));
    let [warning] = &scene.warnings()[..] else { panic!("{:?}", scene.warnings()) };
    assert!(warning.contains("eth0: DLEP: the modem has fallen silent"), "{warning}");
    assert_eq!(scene.seen("dlep.message.type == 5", "dlep.dataitem.status.code")[..2], ["132"; 2]);
    scene.assert_well_formed();
}

#[test]
fn a_modem_that_acknowledges_nothing_is_given_up_before_its_heartbeats_are_missed() {
    let scene = or_skip!(Scene::new(CONFIGURED, "192.0.2.4 --heartbeat 600000"));
    scene.await_sessions(1);
    scene.lab.run("cut n1 n4");
    scene.lab.logged("n1", "the connection to the modem was lost");
}

#[test]
fn a_rate_of_zero_is_not_measured() {
    let scene = or_skip!(Scene::new(CONFIGURED, "192.0.2.4"));
    scene.await_sessions(1);
    scene.tell("up 2 0");
    scene.tell("up 3 6000000");
    scene.await_links(3, json!({"bit_rate": 6_000_000}));
    scene.await_links(2, json!({"bit_rate": 1_000_000}));
}
