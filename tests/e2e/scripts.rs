//! The lab and the demo.

use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use crate::harness::*;

/// The processes that were started with `directory` in their environment.
fn processes_using(directory: &Path) -> usize {
    let environments = std::fs::read_dir("/proc")
        .unwrap()
        .filter_map(|entry| std::fs::read(entry.ok()?.path().join("environ")).ok());
    environments
        .filter(|environment| {
            String::from_utf8_lossy(environment).contains(directory.to_str().unwrap())
        })
        .count()
}

fn demo(lab: &Lab) -> Command {
    std::fs::create_dir(lab.path("tmp")).unwrap();
    // A test run that a script has put in the background would pass on its deafness to Ctrl-C.
    let mut command = Command::new("env");
    command.arg("--default-signal=INT").arg(root().join("netns-scripts/demo"));
    command.env("NHDP_BIN", bin()).env("TMPDIR", lab.path("tmp"));
    command
}

fn assert_nothing_is_left(lab: &Lab) {
    assert_eq!(std::fs::read_dir(lab.path("tmp")).unwrap().count(), 0);
    until(|| processes_using(&lab.path("tmp")), |count| *count == 0);
}

#[test]
fn the_demo_tells_its_story_and_leaves_nothing_behind() {
    or_skip!(tools(&["snmpwalk", "ping"]));
    let lab = or_skip!(Lab::new());
    let outcome = demo(&lab).outcome();
    assert_eq!((outcome.code, outcome.stderr.as_str()), (Some(0), ""));
    for text in [
        "symmetric  192.0.2.2",
        "ipv4.\"192.0.2.3\" = INTEGER: false(2)",
        "symmetric -> lost",
        "from 192.0.2.3: icmp_seq",
    ] {
        assert!(outcome.stdout.contains(text), "{text} is not in {}", outcome.stdout);
    }
    assert_nothing_is_left(&lab);
}

#[test]
fn the_demo_leaves_nothing_behind_after_ctrl_c() {
    or_skip!(tools(&["snmpwalk", "ping"]));
    let lab = or_skip!(Lab::new());
    let mut demo = demo(&lab).process_group(0).background();
    demo.wait_for("is cut");
    assert!(processes_using(&lab.path("tmp")) > 3);
    signal("INT", &format!("-{}", demo.child.id()));
    assert!(!demo.end().success());
    assert_nothing_is_left(&lab);
}

#[test]
fn without_namespaces_the_demo_says_so_and_simulates() {
    let tools = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink("/bin/false", tools.path().join("unshare")).unwrap();
    let path = format!("{}:{}", tools.path().display(), std::env::var("PATH").unwrap());
    let output = Command::new(root().join("netns-scripts/demo"))
        .env("PATH", path)
        .env("NHDP_BIN", bin())
        .ok();
    for words in
        ["user namespaces, and here is neither", "10.0.0.3  usable", "lost", "mean time to notice"]
    {
        assert!(output.contains(words), "{words}: {output}");
    }
}

#[test]
fn a_grid_has_the_links_that_status_shows_and_no_way_out() {
    let lab = or_skip!(Lab::up("grid:3x2", &format!("{FAST}families = [\"ipv4\"]")));
    lab.expect("n2", "neighbors", &["192.0.2.1 true", "192.0.2.3 true", "192.0.2.5 true"]);
    lab.expect("n3", "neighbors", &["192.0.2.2 true", "192.0.2.6 true"]);
    lab.run("loss n3 n6 40");
    assert!(lab.run("status").contains("n3     192.0.2.3    running  n2, n6 (40% lost)\n"));
    assert_eq!(lab.shell("n1", "ip route show default; ip -6 route show default"), "");

    lab.run("down");
    until(|| processes_using(&lab.path("lab")), |count| *count == 0);
    assert!(!lab.path("lab").exists());
    lab.command("status").outcome().assert_one_line(&["no lab is up"]);
}

#[test]
fn loss_shows_in_the_count_of_missed_packets() {
    let lab = or_skip!(Lab::up("mesh:2", FAST));
    lab.run("loss n1 n2 30");
    let missed = || lab.ctl("n1", "mib nhdpDiscIfExpectedPackets").ok();
    until(missed, |text| text.lines().filter(|line| !line.ends_with(" 0 packets")).count() == 2);
}

#[test]
fn wrong_calls_are_refused_and_a_failed_start_leaves_nothing() {
    let lab = or_skip!(Lab::new());
    for words in ["up ring:3", "up line:0", "up line:251", "up", "loss n1 n2 101"] {
        assert_eq!(lab.command(words).outcome().code, Some(2), "{words}");
    }
    let outcome = lab.command("up line:2 --config").arg(file_with("[nonsense]").path()).outcome();
    outcome.assert_one_line(&["n1's daemon did not start", "nonsense"]);
    assert!(!lab.path("lab").exists());

    std::fs::create_dir_all(lab.path("lab/paths")).unwrap();
    lab.command("up line:2").outcome().assert_one_line(&["is in the way"]);
    lab.run("down");
    assert!(lab.path("lab/paths").exists());
}

#[test]
fn down_ends_everything_even_when_the_holder_is_dead_and_a_daemon_is_frozen() {
    let lab = or_skip!(Lab::up("line:2", FAST));
    let mut guest = lab.command("exec n2 sh -c").arg("echo here; exec sleep 600").background();
    guest.wait_for("here");
    signal("STOP", &lab.pid("n1"));
    let holder = std::fs::read_to_string(lab.path("lab/holder")).unwrap();
    signal("KILL", holder.split(' ').next().unwrap());
    until(|| lab.command("status").outcome().code, |code| *code == Some(1));
    lab.run("down");
    assert!(!guest.end().success() && !lab.path("lab").exists());
    assert_eq!(processes_using(&lab.path("lab")), 0);
}

#[test]
fn more_nodes_than_the_host_allows_are_refused_with_the_remedy() {
    let lab = or_skip!(Lab::new());
    // The limit is that of a user namespace of our own.
    let script = "echo 20 >/proc/sys/user/max_net_namespaces && exec $0 up line:100";
    let mut command = Command::new("unshare");
    command.args(["--map-root-user", "sh", "-c", script]).arg(root().join("netns-scripts/lab"));
    command.env("NHDP_LAB", lab.path("lab")).env("NHDP_BIN", bin());
    command.outcome().assert_one_line(&["room for 18", "sysctl -w user.max_net_namespaces="]);
    assert!(!lab.path("lab").exists());
}
