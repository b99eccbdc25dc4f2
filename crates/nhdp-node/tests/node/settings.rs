//! The configuration file.

use daemon_kit::Configuration;

use crate::harness::parse;

/// The value that a key has in effect in the last section that has it.
fn effective(text: &str, key: &str) -> String {
    let all = parse(text).unwrap().effective();
    all.lines()
        .rev()
        .find_map(|line| line.strip_prefix(&format!("{key} = ")))
        .unwrap()
        .replace('"', "")
}

#[test]
fn unset_times_derive_as_section_15_proposes() {
    let keys = [
        "hello_min_interval",
        "refresh_interval",
        "h_hold_time",
        "l_hold_time",
        "hp_max_jitter",
        "ht_max_jitter",
        "n_hold_time",
        "i_hold_time",
    ];
    for (text, expected) in [
        ("", "500ms 2s 6s 6s 500ms 500ms 6s 6s"),
        ("hello_interval = '1s'", "250ms 1s 3s 3s 250ms 250ms 3s 3s"),
        ("hello_min_interval = '100ms'", "100ms 2s 6s 6s 100ms 100ms 6s 6s"),
        ("hello_min_interval = '0s'", "0s 2s 6s 6s 500ms 500ms 6s 6s"),
        ("refresh_interval = '4s'\nhp_max_jitter = '10ms'", "500ms 4s 12s 12s 10ms 10ms 12s 12s"),
        (
            "l_hold_time = '9s'\n[interface.a]\nl_hold_time = '20s'\n[interface.b]",
            "500ms 2s 6s 9s 500ms 500ms 20s 20s",
        ),
    ] {
        assert_eq!(
            keys.map(|key| effective(&format!("[defaults]\n{text}"), key)).join(" "),
            expected,
            "{text}"
        );
    }
}

#[test]
fn a_name_goes_over_the_longest_pattern_and_that_over_the_defaults() {
    let text = "[defaults]\ndscp = 1\npassive = true\n[interface.'m*']\ndscp = 2\nmanet = false\n\
                [interface.'mesh*']\ndscp = 3\nhello_interval = '1s'\n[interface.mesh0]\nhello_interval = '3s'";
    assert_eq!(
        ["hello_interval", "dscp", "manet", "passive"].map(|key| effective(text, key)),
        ["3s", "3", "true", "true"]
    );
}

#[test]
fn files_as_people_save_them_mean_the_same() {
    let clean = parse(
        "[defaults]\nhello_interval = \"2500ms\"\nfamilies = [\"ipv4\"]\nhyst_accept = 1.0\n",
    )
    .unwrap()
    .effective();
    for time in ["2.5s", "2.5 s", " 2500 MS ", "2s 500ms"] {
        let text = format!(
            "\u{feff}[defaults] \r\nhello_interval = \"{time}\"  \r\nfamilies = [\"IPv4\"]\r\nhyst_accept = 1"
        );
        assert_eq!(parse(&text).unwrap().effective(), clean, "{time}");
    }
}

#[test]
fn a_misplaced_secret_is_not_quoted() {
    for text in [
        "[snmp]\ncommunity = '7531'",
        "[snmp]\ncommunity = ['7531']",
        "[snmp]\nuser = 7531",
        "[[snmp.community]]\naccess = '7531'",
        "[[snmp.user]]\nprivacy = '7531, expected'",
        "[[snmp.target]]\ncommunity = ['7531']",
        "[[snmp.target]]\nkind = '7531'",
    ] {
        let error = parse(text).err().unwrap();
        assert!(error.starts_with("f:2: snmp.") && !error.contains("7531"), "{error}");
    }
}

#[test]
fn a_source_of_quality_brings_thresholds_that_yield_to_the_users() {
    for (keys, expected) in [
        ("link_quality = 'loss'", ["0.85", "0.65", "0.5", "true"]),
        ("link_quality = 'External'", ["0.7", "0.3", "1.0", "false"]),
        ("link_quality = 'loss'\nhyst_accept = 0.5", ["0.5", "0.5", "0.5", "false"]),
        ("link_quality = 'loss'\nhyst_reject = 0.9", ["0.9", "0.9", "0.5", "true"]),
        ("link_quality = 'loss'\ninitial_pending = false", ["0.85", "0.65", "0.85", "false"]),
        ("link_quality = 'external'\ninitial_pending = true", ["0.7", "0.3", "0.0", "true"]),
    ] {
        let effective = parse(&format!("[interface.a]\n{keys}")).unwrap().effective();
        let section = effective.split_once("[interface.a]").unwrap().1;
        let value = |key| section.lines().find_map(|line| line.strip_prefix(key)).unwrap();
        let keys = ["hyst_accept = ", "hyst_reject = ", "initial_quality = ", "initial_pending = "];
        assert_eq!(keys.map(value), expected);
    }
}

#[test]
fn each_mistake_is_named_with_its_line_and_key() {
    for (text, expected) in [
        ("[default]", "f:1: default: unknown key; did you mean defaults?"),
        ("[router]\nxyz = 1", "f:2: router.xyz: unknown key; expected n_hold_time, i_hold_time"),
        (
            "[interface.a]\nfamilies = ['ip4']",
            "f:2: interface.a.families: unknown value \"ip4\"; did you mean ipv4?",
        ),
        (
            "[defaults]\nhello_interval = 2",
            "f:2: defaults.hello_interval: 2 has no unit: write \"2s\" or \"2ms\"",
        ),
        ("[defaults]\nhello_interval = '0'", "f:2: defaults.hello_interval: 0 has no unit"),
        ("[defaults]\nhello_interval = 2s", "f:2: hello_interval: "),
        (
            "[defaults]\nl_hold_time = 'soon'",
            "f:2: defaults.l_hold_time: \"soon\" is not a duration",
        ),
        (
            "[defaults]\nl_hold_time = '1500us'",
            "f:2: defaults.l_hold_time: \"1500us\" is not a whole number of milliseconds",
        ),
        ("[defaults]\nhyst_accept = 1.5", "f:2: defaults.hyst_accept: 1.5 is not from 0 to 1"),
        ("[defaults]\nhyst_accept = nan", "f:2: defaults.hyst_accept: NaN is not from 0 to 1"),
        ("[defaults]\ndscp = 64", "f:2: defaults.dscp: 64 is not from 0 to 63"),
        ("[defaults]\npassive = 'yes'", "f:2: defaults.passive: must be true or false"),
        (
            "[defaults]\naddresses = ['10/8']",
            "f:2: defaults.addresses: \"10/8\" is not an address or a prefix",
        ),
        (
            "[defaults]\nfamilies = []",
            "f:2: defaults.families: these families and addresses leave nothing",
        ),
        (
            "[interface.a]\nfamilies = ['ipv4']\naddresses = ['::/0']",
            "f:3: interface.a.addresses: these families and addresses leave nothing",
        ),
        (
            "[interface.eth0.100]",
            "f:1: interface.eth0: a name with a dot needs quotes: [interface.\"eth0.100\"]",
        ),
        ("[[snmp.community]]\nname = 12345678", "f:2: snmp.community.name: must be text in quotes"),
        (
            "[[snmp.community]]\nname_file = 'gone'",
            "f:2: snmp.community.name_file: cannot read \"gone\"",
        ),
        (
            "[[snmp.community]]\nname = 'a'\nread_view = 'b'",
            "f:3: snmp.community.read_view: there is no [snmp.view.b]",
        ),
        ("[snmp.view.a]\ninclude = ['nhdp']", "f:2: snmp.view.a.include: \"nhdp\" is not an OID"),
        (
            "[[snmp.user]]\nname = 'a'\nauth = 'md5'",
            "f:3: snmp.user.auth: unknown value; expected sha-1",
        ),
        (
            "[[snmp.user]]\nname = 'a'\nauth = 'SHA-1'\nauth_password = 'short'",
            "f:4: snmp.user.auth_password: must be 8 to 255 octets",
        ),
        (
            "[[snmp.user]]\nname = 'a'\nauth = 'sha-1'\nauth_password_file = 'secret'\nprivacy = 'aes-128'",
            "f:5: snmp.user.privacy: needs privacy_password",
        ),
        (
            "[[snmp.target]]\naddress = '[::1]:162'\nuser = 'a'",
            "f:3: snmp.target.user: no [[snmp.user]] is named",
        ),
        ("[defaults]\npeers = [\n'192.0.2.1',\n'::',\n]", "f:4: defaults.peers: \"::\" is not a"),
        ("[defaults]\npeers = [1]", "f:2: defaults.peers: each entry must be text in quotes"),
        ("[defaults]\nl_hold_time = 00:00:06", "f:2: defaults.l_hold_time: must be a duration"),
        ("[defaults]\nradio = { dlep = {} }", "f:2: defaults.radio: must be a word in quotes"),
        ("[snmp]\nuser = [['a', 'sha-1']]", "f:2: snmp.user: each entry must be a section"),
        ("[snmp.user]", "f:1: snmp.user: must be a list of sections, each with [[two pairs]]"),
        (
            "[[snmp.target]]\nretries = 256",
            "f:2: snmp.target.retries: must be a whole number from 0 to 255",
        ),
        (
            "[[snmp.user]]\nauth = 'sha256'",
            "f:2: snmp.user.auth: unknown value; did you mean sha-256?",
        ),
        ("[defaults]\ndscp = '8'", "f:2: defaults.dscp: must be a whole number, with no quotes"),
        (
            "[security]\nmax_age = []",
            "f:2: security.max_age: must be a duration such as \"10s\", or",
        ),
        ("[limits]\nlinks = 0", "f:2: limits.links: "),
        ("[interface.'a b']", "f:1: interface.a b: \"a b\" cannot be an interface's name"),
        ("version = 2", "f:1: version: this release reads version 1 only"),
        ("[snmp]\nlisten = ['127.0.0.1']", "f:2: snmp.listen: "),
        ("[snmp]\nlisten = ['127.0.0.1:161']", "f:2: snmp.listen: nobody could use the agent"),
        (
            "[[snmp.community]]\nname = 'a'\n[[snmp.community]]\nname = ''",
            "f:4: snmp.community.name: must be 1 to 255 octets",
        ),
        (
            "[defaults]\nh_hold_time = '3s'\n[interface.a]\nhello_interval = '5s'",
            "f:2: defaults.h_hold_time: h_hold_time must be at least refresh_interval (RFC 6130 §5.3.2); \
             here h_hold_time = \"3s\" and refresh_interval = \"5s\"",
        ),
        (
            "[interface.a]\n\nhello_interval = '20days'",
            "f:3: interface.a.hello_interval: h_hold_time must be at most 45 days",
        ),
    ] {
        let error = parse(text).err().unwrap_or_else(|| panic!("{text} was accepted"));
        assert!(error.starts_with(expected) && !error.contains('\n'), "{error}");
    }
}

#[test]
fn a_command_says_where_a_key_is_set_that_only_the_file_has() {
    let refusal =
        |key: &str| parse("").unwrap().set(&[], &[(key.into(), "off".into())]).unwrap_err();
    for (key, place) in [
        ("max_age", "[security]"),
        ("security.require", "[security]"),
        ("per_link", "[metrics]"),
        ("listen", "[metrics] or [snmp]"),
        ("snmp.listen", "[snmp]"),
        ("secret", "[[security.key]]"),
        ("snmp.user.auth_password", "[[snmp.user]]"),
    ] {
        let expected = format!("{key} is set in the configuration file, under {place}: ");
        assert!(refusal(key).starts_with(&expected), "{}", refusal(key));
    }
    assert!(refusal("maxage").ends_with("did you mean max_age?"));
}
