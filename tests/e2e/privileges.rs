//! What the daemon needs, and whom it keeps out.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};

use crate::harness::*;

const KEY: &str = "[[security.key]]\nid = '01'\nsecret_file = 'key'\n";

#[test]
fn one_capability_is_enough_for_an_ordinary_user() {
    or_skip!(tools(&["setpriv", "snmpset"]));
    let lab = or_skip!(Lab::up("line:2", FAST));
    lab.run("stop n1");
    fs::copy(bin().join("nhdpd"), lab.path("nhdpd")).unwrap();
    // A lab that is not root's has just one user, who can only be stripped of being special.
    let user = if lab.path("lab/rootless").exists() {
        "--securebits=+noroot"
    } else {
        chown(lab.path(""), Some(65_534), Some(65_534)).unwrap();
        "--reuid=65534 --regid=65534 --clear-groups"
    };
    let only = ["bounding-set", "inh-caps", "ambient-caps"]
        .map(|set| format!("--{set}=-all,+net_bind_service"))
        .join(" ");
    let wrapper = format!(
        "setpriv {user} {only} --no-new-privs /usr/bin/env PATH={}",
        lab.path("").display()
    );
    let daemon = lab
        .daemon_under(&wrapper, "n1", "own", &format!("{FAST}{SNMP}[olsrv2]\nenabled = false"))
        .background();
    daemon.wait_for("started");
    let status = fs::read_to_string(format!("/proc/{}/status", daemon.child.id())).unwrap();
    assert!(status.contains("CapEff:\t0000000000000400"), "{status}");

    lab.expect("own", "links", N2_SYMMETRIC);
    assert_eq!(lab.set("nhdpNHoldTime.0 u 7000"), "ok");
    assert_eq!(lab.set("olsrv2AdminStatus.0 i 1"), "resourceUnavailable olsrv2AdminStatus");
    daemon.wait_for("CAP_NET_ADMIN");
    let modes = ["own", "own.state", "own.state/settings.toml"]
        .map(|name| lab.path(name).metadata().unwrap().mode() & 0o777);
    assert_eq!(modes, [0o660, 0o700, 0o600]);

    // What root saves there stays that user's.
    drop(daemon);
    let as_root = lab.daemon("n1", "own", FAST).background();
    as_root.wait_for("started");
    lab.ctl("own", "set n_hold_time=8s").ok();
    let [directory, file] = ["own.state", "own.state/settings.toml"]
        .map(|name| lab.path(name).metadata().unwrap().uid());
    assert_eq!(file, directory);
}

#[test]
fn a_state_directory_serves_one_daemon_at_a_time_and_a_crash_frees_it() {
    let lab = or_skip!(Lab::up("line:1", FAST));
    std::os::unix::fs::symlink("first.state", lab.path("second.state")).unwrap();
    let daemon = |name| lab.daemon("n1", name, "[interface.radio0]");
    let mut first = daemon("first").background();
    first.wait_for("started");
    daemon("second").outcome().assert_one_line(&["another nhdpd is using", "--state-dir"]);
    first.stop("KILL");
    daemon("second").background().wait_for("started");
}

#[test]
fn an_open_state_directory_is_closed_if_it_is_ours_and_open_secrets_are_named() {
    let lab = or_skip!(Lab::up("line:1", FAST));
    let set_mode = |name: &str, mode| {
        fs::set_permissions(lab.path(name), Permissions::from_mode(mode)).unwrap()
    };
    fs::write(lab.path("key"), "sixteen octets or more\r\n").unwrap();
    for (name, key_mode, mode_after) in [("ours", 0o640, 0o750), ("shared", 0o644, 0o755)] {
        let state = format!("{name}.state");
        fs::create_dir_all(lab.path(&state).join(if name == "shared" { "other" } else { "" }))
            .unwrap();
        set_mode(&state, 0o755);
        set_mode("key", key_mode);
        let daemon = lab.daemon("n1", name, &format!("[interface.radio0]\n{KEY}")).background();
        daemon.wait_for("waiting for it");
        assert_eq!(lab.path(&state).metadata().unwrap().mode() & 0o777, mode_after);
        let warned = ["is open to other users", "key\" has secrets"]
            .map(|text| daemon.output().contains(text));
        assert_eq!(warned, [name == "shared"; 2], "{}", daemon.output());
    }
}
