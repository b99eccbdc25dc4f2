//! No mistake in a file shows what could be a secret.

use daemon_kit::Configuration;

use crate::harness::parse;

/// Each secret, and a part of it in lower case that no error may have.
const SECRETS: [(&str, &str); 7] = [
    ("Zm9vYmFy==", "zm9vymfy"),
    ("hunter2", "hunter"),
    ("75319753", "5319"),
    ("0x47d4a19", "5319"),
    ("0xffffffffffffffffffffffffffffffff", "40282366"),
    (" Open`Sesame\\t`, expected it ", "sesame"),
    ("1234abcd", "abcd"),
];

/// What a line can become. KEY stands for its key, LINE for all of it, and @ for the secret.
const MISTAKES: [&str; 16] = [
    "KEY = \"@\"",
    "KEY = @",
    "KEY = \"@",
    "KEY = \"\"\"@",
    "KEY: \"@\"",
    "KEY \"@\"",
    "KEY = [\"@\"]",
    "KEY = { \"@\" = 1 }",
    "KEY.@ = 1",
    "KEY_file = \"@\"",
    "\"KEY: @\" = 1",
    "LINE\nKEY = \"@\"",
    "LINE\n@",
    "LINE\n@ = read",
    "LINE\n\"@\" = \"read\"",
    "LINE @",
];

/// The configuration that `--check` prints for this one has every key.
const EVERY_SECTION: &str = "
    [interface.a]\nradio = 'dlep'\ndlep_modem = '192.0.2.9'
    [metrics]\nlisten = '127.0.0.1:9269'
    [olsrv2]\nattached = [{ network = '10.0.0.0/8' }]
    [[security.key]]\nid = '01'\nsecret = 'a'
    [snmp.view.a]\ninclude = ['1.3']
    [[snmp.community]]\nname = 'a'\nread_view = 'a'\nsources = ['::1']
    [[snmp.user]]\nname = 'a'\nauth = 'sha-1'\nauth_password = '12345678'
    [[snmp.target]]\naddress = '[::1]:162'\nuser = 'a'\ntimeout = '1s'";

#[test]
fn no_mistake_at_any_key_shows_the_secret() {
    let whole = parse(EVERY_SECTION).unwrap().effective();
    let mut leaks = Vec::new();
    let mut errors = 0;
    for section in whole.split("\n\n") {
        // A value may be judged only once its section is whole, and a target needs its user.
        let rest = whole.split("\n\n").filter(|other| {
            *other != section && section.starts_with("[[snmp") && other.contains("snmp.")
        });
        let rest = Vec::from_iter(rest).join("\n");
        for line in section.lines() {
            let Some((key, _)) = line.split_once(" = ") else { continue };
            for (mistake, (secret, part)) in MISTAKES.iter().flat_map(|m| SECRETS.map(|s| (m, s))) {
                let wrong = mistake.replace("KEY", key).replace("LINE", line).replace('@', secret);
                let text = format!("{}\n{rest}", section.replacen(line, &wrong, 1));
                let Err(error) = parse(&text) else { continue };
                errors += 1;
                let has_line = error.split(':').nth(1).unwrap().parse::<u32>().is_ok();
                if error.to_lowercase().contains(part) || !has_line {
                    leaks.push(format!("{wrong:?} gives {error}"));
                }
            }
        }
    }
    assert!(errors > 5000, "{errors}");
    assert!(leaks.is_empty(), "{} such as {:#?}", leaks.len(), &leaks[..leaks.len().min(40)]);
}

#[test]
fn an_error_that_hides_a_word_still_names_the_line_and_the_cause() {
    for (text, expected) in [
        (
            "[[snmp.user]]\nauth_password: \"Zm9vYmFy==\"",
            "f:2: key with no value, expected `=`; the file must be TOML, which has = after a key, and no colon",
        ),
        (
            "[[snmp.community]]\nname_file = 'private'",
            "f:2: snmp.community.name_file: cannot read \"<hidden>\": entity not found",
        ),
        (
            "[[snmp.community]]\nprivate = 'write'",
            "f:2: snmp.community.<hidden>: unknown key; expected name, name_file,",
        ),
        ("[interface]\nprivate9Q=\"x\"", "f:2: interface.<hidden>: must be a section of keys"),
        ("[snmp.community.private]", "f:1: snmp.community: "),
        ("[snmp]\nprivate = 'write'", "f:2: snmp.<hidden>: unknown key; expected listen,"),
        (
            "[defaults]\nlink_quality = 'extrenal'",
            "f:2: defaults.link_quality: unknown value \"<hidden>\"; did you mean external?",
        ),
    ] {
        let error = parse(text).err().unwrap();
        assert!(error.starts_with(expected) && !error.contains("private"), "{error}");
    }
}

#[test]
fn an_error_repeats_what_is_plainly_no_secret() {
    for (text, expected) in [
        (
            "[[snmp.user]]\nAuth-Pasword = 'a'",
            "Auth-Pasword: unknown key; did you mean auth_password?",
        ),
        ("[defaults]\nauth_password = 'a'", "defaults.auth_password: unknown key"),
        ("[defaults]\naddresses = ['192.0.2.256/24']", "\"192.0.2.256/24\" is not an address"),
        ("[[security.key]]\nid = '01'\nsecret_file = 'mesh.key'", "cannot read \"mesh.key\""),
    ] {
        let error = parse(text).err().unwrap();
        assert!(error.contains(expected), "{error}");
    }
}
