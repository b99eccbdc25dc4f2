//! The state directory, through crashes, full disks and damage.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::harness::*;

/// Each round starts the daemon, checks the value, and kills it amid a stream of SETs of rising values.
const CRASHES: &str = r#"
echo 3000 >acknowledged
for round in $(seq 200); do
  nhdpd --config config --socket socket --state-dir state 2>log &
  daemon=$!
  until value=$(nhdpctl --socket socket mib nhdpNHoldTime 2>/dev/null); do kill -0 $daemon; sleep 0.005; done
  value=${value#* = } value=${value% *} last=$(<acknowledged)
  ((value == last || value == last + 1)) || { echo "round $round: $value after $last"; exit 1; }
  echo $value >acknowledged
  while snmpset -v2c -c writer -t 0.1 -r 0 127.0.0.1 nhdpNHoldTime.0 u $((++value)) &>/dev/null; do
    echo $value >acknowledged
  done &
  sleep 0.0$((RANDOM % 6))$((RANDOM % 10))
  kill -9 $daemon
  wait 2>/dev/null
done
cat acknowledged
"#;

#[test]
fn two_hundred_crashes_lose_no_acknowledged_value() {
    or_skip!(tools(&["snmpset"]));
    let lab = or_skip!(Lab::up("line:1", "[interface.radio0]"));
    fs::write(lab.path("config"), format!("{FAST}{SNMP}")).unwrap();
    let last = lab.snmp("n1", "bash -ec").arg(CRASHES).current_dir(lab.path("")).ok();
    assert!(last.trim().parse::<u32>().unwrap() > 3000, "no SET got through");
}

#[test]
fn a_full_or_read_only_disk_fails_the_set_and_changes_nothing() {
    or_skip!(tools(&["snmpset"]));
    let lab = or_skip!(Lab::up("line:1", "[interface.radio0]"));
    fs::write(lab.path("config"), format!("{FAST}{SNMP}")).unwrap();
    let start = "cd $0; mkdir state; mount -t tmpfs -o size=16k disk state; exec nhdpd --config config --socket own --state-dir state";
    let daemon = lab.command("exec n1 bash -ec").arg(start).arg(lab.path("")).background();
    daemon.wait_for("state is on tmpfs");
    // Only the daemon's own mount namespace has that disk.
    let beside = |script: &str| {
        lab.shell(
            "n1",
            &format!(
                "nsenter -t {} -m bash -c 'cd {}; {script}'",
                daemon.child.id(),
                lab.path("").display()
            ),
        )
    };
    assert_eq!(lab.set("nhdpNHoldTime.0 u 1111"), "ok");
    let saved = beside("cat state/*.*");

    for (fault, cause, remedy) in [
        ("cat /dev/zero >state/filler; true", "No space left", "rm state/filler"),
        ("mount -o remount,ro,bind state", "Read-only", "mount -o remount,rw,bind state"),
    ] {
        beside(fault);
        assert_eq!(lab.set("nhdpNHoldTime.0 u 2222"), "commitFailed nhdpNHoldTime");
        lab.ctl("own", "set n_hold_time=3s").outcome().assert_one_line(&["settings.toml", cause]);
        assert_eq!((lab.get("nhdpNHoldTime.0"), &beside("cat state/*.*")), ("1111".into(), &saved));
        beside(remedy);
    }
    assert_eq!(lab.set("nhdpNHoldTime.0 u 2222"), "ok");
}

#[test]
fn a_damaged_file_is_named_and_never_overwritten() {
    let lab = or_skip!(Lab::up("line:1", &format!("{FAST}{SNMP}{}", user("noc", "sha-1", ""))));
    lab.ctl("n1", "set eth0 hello_interval=1s").ok();
    let state = lab.path("lab/n1/state");
    let mode = |name| state.join(name).metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!(["", "settings.toml", "engine.toml"].map(mode), [0o700, 0o600, 0o600]);

    let whole = fs::read(state.join("settings.toml")).unwrap();
    fs::write(state.join("settings.toml"), "garbage").unwrap();
    lab.ctl("n1", "set eth0 dscp=1").outcome().assert_one_line(&["changed or damaged"]);
    fs::write(state.join("settings.toml"), whole).unwrap();
    lab.run("stop n1");

    for name in ["settings.toml", "engine.toml"] {
        let whole = fs::read_to_string(state.join(name)).unwrap();
        let first_lines =
            whole.lines().take(whole.lines().count() - 1).collect::<Vec<_>>().join("\n");
        for damaged in [
            "",
            "\0\0\0",
            &whole[..whole.len() / 2],
            &first_lines,
            &whole.replace("version = 1", "version = 2"),
        ] {
            fs::write(state.join(name), damaged).unwrap();
            lab.command("start n1").outcome().assert_one_line(&[name, "move it away"]);
            assert_eq!(fs::read_to_string(state.join(name)).unwrap(), damaged);
        }
        fs::write(state.join(name), whole).unwrap();
    }
    lab.run("start n1");
}

#[test]
fn files_of_version_1_open_whole() {
    or_skip!(tools(&["snmpget"]));
    let lab = or_skip!(Lab::up("line:1", "[interface.radio0]"));
    let fixtures = root().join("tests/version-1");
    fs::create_dir(lab.path("own.state")).unwrap();
    for name in ["settings.toml", "engine.toml"] {
        fs::copy(fixtures.join(name), lab.path("own.state").join(name)).unwrap();
    }
    let daemon = lab
        .daemon("n1", "own", &fs::read_to_string(fixtures.join("nhdpd.toml")).unwrap())
        .background();
    daemon.wait_for("SNMP engine ID 0x8000000005000102030405060708090a0b, boot 42");
    lab.expect(
        "own",
        "interfaces",
        &["eth0 running 192.0.2.1,192.0.2.77,fe80::1", "lo not_in_service"],
    );
    assert_eq!(lab.get("nhdpHelloInterval.2 nhdpNHoldTime.0 nhdpNbrStateChangeThreshold.0 nhdpLibLocalIfSetRowStatus.8"), "1000 7000 3 notReady");
    let mut survey = lab.command("exec n1 nhdpctl survey 127.0.0.1 --credentials");
    let found = survey.arg(fixtures.join("credentials.toml")).outcome();
    assert!(found.stdout.starts_with("1 of 1 host"), "{}{}", found.stdout, found.stderr);

    // Writing it again loses nothing.
    lab.ctl("own", "set n_hold_time=7s").ok();
    assert_eq!(
        fs::read_to_string(lab.path("own.state/settings.toml")).unwrap(),
        fs::read_to_string(fixtures.join("settings.toml")).unwrap()
    );
}
