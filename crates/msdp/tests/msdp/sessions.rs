//! §5.4 to §5.6, and §11 to §13.

use msdp::Output::{Close, Connect};
use msdp::speaker::Ports;
use msdp::speaker::State::*;
use msdp::wire::KEEPALIVE;

use crate::harness::*;

#[test]
fn the_lower_address_calls_once_in_each_connect_retry_period_and_the_higher_listens() {
    let mut host = Host::new(&config(&[(1, ""), (9, ""), (2, "enabled = false")]));
    host.run_to(29);
    assert_eq!(
        (host.outputs(), [1, 9, 2].map(|peer| host.peer(peer).state)),
        (vec![Connect(ip(9))], [Listen, Connecting, Disabled])
    );
    let accepts = [(1, 5), (9, 5), (2, 5), (3, 5), (1, 6)]
        .map(|(from, to)| host.node.speaker.accepts(ip(from), ip(to)));
    assert_eq!(accepts, [true, false, false, false, false]);
    host.run_to(30);
    assert_eq!(host.outputs(), [Connect(ip(9))]);

    // One that hangs up at once is not called again at once.
    host.node.speaker.handle_connected(host.now, ip(9), Ports { local: 1024, remote: 639 });
    host.node.speaker.handle_closed(host.now, ip(9), "gone");
    host.run_to(59);
    assert_eq!((host.peer(9).state, host.peer(9).counters.connection_attempts), (Inactive, 2));
    host.run_to(60);
    assert_eq!(host.peer(9).counters.connection_attempts, 3);
}

#[test]
fn a_keepalive_follows_silence_only_and_any_message_resets_the_hold_timer() {
    let mut host = Host::new(&config(&[(1, ""), (2, "hold_time = '0s'\nkeepalive = '0s'")]));
    [1, 2].into_iter().for_each(|peer| {
        host.node.speaker.handle_connected(host.now, ip(peer), Ports { local: 639, remote: 1024 })
    });
    assert_eq!([host.octets_for(1), host.octets_for(2)], [KEEPALIVE; 2]);
    host.run_to(59);
    assert!(host.octets_for(1).is_empty());
    host.receive(1, &[200, 0, 4, 0]);
    host.run_to(60);
    assert_eq!((host.octets_for(1), host.octets_for(2)), (KEEPALIVE.into(), vec![]));
    host.run_to(70);
    host.receive(2, &sa(2, 0..1));
    assert_eq!(host.octets_for(1), sa(2, 0..1));
    host.run_to(133);
    assert_eq!(
        (host.octets_for(1).starts_with(&KEEPALIVE), host.peer(1).state),
        (true, Established)
    );
    host.run_to(134);
    assert_eq!(
        (host.peer(1).state, host.peer(1).last_error.unwrap().as_str()),
        (Listen, "the hold timer expired")
    );
    host.run_to(100_000);
    assert_eq!(host.peer(2).state, Established);
}

#[test]
fn a_format_error_resets_its_own_session_and_no_other_error_does() {
    const ENTRY: &str = "00000020 e1000001 c6336401";
    const PACKET: &str = "45000014 00000000 01110000 c6336401 e1000001";
    let padding = "00".repeat(9200 - 20);
    // The octets, and then format errors, discards, cached entries and data packets.
    for (text, expected) in [
        (format!("01001401 c0000201 {ENTRY}"), [0, 0, 1, 0]),
        (format!("01002801 c0000201 {ENTRY} {PACKET}"), [0, 0, 1, 1]),
        (format!("0123f001 c0000201 {ENTRY} {padding}"), [0, 0, 1, 0]),
        ("01000800 c0000201".into(), [0, 0, 0, 0]),
        ("01001401 c0000201 ffffff20 e1000001 c6336401".into(), [0, 0, 1, 0]),
        (
            format!(
                "01002c03 c0000201 00000018 e1000002 c6336400 00000020 0a000001 c6336401 {ENTRY}"
            ),
            [0, 2, 1, 0],
        ),
        ("c80005abcd 050004ff 02000800e1000001".into(), [0, 2, 0, 0]),
        ("010002".into(), [1, 0, 0, 0]),
        ("c80000".into(), [1, 0, 0, 0]),
        ("04000400".into(), [1, 0, 0, 0]),
        ("01000701c00002".into(), [1, 0, 0, 0]),
        (format!("01001402 c0000201 {ENTRY}"), [1, 0, 0, 0]),
        (format!("01002001 c0000201 {ENTRY} {ENTRY}"), [1, 0, 0, 0]),
        (format!("01001401 c0000201 {ENTRY} 010000"), [1, 0, 1, 0]),
    ] {
        for piece in [1, 4096] {
            let mut host = Host::established(&config(&[(1, ""), (2, "")]));
            let octets = [hex::decode(text.replace(' ', "")).unwrap(), KEEPALIVE.into()].concat();
            octets.chunks(piece).for_each(|piece| host.receive(1, piece));
            let (row, was_reset) = (host.peer(1), expected[0] == 1);
            assert_eq!(
                [
                    row.counters.format_errors,
                    row.counters.discarded,
                    row.cached as u64,
                    row.counters.in_data_packets
                ],
                expected,
                "{text:.80}"
            );
            assert_eq!(
                (row.state == Listen, host.outputs().contains(&Close(ip(1))), host.peer(2).state),
                (was_reset, was_reset, Established)
            );
        }
    }
}

#[test]
fn a_reload_ends_only_the_sessions_that_need_another_connection() {
    let mut host = Host::established(&config(&[(1, ""), (2, ""), (3, ""), (4, "")]));
    host.receive(4, &sa(4, 0..3));
    host.reload(&config(&[
        (1, "hold_time = '9s'"),
        (2, "password = 'new'"),
        (3, "enabled = false"),
    ]));
    assert_eq!([1, 2, 3].map(|peer| host.peer(peer).state), [Established, Listen, Disabled]);
    assert!(
        host.outputs().contains(&Close(ip(4))) && host.node.cache_rows(host.now, None).is_empty()
    );
}

#[test]
fn a_peer_that_calls_again_replaces_its_session_and_is_sent_the_whole_cache() {
    let mut host = Host::established(&config(&[(1, ""), (2, "")]));
    host.receive(2, &sa(2, 0..3));
    host.receive(1, &[1, 0]);
    host.sent();
    host.node.speaker.handle_connected(host.now, ip(1), Ports { local: 639, remote: 1025 });
    host.receive(1, &KEEPALIVE);
    assert!(!host.outputs().contains(&Close(ip(1))));
    assert_eq!((host.sent()[&1].len(), host.peer(1).counters.in_messages), (3, 1));
}
