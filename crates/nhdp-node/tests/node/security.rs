//! The `[security]` section, and the wall clock.

use std::time::Duration;

use nhdp_node::Node;

use daemon_kit::Configuration;

use crate::harness::*;

fn keyed(host: u8, key: &str) -> Node {
    let config = format!("[interface.a]\n[[security.key]]\n{key}");
    node(&config, &[interface(2, "a", &[&format!("192.0.2.{host}/24")])])
}

/// What the receiver warns of when it gets the sender's next HELLO.
fn pass_hello(sender: &mut Node, receiver: &mut Node) -> Vec<String> {
    let now = sender.poll_timeout().unwrap();
    sender.handle_timeout(now);
    let sent = sender.poll_transmit().unwrap();
    warnings(receiver);
    receiver.handle_packet(now, 2, sent.source, sent.destination, &sent.packet);
    warnings(receiver)
}

#[test]
fn every_spelling_of_a_key_is_the_same_key() {
    for key in [
        "id = '0A'\nsecret = 'from a file'",
        "id = ' 0x0a '\r\nsecret_file = 'secret'  \r\n",
        "id = '0a'\nsecret_hex = '66:72:6F:6D 20 61 20 66696c65'",
    ] {
        let mut receiver = keyed(1, key);
        assert_eq!(
            pass_hello(&mut keyed(2, "id = '0a'\nsecret = 'from a file'"), &mut receiver),
            [""; 0]
        );
        assert_eq!(receiver.ipv4().links().count(), 1, "{key}");
    }
}

#[test]
fn a_step_of_the_wall_clock_is_named_as_skew_and_moves_no_timer() {
    let [mut sender, mut receiver] =
        [2, 1].map(|host| keyed(host, "id = ''\nsecret = 'sixteen octets or more'"));
    pass_hello(&mut sender, &mut receiver);
    let deadlines = [sender.poll_timeout(), receiver.poll_timeout()];
    receiver.set_posix_time(NOW, Duration::from_secs(3600));
    assert_eq!([sender.poll_timeout(), receiver.poll_timeout()], deadlines);
    let [warning] = &pass_hello(&mut sender, &mut receiver)[..] else { panic!("not one warning") };
    assert!(
        warning.contains("192.0.2.2: clock skew or a replay: its TIMESTAMP is 3600 s behind"),
        "{warning}"
    );
    sender.set_posix_time(NOW, Duration::from_secs(3600));
    pass_hello(&mut sender, &mut receiver);
    assert_eq!(receiver.counters().discarded, [("too_old".into(), 1)].into());
}

#[test]
fn mistakes_are_named_and_no_secret_is_shown() {
    let key = "[[security.key]]\nid = '01'\n";
    for (text, complaint) in [
        ("[security]\nrequire = true".into(), "f:2: security.require: there is no key to require"),
        ("[security]\nmax_age = 10".into(), "f:2: security.max_age: 10 has no unit"),
        ("[security]\nmax_age = '500ms'".into(), "f:2: security.max_age: must be at least 1s"),
        (
            "[limits]\nmax_validity = '0s'".into(),
            "f:2: limits.max_validity: must be more than zero",
        ),
        (key.into(), "f:1: security.key: a key needs one of secret, secret_hex and secret_file"),
        (format!("{key}secret = ''"), "f:3: security.key.secret: the secret is empty"),
        (format!("{key}secret = 7777"), "f:3: security.key.secret: must be text in quotes"),
        (
            format!("{key}secret_hex = '7777x'"),
            "f:3: security.key.secret_hex: must be pairs of hex digits",
        ),
        (
            format!("{key}secret_file = 'none'"),
            "f:3: security.key.secret_file: cannot read \"none\"",
        ),
        (
            format!("{key}secret = 'a'\n{key}secret = 'b'"),
            "f:5: security.key.id: an earlier key has this id",
        ),
        (
            "[[security.key]]\nid = '1'\nsecret = 'a'".into(),
            "f:2: security.key.id: must be up to 16 pairs",
        ),
        ("[security]\nkey = '7777'".into(), "f:2: security.key: must be a list of sections"),
        ("[router]\r[limits]\r".into(), "f:1: its lines end in CR alone"),
    ] {
        let error = parse(&text).err().unwrap();
        assert!(error.starts_with(complaint) && !error.contains("7777"), "{error}");
    }
    let printed =
        parse(&format!("[security]\nmax_age = ' OFF'\n{key}secret = '7777'")).unwrap().effective();
    assert!(
        printed.contains("require = true\nmax_age = \"off\"") && !printed.contains("7777"),
        "{printed}"
    );
    assert!(parse(&printed).unwrap().advice()[0].contains("the mask that --check prints"));
    assert!(
        warnings(&mut keyed(1, "id = '01'\nsecret = 'short'"))[0]
            .contains("key 01 is short enough to guess")
    );
}
