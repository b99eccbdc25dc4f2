//! What the packages install: the units, and the default configurations.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixDatagram;
use std::process::Command;
use std::time::Duration;

use crate::harness::*;

fn packaged(name: &str) -> String {
    fs::read_to_string(root().join("packaging").join(name)).unwrap()
}

#[test]
fn systemd_has_no_complaint_of_the_units() {
    or_skip!(tools(&["systemd-analyze"]));
    let (scratch, built) = (tempfile::tempdir().unwrap(), format!("{}/", bin().display()));
    for name in ["nhdpd.service", "msdpd.service"] {
        let unit = packaged(&format!("systemd/{name}"))
            .replace("/usr/sbin/", &built)
            .replace("/usr/bin/", &built);
        // A drop-in reads as if it stood at the end of its unit.
        let drop_in =
            if name == "nhdpd.service" { packaged("systemd/routing.conf") } else { String::new() };
        fs::write(scratch.path().join(name), unit + &drop_in).unwrap();
        let outcome = Command::new("systemd-analyze")
            .args(["verify", "--man=no"])
            .arg(scratch.path().join(name))
            .outcome();
        assert!(outcome.code == Some(0) && !outcome.stderr.contains(name), "{outcome:?}");
    }
}

#[test]
fn each_setting_in_the_default_configurations_can_be_switched_on() {
    let scratch = tempfile::tempdir().unwrap();
    ["mesh.key", "peer.key"]
        .iter()
        .for_each(|key| fs::write(scratch.path().join(key), "sixteen octets or more").unwrap());
    for (name, key) in [("nhdpd", "[interface.wlan0]"), ("msdpd", "233.252.0.1")] {
        let text = packaged(&format!("{name}.toml"));
        let lines = text.lines().map(|line| {
            line.strip_prefix('#').filter(|rest| !rest.starts_with(' ')).unwrap_or(line)
        });
        fs::write(scratch.path().join(name), Vec::from_iter(lines).join("\n")).unwrap();
        let printed = program(name)
            .current_dir(&scratch)
            .args(["--check", "--state-dir", "state", "--config", name])
            .ok();
        assert!(printed.contains(key), "{printed}");
    }
}

#[test]
fn each_daemon_says_when_it_is_ready_feeds_the_watchdog_and_says_when_it_stops() {
    let lab = or_skip!(Lab::up("line:1", "[interface.spare]"));
    for (name, config) in [("nhdpd", FAST), ("msdpd", "local_address = '192.0.2.1'")] {
        let path = |kind: &str| lab.path(&format!("{name}.{kind}"));
        fs::write(path("toml"), config).unwrap();
        let systemd = UnixDatagram::bind(path("notify")).unwrap();
        systemd.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        let next = || {
            let mut buffer = [0; 64];
            let len = systemd.recv(&mut buffer).unwrap();
            String::from_utf8_lossy(&buffer[..len]).trim().to_string()
        };
        let mut command = lab.command("exec n1 sh -c");
        command.args([r#"WATCHDOG_PID=$$ exec "$0" --config "$1.toml" --socket "$1.socket" --state-dir "$1.state""#, name]).arg(lab.path(name));
        let mut daemon = command
            .env("NOTIFY_SOCKET", path("notify"))
            .env("WATCHDOG_USEC", "200000")
            .background();
        assert_eq!((next().as_str(), path("socket").exists()), ("READY=1", true));
        assert_eq!([next(), next(), next()], ["WATCHDOG=1"; 3]);
        signal("TERM", &daemon.child.id().to_string());
        assert_eq!(until(next, |said| said != "WATCHDOG=1"), "STOPPING=1");
        assert!(daemon.end().success());
    }
}

#[test]
fn secrets_beside_a_configuration_that_only_its_group_may_read_are_for_that_group_too() {
    let scratch = tempfile::tempdir().unwrap();
    let config = scratch.path().join("nhdpd.toml");
    fs::write(&config, packaged("nhdpd.toml")).unwrap();
    fs::set_permissions(&config, fs::Permissions::from_mode(0o640)).unwrap();
    program("nhdpctl")
        .current_dir(&scratch)
        .args(["--socket", "none", "add-user", "noc", "--config"])
        .arg(config)
        .ok();
    let modes = ["nhdpd.toml", "noc.auth", "noc.privacy"]
        .map(|name| scratch.path().join(name).metadata().unwrap().permissions().mode() & 0o777);
    assert_eq!(modes, [0o640; 3]);
}
