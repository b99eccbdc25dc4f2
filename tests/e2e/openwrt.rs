//! OpenWrt's init script, in busybox's shell, with the real `nhdpd --check` and mocks of UCI and procd.

use std::fs;
use std::os::unix::fs::PermissionsExt;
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
    format!("instance <./nhdpd> <--state-dir> <state> {arguments}")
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
