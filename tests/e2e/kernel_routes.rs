//! What the daemon does to the kernel's tables, and what it leaves alone.

use crate::harness::*;

const IN_A_LINE_OF_THREE: &[&str] = &[
    "192.0.2.2 eth0",
    "192.0.2.3 192.0.2.2 eth0",
    "2001:db8::2 fe80::2 eth0",
    "2001:db8::3 fe80::2 eth0",
];

/// Starts to record every change to n1's routes.
fn monitor(lab: &Lab) -> Background {
    let monitor = lab.command("exec n1 ip monitor route").background();
    mark(lab, &monitor, 1);
    monitor
}

/// Returns what the monitor has seen, once it has seen all that has happened until now.
fn mark(lab: &Lab, monitor: &Background, number: u8) -> String {
    let route = format!("blackhole 198.18.0.{number}");
    let look = || {
        lab.shell("n1", &format!("ip route add {route}; ip route del {route}"));
        monitor.output()
    };
    until(look, |output| output.contains(&route))
}

fn not_installed(lab: &Lab, destination: &str) -> Option<String> {
    let show = lab.show("n1");
    let route =
        show["routes"].as_array()?.iter().find(|route| route["destination"] == destination)?;
    route["not_installed"].as_str().map(String::from)
}

#[test]
fn after_a_crash_good_routes_are_never_gone_and_stale_ones_go_and_a_clean_stop_takes_all() {
    let lab = or_skip!(Lab::routed("line:3"));
    lab.reroute(
        "n3",
        "attached = [{ network = '203.0.113.0/24' }, { network = '2001:db8:5::/48' }]",
    );
    until(|| lab.kernel_routes("n1", "proto 181").len(), |count| *count == 6);
    let monitor = monitor(&lab);
    signal("KILL", &lab.pid("n1"));
    lab.reroute("n3", "");
    // Not even a route of ours with another priority may stay.
    lab.shell("n1", "ip route add 198.51.100.0/24 dev eth0 proto 181 metric 7");
    until(|| lab.ctl("n1", "show").outcome().code, |code| *code == Some(1));
    lab.run("start n1");
    lab.expect_routes("n1", IN_A_LINE_OF_THREE);
    let changes = mark(&lab, &monitor, 2);
    assert!(
        !changes.contains("Deleted 192.0.2.") && !changes.contains("Deleted 2001:db8::"),
        "{changes}"
    );
    lab.run("stop n1");
    assert_eq!(lab.kernel_routes("n1", "proto 181"), NONE);
}

#[test]
fn a_route_that_changes_is_replaced_in_one_step_and_one_that_is_removed_comes_back() {
    let lab = or_skip!(Lab::routed("line:3"));
    lab.expect_routes("n1", IN_A_LINE_OF_THREE);
    let monitor = monitor(&lab);
    lab.run("heal n1 n3");
    lab.await_routes("n1", &["192.0.2.3 eth0", "2001:db8::3 fe80::3 eth0"]);
    lab.run("cut n1 n3");
    lab.expect_routes("n1", IN_A_LINE_OF_THREE);
    let changes = mark(&lab, &monitor, 2);
    assert!(
        !changes.contains("Deleted 192.0.2.") && !changes.contains("Deleted 2001:db8::"),
        "{changes}"
    );

    lab.shell("n1", "ip route flush proto 181; ip -6 route flush proto 181");
    lab.expect_routes("n1", IN_A_LINE_OF_THREE);
    // The kernel says nothing of the IPv4 routes that go with an address.
    lab.shell(
        "n1",
        "ip -b - <<<$'address del 192.0.2.1/24 dev eth0\naddress add 192.0.2.1/24 dev eth0'",
    );
    lab.expect_routes("n1", IN_A_LINE_OF_THREE);
}

#[test]
fn a_foreign_route_is_never_touched_and_ours_is_marked_until_its_place_is_free() {
    let lab = or_skip!(Lab::routed("line:3"));
    lab.expect_routes("n1", IN_A_LINE_OF_THREE);
    // A route of the host's that leads somewhere would have ours withheld.
    lab.shell("n1", "ip route add blackhole 203.0.113.0/24 proto static metric 2048
        ip route add blackhole 192.0.2.3 proto static metric 4000; ip route add 192.0.2.3 dev eth0 proto 181 table 7
        ip route prepend blackhole 192.0.2.3 proto static metric 2048");
    let foreign =
        || [lab.kernel_routes("n1", "proto static"), lab.kernel_routes("n1", "table 7")].concat();
    let before = foreign();
    assert_eq!(before.len(), 4);

    lab.reroute("n3", "attached = [{ network = '203.0.113.0/24' }]");
    let why = until(|| not_installed(&lab, "203.0.113.0/24"), Option::is_some).unwrap();
    assert!(why.contains("another's route has the same destination and priority"), "{why}");
    assert!(lab.ctl("n1", "show routes").ok().contains("not installed: the kernel refuses it"));
    // Ours to 192.0.2.3 has to change, and a plain replacement would hit the one before it.
    lab.run("heal n1 n3");
    until(|| not_installed(&lab, "192.0.2.3"), Option::is_some);
    assert_eq!(foreign(), before);
    assert_eq!(
        (
            lab.logged("n1", "refuses the route to 203.0.113.0/24"),
            lab.counter("n1", "routing/routes_refused")
        ),
        (1, 2)
    );

    lab.shell("n1", "ip route del 203.0.113.0/24 proto static");
    lab.await_routes("n1", &["203.0.113.0/24 192.0.2.3 eth0"]);
    until(|| not_installed(&lab, "203.0.113.0/24"), Option::is_none);
    // IPv6 makes one route with two next hops of these.
    lab.shell("n1", "ip route append 2001:db8::2 via fe80::3 dev eth0 proto static metric 2048");
    lab.run("stop n1");
    assert_eq!(lab.kernel_routes("n1", "proto 181"), NONE);
    assert_eq!(foreign(), ["192.0.2.3", "192.0.2.3", "2001:db8::2 fe80::3 eth0", "192.0.2.3 eth0"]);
}

#[test]
fn routes_follow_a_new_priority_table_and_protocol() {
    let lab = or_skip!(Lab::routed("line:3"));
    lab.expect_routes("n1", IN_A_LINE_OF_THREE);
    for (keys, selector) in [
        ("priority=77", "metric 77"),
        ("table=1000", "table 1000 proto 181"),
        ("protocol=99", "table 1000 proto 99"),
    ] {
        lab.ctl("n1", &format!("set {keys}")).ok();
        until(|| lab.kernel_routes("n1", selector), |routes| routes == IN_A_LINE_OF_THREE);
        // The transit table goes with the main one.
        let places = if keys == "priority=77" {
            ["proto 181", "proto 99"]
        } else {
            ["table all proto 181", "table all proto 99"]
        };
        until(
            || places.map(|selector| lab.kernel_routes("n1", selector)).concat(),
            |all| all == IN_A_LINE_OF_THREE,
        );
    }
    assert_eq!(lab.counter("n1", "routing/routes_refused"), 0);
}

#[test]
fn a_multipath_uplink_counts_while_one_path_has_a_carrier_and_a_nexthop_object_while_it_exists() {
    let lab = or_skip!(Lab::routed("line:2"));
    lab.shell(
        "n2",
        "for n in 0 1; do ip link add up$n up type veth peer name far$n; ip link set far$n up; done
        ip -6 route add default nexthop via fe80::a dev up0 nexthop via fe80::b dev up1
        for try in $(seq 300); do ip nexthop add id 1 dev up0 && break; sleep 0.1; done
        ip route add default nhid 1",
    );
    lab.reroute("n2", "attached = [{ network = '0.0.0.0/0', when_routed = true }, { network = '::/0', when_routed = true }]");
    let (ipv4, ipv6) = ("192.0.2.2 eth0", "2001:db8::2 fe80::2 eth0");
    lab.expect_routes("n1", &["default 192.0.2.2 eth0", ipv4, ipv6, "default fe80::2 eth0"]);
    lab.shell("n2", "ip nexthop del id 1");
    lab.expect_routes("n1", &[ipv4, ipv6, "default fe80::2 eth0"]);
    lab.shell("n2", "ip link set far0 down; ip link set far1 down");
    lab.expect_routes("n1", &[ipv4, ipv6]);
    lab.shell("n2", "ip link set far1 up");
    lab.expect_routes("n1", &[ipv4, ipv6, "default fe80::2 eth0"]);

    // Another's multipath route takes the place of ours.
    lab.shell("n1", "ip route replace 192.0.2.2 metric 2048 nexthop dev lo nexthop dev lo");
    until(|| not_installed(&lab, "192.0.2.2"), Option::is_some);
}
