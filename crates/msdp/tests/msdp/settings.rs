//! The configuration file.

use daemon_kit::Configuration;

use crate::harness::*;

#[test]
fn each_mistake_is_named_with_its_place() {
    for (text, expected) in [
        (String::new(), "f: local_address must be"),
        (
            format!("cache_lifetime = '89s'\n{}", config(&[])),
            "f:1: cache_lifetime: must be at least 90 s",
        ),
        (
            config(&[(1, "keepalive = '75s'")]),
            "f:4: peer.keepalive: keepalive must be less than hold_time",
        ),
        (
            config(&[(1, "hold_time = '3500ms'")]),
            "f:4: peer.hold_time: must be 0 s, or whole seconds",
        ),
        (config(&[(1, "hold_time = 75")]), "f:4: peer.hold_time: 75 has no unit"),
        (
            config(&[(1, "holdtime = '75s'")]),
            "f:4: peer.holdtime: unknown key; did you mean hold_time?",
        ),
        (
            config(&[(1, "hold_time =\u{a0}'75s'")]),
            "f:4: hold_time: missing opening quote, expected `'`; the line has a no-break space",
        ),
        (config(&[]) + "[peer]", "f:2: peer: must be a list of sections"),
        (config(&[]) + "[[peer]]", "f:2: peer: a peer needs an address"),
        (config(&[(1, ""), (1, "")]), "f:6: peer.address: an earlier peer"),
        (config(&[(5, "")]), "f:3: peer.address: a peer cannot have our own"),
        (config(&[(1, "password_file = 'gone'")]), "f:4: peer.password_file: cannot read"),
        (config(&[(1, "password = 12345")]), "f:4: peer.password: must be text in quotes"),
        (config(&[(1, "rpf_for = ['::/0']")]), "f:4: peer.rpf_for: MSDP has only IPv4"),
        (
            config(&[]) + "[[source]]\nsource = '225.0.0.1'\ngroup = '198.51.100.1'",
            "f:4: source.group: the group must be",
        ),
        (
            format!("version = 2\n{}", config(&[])),
            "f:1: version: this release reads version 1 only",
        ),
    ] {
        let error = parse(&text).err().unwrap();
        assert!(error.starts_with(expected), "{error}");
    }
}

#[test]
fn the_effective_configuration_has_the_defaults_hides_secrets_and_reads_back() {
    let text = config(&[
        (
            1,
            "hold_time = '10 S'\npassword = 'hush'\nimport = [{ action = 'DENY', group = '239.0.0.0/8' }]",
        ),
        (2, "password_file = 'secret'"),
    ]);
    let printed = parse(&format!("\u{feff}{}", text.replace('\n', " \r\n"))).unwrap().effective();
    assert!(
        ["keepalive = \"8s\"", "keepalive = \"60s\"", "cache_lifetime = \"150s\""]
            .iter()
            .all(|line| printed.contains(line)),
        "{printed}"
    );
    assert!(!printed.contains("hush") && parse(&printed).unwrap().effective() == printed);
}

#[test]
fn version_1_of_both_files_opens_whole_and_a_cut_one_does_not() {
    let (config, saved) =
        (include_str!("../version-1/msdpd.toml"), include_str!("../version-1/settings.toml"));
    let with_saved = |text: &str| parse(config).unwrap().with_saved("s", text.as_bytes());
    let settings = with_saved(saved).unwrap();
    assert_eq!(settings.saved_text(), saved);
    let host = Host::with(settings);
    let peers = host
        .node
        .peer_rows(host.now)
        .into_iter()
        .map(|row| format!("{} {:?} {:?}", row.address, row.state, row.mesh_groups));
    assert_eq!(Vec::from_iter(peers), [r#"192.0.2.1 Listen ["new"]"#, "192.0.2.3 Disabled []"]);
    assert_eq!(host.node.cache_rows(host.now, None).len(), 2);
    assert!((0..saved.trim_end().len()).all(|len| with_saved(&saved[..len]).is_err()));
}
