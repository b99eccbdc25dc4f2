//! §7.2 to §7.5.

use std::time::Duration;

use dlep_proto::{Action, Event};

use crate::harness::*;

#[test]
fn a_session_begins_with_the_interval_and_the_peer_type_however_the_stream_is_cut() {
    let mut host = Host::new(config(Some(modem())));
    assert_eq!(host.connect(), message(1, &[item(5, &[0, 0, 0x13, 0x88]), item(4, b"\0router")]));
    let extensions = item(6, &[0, 1, 0xff, 0xf0]);
    for octet in message(2, &[acceptance(), vec![extensions]].concat()) {
        assert_eq!(host.events(), []);
        host.router.handle_octets(host.now, &[octet]);
    }
    let [Event::SessionUp { modem: address, peer_type, .. }] = &host.events()[..] else { panic!() };
    assert_eq!((*address, peer_type.as_str()), (modem(), "radio"));
}

#[test]
fn settings_out_of_range_count_as_the_nearest_in_range() {
    let mut config = config(Some(modem()));
    (config.heartbeat_interval, config.retry_interval) = (Duration::MAX, Duration::ZERO);
    config.peer_type = "é".repeat(40_000);
    let mut host = Host::new(config);
    let peer_type = item(4, format!("\0{}", "é".repeat(127)).as_bytes());
    assert_eq!(host.connect(), message(1, &[item(5, &[255; 4]), peer_type]));
    host.router.handle_closed(host.now);
    assert_eq!(host.advance(), 1);
}

#[test]
fn heartbeats_go_out_and_any_valid_message_keeps_the_session() {
    let mut host = Host::in_session(&[]);
    for round in 1..=20 {
        assert_eq!((host.advance(), host.sent()), (5 * round, message(16, &[])));
        host.hear(if round < 10 { 16 } else { 3 }, &[]);
    }
    assert_eq!(host.events(), []);
}

#[test]
fn a_silent_modem_is_told_timed_out_and_the_next_session_starts_empty() {
    let mut host = Host::in_session(&[]);
    host.hear(7, &[mac(1)]);
    assert_eq!((host.advance(), host.sent()), (5, message(16, &[])));
    // Half a Message is no sign of life.
    host.router.handle_octets(host.now, &[0, 16]);
    assert_eq!((host.advance(), host.sent()), (6, termination(132)));
    assert_eq!(host.failure(), "the modem has fallen silent");
    assert_eq!(host.router.destinations().count(), 0);
    assert_eq!((host.advance(), host.actions()), (26, vec![Action::Close(vec![])]));
    assert_eq!(host.advance(), 33);
    host.connect();
    host.accept(&[]);
    assert_eq!(host.hear(13, &[mac(1)]), termination(131));
}

#[test]
fn a_modem_with_heartbeats_too_fast_for_the_rfc_still_gets_three_seconds() {
    let (mut host, mut items) = (Host::connected(), acceptance());
    items[2] = item(5, &[0, 0, 0, 1]);
    host.hear(2, &items);
    assert_eq!((host.advance(), host.sent()), (3, termination(132)));
}

#[test]
fn a_modem_that_never_answers_the_initialization_times_out() {
    let mut host = Host::connected();
    assert_eq!((host.advance(), host.sent()), (10, termination(132)));
}

#[test]
fn only_the_response_ends_the_termination_state() {
    let mut host = Host::in_session(&[]);
    assert_eq!(host.hear(99, &[]), termination(128));
    host.failure();
    for (kind, items) in [(7, vec![mac(1)]), (99, vec![]), (5, vec![status(255)])] {
        assert_eq!((host.hear(kind, &items), host.actions()), (vec![], vec![]));
    }
    host.hear(6, &[]);
    assert_eq!((host.actions(), host.events()), (vec![Action::Close(vec![])], vec![]));
}

#[test]
fn the_modems_termination_is_answered_and_its_text_stays_text() {
    let mut host = Host::in_session(&[]);
    let words = [&b"\xffbye\n\x1b[2J\xc0\xe2\x80\xae"[..], &[b'x'; 9000]].concat();
    let stream = [message(5, &[item(1, &words)]), message(7, &[mac(1)])].concat();
    host.router.handle_octets(host.now, &stream);
    assert_eq!(host.actions(), [Action::Close(message(6, &[]))]);
    let text = format!("\"bye\\n\\u{{1b}}[2J\u{fffd}\\u{{202e}}{}\"", "x".repeat(116));
    assert_eq!(
        host.failure(),
        format!("the modem ended the session with status 255 (Shutting Down) and the text {text}")
    );
}

#[test]
fn a_refusal_is_echoed_even_without_the_other_items() {
    for code in [2, 130] {
        let (mut host, refusal) = (Host::connected(), [item(1, &[code, b'n', b'o'])]);
        assert_eq!(host.hear(2, &refusal), message(5, &refusal));
        assert!(host.failure().contains(&format!("status {code} ")));
    }
}

#[test]
fn a_lost_connection_resets_the_session_with_no_destination_down() {
    let mut host = Host::in_session(&[]);
    host.hear(7, &[mac(1)]);
    host.router.handle_closed(host.now);
    assert_eq!(host.failure(), "the connection to the modem was lost");
    assert_eq!((host.actions(), host.router.destinations().count()), (vec![], 0));
    assert_eq!((host.advance(), host.actions()), (7, vec![Action::Connect(modem())]));
}

#[test]
fn shutting_down_tells_the_modem_and_ends_all_attempts() {
    let mut host = Host::in_session(&[]);
    host.router.shut_down(host.now);
    assert_eq!(host.actions(), [Action::Close(termination(255))]);
    assert_eq!((host.router.poll_timeout(), host.events()), (None, vec![]));

    let mut host = Host::new(config(Some(modem())));
    host.router.shut_down(host.now);
    assert_eq!(host.actions(), [Action::Connect(modem()), Action::Close(vec![])]);
}
