//! `nhdpctl set`, `unset` and `settings`, and reloading.

use crate::harness::*;

/// Each setting of an answer as "key=value from".
fn settings(lab: &Lab, words: &str) -> Vec<String> {
    let rows = lab.ctl("n1", &format!("--json {words}")).json();
    let text = |value: &serde_json::Value| value.as_str().unwrap().replace('"', "");
    rows.as_array()
        .unwrap()
        .iter()
        .map(|row| {
            format!("{}={} {}", text(&row["key"]), text(&row["value"]), text(&row["source"]))
        })
        .collect()
}

#[test]
fn set_derives_the_other_times_and_unset_gives_the_file_its_say_again() {
    let lab = or_skip!(Lab::up("line:1", "[interface.eth0]\ndscp = 8"));
    let derived = [
        "hello_interval=1s",
        "hello_min_interval=250ms",
        "refresh_interval=1s",
        "l_hold_time=3s",
        "h_hold_time=3s",
        "hp_max_jitter=250ms",
        "ht_max_jitter=250ms",
    ];
    let expected = ["n_hold_time=3s default", "i_hold_time=3s default"]
        .map(String::from)
        .into_iter()
        .chain(derived.map(|time| format!("{time} saved")));
    assert_eq!(settings(&lab, "set eth0 hello_interval=1s"), expected.collect::<Vec<_>>());
    assert_eq!(
        settings(&lab, "set dscp=46 families=IPv4 window=1m"),
        ["window=60s saved", "dscp=46 saved", "families=[ipv4] saved"]
    );
    assert_eq!(settings(&lab, "set eth0 ht_max_jitter=10ms"), ["ht_max_jitter=10ms saved"]);
    lab.expect("n1", "interfaces", &["eth0 running 192.0.2.1"]);

    lab.restart("n1");
    assert!(settings(&lab, "settings eth0").contains(&"hello_interval=1s saved".into()));
    assert_eq!(settings(&lab, "unset eth0 dscp"), ["dscp=8 file"]);
    assert_eq!(settings(&lab, "unset refresh_interval").len(), 9);
    assert_eq!(
        settings(&lab, "unset --all"),
        ["window=10s default", "families=[ipv4, ipv6] default"]
    );

    for (words, cause) in [
        ("set eth0 helo_interval=1s", "did you mean hello_interval?"),
        ("set max_age=off", "max_age is set in the configuration file, under [security]"),
        ("unset max_age require", "max_age is set in the configuration file"),
        ("set eht0 dscp=1", "did you mean eth0?"),
        ("set eth0 hello_interval=1", "hello_interval: 1 has no unit"),
        ("set eth0 h_hold_time=1s", "h_hold_time must be at least refresh_interval"),
        ("set eth0 n_hold_time=1s", "leave the interface out"),
        ("unset eth0 dscp", "nothing is saved"),
    ] {
        lab.ctl("n1", words).outcome().assert_one_line(&[cause]);
    }
    assert_eq!(lab.ctl("n1", "set eth0 dscp").outcome().code, Some(2));
    assert!(!settings(&lab, "settings").iter().any(|setting| setting.ends_with("saved")));
}

#[test]
fn a_reload_keeps_the_neighbors_and_a_bad_one_keeps_the_old_configuration() {
    or_skip!(tools(&["snmpget"]));
    let config = FAST.replace("\"3s\"", "\"1h\"") + "families = ['ipv4']\n";
    let lab = or_skip!(Lab::up("line:2", &config));
    lab.expect("n1", "neighbors", &["192.0.2.2 true"]);
    let changes = || lab.ctl("n1", "mib nhdpNibNeighborSetChanges").ok();
    let before = changes();
    let hang_up = || signal("HUP", &lab.pid("n1"));

    lab.configure("n1", &format!("{config}hello_interval = '200ms'\ndscp = 1{SNMP}"));
    hang_up();
    until(|| lab.run("log n1"), |log| log.contains("reload took effect"));
    assert_eq!(lab.get("nhdpHelloInterval.2"), "200");

    lab.configure("n1", "[defaults]\nhello_interval = 'soon'");
    hang_up();
    until(
        || lab.run("log n1"),
        |log| {
            log.contains("reload changed nothing")
                && log.contains("nhdpd.toml:2: defaults.hello_interval")
        },
    );
    let _other = lab
        .daemon("n1", "other", "[interface.radio0]\n[metrics]\nlisten = '127.0.0.1:9269'")
        .background();
    _other.wait_for("started");
    lab.configure("n1", &format!("{config}[metrics]\nlisten = '127.0.0.1:9269'"));
    lab.ctl("n1", "reload").outcome().assert_one_line(&["127.0.0.1:9269", "another process"]);
    assert_eq!((lab.get("nhdpHelloInterval.2"), changes()), ("200".into(), before));

    // From one address to all, which cannot both be bound at once; and an interface that is dropped says goodbye.
    lab.configure("n1", &SNMP.replace("127.0.0.1", "0.0.0.0"));
    lab.ctl("n1", "reload").ok();
    assert_eq!(lab.get("nhdpHelloInterval.2"), "-");
    lab.expect("n2", "links", &["eth0 192.0.2.1 lost"]);
}

#[test]
fn a_reload_names_each_change_and_shows_no_secret() {
    use crate::security::keyed;
    let lab = or_skip!(Lab::up("line:1", FAST));
    let reload = |config: &str| {
        lab.configure("n1", config);
        let outcome = lab.ctl("n1", "--json reload").outcome();
        let line = |row: &serde_json::Value| {
            ["section", "key", "value"].map(|key| row[key].as_str().unwrap()).join(" ")
        };
        (Vec::from_iter(outcome.json().as_array().unwrap().iter().map(line)), outcome.stderr)
    };
    let (rows, warnings) = reload(&keyed("", &[1]));
    assert!(
        rows.contains(&"security.key.01 (role) signs".into()) && warnings.is_empty(),
        "{rows:?}"
    );
    let rolled = [
        "security.key.01 (role) verifies",
        "security.key.02 (section) added",
        "security.key.02 (role) signs",
    ];
    assert_eq!(reload(&keyed("", &[2, 1])).0, rolled);
    let other_secret = keyed("", &[2, 1]).replace("number 2", "number two");
    assert_eq!(reload(&other_secret).0, ["security.key.02 (secret) changed"]);
    assert!(reload(FAST).1.contains("warning: signing is now off"));
    lab.logged("n1", "WARN signing is now off");

    let agent = format!("{FAST}{SNMP}{}", user("noc", "sha-256", ""));
    let (rows, _) = reload(&agent);
    for row in [
        "snmp listen [\"127.0.0.1:161\"]",
        "snmp.user.noc (section) added",
        "snmp.community.2 access \"write\"",
    ] {
        assert!(rows.contains(&row.into()), "{rows:?}");
    }
    let changed = agent.replace("\"writer\"", "'hidden'")
        + "[interface.radio]\n[interface.'mesh*']\ndscp = 8";
    let expected = [
        "interface.mesh* (section) added",
        "interface.mesh* dscp 8",
        "interface.radio (section) added",
        "snmp.community.2 (secret) changed",
    ];
    assert_eq!(reload(&changed).0, expected);
    assert_eq!(reload(&changed).0, NONE);
    let log = lab.run("log n1");
    assert!(["number", "hidden", "writer"].iter().all(|secret| !log.contains(secret)), "{log}");
}

#[test]
fn a_value_that_a_saved_one_overrides_is_named_with_the_way_back() {
    let lab = or_skip!(Lab::up("line:1", "[interface.eth0]"));
    lab.ctl("n1", "set eth0 hello_interval=1s").ok();
    lab.configure("n1", "[defaults]\nh_hold_time = '20s'\n[interface.eth0]");
    let warning = lab.ctl("n1", "reload").outcome().stderr;
    assert!(warning.contains("h_hold_time = \"20s\", but the saved \"3s\""), "{warning}");
    lab.restart("n1");
    lab.logged("n1", "overrides it");
    let undo = warning.split('`').nth(1).unwrap().strip_prefix("nhdpctl ").unwrap();
    assert!(settings(&lab, undo).contains(&"h_hold_time=20s file".into()));
    assert_eq!(lab.ctl("n1", "reload").outcome().stderr, "");
}

#[test]
fn a_row_that_a_set_creates_saves_only_what_was_asked_for() {
    or_skip!(tools(&["snmpset"]));
    let lab = or_skip!(Lab::up("line:1", SNMP));
    assert_eq!(lab.set("nhdpIfRowStatus.2 i 4 nhdpIfStatus.2 i 1"), "ok");
    lab.configure("n1", &format!("[defaults]\nlink_quality = 'loss'\n{SNMP}"));
    assert!(settings(&lab, "reload").contains(&"link_quality=loss file".into()));
    lab.run("attach n1");
    until(|| lab.set("nhdpIfRowStatus.3 i 4"), |answer| answer == "ok");
    let mut saved = settings(&lab, "settings");
    saved.retain(|setting| setting.ends_with(" saved"));
    assert_eq!(
        saved,
        ["manet=true saved", "(row)=created saved", "manet=false saved", "(row)=created saved"]
    );
}
