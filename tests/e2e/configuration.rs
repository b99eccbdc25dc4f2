//! How the daemon starts, or refuses to.

use crate::harness::*;

#[test]
fn check_prints_a_file_that_means_the_same_and_has_no_secret() {
    let check = |text: &str| {
        program("nhdpd").args(["--check", "wlan0", "--config"]).arg(file_with(text).path()).ok()
    };
    let effective = check(&format!("{FAST}{SNMP}"));
    assert!(
        effective.contains("[interface.wlan0]\n")
            && effective.contains("hello_min_interval = \"62ms\"\n"),
        "{effective}"
    );
    assert!(!effective.contains("public") && !effective.contains("writer"));
    assert_eq!(check(&effective), effective);
}

#[test]
fn a_wrong_configuration_is_refused_before_anything_starts() {
    let file = file_with("[defaults]\n\nhelo_interval = \"1s\"\n");
    let socket = file.path().with_extension("sock");
    let outcome =
        program("nhdpd").arg("--config").arg(file.path()).arg("--socket").arg(&socket).outcome();
    outcome.assert_one_line(&[
        &format!("{}:3: defaults.helo_interval", file.path().display()),
        "did you mean hello_interval?",
    ]);
    assert!(!socket.exists());
    program("nhdpd")
        .args(["--check", "--config", "/no/such.toml"])
        .outcome()
        .assert_one_line(&["cannot read /no/such.toml"]);
    assert_eq!(program("nhdpd").args(["--config", "/dev/null"]).outcome().code, Some(2));
}

#[test]
fn missing_privileges_and_a_port_in_use_each_get_one_line() {
    or_skip!(tools(&["setpriv"]));
    let lab = or_skip!(Lab::up("line:1", &format!("{FAST}{SNMP}")));
    let mut powerless = lab.command("exec n1 setpriv --bounding-set=-all --inh-caps=-all nhdpd radio0 --config /dev/null --socket");
    powerless.arg(lab.path("own")).outcome().assert_one_line(&["port 269", "CAP_NET_BIND_SERVICE"]);
    lab.daemon("n1", "own", SNMP)
        .outcome()
        .assert_one_line(&["127.0.0.1:161", "another process has the port"]);
}

#[test]
fn no_program_shows_a_secret_from_a_file_with_a_mistake() {
    let commands = [
        ("nhdpd", "--check --config", "[[snmp.user]]\nname = 'a'\nauth = 'sha-1'"),
        ("nhdpctl", "--socket /no/such add-user b --config", "[[snmp.user]]\nname = 'a'\n"),
        ("msdpd", "--check --config", "local_address = '192.0.2.1'\n[[snmp.community]]\n"),
        ("nhdpctl", "survey 127.0.0.1 --credentials", "user = 'a'\n\n"),
    ];
    for (name, arguments, start) in commands {
        for mistake in [
            "auth_password: \"Zm9vYmFy==\"",
            "Zm9vYmFy==",
            "Zm9vYmFy = 'read'",
            "privacy = 'Zm9vYmFy'",
            "auth_password = \"Zm9vYmFy",
        ] {
            let file = file_with(format!("{start}\n{mistake}\n"));
            let outcome = program(name).args(arguments.split(' ')).arg(file.path()).outcome();
            outcome.assert_one_line(&[&format!("{}:4: ", file.path().display())]);
            assert!(!format!("{outcome:?}").to_lowercase().contains("zm9v"), "{outcome:?}");
        }
    }
}

#[test]
fn a_reload_shows_no_secret_in_its_answer_or_in_the_log() {
    let lab = or_skip!(Lab::up("line:1", FAST));
    lab.configure("n1", "[[snmp.user]]\nauth_password: \"Zm9vYmFy==\"");
    let outcome = lab.ctl("n1", "reload").outcome();
    outcome.assert_one_line(&["nhdpd.toml:2: "]);
    let log = until(|| lab.run("log n1"), |log| log.contains("nhdpd.toml:2: "));
    assert!(!outcome.stderr.contains("Zm9v") && !log.contains("Zm9v"), "{outcome:?} {log}");
}

#[test]
fn systemds_journal_gets_each_line_with_its_level_and_no_time() {
    let lab = or_skip!(Lab::up("line:1", FAST));
    lab.run("stop n1");
    let wrapper = lab.path("wrapper");
    let script = "JOURNAL_STREAM=$(stat -L -c %d:%i /proc/$$/fd/2) exec \"$@\"";
    std::fs::write(&wrapper, script).unwrap();
    let config = format!("{FAST}[[security.key]]\nid = '01'\nsecret = 'short'");
    let wrapper = format!("bash {}", wrapper.display());
    let daemon = lab.daemon_under(&wrapper, "n1", "own", &config).background();
    let log = until(|| daemon.output(), |log| log.contains("NHDP is running"));
    assert!(log.starts_with("<6>nhdpd ") && log.contains("\n<4>the secret of key 01"), "{log}");
}
