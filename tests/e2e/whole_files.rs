//! The files that the daemons read whole: too large, of another program, or with very many sections.

use crate::harness::*;

/// With so little memory that a read with no limit fails at once.
fn confined(program_name: &str, words: &str) -> std::process::Command {
    let mut command = std::process::Command::new("bash");
    command.args(["-c", "ulimit -v 1000000; exec \"$@\"", "-"]).arg(bin().join(program_name));
    command.args(words.split(' '));
    command
}

#[test]
fn a_file_with_no_end_is_refused_with_its_limit() {
    let state = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink("/dev/zero", state.path().join("settings.toml")).unwrap();
    let key = file_with("[[security.key]]\nid = '01'\nsecret_file = '/dev/zero'");
    let credentials = file_with("community_file = '/dev/zero'");
    let [state, key, credentials] =
        [state.path(), key.path(), credentials.path()].map(|p| p.display());
    for (program, words, limit) in [
        ("nhdpd", "--check --config /dev/zero".into(), "16 MiB"),
        ("msdpd", "--check --config /dev/zero".into(), "16 MiB"),
        ("nhdpd", format!("--check --config /dev/null --state-dir {state}"), "16 MiB"),
        ("nhdpd", format!("--check --config {key}"), "64 KiB"),
        ("nhdpctl", "--socket none add-user noc --config /dev/zero".into(), "16 MiB"),
        ("nhdpctl", "survey --credentials /dev/zero 127.0.0.1".into(), "16 MiB"),
        ("nhdpctl", format!("survey --credentials {credentials} 127.0.0.1"), "64 KiB"),
    ] {
        confined(program, &words).outcome().assert_one_line(&["limit of", limit]);
    }
    let zeros = std::fs::File::open("/dev/zero").unwrap();
    confined("nhdpctl", "--socket none quality -")
        .stdin(zeros)
        .outcome()
        .assert_one_line(&["line 1", "limit"]);
}

#[test]
fn olsrd2s_configuration_is_told_apart_from_a_broken_one() {
    let check =
        |text| program("nhdpd").args(["--check", "--config"]).arg(file_with(text).path()).outcome();
    check("[global]\n\tfork no\n[interface=wlan0]\n").assert_one_line(&["TOML", "olsrd2"]);
    check("[interface=wlan0]\n").assert_one_line(&["TOML", "olsrd2"]);
    check("Interface \"wlan0\" {\n}\n").assert_one_line(&["must be TOML"]);
}

#[test]
fn thousands_of_sections_are_read_and_patterns_have_a_limit() {
    let check = |count, suffix| {
        let file = file_with(String::from_iter(
            (0..count).map(|n| format!("[interface.'m{n}{suffix}']\n")),
        ));
        program("nhdpd")
            .args(["--check", "--state-dir", "/nowhere", "--config"])
            .arg(file.path())
            .outcome()
    };
    assert_eq!(check(8000, "").stdout.matches("[interface.m").count(), 8000);
    check(1001, "*").assert_one_line(&["more than 1000 interface patterns"]);
}
