//! What real hosts have and the lab does not: bridges, odd addresses, other names, and late arrivals.

use crate::harness::*;

const N1_LINKS: &[&str] = &["eth0 192.0.2.1 symmetric", "eth0 2001:db8::1,fe80::1 symmetric"];

#[test]
fn a_port_of_a_bridge_names_its_master() {
    let lab = or_skip!(Lab::up("line:2", FAST));
    lab.shell("n1", "ip link add br0 type bridge; ip link set eth0 master br0");
    let row = until(|| lab.show("n1")["interfaces"][0].clone(), |row| row["state"] == "port");
    assert_eq!((&row["master"], &row["running"]), (&"br0".into(), &false.into()));
    lab.logged("n1", "eth0: a port of br0");
    assert!(lab.ctl("n1", "show interfaces").ok().contains("port of br0"));
    assert!(lab.ctl("n1", "explain 192.0.2.77").ok().contains("it should name br0"));
    lab.shell("n1", "ip link set eth0 nomaster");
    lab.expect("n1", "links", N2_SYMMETRIC);
}

#[test]
fn addresses_that_others_should_not_use_are_announced_only_if_asked_for_or_alone() {
    let lab = or_skip!(Lab::up("line:2", FAST));
    lab.shell(
        "n1",
        "echo 2 >/proc/sys/net/ipv6/conf/eth0/use_tempaddr; echo 0 >/proc/sys/net/ipv6/conf/eth0/accept_dad
         ip addr add 198.51.100.9/24 dev eth0 scope host
         ip addr add 2001:db8:d::1/64 dev eth0 nodad preferred_lft 0
         ip addr add 2001:db8:e::1/64 dev eth0 nodad mngtmpaddr",
    );
    until(
        || lab.shell("n1", "ip -6 addr show temporary -tentative"),
        |text| text.contains("inet6"),
    );
    lab.shell("n1", "ip addr add 192.0.2.101/24 dev eth0");
    let fit = "eth0 running 192.0.2.1,192.0.2.101,2001:db8::1,2001:db8:e::1,fe80::1";
    lab.expect("n1", "interfaces", &[fit]);

    lab.ctl("n1", "set addresses=0.0.0.0/0,198.51.100.9,2001:db8:d::/48").ok();
    lab.expect(
        "n1",
        "interfaces",
        &["eth0 running 192.0.2.1,192.0.2.101,198.51.100.9,2001:db8:d::1"],
    );
    // Linux lists the address of host scope first, and a neighbor could not answer it.
    let mut capture = lab.capture("n2", "air");
    lab.await_more("n1", "hellos_sent", 8);
    let sources = || {
        crate::air::tshark(&lab.path("air"), "udp.port == 269 && ip.src != 192.0.2.2", &["ip.src"])
    };
    let sources = until(sources, |sources| !sources.is_empty());
    capture.stop("INT");
    assert!(sources.iter().all(|source| source == "192.0.2.1"), "{sources:?}");
}

#[test]
fn an_alternative_name_is_as_good_as_the_name() {
    const ALTNAME: &str = "enp0s20f0u1u2u3radio";
    let lab = or_skip!(Lab::up("line:2", FAST));
    lab.run("stop n1");
    lab.shell("n1", &format!("ip link property add dev eth0 altname {ALTNAME}"));
    lab.configure("n1", &(FAST.replace("eth*", ALTNAME) + "link_quality = 'external'"));
    lab.run("start n1");
    lab.expect("n1", "interfaces", &["eth0 running 192.0.2.1,2001:db8::1,fe80::1"]);
    lab.expect("n1", "links", N2_SYMMETRIC);
    lab.ctl("n1", &format!("quality {ALTNAME} fe80::2%{ALTNAME} 0.9")).ok();
    assert!(lab.ctl("n1", &format!("set {ALTNAME} dscp=8")).ok().contains("interface.eth0"));
    assert!(lab.ctl("n1", &format!("explain fe80::2%{ALTNAME}")).ok().contains("quality 0.90"));
    assert_eq!(lab.ctl("n1", "--json reload").json(), serde_json::json!([]));
    lab.ctl("n1", &format!("unset {ALTNAME} dscp")).ok();
}

#[test]
fn metrics_wait_for_an_address_that_comes_later() {
    or_skip!(tools(&["curl"]));
    let lab = or_skip!(Lab::up("line:1", &format!("{FAST}[metrics]\nlisten = '192.0.2.77:9269'")));
    lab.logged("n1", "does not have 192.0.2.77 yet");
    lab.shell("n1", "ip addr add 192.0.2.77/24 dev eth0");
    let page = lab.run("exec n1 curl -s --noproxy * 192.0.2.77:9269/metrics");
    assert!(page.contains("nhdp_build_info"), "{page}");
}

#[test]
fn a_socket_that_fails_or_an_address_that_goes_makes_no_other_interface_leave_its_groups() {
    or_skip!(tools(&["strace"]));
    let lab = or_skip!(Lab::up("line:2", FAST));
    lab.run("stop n1");
    lab.run("attach n1");
    let rival = lab.daemon("n1", "rival", "[interface.eth1]").background();
    rival.wait_for("eth1: NHDP is running");
    let trace = lab.path("trace");
    let wrapper = format!("strace -D -f -e trace=setsockopt,bind -o {}", trace.display());
    let daemon = lab.daemon_under(&wrapper, "n1", "own", "[interface.eth0]").background();
    daemon.wait_for("started");
    lab.ctl("own", "set eth1 manet=true").ok();
    daemon.wait_for("another process holds UDP port 269");
    lab.shell("n1", "ip addr add 203.0.113.1/24 dev lo; ip addr del 203.0.113.1/24 dev lo");
    let traced = || std::fs::read_to_string(&trace).unwrap();
    let tries = traced().matches("EADDRINUSE").count();
    let calls = until(traced, |calls| calls.matches("EADDRINUSE").count() >= tries + 10);
    assert_eq!(
        calls.matches("MCAST_JOIN_GROUP").count() + calls.matches(" IP_ADD_MEMBERSHIP").count(),
        1
    );
    lab.expect("n2", "links", N1_LINKS);
}

#[test]
fn sockets_are_bound_to_their_interface_in_a_way_that_linux_had_before_5_1() {
    or_skip!(tools(&["strace"]));
    let lab = or_skip!(Lab::up("line:1", "[interface.spare]"));
    let daemon =
        lab.daemon_under("strace -D -f -e trace=setsockopt", "n1", "own", FAST).background();
    daemon.wait_for("NHDP is running");
    let calls = daemon.output();
    assert!(calls.contains("SO_BINDTODEVICE") && !calls.contains("SO_BINDTOIFINDEX"), "{calls}");
}

#[test]
fn hundreds_of_unrelated_interfaces_cause_no_error() {
    let lab = or_skip!(Lab::up("line:2", FAST));
    lab.shell(
        "n1",
        "for n in {1..250}; do echo link add a$n type veth peer name b$n; done | ip -batch -",
    );
    lab.shell("n1", "ip addr add 192.0.2.101/24 dev eth0");
    lab.expect("n1", "interfaces", &["eth0 running 192.0.2.1,192.0.2.101,2001:db8::1,fe80::1"]);
    let log = lab.run("log n1");
    assert!(!log.contains("ERROR"), "{log}");
}
