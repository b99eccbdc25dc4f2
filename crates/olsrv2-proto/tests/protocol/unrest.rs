//! What a router sends while links near it break or lose packets.

use crate::auto::{Pair, noise};
use crate::harness::*;

/// The neighbors in our last TC.
fn advertised(host: &Host) -> Vec<String> {
    tlvs(&host.sent(1, 1).last().unwrap().2, 9)
}

/// The INTERVAL_TIME and the VALIDITY_TIME of our last HELLO, in seconds.
fn hello_times(host: &Host) -> [f64; 2] {
    let sent = host.sent(0, 1);
    [0, 1].map(|tlv| sent.last().unwrap().2.time(tlv).unwrap().unwrap().as_secs_f64())
}

/// A router that 2 has selected and 3 has not, after 3 has lost its neighbor 4.
fn after_a_break(will_routing: u8) -> Host {
    let mut host = Host::beside_2(2);
    host.set(|parameters| parameters.will_routing = will_routing);
    host.hear(3, &beyond(hello(3, 1, 0), &[(4, 1, 1)]));
    host.wait(30.0);
    assert_eq!(advertised(&host), ["10.0.0.2 03"]);
    host.hear(3, hello(3, 1, 0).address(ip(4), [TlvBuf::new(3, [0])]));
    host.wait(2.0);
    host
}

#[test]
fn spare_links_are_advertised_for_a_minute_after_a_break_nearby() {
    let mut host = after_a_break(7);
    assert_eq!(advertised(&host), ["10.0.0.2 03", "10.0.0.3 03"]);
    host.wait(65.0);
    assert_eq!(advertised(&host), ["10.0.0.2 03"]);
}

#[test]
fn a_reluctant_router_offers_no_spare_links() {
    for will_routing in [WILL_NEVER, 3] {
        assert_eq!(advertised(&after_a_break(will_routing)), ["10.0.0.2 03"]);
    }
}

#[test]
fn all_neighbors_are_flooding_mprs_just_after_a_break_and_not_later() {
    let mut host = after_a_break(7);
    let count = |host: &Host| {
        let neighbors = host.olsrv2().neighbors(host.node.router());
        neighbors.filter(|neighbor| neighbor.flooding_mpr).count()
    };
    assert_eq!(count(&host), 2);
    host.wait(5.0);
    assert_eq!(count(&host), 0);
}

#[test]
fn hellos_are_quick_for_half_a_minute_after_a_break_of_our_own() {
    let mut pair = Pair::new();
    assert_eq!(hello_times(&pair.host), [2.0, 6.0]);
    pair.play([false, false, false, true]);
    assert_eq!(hello_times(&pair.host), [1.0, 6.0]);
    pair.play([true; 16]);
    assert_eq!(hello_times(&pair.host), [2.0, 6.0]);
}

#[test]
fn hellos_are_valid_for_longer_while_a_link_is_lossy_unless_their_times_are_fixed() {
    let mut pair = Pair::new();
    pair.play(noise(1).take(300).map(|number| number >= 0.6));
    assert_eq!(hello_times(&pair.host), [2.0, 20.0]);
    pair.host.update(|_, olsrv2| olsrv2.set_adaptive_hellos([]));
    pair.play([true, false]);
    assert_eq!(hello_times(&pair.host), [2.0, 6.0]);
}

#[test]
fn only_a_change_that_routes_depend_on_gets_a_tc_of_its_own() {
    // The way to 3 is through 2.
    let tcs_after = |from, link_metric| {
        let mut host = Host::beside_2(2);
        host.set(|parameters| {
            parameters.tc_interval = secs(100.0);
            parameters.t_hold_time = secs(300.0);
        });
        host.hear(3, &hello(3, 100, 2));
        host.hear(2, &tc(2, 1, &[(3, 1)]));
        host.wait(5.0);
        host.forget_sent();
        host.hear(from, &hello(from, link_metric, 2));
        host.wait(5.0);
        host.sent(1, 1).len()
    };
    assert_eq!([tcs_after(3, 200), tcs_after(3, 50), tcs_after(2, 2)], [0, 0, 1]);
}

#[test]
fn a_spare_link_gets_a_tc_of_its_own_once_it_becomes_the_best_way() {
    let mut host = Host::beside_2(2);
    host.set(|parameters| {
        parameters.tc_interval = secs(100.0);
        parameters.t_hold_time = secs(300.0);
    });
    host.hear(2, &tc(2, 1, &[(3, 1)]));
    host.wait(5.0);
    host.forget_sent();
    host.hear(3, &hello(3, 100, 2));
    host.wait(2.0);
    assert_eq!(host.sent(1, 1).len(), 0);
    host.hear(2, &tc(2, 2, &[(9, 1)]));
    host.wait(2.0);
    assert!(advertised(&host).contains(&"10.0.0.3 03".into()));
}
