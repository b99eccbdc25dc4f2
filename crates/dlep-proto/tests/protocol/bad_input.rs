//! §12.1 and §12.2: the status for each Message that a modem should not send.

use dlep_proto::{Action, Event, Failure};

use crate::harness::*;

#[track_caller]
fn assert_terminates(mut host: Host, kind: u16, items: &[Octets], code: u8, reason: &str) {
    assert_eq!(host.hear(kind, items), termination(code), "{kind} {items:?}");
    let failure = host.failure();
    assert!(failure.contains(reason), "{kind} {items:?}: {failure}");
    assert_eq!(host.router.destinations().count(), 0);
}

/// Destination 1 is up, 2 has gone down, and the modem has an address, a subnet and RLQR.
fn busy() -> Host {
    let subnet = with_address(10, 1, "198.51.100.0", &[24]);
    let mut host = Host::in_session(&[added("192.0.2.254"), subnet, item(18, &[100])]);
    for (kind, number) in [(7, 1), (7, 2), (11, 2)] {
        host.hear(kind, &[mac(number)]);
    }
    host.events();
    host
}

#[test]
fn an_unknown_message_gets_128_in_either_state() {
    for kind in [0, 17, 65520, 65535] {
        assert_terminates(Host::connected(), kind, &[], 128, "is unknown");
        assert_terminates(busy(), kind, &[vec![1]], 128, "is unknown");
    }
}

#[test]
fn a_message_that_has_no_place_in_the_state_gets_129() {
    for kind in (1..=16).filter(|kind| ![2, 5].contains(kind)) {
        assert_terminates(Host::connected(), kind, &[mac(1)], 129, "not expected");
    }
    for kind in [1, 2, 4, 6, 8, 9, 10, 12, 14, 15] {
        assert_terminates(busy(), kind, &[mac(1), status(0)], 129, "not expected");
    }
}

#[test]
fn invalid_data_in_a_session_gets_130() {
    let cases = [
        (7, vec![], "lacks"),
        (11, vec![], "lacks"),
        (13, vec![long(14, 1)], "lacks"),
        (5, vec![], "lacks"),
        (7, vec![mac(3), vec![0]], "ends within"),
        (7, vec![mac(3), vec![0, 14, 0, 8, 1]], "ends within"),
        (7, vec![mac(3), mac(4)], "repeats"),
        (13, vec![mac(1), long(16, 1), long(16, 2)], "repeats"),
        (13, vec![mac(1), with_address(8, 3, "192.0.2.1", &[])], "reserved flag"),
        (7, vec![item(7, &[2; 8])], "another format"),
    ];
    for (kind, items, reason) in cases {
        assert_terminates(busy(), kind, &items, 130, reason);
    }
}

#[test]
fn an_item_of_the_wrong_length_gets_130() {
    for (kind, length) in [(7, 6), (8, 5), (9, 17), (14, 8), (15, 8), (16, 8), (18, 1)] {
        for wrong in [0, length - 1, length + 1] {
            assert_terminates(busy(), 7, &[item(kind, &vec![1; wrong])], 130, "wrong length");
        }
    }
}

#[test]
fn an_invalid_initialization_response_gets_130() {
    for missing in 0..acceptance().len() {
        let mut items = acceptance();
        items.remove(missing);
        assert_terminates(Host::connected(), 2, &items, 130, "lacks");
    }
    for (extra, reason) in [(item(1, &[]), "wrong length"), (item(5, &[0; 3]), "wrong length")] {
        assert_terminates(Host::connected(), 2, &[vec![extra], acceptance()].concat(), 130, reason);
    }
}

#[test]
fn a_destination_that_was_never_up_gets_131() {
    for kind in [11, 13] {
        assert_terminates(Host::in_session(&[]), kind, &[mac(3)], 131, "not up");
    }
}

#[test]
fn a_status_that_terminates_is_echoed_whole_from_any_message() {
    let longest = [item(1, &[240; 65_531])];
    assert_eq!(busy().hear(4, &longest), message(5, &longest));
    assert_terminates(busy(), 7, &[mac(3), status(131)], 131, "the modem ended");
}

#[test]
fn a_modem_that_does_not_read_is_cut_off() {
    let mut host = busy();
    host.router.handle_octets(host.now, &message(3, &[]).repeat(100_000));
    assert_eq!(host.events(), [Event::Failed(Failure::NotReading)]);
    assert!(matches!(&host.actions()[..], [Action::Close(last)] if last.len() < 257 * 1024));
}
