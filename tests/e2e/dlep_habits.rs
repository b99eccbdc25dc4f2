//! nhdpd with modems that have the habits of real ones, or that are not on its link.

use serde_json::json;

use crate::dlep_scene::{DISCOVER, Scene};
use crate::harness::*;

/// One session lasts through each kind of message, and the modem's rates show.
fn rates_show(scene: &Scene, address: &str) {
    scene.lab.logged("n1", &format!("modem\" at {address}"));
    scene.tell("up 3 1000000\ndown 3\nupdate 3 2000000\nup 2 54000000");
    scene.await_links(2, json!({"status": "symmetric", "bit_rate": 54_000_000}));
    scene.tell("all 6000000");
    scene.await_links(2, json!({"bit_rate": 6_000_000}));
    scene.await_sessions(1);
    assert_eq!(scene.warnings(), NONE);
}

#[test]
fn ll_dlep_gets_a_session_and_its_zeros_are_no_measurements() {
    for (arguments, shown) in
        [("192.0.2.4", "192.0.2.4:854"), ("fe80::4 --heartbeat 0", "[fe80::4]:854")]
    {
        let scene = or_skip!(Scene::new(DISCOVER, &format!("{arguments} --like ll-dlep")));
        rates_show(&scene, shown);
        scene.await_links(2, json!({"reported_quality": null, "latency_us": null}));
        assert_eq!(scene.lab.counter("n1", "dlep_items_passed_over"), 6);
        let not_255 = "eth.src == 02:00:00:00:00:01 && (udp || tcp.len > 0 || tcp.flags.syn == 1) \
            && !(ip.ttl == 255 || ipv6.hlim == 255)";
        assert_eq!(scene.seen(not_255, "frame.number"), NONE);
    }
}

#[test]
fn oonf_gets_a_session_and_its_undeclared_quality_shows() {
    for (address, shown) in [("fe80::4", "[fe80::4]:854"), ("2001:db8::4", "[2001:db8::4]:854")] {
        let scene = or_skip!(Scene::new(DISCOVER, &format!("{address} --like oonf")));
        rates_show(&scene, shown);
        scene.await_links(2, json!({"reported_quality": 0.6}));
    }
}

#[test]
fn a_modem_outside_our_subnets_is_reached_directly_and_not_by_the_default_route() {
    let scene = or_skip!(Scene::with_modem_on("n4", "169.254.0.4 --like oonf"));
    scene.lab.shell("n4", "ip address add 169.254.0.4/16 dev eth0");
    scene.lab.shell("n1", "ip route add default via 192.0.2.2");
    scene.set_radio(DISCOVER);
    rates_show(&scene, "169.254.0.4:854");
    assert_eq!(scene.seen("tcp && eth.dst == 02:00:00:00:00:02", "frame.number"), NONE);
}

#[test]
fn a_software_radio_on_this_host_gets_a_session() {
    for (address, shown) in
        [("127.0.0.1", "127.0.0.1:854"), ("::1", "[::1"), ("192.0.2.1", "192.0.2.1:854")]
    {
        let scene = or_skip!(Scene::with_modem_on("n1", &format!("{address} --like oonf")));
        scene.set_radio(&format!("{DISCOVER}\ndlep_modem = '{address}'"));
        rates_show(&scene, shown);
    }
}

#[test]
fn a_software_radio_on_this_host_is_discovered() {
    for like in ["oonf", "ll-dlep"] {
        let scene = or_skip!(Scene::with_modem_on("n1", &format!("127.0.0.1 --like {like}")));
        scene.set_radio(DISCOVER);
        rates_show(&scene, "127.0.0.1:854");
    }
}

/// n4 answers from an address that n1 reaches only with n4 as the gateway.
#[test]
fn a_modem_beyond_a_gateway_is_not_heard_or_called() {
    let scene = or_skip!(Scene::with_modem_on("n4", "2001:db8:4::4 --like oonf"));
    scene.lab.shell(
        "n4",
        "ip address add 2001:db8:4::4/128 dev lo; ip route add fe80::1 dev eth0 src 2001:db8:4::4",
    );
    scene.lab.shell("n1", "ip route add 2001:db8:4::/48 via fe80::4 dev eth0");
    scene.set_radio(DISCOVER);
    scene.lab.logged("n1", "an answer from 2001:db8:4::4 was ignored, as its TTL is 64");
    scene.set_radio(&format!("{DISCOVER}\ndlep_modem = '2001:db8:4::4'"));
    scene.lab.logged("n1", ":854: it is not on this interface's link");
    assert_eq!(scene.seen("tcp", "frame.number"), NONE);
}

#[test]
fn an_offer_from_outside_our_subnets_needs_a_ttl_of_255() {
    let scene = or_skip!(Scene::with_modem_on("n4", "198.51.100.4 --like oonf"));
    scene.lab.shell(
        "n4",
        "ip address add 198.51.100.4/32 dev eth0; ip route add 192.0.2.1 dev eth0 src 198.51.100.4",
    );
    scene.lab.shell("n1", "ip route add default via 192.0.2.4");
    scene.set_radio(DISCOVER);
    scene.lab.logged("n1", "an answer from 198.51.100.4 was ignored, as its TTL is 64");
    scene.tell("ttl 255");
    scene.await_sessions(1);
}
