//! A daemon that cannot do its work on the host says so, tries again, and leaves nothing behind.

use std::process::Command;

use super::*;

/// Has a system call fail in what strace's options `whom` name, until this is dropped.
fn failing(whom: &str, injection: &str) -> Background {
    let call = injection.split(':').next().unwrap();
    let mut strace = Command::new("strace");
    strace.args(["-e", &format!("trace={call}"), "-e", &format!("inject={injection}")]);
    strace.args(whom.split(' '));
    let strace = strace.background();
    strace.wait_for("attached");
    strace
}

#[test]
fn a_second_daemon_for_the_same_routes_refuses_to_start_and_names_the_key() {
    let lab = or_skip!(routers("line:2", "", &["", ""]));
    lab.outside("wire n1 wlan1 other 198.51.100 24 2001:db8:1");
    let config = "[interface.wlan1]\n[olsrv2]\n";
    lab.daemon_under("timeout 60", "n1", "second", config)
        .outcome()
        .assert_one_line(&["another nhdpd", "olsrv2.protocol"]);

    let second = lab.daemon("n1", "second", &format!("{config}protocol = 182")).background();
    second.wait_for("routing IPv4");
    until(|| lab.outside("ip -n n1 rule"), |rules| rules.contains("iif wlan1 lookup 18200"));
    std::fs::write(lab.path("second.toml"), config).unwrap();
    lab.ctl("second", "reload").outcome().assert_one_line(&["olsrv2.protocol"]);
    lab.expect_routes("n1", &["192.0.2.2 eth0", "2001:db8::2 fe80::2 eth0"]);
}

#[test]
fn a_withdrawal_that_fails_is_tried_again() {
    or_skip!(tools(&["strace"]));
    let lab = or_skip!(hosts("line:2", ""));
    let before = lab.host_state("n1");
    ["n1", "n2"].iter().for_each(|node| lab.reroute(node, ""));
    lab.expect_routes("n1", &["192.0.2.2 eth0", "2001:db8::2 fe80::2 eth0"]);
    let keeper =
        lab.outside(&format!("grep -lx keeper /proc/{}/task/*/comm | cut -d/ -f5", lab.pid("n1")));
    let mut strace = failing(&format!("-p {}", keeper.trim()), "sendto:error=ENOBUFS");
    lab.configure("n1", FAST);
    lab.ctl("n1", "reload").ok();
    lab.logged("n1", "cannot remove");
    strace.stop("TERM");
    lab.expect_routes("n1", NONE);
    until(|| lab.host_state("n1"), |now| *now == before);
}

#[test]
fn a_table_that_cannot_be_opened_is_tried_at_intervals_and_nothing_is_attracted_meanwhile() {
    or_skip!(tools(&["strace"]));
    let lab = or_skip!(routers("line:3", "", &["", "enabled = false", ""]));
    let mut strace = failing(&format!("-f -p {}", lab.pid("n2")), "getsockname:error=ENOMEM");
    lab.ctl("n2", "set olsrv2.enabled=true").ok();
    lab.logged("n2", "this router does not relay IPv4: cannot follow the routes");
    let tries = strace.output().matches("INJECTED").count();
    assert!(tries < 50, "{tries}");
    assert_eq!(lab.show("n1")["mprs"][0]["will_routing"], 0);
    strace.stop("TERM");
    lab.ping("n1", &["192.0.2.3", "2001:db8::3"], 2);
}

#[test]
fn an_error_that_ends_the_daemon_still_says_goodbye_and_puts_the_host_back() {
    or_skip!(tools(&["strace"]));
    let lab = or_skip!(hosts("line:2", ""));
    let before = lab.host_state("n1");
    // Without a goodbye, n2 would keep the link for longer than any test waits.
    lab.configure("n1", &format!("{}{ROUTING}", FAST.replace("\"3s\"", "\"1h\"")));
    lab.ctl("n1", "reload").ok();
    lab.reroute("n2", "");
    lab.expect_routes("n1", &["192.0.2.2 eth0", "2001:db8::2 fe80::2 eth0"]);
    lab.expect_routes("n2", &["192.0.2.1 eth0", "2001:db8::1 fe80::1 eth0"]);
    let _strace = failing(&format!("-p {}", lab.pid("n1")), "timerfd_settime:error=EIO");
    lab.logged("n1", "the timer failed");
    lab.assert_as_before("n1", &before);
    lab.expect_routes("n2", NONE);
}

#[test]
fn sysctls_that_cannot_be_read_for_a_while_are_still_put_back() {
    or_skip!(tools(&["strace"]));
    let lab = or_skip!(hosts("line:3", ""));
    let before = lab.host_state("n2");
    ["n1", "n2", "n3"].iter().for_each(|node| lab.reroute(node, ""));
    lab.ping("n1", &["192.0.2.3"], 2);
    let mut strace = failing(&format!("-f -p {}", lab.pid("n2")), "openat:error=EMFILE");
    lab.logged("n2", "cannot read a sysctl");
    strace.stop("TERM");
    lab.logged("n2", "nothing keeps this router from relaying IPv4 now");
    lab.run("stop n2");
    lab.assert_as_before("n2", &before);
}

#[test]
fn what_a_crash_has_left_goes_though_the_next_daemon_has_another_protocol() {
    let lab = or_skip!(routers("line:3", "", &["", "", ""]));
    lab.ping("n1", &["192.0.2.3"], 2);
    signal("KILL", &lab.pid("n2"));
    until(|| lab.ctl("n2", "show").outcome().code, |code| *code == Some(1));
    lab.configure("n2", &format!("{FAST}{ROUTING}protocol = 182"));
    lab.run("start n2");
    until(|| lab.host_state("n2"), |state| !state.concat().contains("proto 181"));
    lab.ping("n1", &["192.0.2.3", "2001:db8::3"], 2);
}
