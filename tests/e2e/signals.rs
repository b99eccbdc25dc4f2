//! Stopping and reloading a daemon whose surroundings are not as it left them.

use std::fs;
use std::process::Command;

use crate::harness::*;

#[test]
fn the_sigcont_that_systemd_sends_is_no_cause_for_a_warning() {
    let lab = or_skip!(Lab::up("line:2", "[interface.spare]"));
    for signals in [&["CONT", "TERM"][..], &["STOP", "TERM", "CONT"]] {
        let mut daemon = lab.daemon("n1", "own", FAST).background();
        daemon.wait_for("NHDP is running");
        for name in signals {
            signal(name, &daemon.child.id().to_string());
            if *name == "CONT" && signals[0] == "CONT" {
                lab.await_more("own", "hellos_sent", 1);
            }
        }
        assert!(daemon.end().success());
        assert!(!daemon.output().contains("held up"), "{}", daemon.output());
    }
}

#[test]
fn a_change_that_gets_no_answer_says_that_it_may_still_apply() {
    let lab = or_skip!(Lab::up("line:1", FAST));
    signal("STOP", &lab.pid("n1"));
    let outcome = lab.ctl("n1", "set dscp=8").outcome();
    signal("CONT", &lab.pid("n1"));
    outcome.assert_one_line(&["has not answered", "may still take effect"]);
}

#[test]
fn a_save_that_hangs_does_not_keep_the_daemon_from_stopping() {
    let lab = or_skip!(Lab::up("line:1", "[interface.spare]"));
    let mut daemon = lab.daemon("n1", "own", FAST).background();
    daemon.wait_for("started");
    let fifo = lab.path("own.state/settings.toml");
    Command::new("mkfifo").arg(&fifo).ok();
    let mut set = lab.ctl("own", "set dscp=8").background();
    // This returns once the daemon has opened the other end, where it then waits to read.
    let _writer = fs::File::options().write(true).open(&fifo).unwrap();
    assert!(daemon.stop("TERM").success());
    assert!(!set.end().success());
}

#[test]
fn a_reload_restores_a_deleted_control_socket_and_state_directory() {
    let lab = or_skip!(Lab::up("line:1", "[interface.spare]"));
    let daemon =
        lab.daemon("n1", "own", &format!("{FAST}{}", user("noc", "sha-256", ""))).background();
    daemon.wait_for("started");
    lab.ctl("own", "set dscp=8").ok();
    let files = || {
        ["engine.toml", "settings.toml"].map(|name| fs::read(lab.path("own.state").join(name)).ok())
    };
    let before = files();

    fs::remove_file(lab.path("own")).unwrap();
    fs::remove_dir_all(lab.path("own.state")).unwrap();
    signal("HUP", &daemon.child.id().to_string());
    daemon.wait_for("reload took effect\n");
    assert_eq!(files(), before);

    // To take the one file away is how its settings are dropped.
    fs::remove_file(lab.path("own.state/settings.toml")).unwrap();
    assert_eq!(lab.ctl("own", "--json reload").json()[0]["value"], "48");
}
