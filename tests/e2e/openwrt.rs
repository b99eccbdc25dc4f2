//! OpenWrt's init script, in busybox's shell, with the real `nhdpd --check` and mocks of UCI and procd.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixDatagram;
use std::process::Command;

use tempfile::TempDir;

use crate::harness::*;

const TRIGGER: &str = "trigger nhdpd";
const RUNNING: (&str, &str) = ("RUNNING", "yes");

/// The script, with a directory in place of the router's file system.
struct Router(TempDir);

impl Router {
    fn new() -> Option<Self> {
        tools(&["busybox"])?;
        let router = Self(TempDir::new().unwrap());
        let packaged = |name| fs::read_to_string(root().join("packaging").join(name)).unwrap();
        let script = packaged("openwrt/nhdpd.init");
        router.write("init", &script.replace("=/usr/sbin/", "=./").replace("=/etc/nhdpd/", "="));
        router.write("nhdpd.toml", &packaged("nhdpd.toml"));
        let daemon = bin().join("nhdpd");
        router.write("nhdpd", &format!("#!/bin/sh\nexec {daemon:?} --config nhdpd.toml \"$@\"\n"));
        fs::set_permissions(router.0.path().join("nhdpd"), fs::Permissions::from_mode(0o700))
            .unwrap();
        Some(router)
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn run(&self, action: &str, variables: &[(&str, &str)]) -> Outcome {
        Command::new("busybox")
            .arg("sh")
            .arg(root().join("tests/e2e/openwrt_mocks.sh"))
            .args(["./init", action])
            .envs(variables.iter().copied())
            .current_dir(&self.0)
            .outcome()
    }

    /// What procd is asked by an action that succeeds.
    #[track_caller]
    fn calls(&self, action: &str, variables: &[(&str, &str)]) -> Vec<String> {
        let outcome = self.run(action, variables);
        assert_eq!(outcome.code, Some(0), "{outcome:?}");
        outcome.stdout.lines().map(String::from).collect()
    }
}

fn instance(arguments: &str) -> String {
    format!(
        "instance <./nhdpd> <--syslog> <--state-dir> <state> {arguments}, killed 30 s after a stop"
    )
}

#[test]
fn interfaces_and_route_come_from_uci_and_a_pattern_stays_a_pattern() {
    let router = or_skip!(Router::new());
    router.write("mesh-notes", "");
    let uci = [("UCI_main_interface", "eth1 mesh*"), ("UCI_main_route", "1")];
    assert_eq!(router.calls("start", &uci), [&instance("<--route> <--> <eth1> <mesh*>"), TRIGGER]);
    assert_eq!(router.calls("start", &uci[..1]), [&instance("<--> <eth1> <mesh*>"), TRIGGER]);
}

#[test]
fn a_new_installation_starts_no_daemon_until_a_reload_after_either_file_names_an_interface() {
    let router = or_skip!(Router::new());
    let first = router.run("start", &[]);
    assert!(first.stdout.trim() == TRIGGER && first.stderr.contains("name one in"), "{first:?}");

    let uci = [("UCI_main_interface", "mesh0")];
    assert_eq!(router.calls("reload", &uci), [&instance("<--> <mesh0>"), TRIGGER]);
    router.write("nhdpd.toml", "[interface.mesh0]");
    assert_eq!(router.calls("reload", &[]), [&instance("<-->"), TRIGGER]);
}

#[test]
fn a_reload_signals_a_daemon_that_runs_and_leaves_it_alone_after_a_mistake() {
    let router = or_skip!(Router::new());
    router.write("nhdpd.toml", "[interface.mesh0]");
    assert_eq!(
        router.calls("reload", &[RUNNING]),
        ["signal nhdpd * HUP", &instance("<-->"), TRIGGER]
    );

    router.write("nhdpd.toml", "[interface.mesh0]\nhelo_interval = '1s'");
    let outcome = router.run("reload", &[RUNNING]);
    outcome.assert_one_line(&["not reloaded", "nhdpd.toml:2", "hello_interval"]);
    assert_eq!(outcome.stdout, "");
}

#[test]
fn syslog_gets_each_line_with_its_level_and_one_time() {
    let lab = or_skip!(Lab::up("line:1", FAST));
    lab.run("stop n1");
    // The daemon gets a /dev of its own, in which the test has the socket.
    fs::create_dir(lab.path("dev")).unwrap();
    let syslog = UnixDatagram::bind(lab.path("dev/log")).unwrap();
    syslog.set_nonblocking(true).unwrap();
    let wrapper = lab.path("wrapper");
    let script = format!("mount --bind {:?} /dev && exec \"$@\" --syslog", lab.path("dev"));
    fs::write(&wrapper, script).unwrap();
    let wrapper = format!("unshare --mount sh {}", wrapper.display());
    let config = format!("{FAST}[[security.key]]\nid = '01'\nsecret = 'short'");
    let daemon = lab.daemon_under(&wrapper, "n1", "own", &config).background();

    let mut lines = Vec::new();
    let mut line_with = |text: &str| {
        let look = || {
            let mut buffer = [0; 1024];
            while let Ok(len) = syslog.recv(&mut buffer) {
                lines.push(String::from_utf8_lossy(&buffer[..len]).into_owned());
            }
            lines.iter().find(|line| line.contains(text)).cloned()
        };
        until(look, Option::is_some).unwrap()
    };
    // These priorities are daemon.info and daemon.warning.
    for (priority, start) in [
        ("<30>", concat!("nhdpd ", env!("CARGO_PKG_VERSION"), " started")),
        ("<28>", "the secret of key 01 is short"),
    ] {
        let line = line_with(start);
        let (header, message) = line.split_once("]: ").unwrap();
        assert!(header.starts_with(priority) && header.contains(" nhdpd["), "{line}");
        assert!(message.starts_with(start), "{line}");
    }
    assert_eq!(daemon.output(), "");
}

/// make reads the recipe with a stand-in for the feed's file, which also asks for unwinding.
#[test]
fn the_recipe_builds_to_abort_at_a_panic() {
    or_skip!(tools(&["make"]));
    let tree = TempDir::new().unwrap();
    let feed = tree.path().join("feeds/packages/lang/rust");
    fs::create_dir_all(&feed).unwrap();
    let rules = "CARGO_PKG_VARS=CARGO_PROFILE_RELEASE_PANIC=unwind\n\
                 panic:\n\t@$(CARGO_PKG_VARS) printenv CARGO_PROFILE_RELEASE_PANIC\n";
    fs::write(feed.join("rust-package.mk"), rules).unwrap();
    for name in ["rules.mk", "package.mk"] {
        fs::write(tree.path().join(name), "").unwrap();
    }
    let mut make = Command::new("make");
    make.args(["--silent", "panic"]).current_dir(root().join("packaging/openwrt"));
    make.env("TOPDIR", tree.path()).env("INCLUDE_DIR", tree.path());
    assert_eq!(make.ok(), "abort\n");
}
