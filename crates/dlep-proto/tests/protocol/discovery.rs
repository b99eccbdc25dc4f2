//! §7.1, §12.3 and §12.4.

use dlep_proto::{Action, Event, Failure};

use crate::harness::*;

fn signal(kind: u16, items: &[Octets]) -> Octets {
    [b"DLEP".to_vec(), message(kind, items)].concat()
}

fn discovery() -> Action {
    Action::Discover(b"DLEP\0\x01\0\x0b\0\x04\0\x07\0router".to_vec())
}

fn connect(address: &str) -> Action {
    Action::Connect(address.parse().unwrap())
}

fn offered(datagram: &[u8]) -> Host {
    let mut host = Host::new(config(None));
    assert_eq!(host.actions(), [discovery()]);
    host.router.handle_signal(host.now, modem().ip(), datagram);
    host
}

#[test]
fn discovery_repeats_and_says_once_that_nobody_answers() {
    let mut host = Host::new(config(None));
    for round in 0..9 {
        assert_eq!(host.actions(), [discovery()]);
        let expected = if round == 3 { vec![Event::Failed(Failure::NoOffer)] } else { vec![] };
        assert_eq!(host.events(), expected);
        assert_eq!(host.advance(), 7 * (round + 1));
    }
}

#[test]
fn an_offer_with_no_connection_point_means_its_source_and_the_well_known_port() {
    let mut host = offered(&signal(2, &[item(4, b"\x01radio")]));
    host.connect();
    host.accept(&[]);
}

#[test]
fn connection_points_are_tried_with_ipv6_first_and_then_discovery_resumes() {
    let points = [
        with_address(2, 0, "192.0.2.7", &[0x10, 0]),
        with_address(2, 1, "192.0.2.8", &[]),
        with_address(2, 0, "fe80::7", &[]),
    ];
    let mut host = offered(&signal(2, &points));
    assert_eq!(host.actions(), [connect("[fe80::7]:854")]);
    assert_eq!(host.advance(), 5);
    assert_eq!(host.actions(), [Action::Close(vec![]), connect("192.0.2.7:4096")]);
    host.router.handle_closed(host.now);
    assert_eq!(host.failure(), "cannot connect to the modem at 192.0.2.7:4096");

    host.router.handle_signal(host.now, modem().ip(), &signal(2, &[]));
    assert_eq!(host.actions(), [], "an offer that was not asked for");
    assert_eq!((host.advance(), host.actions()), (12, vec![discovery()]));
}

#[test]
fn only_eight_connection_points_of_an_offer_are_tried() {
    let points = Vec::from_iter((1..=200).map(|port| with_address(2, 0, "192.0.2.7", &[0, port])));
    let (mut host, mut attempts) = (offered(&signal(2, &points)), 0);
    while host.router.poll_action().is_some() {
        attempts += 1;
        host.router.handle_closed(host.now);
    }
    assert_eq!(attempts, 8);
}

#[test]
fn a_modem_that_needs_tls_is_reported_and_another_may_still_answer() {
    let mut host = offered(&signal(2, &[with_address(2, 1, "192.0.2.7", &[])]));
    assert_eq!(host.events(), [Event::Failed(Failure::TlsRequired)]);
    host.router.handle_signal(host.now, modem().ip(), &signal(2, &[]));
    assert_eq!(host.actions(), [Action::Connect(modem())]);
}

#[test]
fn invalid_signals_are_ignored() {
    let point = |address| with_address(2, 0, address, &[]);
    for datagram in [
        vec![],
        b"DLEQ\0\x02\0\0".to_vec(),
        b"DLEP\0\x02\0\x01".to_vec(),
        b"DLEP\0\x02\0\0\0".to_vec(),
        signal(1, &[]),
        signal(3, &[]),
        signal(2, &[with_address(2, 2, "192.0.2.7", &[])]),
        signal(2, &[with_address(2, 0, "192.0.2.7", &[1])]),
        signal(2, &[with_address(2, 0, "192.0.2.7", &[0, 0])]),
        signal(
            2,
            &["127.0.0.1", "::ffff:127.0.0.1", "::1", "224.0.0.1", "255.255.255.255"].map(point),
        ),
    ] {
        let mut host = offered(&datagram);
        assert_eq!((host.actions(), host.events()), (vec![], vec![]), "{datagram:?}");
    }
}

#[test]
fn an_offer_of_the_unspecified_address_means_its_source_whatever_else_it_has() {
    let mut host = offered(&signal(2, &[item(99, &[]), with_address(2, 0, "0.0.0.0", &[0x10, 0])]));
    assert_eq!(host.actions(), [connect("192.0.2.254:4096")]);
    assert_eq!(host.router.poll_passed_over(), 1);
}

#[test]
fn only_a_modem_on_this_host_may_offer_a_loopback_address() {
    let offer = signal(2, &[with_address(2, 0, "127.0.0.1", &[])]);
    let mut host = offered(&offer);
    assert_eq!(host.actions(), []);
    host.router.handle_local_signal(host.now, "192.0.2.1".parse().unwrap(), &offer);
    assert_eq!(host.actions(), [connect("127.0.0.1:854")]);
}
