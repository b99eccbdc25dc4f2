//! `nhdpctl` and the control socket.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;

use serde_json::{Value, json};

use crate::harness::*;

#[test]
fn with_no_daemon_it_says_what_to_do() {
    let outcome = program("nhdpctl").args(["--socket", "/no/such.sock", "show"]).outcome();
    outcome.assert_one_line(&["no daemon", "/no/such.sock", "start nhdpd"]);
    assert_eq!(program("nhdpctl").args(["show", "weather"]).outcome().code, Some(2));
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let outcome = program("nhdpctl").args(["mib", "--module"]).stdout(writer).outcome();
    assert_eq!((outcome.code, outcome.stderr.as_str()), (Some(0), ""));
}

#[test]
fn tables_come_as_text_or_json_and_the_mib_by_name() {
    let lab = or_skip!(Lab::up("line:2", &format!("{FAST}families = [\"ipv4\"]")));
    lab.expect("n1", "neighbors", &["192.0.2.2 true"]);
    assert_eq!(
        lab.ctl("n1", "show neighbors").ok(),
        "Neighbors\n  STATUS     ADDRESSES\n  symmetric  192.0.2.2\n"
    );
    assert_eq!(lab.ctl("n1", "show two-hop --json").json(), json!({"two_hop": []}));
    assert_eq!(
        lab.ctl("n1", "mib nhdpDiscIfSetIpAddr").ok(),
        "nhdpDiscIfSetIpAddr.1 = 192.0.2.2\n"
    );
    assert_eq!(lab.ctl("n1", "mib nhdpnholdtime").ok(), "nhdpNHoldTime.0 = 3000 milliseconds\n");
    lab.ctl("n1", "mib nhdpIibLinkTable")
        .outcome()
        .assert_one_line(&["did you mean nhdpIibLinkSetTable?"]);
}

#[test]
fn watch_prints_the_state_and_then_each_change() {
    let lab = or_skip!(Lab::up("line:2", &format!("{FAST}families = [\"ipv4\"]")));
    lab.expect("n1", "neighbors", &["192.0.2.2 true"]);
    let (mut json, text) =
        (lab.ctl("n1", "watch --json").background(), lab.ctl("n1", "watch").background());
    json.wait_for("\n");
    text.wait_for("Changes");
    lab.run("cut n1 n2");
    text.wait_for("Z  eth0: link to 192.0.2.2: symmetric -> lost\n");
    json.wait_for("\"neighbor\"");

    let output = json.output();
    let mut events: Vec<Value> =
        output.lines().take(2).map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(lines(&events[0], "neighbors"), ["192.0.2.2 true"]);
    assert!(events[1].as_object_mut().unwrap().remove("time").unwrap().is_string());
    assert_eq!(
        events[1],
        json!({"event": "link", "interface": "eth0", "addresses": ["192.0.2.2"], "old": "symmetric", "new": "lost"})
    );
    lab.run("stop n1");
    assert_eq!(json.end().code(), Some(1));
}

#[test]
fn clients_that_misbehave_cost_the_others_nothing() {
    let lab = or_skip!(Lab::up("line:2", FAST));
    let socket = lab.path("lab/n1/control.sock");
    assert_eq!(socket.metadata().unwrap().permissions().mode() & 0o777, 0o660);
    let client = |request: &[u8]| {
        let mut stream = UnixStream::connect(&socket).unwrap();
        stream.write_all(request).unwrap();
        stream
    };
    drop(client(b"{\"mib\":null}\n"));
    let _never_read =
        [client(b""), client(b"\"watch\"\n"), client(b"\xff{{{\n"), client(&[b'['; 20_000])];
    lab.expect("n1", "neighbors", &["192.0.2.2 true", "2001:db8::2,fe80::2 true"]);
}

#[test]
fn a_log_that_nobody_reads_stops_nothing() {
    let lab = or_skip!(Lab::up("line:1", "[interface.radio0]"));
    let (_unread, log) = std::io::pipe().unwrap();
    let stdout = log.try_clone().unwrap();
    let mut daemon = lab.daemon("n1", "own", FAST).stdout(stdout).stderr(log).spawn().unwrap();
    until(|| lab.ctl("own", "show").outcome().code, |code| *code == Some(0));
    for verb in ["add", "del", "add", "del"] {
        lab.shell("n1", &format!("for i in $(seq 500); do echo address {verb} 2001:db8:1::$i/128 dev eth0 nodad; done | ip -b -"));
        let count = || lab.show("own")["interfaces"][0]["addresses"].as_array().unwrap().len();
        until(count, |count| *count == if verb == "add" { 503 } else { 3 });
    }
    signal("TERM", &daemon.id().to_string());
    assert!(daemon.wait().unwrap().success());
}

#[test]
fn a_stale_socket_is_replaced_and_a_live_one_or_a_file_is_not() {
    let lab = or_skip!(Lab::up("line:1", FAST));
    let daemon = |name| lab.daemon("n1", name, "[interface.radio0]");
    let mut first = daemon("own").background();
    first.wait_for("started");
    daemon("own").outcome().assert_one_line(&["another nhdpd"]);
    first.stop("KILL");
    daemon("own").background().wait_for("started");

    std::fs::write(lab.path("notes"), "keep").unwrap();
    daemon("notes").outcome().assert_one_line(&["not a socket"]);
    assert_eq!(std::fs::read(lab.path("notes")).unwrap(), b"keep");
}
